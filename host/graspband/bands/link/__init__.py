"""What the client needs of a serial port or a BLE connection."""

from typing import Protocol

from ...errors import BandError


class LinkLostError(BandError):
    """The cable is out, the radio link has dropped, or the band has fallen silent."""


class Link(Protocol):
    """An open byte stream. Each wait is bounded, and a dead link raises `LinkLostError`."""

    @property
    def bytes_per_s(self) -> float: ...

    def read(self, timeout_s: float) -> bytes:
        """Whatever has arrived, as soon as anything has. Empty after the time-out."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...
