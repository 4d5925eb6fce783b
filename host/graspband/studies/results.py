"""What a study is asked and what it finds, as plain values."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev
from typing import Any

Row = dict[str, Any]
Scores = dict[str, Row]  # one subject's, by the name of the configuration

_SUMMED = ("true_grasps", "counted_grasps")


@dataclass(frozen=True)
class Options:
    quick: bool = False
    grasp: tuple[str, ...] = ()
    test_repetitions: tuple[int, ...] = ()
    uncapped: bool = False

    def cap(self, usual: int, quick: int | None = None) -> int:
        """The most rows, landmarks or folds to use, of which this is the usual limit."""
        return sys.maxsize if self.uncapped else quick if self.quick and quick else usual


@dataclass(frozen=True)
class Curves:
    """Lines of (x values, y values), by name."""

    title: str
    x_label: str
    y_label: str
    lines: Mapping[str, tuple[Sequence[float], Sequence[float]]]


@dataclass(frozen=True)
class Grid:
    """A table of values shown as colours, which diverge from 0 if it is `signed`."""

    title: str
    x_label: str
    y_label: str
    columns: Sequence[str]
    rows: Sequence[str]
    values: Sequence[Sequence[float]]
    signed: bool = False


@dataclass(frozen=True)
class Findings:
    """`rows` has one entry for each configuration. `scores` has what each subject gave."""

    rows: list[Row]
    scores: list[Scores]
    figures: list[Curves | Grid] = field(default_factory=list)


@dataclass(frozen=True)
class Study:
    """A finished study. `rows` are means over subjects, and `subject_rows` are what they are the means of."""

    name: str
    title: str
    subjects: dict[str, list[str]]
    rows: list[Row]
    subject_rows: list[Row]
    figures: list[Curves | Grid]
    notes: list[str]

    def __repr__(self) -> str:
        return f"<Study {self.name}: {len(self.rows)} configurations, on {len(self.subjects)} subjects>"

    def tables(self) -> dict[str, list[Row]]:
        tables: dict[str, list[Row]] = {}
        for row in self.rows:
            tables.setdefault(row["table"], []).append(row)
        return tables


def single_values(row: Row) -> Row:
    return {key: value for key, value in row.items() if not isinstance(value, list | dict)}


def values_of(scores: Sequence[Scores], name: str, key: str) -> list[Any]:
    return [each[name][key] for each in scores if each.get(name, {}).get(key) is not None]


def averaged(scores: Sequence[Scores]) -> dict[str, Row]:
    """A row for each configuration, with the mean of each number over the subjects that have it.

    Counts are summed instead, and text stays only if it is the same for all.
    """
    rows = {}
    for name, first in {name: row for each in scores for name, row in each.items()}.items():
        row: Row = {"name": name}
        for key, value in single_values(first).items():
            values = values_of(scores, name, key)
            if isinstance(value, str) or not values:
                row[key] = value if len(set(values)) == 1 else None
            else:
                row[key] = sum(values) if key in _SUMMED else fmean(values)
        each_accuracy = values_of(scores, name, "accuracy")
        spread = stdev(each_accuracy) if len(each_accuracy) > 1 else None
        rows[name] = {**row, "accuracy_sd": spread, "subjects": len(each_accuracy)}
    return rows


def mean_curve(curves: Sequence[Sequence[float | None]]) -> list[float | None]:
    """The mean at each point that every curve reaches, of those that have a value there."""
    known = ([value for value in point if value is not None] for point in zip(*curves, strict=False))
    return [fmean(values) if values else None for values in known]
