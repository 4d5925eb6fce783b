"""Checking this computer's tools, ports and permissions, and a band's health."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from graspband_codegen.chips.tools import find_tool

from ..errors import BandError
from .client import Band
from .discovery import UNKNOWN_TIME, likely_ports
from .faults import fault_advice

_HEADER_FOLDERS = ("/usr/include", "/usr/local/include", "/opt/homebrew/include")
_SCAN_S = 1.0


@dataclass(frozen=True)
class Finding:
    """`detail` says what was found, or how to mend it. What was not `measured` counts as ok."""

    check: str
    ok: bool
    detail: str
    measured: bool = True


def _lacking(*tools: str) -> list[str]:
    return [tool for tool in tools if not find_tool(tool)]


def _needs(check: str, lacking: list[str], cure: str) -> Finding:
    return Finding(check, not lacking, f"{', '.join(lacking)} not found. {cure}" if lacking else "ready")


def _tools() -> Iterator[Finding]:
    extra = "Run `pip install 'graspband[flash]'`"
    yield _needs(
        "flash an ATmega",
        [] if find_spec("platformio") else _lacking("avr-gcc", "avrdude"),
        f"{extra}, or install gcc-avr, avr-libc and avrdude.",
    )
    modules = [name for name in ("mpremote", "mpy_cross") if not find_spec(name)]
    yield _needs("flash an ESP32", modules, "Install graspband again.")
    yield _needs("install MicroPython", [] if find_spec("esptool") else ["esptool"], f"{extra}.")
    simavr = any(Path(folder, "simavr", "sim_avr.h").exists() for folder in _HEADER_FOLDERS)
    yield _needs(
        "virtual ATmega",
        _lacking("avr-gcc", "avrdude", "cc") + ["libsimavr"] * (not simavr),
        "Install gcc, gcc-avr, avr-libc, avrdude, arduino-core-avr, libsimavr-dev and libelf-dev.",
    )
    yield _needs("virtual ESP32", _lacking("micropython"), "Put MicroPython's Unix port on the PATH.")


def _bluetooth() -> Finding:
    from .link.ble import scan

    try:
        names = scan(_SCAN_S)
    except BandError as error:
        return Finding("Bluetooth LE", False, str(error))
    return Finding("Bluetooth LE", True, f"ready; bands in range: {', '.join(names) or 'none'}")


def _permission(port: str) -> Finding | None:
    if not Path(port).exists() or sys.platform == "win32" or os.access(port, os.R_OK | os.W_OK):
        return None
    cure = f"Run `sudo usermod -aG {Path(port).group()} $USER`, then log in again."
    return Finding(port, False, f"you do not have permission to open it. {cure}")


def _health(address: str) -> Iterator[Finding]:
    try:
        with Band(address, timeout_s=5) as band:
            found, status = band.description, band.status()
    except BandError as error:
        yield Finding(address, False, str(error))
        return
    facts = [
        found.board,
        "with a model" if found.model is not None else "no model",
        f"scan {status.scan_us} us",
    ]
    facts += [f"battery {status.battery_mv} mV"] * bool(status.battery_mv)
    facts += [f"IMU id {status.imu_id:#04x}"] * bool(status.imu_id)
    yield Finding(address, True, ", ".join(facts))
    yield from (Finding(address, False, advice) for advice in fault_advice(status))
    if status.time is None:
        yield Finding(address, False, UNKNOWN_TIME)


def diagnose(address: str | None = None) -> Iterator[Finding]:
    """The tools and Bluetooth, then that band or every likely port."""
    yield from _tools()
    yield _bluetooth()
    ports = [address] if address else likely_ports()
    if not ports:
        cure = (
            "Use a USB cable that carries data, not only power. Many Nanos need the CH340 driver; on "
            "Ubuntu, remove brltty."
        )
        yield Finding("serial ports", False, f"no board is plugged in. {cure}")
    for port in ports:
        yield from [denied] if (denied := _permission(port)) else _health(port)
