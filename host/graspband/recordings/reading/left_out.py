"""Keeping count of the lines that gave no sample, so that each is reported or stops the reading."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from .request import Request, counted
from .sheet import Column, compact

# Damage spoils a row here and there. Where more do not fit, the layout was not understood, and to skip them
# would misread the file. A user who asks to skip them is refused only if most do not fit.
_DAMAGED_SHARE, _SKIPPED_SHARE = 0.2, 0.5
_FEW_ROWS = 3


class LeftOut:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.counts: Counter[str] = Counter()
        self._first_lines: dict[str, int] = {}
        self._problem = ""

    def add(self, what: str, line: int) -> None:
        self.counts[what] += 1
        self._first_lines.setdefault(what, line)

    def add_bad_row(self, problem: str, line: int) -> None:
        self._problem = self._problem or problem
        self.add("bad row", line)

    def check(self, rows: int) -> None:
        """Stops at bad rows, unless they may be skipped. `rows` includes them."""
        if not (bad := self.counts["bad row"]):
            return
        line, skip = self._first_lines["bad row"], self.request.skip_bad_rows
        if bad > max(_FEW_ROWS, (_SKIPPED_SHARE if skip else _DAMAGED_SHARE) * rows):
            raise self.request.error(
                f"{self._problem.partition('. ')[0]}. {bad} of its first {rows} rows do not fit, so its "
                "layout is not understood. Save it as one table, with the same plain values in every row.",
                line,
            )
        if not skip:
            raise self.request.error(f"{self._problem}; --skip-bad-rows drops it.", line)

    def report(self, rows: int) -> None:
        self.check(rows)
        for what, line in self._first_lines.items():
            head, of, rest = what.partition(" of ")
            self.request.warn(
                f"left out {counted(self.counts[what], head)}{of}{rest}, the first at line {line}."
            )


def _breaks_step(column: Column) -> bool:
    """Whether the column is a clock or a counter from its second row on, which the first does not fit."""
    steps = np.diff(column.values[:200].astype(np.float64))
    if column.texts is not None or not (steps[1:] >= 0).mean() > 0.95:
        return False
    usual = float(steps[1:].clip(0).mean())
    is_even = (steps[1:] > 0).mean() > 0.95 and np.median(steps[1:]) > usual / 2
    return bool(steps[0] > 1000 * usual > 0 or (is_even and not 0 < steps[0] <= 20 * usual))


def _leaps_from_zero(column: Column) -> bool:
    """Whether a signal is far from 0 from its second row on. A filter that starts at 0 rises gradually."""
    values = np.abs(column.values[1:200].astype(np.float64))
    return bool(values.min() > max(values.max() / 10, 5 * np.median(np.abs(np.diff(values)))))


def _counts_rows(numbers: list[Column]) -> bool:
    """BIOPAC writes each channel's number of samples under its name."""
    rows = len(numbers[0].values) - 1
    filled = [each.values for each in numbers if not math.isnan(each.values[0])]
    return (
        rows > 10 and bool(filled) and all(own[0] == rows and abs(own[1] / rows - 1) > 0.5 for own in filled)
    )


def without_false_first_row(columns: list[Column], request: Request) -> list[Column]:
    """Some programs write a row of zeros before the first sample. It is a sample if it keeps to the clock."""
    numbers = [column for column in columns if column.texts is None]
    if len(numbers) < 2 or len(numbers[0].values) < 5:
        return columns
    clocks = [each for each in numbers if each.meaning.role == "time"]
    clocks = clocks or [each for each in numbers if each.meaning.role in ("other", "counter")]
    if _counts_rows(numbers):
        request.warn("left out a first row that only gives the number of samples.")
    elif not any(abs(each.values[0]) > 0 for each in numbers) and (
        any(map(_breaks_step, clocks)) or all(map(_leaps_from_zero, numbers))
    ):
        request.warn("left out a row of zeros before the first sample.")
    else:
        return columns
    return [replace(column, values=compact(column.values[1:])) for column in columns]
