"""Opening the link that an address names, and greeting the band at its other end."""

from .description import Description, greet
from .link import Link
from .link.serial_port import SerialLink
from .link.session import Session

BLE_PREFIX = "ble:"


def connect(address: str, timeout_s: float) -> tuple[Session, Description]:
    link: Link
    if address.startswith(BLE_PREFIX):
        from .link.ble import BleLink

        link = BleLink(address.removeprefix(BLE_PREFIX))
    else:
        link = SerialLink(address)
    session = Session(link, address)
    try:
        return session, greet(session, address, timeout_s)
    except BaseException:
        link.close()
        raise
