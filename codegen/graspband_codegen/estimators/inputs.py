"""How float features become the 16-bit integers that a model takes.

The generated code is given float32. Every step here is exact in that, so that all targets get the same.
"""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..classifiers.unrounded import FloatLinear, Floats, FloatTrees
from ..ranges import INT16, Ints, require
from .reading import Estimator

MAX_DOUBLED = 2**29  # a scaled feature is cut to this before it becomes an integer
_HEADROOM = 8  # a feature may lie this many times further from its centre than in the rows
_MAX_EXPONENT = 120
_LARGEST_KEY = 0x7F7FFFFF  # of a finite float32
_SHORT_DECIMAL = "{:.6g}"
_TIE = 1e-12  # relative: more than the error of a float64, and far less than a float32's

Thresholds = dict[tuple[int, float], int]  # for a feature and a threshold, the highest input that goes left


@dataclass(frozen=True, eq=False)
class Scaled:
    """`round(x * 2^exponent) - centre`, cut to 16 bits. Halves round away from 0, and NaN is the lowest."""

    exponents: Ints
    centres: Ints

    @classmethod
    def unchanged(cls, features: int) -> "Scaled":
        return cls(np.zeros(features, dtype=np.int64), np.zeros(features, dtype=np.int64))

    @classmethod
    def covering(cls, rows: NDArray[Any]) -> "Scaled":
        low, high = rows.min(axis=0).astype(float), rows.max(axis=0).astype(float)
        middle, size = (low + high) / 2, np.maximum(np.abs(low), np.abs(high))
        # Nothing is known of a feature that is constant in the rows, so it gets as much as its own size.
        reach = _HEADROOM * np.where(high > low, (high - low) / 2, np.where(size > 0, size, 1))
        factors = np.minimum(INT16.high / reach, MAX_DOUBLED / 4 / np.maximum(size, 1e-45))
        exponents = np.clip(np.floor(np.log2(factors)), -_MAX_EXPONENT, _MAX_EXPONENT).astype(np.int64)
        return cls(exponents, np.rint(middle * 2.0**exponents).astype(np.int64))

    @property
    def only_rounds(self) -> bool:
        return not (self.exponents.any() or self.centres.any())

    def integers(self, rows: NDArray[Any]) -> Ints:
        doubled = np.nan_to_num(rows.astype(np.float32) * 2.0 ** (self.exponents + 1), nan=-MAX_DOUBLED)
        halves = np.clip(doubled, -MAX_DOUBLED, MAX_DOUBLED).astype(np.int64)
        integers: Ints = np.clip((halves + (halves > 0) >> 1) - self.centres, INT16.low, INT16.high)
        return integers

    def on_integers(self, linear: FloatLinear) -> FloatLinear:
        weights = linear.weights * 2.0**-self.exponents
        return FloatLinear(weights, linear.biases + weights @ self.centres)


@dataclass(frozen=True, eq=False)
class Ranked:
    """Each feature becomes the number of its `thresholds` that it exceeds, which loses nothing for trees."""

    thresholds: list[NDArray[np.float32]]

    @property
    def counted_keys(self) -> list[list[int]]:
        return [[len(each), *_keys(each).tolist()] for each in self.thresholds]

    @property
    def threshold_bytes(self) -> bytes:
        return np.concatenate(self.thresholds).astype("<f4").tobytes()

    @property
    def ends(self) -> list[int]:
        return list(accumulate(map(len, self.thresholds)))

    def integers(self, rows: NDArray[Any]) -> Ints:
        columns = np.nan_to_num(rows.astype(np.float32), nan=-np.inf, neginf=-np.inf, posinf=np.inf).T
        return np.column_stack(list(map(np.searchsorted, self.thresholds, columns))).astype(np.int64)


def _keys(values: NDArray[np.float32]) -> Ints:
    """Integers in the same order as the floats, with none left out between neighbours."""
    magnitudes = np.abs(values).view(np.int32).astype(np.int64)
    return np.where(values < 0, -magnitudes, magnitudes)


def _floats(keys: Ints) -> NDArray[np.float32]:
    magnitudes = np.abs(keys).astype(np.int32).view(np.float32)
    return np.where(keys < 0, -magnitudes, magnitudes)


class _Splits:
    """All the different thresholds, a column for each feature, to be searched at once through the scalers."""

    def __init__(self, estimator: Estimator, trees: FloatTrees, dtype: type[np.floating[Any]]) -> None:
        self.estimator, self.precision, self.dtype = estimator, trees.precision, dtype
        found: list[set[float]] = [set() for _ in range(estimator.features)]
        for tree in trees.trees:
            for feature, threshold, *_ in tree.splits:
                found[feature].add(threshold)
        self.columns = [sorted(each) for each in found]
        self.table = np.zeros((max(1, *map(len, found)), len(found)))
        for feature, column in enumerate(self.columns):
            self.table[: len(column), feature] = column

    def go_left(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        scaled = self.estimator.scaled(values.astype(self.dtype))
        return np.asarray(scaled.astype(self.precision) <= self.table)

    def last_left(self, low: int, high: int, as_values: Any) -> Ints:
        """By bisection, the highest integer from `low` to `high` that goes left, or `low - 1`."""
        left, right = np.full(self.table.shape, low - 1), np.full(self.table.shape, high + 1)
        while (open_ := right - left > 1).any():
            middle = np.clip(left + right >> 1, low, high)
            goes_left = self.go_left(as_values(middle))
            left, right = (
                np.where(open_ & goes_left, middle, left),
                np.where(open_ & ~goes_left, middle, right),
            )
        return left

    def by_split(self, table: Ints) -> Thresholds:
        return {
            (feature, threshold): found
            for feature, column in enumerate(self.columns)
            for threshold, found in zip(column, table[:, feature].tolist(), strict=False)
        }


def whole_thresholds(estimator: Estimator, trees: FloatTrees, dtype: type[np.floating[Any]]) -> Thresholds:
    """For features that are 16-bit integers before any scaler."""
    splits = _Splits(estimator, trees, dtype)
    return splits.by_split(splits.last_left(INT16.low, INT16.high, lambda values: values))


def _before_rounding(values: NDArray[np.float32], seen: Floats) -> Floats:
    """The float64 that each float32 most likely came from, which matters when a threshold lies beside it.

    That is a value `seen` in the feature, or else a short decimal, or else a step of the grid that those seen
    lie on. A value that is still too near to tell is taken for a tie, which goes left.
    """
    wide = values.astype(float)
    near = seen[np.minimum(np.searchsorted(seen.astype(np.float32), values), len(seen) - 1)]
    step = np.diff(seen).min(initial=np.ptp(seen) or 1)
    on_grid = near + np.rint((wide - near) / step) * step
    decimals = np.array([float(_SHORT_DECIMAL.format(value)) for value in wide])
    likeliest: Floats = wide - 0.49 * (wide - np.nextafter(values, np.float32(-np.inf)))
    for guess in (on_grid - _TIE * np.abs(on_grid), decimals, near):
        likeliest = np.where(guess.astype(np.float32) == values, guess, likeliest)
    return likeliest


def ranked(estimator: Estimator, trees: FloatTrees, rows: NDArray[Any]) -> tuple[Ranked, Thresholds]:
    splits = _Splits(estimator, trees, rows.dtype.type)
    keys = splits.last_left(-_LARGEST_KEY + 2, _LARGEST_KEY - 2, _floats)
    if (rows.astype(np.float32) != rows).any():
        seen = [np.unique(column) for column in rows.T]
        beside = [
            np.column_stack(list(map(_before_rounding, _floats(keys + step).T, seen))) for step in (0, 1)
        ]
        keys = keys - 1 + sum(map(splits.go_left, beside))
    kept = [np.unique(keys[: len(column), feature]) for feature, column in enumerate(splits.columns)]
    require(max(map(len, kept)) <= INT16.high, "the trees have more than 32,767 thresholds on one feature")
    ranks = np.column_stack(list(map(np.searchsorted, kept, keys.T)))
    return Ranked(list(map(_floats, kept))), splits.by_split(ranks)
