"""A serial port or pyserial URL: a USB cable, or an HC-05 that the system has paired."""

import errno
import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import cycle
from typing import Any

import serial
from serial.tools import list_ports

from ...errors import BandError
from . import LinkLostError

_BAUDS = (115200, 57600, 38400, 9600, 19200)
_SLICE_S = 0.01
_WRITE_TIMEOUT_S = 5.0
_READ_BYTES = 16384
_SILICON_LABS = 0x10C4


def _explain(address: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError(13, 'Access" in str(error):
        return f"{address} is in use by another program. Close its serial monitor and try again."
    if number == errno.EACCES:
        return f"you do not have permission to open {address}. `graspband doctor` says how to get it."
    if os.path.isfile(address) or os.path.isdir(address):  # noqa: PTH112, PTH113  pathlib's can raise
        return f"{address} is not a serial port. `graspband bands` lists the bands."
    reason = os.strerror(number) if number else str(error).removeprefix(f"Could not open port {address}: ")
    return f"{address} cannot be opened: {reason}. Check the cable; `graspband bands` lists the bands."


def _is_cp210x_on_windows(address: str) -> bool:
    ports = list_ports.comports() if sys.platform == "win32" else []
    return any(port.vid == _SILICON_LABS and port.device.lower() == address.lower() for port in ports)


def _open(address: str, baud: int) -> serial.Serial:
    settings: dict[str, Any] = {"timeout": _SLICE_S, "write_timeout": _WRITE_TIMEOUT_S, "exclusive": True}
    if not _is_cp210x_on_windows(address):
        return serial.serial_for_url(address, baud, **settings)
    # That driver sets RTS before DTR, and RTS alone resets an ESP32.
    port = serial.serial_for_url(address, baud, do_not_open=True, **settings)
    port.dtr = port.rts = False
    port.open()
    port.dtr = True
    port.rts = True
    return port


class SerialLink:
    def __init__(self, address: str, bauds: Sequence[int] = _BAUDS) -> None:
        self._address = address
        self._bauds = cycle(bauds)
        try:
            self._port = _open(address, next(self._bauds))
        except (OSError, ValueError) as error:
            raise BandError(_explain(address, error)) from None

    @property
    def bytes_per_s(self) -> float:
        return self._port.baudrate / 10

    def _lost(self) -> LinkLostError:
        return LinkLostError(
            f"{self._address} is no longer connected. Check the cable and the band's battery."
        )

    def try_next_baud(self) -> None:
        try:
            self._port.baudrate = next(self._bauds)
        except (OSError, ValueError):
            raise self._lost() from None

    def read(self, timeout_s: float) -> bytes:
        # Changing the port's time-out would set the whole port up again, so it stays short and is repeated.
        deadline = time.monotonic() + timeout_s
        try:
            while not (data := self._port.read(1)) and time.monotonic() < deadline:
                pass
            return data and data + self._rest()
        except (OSError, TypeError):  # TypeError is pyserial's, for a port closed by another thread
            raise self._lost() from None

    def _rest(self) -> bytes:
        if not self._address.startswith("socket://"):
            return self._port.read(self._port.in_waiting)
        # A socket says that 1 byte is waiting however many are, but its time-out costs nothing to change.
        self._port.timeout = 0
        try:
            return self._port.read(_READ_BYTES)
        finally:
            self._port.timeout = _SLICE_S

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError:
            raise self._lost() from None

    def close(self) -> None:
        with suppress(OSError):
            self._port.rts = False  # before DTR drops, since RTS alone resets an ESP32
        with suppress(OSError):
            self._port.close()
