"""Dividing a band's log into periods, each of which belongs to one wearer and arm, or to nobody."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby, zip_longest
from typing import Any

from ..bands.log import Mark, Record
from ..bands.settings import Side
from .schema import DiaryFile

_PERIODS = """SELECT band_id, log_id, total, id, first_record, first_grasp, periods.wearer, periods.side
    FROM periods JOIN logs USING (band_id, log_id) WHERE (band_id, log_id) IN (
    SELECT band_id, log_id FROM periods WHERE ?1 IS NULL OR wearer = ?1) ORDER BY 1, 2, 5, 6"""
_RECORDS = """SELECT earlier_grasps, goal, number, start, grasps, grasping_s, worn_min, doubtful_min
    FROM records WHERE band_id = ? AND log_id = ? ORDER BY number"""


@dataclass(frozen=True)
class WearPeriod:
    """A part of one log. Its `wearer` is "" if it belongs to nobody, and each record comes with its goal.

    `unplaced` grasps are those whose records had given way on the band before it was synced.
    """

    id: int
    band_id: str
    wearer: str
    side: Side | None
    records: tuple[tuple[Record, int], ...]
    unplaced: int

    @property
    def grasps(self) -> int:
        return self.unplaced + sum(record.grasps for record, _ in self.records)

    def summary(self) -> dict[str, Any]:
        days = [record.start.date().isoformat() for record, _ in self.records if record.start]
        return {
            "period": self.id,
            "band_id": self.band_id,
            "side": self.side,
            "first_day": min(days, default=None),
            "last_day": max(days, default=None),
            "grasps": self.grasps,
        }


def share_before(mark: Mark | None, record: Record, earlier_grasps: int | None) -> float:
    """How much of a record was made before a mark. None stands for the end of the log."""
    if mark is None or record.number < mark.records - 1:
        return 1.0
    if record.number >= mark.records:
        return 0.0
    if not record.grasps or earlier_grasps is None:
        return 1.0
    return min(max((mark.grasps - earlier_grasps) / record.grasps, 0.0), 1.0)


def _part(record: Record, start: float, end: float) -> Record:
    """The grasps divide exactly. The band does not log when its minutes were, so they follow the grasps."""
    counts = {name: getattr(record, name) for name in ("grasps", "grasping_s", "worn_min", "doubtful_min")}
    return replace(record, **{name: round(n * end) - round(n * start) for name, n in counts.items()})


def read_periods(file: DiaryFile, wearer: str | None = None) -> Iterator[WearPeriod]:
    """One wearer's, or everyone's."""
    for (band_id, log_id, total), group in groupby(file.run(_PERIODS, wearer), key=lambda row: row[:3]):
        rows = [row[3:] for row in group]
        marks = [Mark(*row[1:3]) for row in rows]
        stored = [
            (Record(number, start and datetime.fromisoformat(start), *counts), earlier, goal)
            for earlier, goal, number, start, *counts in file.run(_RECORDS, band_id, log_id)
        ]
        for (number, *_, whose, side), first, last in zip_longest(rows, marks, marks[1:]):
            if wearer not in (None, whose):
                continue
            records = []
            for record, earlier, goal in stored:
                start, end = (share_before(mark, record, earlier) for mark in (first, last))
                if end > start:
                    records.append((record if end - start == 1 else _part(record, start, end), goal))
            made = min(total, last.grasps if last else total) - first.grasps
            unplaced = max(0, made - sum(record.grasps for record, _ in records))
            yield WearPeriod(number, band_id, whose, side, tuple(records), unplaced)
