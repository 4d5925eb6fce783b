"""Leading a wearer through a protocol. It keeps no clock of its own: time is what the band has sampled."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from ...recordings.recording import Span
from .protocols import COUNTDOWN_S, Cue, Protocol

Phase = Literal["countdown", "recording", "paused", "done"]

_GET_READY = Cue("", "Get ready", COUNTDOWN_S)
_PAUSED = Cue("", "Paused", 0.0)
_DONE = Cue("", "Done", 0.0)


@dataclass(frozen=True)
class Prompt:
    """What to show. `next` is the coming movement, and `left_s` the time that `now` still lasts."""

    phase: Phase
    now: Cue
    next: Cue | None = None
    left_s: float = 0.0
    done: int = 0
    total: int = 0
    progress: float = 0.0


class Guide:
    """Even cues are rests and odd ones movements. Countdowns, pauses and spoilt movements stay unlabelled."""

    def __init__(self, protocol: Protocol) -> None:
        self._cues = protocol.cues
        self._phase: Phase = "countdown"
        self._index = 0
        self._since_s = self._now_s = 0.0
        self._finished: list[tuple[int, Span]] = []
        # Goes up whenever the labels change, so that they are stored only then.
        self.revision = 0

    @property
    def finished(self) -> bool:
        return self._phase == "done"

    @property
    def _cue(self) -> Cue:
        others = {"countdown": _GET_READY, "paused": _PAUSED, "done": _DONE}
        return others.get(self._phase) or self._cues[self._index]

    def advance(self, now_s: float) -> None:
        self._now_s = max(self._now_s, now_s)
        while self._phase in ("countdown", "recording"):
            end_s = round(self._since_s + self._cue.seconds, 6)
            if end_s > self._now_s + 1e-9:
                return
            if self._phase == "recording":
                self._finished.append((self._index, Span(self._since_s, end_s, self._cue.label)))
                self._index += 1
            self._enter("recording" if self._index < len(self._cues) else "done", end_s)

    def _enter(self, phase: Phase, at_s: float) -> None:
        self._phase, self._since_s = phase, at_s
        self.revision += 1

    def pause(self) -> None:
        """A movement that is under way will be asked for again."""
        if self._phase == "recording":
            if self._index % 2:
                self._index -= 1
            elif self._now_s > self._since_s:
                self._finished.append((self._index, Span(self._since_s, self._now_s, self._cue.label)))
        if not self.finished:
            self._enter("paused", self._now_s)

    def resume(self) -> None:
        if self._phase == "paused":
            self._enter("countdown", self._now_s)

    def skip_to(self, now_s: float) -> None:
        """The band was not heard until `now_s`, so the wearer saw no cues meanwhile."""
        was_paused = self._phase == "paused"
        self.pause()
        self._now_s = max(self._now_s, now_s)
        if not was_paused:
            self.resume()

    def redo(self) -> None:
        """Asks again for the movement that is under way, or else for the last one."""
        if self.finished:
            return
        under_way = self._phase == "recording" and self._index % 2
        self.pause()
        if not under_way and self._index:
            self._index -= 2
            self._finished = [(index, span) for index, span in self._finished if index <= self._index]
        self.resume()

    def spans(self) -> tuple[list[Span], list[Span]]:
        """The labels and repetitions so far. The cue under way ends at infinity."""
        labels = list(self._finished)
        if self._phase == "recording":
            labels.append((self._index, Span(self._since_s, math.inf, self._cue.label)))
        repetitions: list[Span] = []
        done: Counter[str] = Counter()
        for index, span in labels:
            if index % 2:
                done[span.name] += 1
                repetitions.append(span._replace(name=str(done[span.name])))
            elif repetitions and repetitions[-1].end_s == span.start_s:
                repetitions[-1] = repetitions[-1]._replace(end_s=span.end_s)
        return [span for _, span in labels], repetitions

    def prompt(self) -> Prompt:
        coming = self._index + 1 + self._index % 2
        running = self._phase in ("countdown", "recording")
        into_s = self._now_s - self._since_s
        behind_s = sum(cue.seconds for cue in self._cues[: self._index]) + into_s * (
            self._phase == "recording"
        )
        return Prompt(
            self._phase,
            self._cue,
            self._cues[coming] if coming < len(self._cues) else None,
            max(self._cue.seconds - into_s, 0.0) if running else 0.0,
            self._index // 2,
            len(self._cues) // 2,
            behind_s / sum(cue.seconds for cue in self._cues),
        )
