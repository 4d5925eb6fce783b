"""One module for each part. A sampled part's module has a class `Sensor`, which is a `Driver`."""

import messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any, Iterator

    Options = dict[str, Any]


class Driver:
    """`options` come from the board file. `channels` are the part's own numbers, in a sample's order."""

    FAULT = messages.FAULT_CONVERTER
    imu_id = 0

    def __init__(self, options: "Options", channels: list[int], period_us: int) -> None:
        self.options, self.channels, self.period_us = options, channels, period_us

    def start(self) -> "Iterator[int]":
        """Sets the part up. It never sleeps, but yields milliseconds to wait. OSError if it is absent."""
        return iter(())

    def read(self, ring: "array[int]", start: int) -> None:
        """Puts a sample at that index, without allocating. OSError if the part has failed."""
        raise NotImplementedError
