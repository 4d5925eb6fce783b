"""What a kind of device must provide to become a source. A new kind is one `Driver`."""

from dataclasses import dataclass
from typing import Literal, Protocol

from ..recordings.reading.sheet import Column
from ..signals.extract import Floats


@dataclass(frozen=True, eq=False)
class DeviceTable:
    """The columns of the rows that one device sends, named and understood as a file's are, with no values.

    `rate_hz` is given where the device states it. `stamped_by` says who writes its time column: the `device`
    as it samples, a `program` that may stamp a sample as it passes it on, or the `host` as it arrives.
    """

    columns: list[Column]
    rate_hz: float | None = None
    stamped_by: Literal["device", "program", "host"] = "device"
    dtype: str = "float64"


@dataclass(frozen=True, eq=False)
class Arrival:
    """Rows of the table of that index, which came at `at_s` by `time.monotonic`. A damaged row is all NaN."""

    table: int
    values: Floats
    at_s: float


class Driver(Protocol):
    """Each wait is bounded. A device that has gone raises `LinkLostError`, and is then opened again."""

    name: str
    reopens_after_silence: bool

    def open(self) -> list[DeviceTable]: ...

    def pull(self, timeout_s: float) -> list[Arrival]:
        """Whatever has arrived, as soon as anything has. Empty after the time-out."""

    def close(self) -> None: ...
