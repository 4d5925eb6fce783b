"""The simulated wearer, doing as asked: by a host's cues, and by the pulses of the band's own calibration."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..bands.link.frames import Decoder
from ..bands.link.messages import CONSTANTS, REQUESTS, SIGNALS, name_of
from ..bands.streams import BandStream
from ..recordings import REST, Span
from ..recordings.recording import GRASP
from .wearer import REACH, Wearer

LOOP_S = 120
_REACTION_S = 0.25
_IDLE_S = 3.0  # after the last cue, before the wearer moves unasked again
_LATE_S = 30.0  # past a cue's length, the host is taken to have gone
_LONGEST_CUE_S = 600.0
_CATCH_UP_S = 0.3  # of each cue, which a fast band spends in real time so that the host can send the next
_REMEMBERED_S = 60.0
_PIECE_S = 2.0

# A pulse sooner than this after the button is let go is the band's answer to the hold.
_FIRST_CUE_S = 2.0
# Between two pulses of one signal there is less than this.
_COUNTING_PULSES_S = 0.6
_SHORT_S = (SIGNALS["nothing"].on_s + SIGNALS["move"].on_s) / 2
_LONG_S = (SIGNALS["move"].on_s + SIGNALS["relax"].on_s) / 2
_RESULT_S = (SIGNALS["relax"].on_s + SIGNALS["poor"].on_s) / 2


class CueFollower:
    """What the wearer does and when, on the band's clock. Left alone, they grasp and reach for ever.

    The band's calibration numbers its movements in alphabetical order. The wearer takes them to be those
    that a host has cued so far, or else `grasps` and a reach.
    """

    def __init__(self, wearer: Wearer, grasps: Sequence[str] = (GRASP,)) -> None:
        self._wearer = wearer
        self._usual = {*grasps, REACH}
        self._grasps = {GRASP, *grasps}
        self._taught: set[str] = set()
        self._own = [span for span in wearer.script(LOOP_S) if span.name != REST]
        self.restart()

    def restart(self) -> None:
        """The band's clock starts again."""
        self.was_cued = False
        self._decoder = Decoder()
        self._asked: list[Span] = []
        self._free_from_s = 0.0
        self._next_cue_due_s = math.inf
        self._watching_from_s = math.inf
        self._lit_s: float | None = None
        self._pulses, self._dark_s = 0, 0.0
        self._pieces: dict[str, tuple[int, NDArray[np.int16]]] = {}

    def movements(self, from_s: float, to_s: float) -> list[Span]:
        """Those that end after the one time and start before the other, as far as they are known."""
        laps_s = range(int(max(from_s, 0) // LOOP_S) * LOOP_S, int(to_s) + 1, LOOP_S)
        own = (
            Span(at_s + start_s, at_s + end_s, name) for at_s in laps_s for start_s, end_s, name in self._own
        )
        spans = [*self._asked, *(span for span in own if span.start_s >= self._free_from_s)]
        return [span for span in spans if span.end_s > from_s and span.start_s < to_s]

    def _do(self, label: str, from_s: float, seconds: float) -> None:
        earlier = self.movements(from_s - _REMEMBERED_S, from_s)
        self._asked = [span._replace(end_s=min(span.end_s, from_s)) for span in earlier]
        if label != REST:
            self._asked.append(Span(from_s, from_s + seconds, label))
        self._free_from_s = from_s + seconds + _IDLE_S
        self._pieces.clear()
        self.was_cued = True

    def overhear(self, data: bytes, now_s: float) -> None:
        """Bytes on their way from a host to the band. A person would see its cues on its screen."""
        cue = REQUESTS["cue"]
        for frame in self._decoder.feed(data):
            if frame.code == cue.code and cue.payload.fits(frame.payload):
                fields = cue.payload.unpack(frame.payload)
                label = fields["label"].decode(errors="replace")
                self._obey(name_of("cue", fields["kind"]), label, fields["tenths"] / 10, now_s)

    def _obey(self, kind: str, label: str, seconds: float, now_s: float) -> None:
        if kind == "over":
            self._next_cue_due_s = math.inf
            self._do(REST, now_s + _REACTION_S, 0)
        elif kind in ("rest", "grasp", "other"):
            if kind != "rest":
                self._taught.add(label)
                (self._grasps.add if kind == "grasp" else self._grasps.discard)(label)
            # By the first cue a fast band may be far ahead of its host, which needs all of it to catch up.
            self._next_cue_due_s = now_s + (seconds if self._next_cue_due_s < math.inf else 0)
            longest_s = seconds + _LATE_S if seconds else _LONGEST_CUE_S
            self._do(REST if kind == "rest" else label, now_s + _REACTION_S, longest_s)

    def awaits_cue(self, until_s: float) -> bool:
        """Whether a host's next cue may be due by then. A fast band must not run on past it."""
        return self._next_cue_due_s - _CATCH_UP_S < until_s < self._free_from_s

    def press_button(self, now_s: float, seconds: float) -> None:
        if CONSTANTS["calibrate_hold_s"] <= seconds < CONSTANTS["pair_hold_s"]:
            self._watching_from_s = now_s + seconds + _FIRST_CUE_S
            self._do(REST, now_s, seconds + _LATE_S)
        elif self._watching_from_s < math.inf:
            self._watching_from_s = math.inf
            self._do(REST, now_s, seconds)

    def see(self, lit: bool, now_s: float) -> None:
        """The LED or the motor goes on or off."""
        if now_s < self._watching_from_s:
            return
        if lit:
            self._lit_s = self._lit_s or now_s
        elif self._lit_s:
            self._read_pulse(self._lit_s, now_s)
            self._lit_s, self._dark_s = None, now_s

    def _read_pulse(self, from_s: float, to_s: float) -> None:
        if not _SHORT_S < to_s - from_s < _RESULT_S:
            self._watching_from_s = math.inf
            self._do(REST, to_s + _REACTION_S, _LATE_S / 3)
        elif to_s - from_s > _LONG_S:
            self._pulses = 0
            self._do(REST, to_s, _LATE_S)
        else:
            self._pulses = self._pulses + 1 if from_s - self._dark_s < _COUNTING_PULSES_S else 1
            known = sorted(self._taught or self._usual)
            self._do(REST, to_s, 0)
            self._do(known[min(self._pulses, len(known)) - 1], to_s + 1.5 * _COUNTING_PULSES_S, _LATE_S)

    def rows(self, stream: BandStream, first: int, count: int) -> NDArray[np.int16]:
        """What a stream's sensors read, from that row after power-on."""
        start, piece = self._pieces.get(stream.kind, (0, None))
        if piece is None or not start <= first <= start + len(piece) - count:
            start, stop = first, first + count + round(_PIECE_S * stream.rate_hz)
            from_s, to_s = start / stream.rate_hz, stop / stream.rate_hz
            script = self.movements(from_s - _REMEMBERED_S, to_s + 1)
            piece = sensed(self._wearer, script, stream, tuple(self._grasps), (from_s, to_s))
            self._pieces[stream.kind] = start, piece
        return piece[first - start : first - start + count]


def sensed(
    wearer: Wearer,
    script: Sequence[Span],
    stream: BandStream,
    grasps: Sequence[str],
    between: tuple[float, float] | None = None,
) -> NDArray[np.int16]:
    """`Wearer.perform`, as that stream of a band reports it."""
    values = wearer.perform(script, stream.kind, len(stream.indices), stream.rate_hz, grasps, between=between)
    if stream.kind == "emg" and not stream.signed:
        values = np.abs(values)
    return values.clip(*stream.limits)
