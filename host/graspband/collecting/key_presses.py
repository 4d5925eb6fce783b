"""The key that is held down for as long as a grasp lasts."""

import math

from ..recordings.recording import GRASP, REST, Span


class KeyPresses:
    """A press has no end while the key is down."""

    def __init__(self) -> None:
        self._presses: list[Span] = []

    @property
    def held(self) -> bool:
        return bool(self._presses) and self._presses[-1].end_s == math.inf

    def toggle(self, at_s: float) -> None:
        if not self.held:
            self._presses.append(Span(at_s, math.inf, GRASP))
        elif at_s > (press := self._presses.pop()).start_s:
            self._presses.append(press._replace(end_s=at_s))

    def until(self, end_s: float) -> list[Span]:
        return [span._replace(end_s=min(span.end_s, end_s)) for span in self._presses]

    def with_rest(self) -> list[Span]:
        spans, at_s = [], 0.0
        for press in self._presses:
            spans += [Span(at_s, press.start_s, REST), press]
            at_s = press.end_s
        return [span for span in (*spans, Span(at_s, math.inf, REST)) if span.end_s > span.start_s]
