"""Columns that only count time or rows, known by their values, so that none becomes a channel."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kinds import KINDS
from .names import Meaning, words_of
from .request import Request
from .sheet import Column
from .stamps import date_unit_s

_JUDGED_ROWS = 5000
# A sensor may climb for a few rows. Over this many, only a clock climbs in a straight line.
_STRAIGHT_ROWS = 16
_STRAIGHT = 0.995
# A counter of four bits is the smallest that devices send. A sensor's sawtooth may be shorter.
_SHORTEST_WRAP = 16
# A frame number is shared by up to this many rows. In a short file it must still count a few times.
_LONGEST_FRAME, _FEWEST_COUNTS = 10, 4
_COUNTING_WORDS = re.compile(
    "(sub)?frames?|packets?|package|pkt|samples?|count|counter|cnt|seq|sequence|index|idx|line|row|epoch|step|"
    "no|nr|num|number|record|scan"
)


def _known(column: Column) -> NDArray[np.float64]:
    values = column.values[:_JUDGED_ROWS].astype(np.float64)
    return values[np.isfinite(values)]


def rises(values: NDArray[Any]) -> bool:
    """All but always upwards, though two rows may share a value."""
    steps = np.diff(values[:_JUDGED_ROWS].astype(np.float64))
    return len(steps) >= 3 and bool(np.mean(steps >= 0) > 0.98 and np.mean(steps > 0) > 0.45)


def _is_date(values: NDArray[np.float64]) -> bool:
    steps = np.diff(values)
    if len(steps) < 3 or np.mean(steps >= 0) < 0.98 or not (steps > 0).any():
        return False
    return date_unit_s(float(values[0]), float(np.ptp(values)) / len(steps)) is not None


def _counts(values: NDArray[np.float64], is_named_so: bool) -> bool:
    """Goes up by one, on every row or every few, and may wrap."""
    steps = np.diff(values)
    moves = steps[steps != 0]
    if (values % 1).any() or len(moves) < (1 if is_named_so else _FEWEST_COUNTS):
        return False
    wraps = moves < -np.ptp(values) / 2
    if np.count_nonzero(moves == 1) < 0.8 * np.count_nonzero(~wraps) or np.mean((moves < 0) & ~wraps) > 0.02:
        return False
    # Labels go up by one too, but each lasts for many rows.
    is_quick = len(values) >= _STRAIGHT_ROWS and min(len(moves) + 1, _LONGEST_FRAME) * (
        len(moves) + 1
    ) >= len(values)
    return is_named_so or (is_quick and (not wraps.any() or float(np.ptp(values)) + 1 >= _SHORTEST_WRAP))


def _is_straight(values: NDArray[np.float64]) -> bool:
    if len(values) < _STRAIGHT_ROWS or not rises(values):
        return False
    return bool(np.corrcoef(values - values[0], np.arange(len(values)))[0, 1] > _STRAIGHT)


def _role(column: Column, at_edge: bool, is_signal: bool, has_clock: bool) -> Meaning | None:
    """The more that the file says of a column, the more it takes to call it a clock."""
    values = _known(column)
    is_named_so = column.named and any(map(_COUNTING_WORDS.fullmatch, words_of(column.name)))
    if is_signal:
        return Meaning("counter", loose=True) if is_named_so and _counts(values, False) else None
    if _is_date(values):
        return Meaning("time", loose=True)
    if _counts(values, is_named_so):
        return Meaning("counter", loose=True)
    if (at_edge and not column.named and not has_clock and rises(column.values)) or _is_straight(values):
        return Meaning("counter" if np.median(np.diff(values)) == 1 else "time", loose=True)
    return None


def join_split_time(columns: Sequence[Column]) -> None:
    """A real-time clock is often logged as whole seconds in one column and milliseconds in another."""
    clocks = {
        each.meaning.unit_s: each for each in columns if each.meaning.role == "time" and each.texts is None
    }
    whole, part = clocks.get(1.0), clocks.get(1e-3)
    if not (whole and part and len(seconds := _known(whole)) == len(millis := _known(part)) > 1):
        return
    joined = seconds + millis / 1000
    is_split = (
        not (seconds % 1).any() and 0 <= millis.min() <= millis.max() < 1000 and (np.diff(millis) < 0).any()
    )
    if is_split and (np.diff(joined) % 60 < 0.5).all():
        whole.values, whole.meaning = whole.values + part.values / 1000, Meaning("time", unit_s=1.0)
        for each in columns:
            each.meaning = (
                Meaning("unused") if each is not whole and each.meaning.role == "time" else each.meaning
            )


def find_counting_columns(
    columns: Sequence[Column], has_channels: bool, states_rate: bool, request: Request
) -> list[Column]:
    """Gives them their meaning. If every column counts, they are a test signal, and stay as they are."""
    numbers = [each for each in columns if each.meaning.role in KINDS and each.texts is None]
    unknown = [each for each in numbers if each.meaning.role == "other" or each.meaning.loose]
    has_clock = any(each.meaning.role == "time" for each in columns)
    found = {}
    for each in unknown:
        is_signal = each.meaning.role != "other" or (each.named and states_rate)
        if meaning := _role(each, each in (unknown[0], unknown[-1]), is_signal, has_clock):
            found[each] = meaning
    if not has_channels and all(each in found or rises(each.values) for each in numbers):
        found = {each: meaning for each, meaning in found.items() if _is_date(_known(each))}
    for column, meaning in sorted(found.items(), key=lambda item: not _is_date(_known(item[0]))):
        column.meaning = Meaning("unused") if meaning.role == "time" and has_clock else meaning
        has_clock |= meaning.role == "time"
        what = "a clock" if meaning.role == "time" else "a counter"
        request.assume(
            f"{column.name} only counts up, so it is {what}. If it is a sensor, name it with --channels."
        )
    return list(found)
