"""Following a board whose USB port is the chip's own, as on an ESP32-S3 or C3.

The port goes whenever the chip changes between its ROM and MicroPython, and may return under another name.
"""

import os
import time
from pathlib import Path

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

_ESPRESSIF = 0x303A
_POLL_S = 0.1


def _socket_of(port: ListPortInfo) -> str:
    """Where it is plugged in, if the system says. After the colon come the device's own interfaces."""
    return (port.location or "").partition(":")[0]


class UsbPort:
    """`address` is the name that it last had. Any other kind of port, or BLE, just keeps its address."""

    def __init__(self, address: str) -> None:
        self.address, self.is_native = address, False
        self._socket = ""
        self._others: set[str] = set()
        self._look()

    def _look(self) -> bool:
        native = [port for port in list_ports.comports() if port.vid == _ESPRESSIF]
        if self.is_native:
            own = [it for it in native if _socket_of(it) == self._socket and it.device not in self._others]
        else:
            names = (self.address.lower(), os.path.realpath(self.address).lower())
            own = [it for it in native if it.device.lower() in names]
        if own:
            self.address, self.is_native, self._socket = own[0].device, True, _socket_of(own[0])
            self._others = set() if self._socket else {it.device for it in native} - {self.address}
        return bool(own)

    def _is_there(self) -> bool:
        if (found := self._look()) or self.is_native:
            return found
        return Path(self.address).exists() or any(it.device == self.address for it in list_ports.comports())

    def find(self, patience_s: float = 0) -> str:
        """Its present name. If it is away for longer than that, its last one."""
        deadline = time.monotonic() + patience_s
        while not self._is_there() and time.monotonic() < deadline:
            time.sleep(_POLL_S)
        return self.address
