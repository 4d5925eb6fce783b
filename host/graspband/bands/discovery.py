"""Finding bands on serial ports and on BLE."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from ..errors import BandError
from .connection import BLE_PREFIX, connect
from .description import Description
from .log import moment_of

# Arduino (two), WCH, Silicon Labs, FTDI, Espressif and Adafruit. A stranger's device is not written to.
_USB_VENDORS = {0x2341, 0x2A03, 0x1A86, 0x10C4, 0x0403, 0x303A, 0x239A}
_RADIO_PORTS = ("rfcomm", "hc-05", "hc05")
# Windows names no device. This is a serial port to a paired one, and not one that waits to be called.
_OUTGOING_BLUETOOTH = re.compile(r"BTHENUM\\\{00001101-.*&(?!0{12})[0-9A-F]{12}_", re.IGNORECASE)
_GREETING_S = 5.0
_SCAN_S = 3.0
UNKNOWN_TIME = (
    "the band does not know the time, so its counts have no date. Run `graspband sync` to set its clock."
)


@dataclass(frozen=True)
class Found:
    """A port has a `description` or a `problem`. A band on BLE has neither, since asking means pairing."""

    address: str
    description: Description | None = None
    problem: str | None = None
    warning: str | None = None


def _is_radio(port: ListPortInfo) -> bool:
    return any(word in port.device.lower() for word in _RADIO_PORTS) or bool(
        _OUTGOING_BLUETOOTH.match(port.hwid)
    )


def likely_ports(*, radios: bool = True) -> list[str]:
    ports = list_ports.comports()
    return sorted(port.device for port in ports if port.vid in _USB_VENDORS or (radios and _is_radio(port)))


def probe(address: str) -> Found:
    try:
        session, description = connect(address, _GREETING_S)
        with closing(session.link):
            knows_time = moment_of(session.request("status")["hour"])
    except BandError as error:
        return Found(address, problem=str(error))
    return Found(address, description, warning=None if knows_time else f"{address}: {UNKNOWN_TIME}")


def ble_addresses() -> list[str]:
    from .link.ble import scan

    try:
        return [BLE_PREFIX + name for name in scan(_SCAN_S)]
    except BandError:
        return []  # most people with no Bluetooth want none; `graspband doctor` tells the others


def _on_ble() -> list[Found]:
    return list(map(Found, ble_addresses()))


def find_bands(*, ble: bool = True) -> list[Found]:
    with ThreadPoolExecutor(max_workers=8) as pool:
        probes = pool.map(probe, likely_ports())
        by_radio = _on_ble() if ble else []
        return [*probes, *by_radio]


def _only(addresses: list[str], hint: str) -> str:
    if len(addresses) > 1:
        raise BandError(f"several bands were found: {', '.join(addresses)}. Name the one that you mean.")
    if not addresses:
        raise BandError(f"no band was found. {hint}")
    return addresses[0]


def only_band() -> str:
    """The address of the one band that answers. A cable comes first, as the same band may be on BLE too."""
    ports = find_bands(ble=False)
    answering = [found for found in ports if found.description] or _on_ble()
    problems = [found.problem for found in ports if found.problem]
    hint = f"One port said: {problems[0]}" if problems else "Plug it in and switch it on, or name its port."
    return _only([found.address for found in answering], hint)


def only_port() -> str:
    """The one port that could be flashed. A new board has no firmware to answer with."""
    return _only(likely_ports(radios=False) or likely_ports(), "Plug it in, or name its port.")
