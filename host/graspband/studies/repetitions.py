"""Finding the repetitions in labelled samples."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..recordings.recording import Span, run_starts
from ..recordings.repetitions import cut_repetitions

Ints = NDArray[np.int64]


def runs_of(values: NDArray[Any]) -> tuple[Ints, Ints]:
    """The first row of each run of one value, and the row after its last."""
    firsts = run_starts(values)
    return firsts, np.append(firsts[1:], len(values))


def _cores(marks: Ints) -> tuple[Ints, Ints]:
    firsts, stops = runs_of(marks)
    return firsts[marks[firsts] >= 0], stops[marks[firsts] >= 0]


def find_repetitions(
    segments: Sequence[tuple[Ints, Ints, Sequence[str]]], rest: int
) -> tuple[Ints, Ints, Ints]:
    """Each row's repetition, and each repetition's movement and number.

    A segment is its rows' labels, their index among the recording's stated repetitions or -1, and those
    repetitions' names. Where none is stated, one is a bout of movement between rests, or each run of a label
    if there are hardly any bouts. The rest between two repetitions is shared out at its middle.
    """
    moving = [(labels >= 0) & (labels != rest) for labels, _, _ in segments]
    in_bouts = sum(len(_cores(np.where(mask, 0, -1))[0]) for mask in moving) >= 3
    rows, numbers = [], []
    movements: list[int] = []
    done: Counter[str] = Counter()
    for (labels, stated, names), mask in zip(segments, moving, strict=True):
        given = stated.max() >= 0
        firsts, stops = _cores(stated if given else np.where(mask, 0 if in_bouts else labels, -1))
        if not len(firsts):
            firsts, stops = np.array([0]), np.array([len(labels)])
        bounds = list(zip(firsts.tolist(), stops.tolist(), strict=True))
        found = [int(labels[first + mask[first:stop].argmax()]) for first, stop in bounds]
        spans = [Span(*edges, str(movement)) for edges, movement in zip(bounds, found, strict=True)]
        starts, counted = zip(*cut_repetitions(spans, done), strict=True)
        rows.append(
            len(movements) + np.searchsorted(np.floor(starts[1:]), np.arange(len(labels)), side="right")
        )
        movements += found
        for first, number in zip(firsts, counted, strict=True):
            name = names[stated[first]] if given else ""
            numbers.append(int(name) if name.isdecimal() and len(name) < 10 else number)
    return np.concatenate(rows), np.array(movements), np.array(numbers)
