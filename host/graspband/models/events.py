"""Scoring counted grasps against true ones."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import astuple, dataclass

from ..recordings import Span

MATCH_MARGIN_S = 0.5


@dataclass(frozen=True)
class EventScores:
    """Tallies that add up over recordings. `miscounted` is Σ |counted − true|, recording by recording."""

    true: int = 0
    counted: int = 0
    matched: int = 0
    miscounted: int = 0
    seconds: float = 0.0

    def __str__(self) -> str:
        false = self.counted - self.matched
        return f"found {self.matched} of {self.true} grasps and {false} false ones, event F1 {self.f1:.2f}"

    def __add__(self, other: "EventScores") -> "EventScores":
        return EventScores(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def precision(self) -> float:
        return self.matched / self.counted if self.counted else float(not self.true)

    @property
    def recall(self) -> float:
        return self.matched / self.true if self.true else 1.0

    @property
    def f1(self) -> float:
        return 2 * self.matched / (self.true + self.counted) if self.true + self.counted else 1.0

    @property
    def count_error(self) -> float:
        return self.miscounted / max(self.true, 1)

    @property
    def false_per_hour(self) -> float:
        return 3600 * (self.counted - self.matched) / self.seconds if self.seconds else 0.0

    def summary(self) -> dict[str, float]:
        return {
            "true_grasps": self.true,
            "counted_grasps": self.counted,
            "matched_grasps": self.matched,
            "event_precision": self.precision,
            "event_recall": self.recall,
            "event_f1": self.f1,
            "count_error": self.count_error,
            "false_counts_per_hour": self.false_per_hour,
        }


def true_grasps(labels: Iterable[Span], grasp: Collection[str], breaks_s: Iterable[float] = ()) -> list[Span]:
    """Each run of grasp labels. A run also ends at any of `breaks_s`, such as the start of a trial."""
    breaks = sorted(breaks_s)
    runs: list[Span] = []
    for span in labels:
        if span.name not in grasp:
            continue
        cuts = [time for time in breaks if span.start_s - 1e-6 < time < span.end_s - 1e-6]
        joins = runs and span.start_s - runs[-1].end_s < 1e-6 and not (cuts and cuts[0] < span.start_s + 1e-6)
        start_s = runs.pop().start_s if joins else span.start_s
        for cut in cuts:
            if cut > start_s + 1e-6:
                runs.append(Span(start_s, cut, span.name))
                start_s = cut
        runs.append(Span(start_s, span.end_s, span.name))
    return runs


def match(truth: Sequence[Span], starts_s: Sequence[float]) -> list[tuple[int, int]]:
    """Pairs of (true grasp, counted grasp), at most one each, where the count starts in or near the truth."""
    pairs, index = [], 0
    for counted, start_s in enumerate(starts_s):
        while index < len(truth) and truth[index].end_s + MATCH_MARGIN_S < start_s:
            index += 1
        if index < len(truth) and truth[index].start_s - MATCH_MARGIN_S <= start_s:
            pairs.append((index, counted))
            index += 1
    return pairs


def score_events(truth: Sequence[Span], starts_s: Sequence[float], seconds: float) -> EventScores:
    matched = len(match(truth, starts_s))
    return EventScores(len(truth), len(starts_s), matched, abs(len(starts_s) - len(truth)), seconds)
