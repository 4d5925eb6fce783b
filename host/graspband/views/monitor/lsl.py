"""Publishing a band's samples and decisions to Lab Streaming Layer."""

import math
from typing import Any

from ...bands.description import Description
from ...bands.live import Decision, Samples
from ...sources.lsl import require_pylsl
from ...sources.source import SourceDescription

_CLOCK_DRIFT = 500e-6  # more than two crystals differ by


class Outlets:
    """One outlet for each stream, named `graspband-KIND`, and `graspband-decisions` once there are any."""

    def __init__(self, description: Description | SourceDescription) -> None:
        self._lsl = require_pylsl()
        self._source = description.band_id or description.board
        self._rates_hz = {stream.kind: stream.rate_hz for stream in description.streams}
        values = "int16" if isinstance(description, Description) else "double64"
        self._outlets = {
            str(each.kind): self._open(each.kind, each.kind.upper(), each.channels, each.rate_hz, values)
            for each in description.streams
        }
        if description.labels:
            self.open_decisions()
        self._offset_s, self._time_s = math.inf, 0.0

    def open_decisions(self) -> None:
        if "decisions" not in self._outlets:
            self._outlets["decisions"] = self._open("decisions", "Markers", ("label", "total"), 0, "string")

    def _open(self, name: str, content: str, channels: tuple[str, ...], rate_hz: float, values: str) -> Any:
        source = f"graspband-{self._source}-{name}"
        info = self._lsl.StreamInfo(f"graspband-{name}", content, len(channels), rate_hz, values, source)
        info.set_channel_labels(list(channels))
        return self._lsl.StreamOutlet(info)

    def _stamp(self, time_s: float) -> float:
        """The band's time on LSL's clock. The report that came quickest shows best how the two relate."""
        drifted_s = self._offset_s + _CLOCK_DRIFT * max(time_s - self._time_s, 0)
        self._offset_s = min(drifted_s, self._lsl.local_clock() - time_s)
        self._time_s = max(self._time_s, time_s)
        return time_s + self._offset_s

    def push(self, report: Samples | Decision) -> None:
        if isinstance(report, Decision):
            self.open_decisions()
            self._outlets["decisions"].push_sample(
                [report.label, str(report.total)], self._stamp(report.time_s)
            )
        else:
            last_s = report.time_s + (len(report.values) - 1) / self._rates_hz[report.kind]
            self._outlets[report.kind].push_chunk(report.values.tolist(), self._stamp(last_s))
