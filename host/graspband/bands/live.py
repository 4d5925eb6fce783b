"""Live samples and decisions, on one clock that never runs backwards, with every gap counted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from graspband_codegen.feed import Flag

from ..kinds import Kind
from .link.frames import Frame, packed_bytes, unpack_values
from .link.messages import CONSTANTS, REPORTS
from .streams import BandStream

_TICKS = CONSTANTS["tick_mask"] + 1
_MISSED_MODULUS = 1 << 16
_APART_US = 3600e6


@dataclass(frozen=True, eq=False)
class Samples:
    """Consecutive samples of one live stream.

    Attributes
    ----------
    kind
        The kind of sensor.
    slot, time_s
        When the first was taken, in sample periods and in seconds.
    values
        An array of (rows, channels).
    lost
        The number of samples that are absent just before them.
    missed
        Those of `lost` that the band never took. The link lost the rest.
    """

    kind: Kind
    slot: int
    time_s: float
    values: NDArray[Any]
    lost: int = 0
    missed: int = 0

    def __repr__(self) -> str:
        rows, channels = self.values.shape
        lost = f", after {self.lost} lost" if self.lost else ""
        return f"<Samples: {rows} of {channels} {self.kind} channels from {self.time_s:.3f} s{lost}>"


@dataclass(frozen=True)
class Decision:
    """One decision of a model, on a band or in a live run on this computer.

    Attributes
    ----------
    time_s
        When it was made, on the band's clock. In a live run, the moment that it is about.
    label, index
        The class, and its place among the model's labels.
    grasping
        Whether a grasp is under way.
    counted
        Whether the count went up with this decision.
    doubtful
        Whether the signals are unlike the training ones.
    total
        The band's count since its log was erased, so it is right even after decisions were lost. In a live
        run, the count since it began.
    """

    time_s: float
    label: str
    index: int
    grasping: bool
    counted: bool
    doubtful: bool
    total: int


class Timeline:
    """Its clock is the band's, from power-on. The host's measure of an outage bridges a restart."""

    def __init__(self, streams: Sequence[BandStream], labels: Sequence[str]) -> None:
        self._streams = {stream.number: stream for stream in streams}
        self._lead = next((stream for stream in streams if stream.input == 0), None)
        self._labels = labels
        self._now_us: float | None = None
        self._offset_us = 0.0
        self._outage_s: float | None = None
        self._shifts: dict[int, int] = {}
        self._expected: dict[int, tuple[int, int | None]] = {}  # next slot, and the band's count of misses

    def note_outage(self, seconds: float) -> None:
        """The next report comes this long after the last, and the band may have restarted."""
        self._outage_s = seconds

    def _nearest(self, stream: BandStream, tick: int, now_us: float) -> int:
        slot = tick + round(self._offset_us / stream.period_us) + self._shifts.get(stream.number, 0)
        return slot + round((now_us / stream.period_us - slot) / _TICKS) * _TICKS

    def _slot(self, stream: BandStream, tick: int) -> int:
        period_us = stream.period_us
        if self._now_us is None:
            self._now_us, self._outage_s = tick * period_us, None
        if self._outage_s is not None:
            outage_us, self._outage_s = self._outage_s * 1e6, None
            backwards = self._nearest(stream, tick, self._now_us) * period_us < self._now_us - 1e6
            if backwards or tick * period_us < outage_us:
                self._offset_us = self._now_us + outage_us - tick * period_us
                self._shifts = dict.fromkeys(self._shifts, 0)
                self._expected = {number: (slot, None) for number, (slot, _) in self._expected.items()}
        slot = self._nearest(stream, tick, self._now_us)
        if stream.number not in self._shifts:
            # After weeks of running, a fast stream's ticks have wrapped more often than a slow one's.
            apart = round(self._now_us / period_us) - slot
            self._shifts[stream.number] = apart if abs(apart) * period_us > _APART_US else 0
            slot += self._shifts[stream.number]
        self._now_us = max(self._now_us, slot * period_us)
        return slot

    def place(self, frame: Frame) -> Samples | Decision | None:
        """None for a report that does not fit the band's description."""
        if frame.code == REPORTS["samples"].code:
            return self._samples(frame.payload)
        return self._decision(frame.payload) if frame.code == REPORTS["decision"].code else None

    def _samples(self, payload: bytes) -> Samples | None:
        layout = REPORTS["samples"].payload
        if not layout.fits(payload):
            return None
        report = layout.unpack(payload)
        stream, rows = self._streams.get(report["stream"]), report["count"]
        if not stream or not rows:
            return None
        count = rows * len(stream.indices)
        if len(report["packed"]) != packed_bytes(count, stream.bits):
            return None
        slot = self._slot(stream, report["tick"])
        expected, missed_before = self._expected.get(stream.number, (slot, None))
        if slot < expected:
            return None
        self._expected[stream.number] = (slot + rows, report["missed"])
        missed = 0 if missed_before is None else (report["missed"] - missed_before) % _MISSED_MODULUS
        values = unpack_values(report["packed"], count, stream.bits, stream.signed).reshape(rows, -1)
        lost = slot - expected
        return Samples(stream.kind, slot, slot * stream.period_us / 1e6, values, lost, min(missed, lost))

    def _decision(self, payload: bytes) -> Decision | None:
        layout = REPORTS["decision"].payload
        if not self._lead or not layout.fits(payload):
            return None
        report = layout.unpack(payload)
        flags, index = report["flags"], report["decision"]
        if index >= len(self._labels):
            return None
        return Decision(
            time_s=self._slot(self._lead, report["tick"]) * self._lead.period_us / 1e6,
            label=self._labels[index],
            index=index,
            grasping=bool(flags & Flag.GRASPING),
            counted=bool(flags & Flag.COUNTED),
            doubtful=bool(flags & Flag.DOUBTFUL),
            total=report["total"],
        )
