"""Windows of a subject's signals, and splitting them without a leak."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import RecordingError
from ..signals.extract import Floats, Thresholds, extract
from ..signals.thinning import thinned
from .repetitions import Ints
from .subjects import Subject

Mask = NDArray[np.bool_]
_CUT_VALUES = 1 << 22


@dataclass(frozen=True, eq=False)
class Windows:
    """Each has `length` rows, and takes its label and repetition from its last. `lasts` are in order."""

    subject: Subject
    lasts: Ints
    length: int
    step: int

    @classmethod
    def of(cls, subject: Subject, length: int = 1, step: int = 1) -> "Windows":
        """Every labelled window that lies within one piece."""
        pieces = pairwise(subject.edges)
        lasts = np.concatenate([np.arange(first + length - 1, stop, step) for first, stop in pieces])
        lasts = lasts[subject.labels[lasts] >= 0]
        if len(np.unique(subject.labels[lasts])) < 2:
            raise RecordingError(
                f"{subject.name} needs windows of {length / subject.rate_hz:.2g} s for at least two labels. "
                "Use longer recordings or trials."
            )
        return cls(subject, lasts, length, step)

    def __len__(self) -> int:
        return len(self.lasts)

    def __getitem__(self, chosen: NDArray[Any] | slice) -> "Windows":
        return replace(self, lasts=self.lasts[chosen])

    @property
    def labels(self) -> Ints:
        return self.subject.labels[self.lasts]

    @property
    def repetitions(self) -> Ints:
        return self.subject.repetitions[self.lasts]

    @property
    def numbers(self) -> Ints:
        return self.subject.numbers[self.repetitions]

    def places(self) -> tuple[Ints, Ints]:
        """For each, how many repetitions of the same movement come before its own, and how many there are."""
        before, total = np.zeros((2, len(self.subject.numbers)), dtype=np.int64)
        for movement in np.unique(self.subject.movements):
            own = self.subject.movements == movement
            numbers, before[own] = np.unique(self.subject.numbers[own], return_inverse=True)
            total[own] = len(numbers)
        return before[self.repetitions], total[self.repetitions]

    def rounds(self, count: int) -> Ints:
        """Shares each movement's repetitions, in order, between `count` rounds."""
        before, total = self.places()
        return before * np.minimum(count, total) // total

    def stretches(self) -> list[slice]:
        """The runs of windows that follow one another a step apart within a piece."""
        pieces = np.searchsorted(self.subject.edges, self.lasts, side="right")
        breaks = np.flatnonzero((np.diff(self.lasts) != self.step) | (np.diff(pieces) != 0)) + 1
        return [slice(first, stop) for first, stop in pairwise([0, *breaks.tolist(), len(self)])]

    def clear_of(self, test: "Windows", reach: int = 0) -> Mask:
        """Which share no row with a test window, when both also read `reach` rows beyond themselves."""
        first = np.searchsorted(test.lasts, self.lasts - self.length - reach, side="right")
        return np.asarray(first == np.searchsorted(test.lasts, self.lasts + test.length + reach))

    def require_classes(self, training: Mask) -> None:
        """Refuses a training set from which nothing can be learned."""
        if np.count_nonzero(np.bincount(self.labels[training]) > 1) < 2:
            raise RecordingError(
                f"{self.subject.name} has too few repetitions to train on some and test on others. Record "
                "each movement at least three times, or pool recordings with --by all."
            )

    def folds(self, rounds: Ints, reach: int = 0) -> Iterator[tuple[Mask, Mask]]:
        """(training, test), leaving out each of the windows' `rounds` in turn."""
        for each in np.unique(rounds):
            training = self.clear_of(self[rounds == each], reach)
            self.require_classes(training)
            yield training, rounds == each

    def cut(self, signal: Floats) -> Floats:
        """(windows, samples, channels)."""
        return np.take(signal, self.lasts[:, None] + np.arange(1 - self.length, 1), axis=0)

    def features(self, signal: Floats, names: Sequence[str], threshold: Thresholds = 0) -> Floats:
        stretches = self.stretches()
        if 8 * len(stretches) < len(self):
            step = self.step
            lasts = (self.lasts[stretch] for stretch in stretches)
            parts = (signal[each[0] + 1 - self.length : each[-1] + 1] for each in lasts)
        else:
            step, channels = self.length, signal.shape[1]
            batch = max(_CUT_VALUES // (self.length * channels), 1)
            parts = (
                self[at : at + batch].cut(signal).reshape(-1, channels) for at in range(0, len(self), batch)
            )
        return np.vstack([extract(part, names, self.length, step, threshold=threshold) for part in parts])


def spaced(chosen: Mask, most: int) -> Ints:
    """The indices of the chosen, thinned evenly to at most `most`."""
    return thinned(np.flatnonzero(chosen), most)
