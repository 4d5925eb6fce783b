"""The diary: who the wearers are, and whose each synced count is."""

import os
from collections import defaultdict
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from ..bands.log import LOG_START, Log, LogPosition, Mark
from ..bands.settings import Settings, Side, check_pace, check_wearer
from ..errors import BandError
from ..files import PathLike, user_folder
from .periods import WearPeriod, read_periods, share_before
from .schema import VERSION as VERSION
from .schema import DiaryFile

FILE_NAME = "diary.sqlite"

_OF_LOG = "WHERE band_id = ? AND log_id = ?"
# SQLite before 3.35, which RHEL 9 and Debian 11 have, needs each conflict's columns named.
_ADD_RECORD = """INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (band_id, log_id, number) DO UPDATE SET
    grasps = max(grasps, excluded.grasps), grasping_s = max(grasping_s, excluded.grasping_s),
    worn_min = max(worn_min, excluded.worn_min), doubtful_min = max(doubtful_min, excluded.doubtful_min),
    goal = CASE WHEN excluded.grasps > grasps THEN excluded.goal ELSE goal END,
    earlier_grasps = max(coalesce(earlier_grasps, 0), excluded.earlier_grasps)"""
_SUMS = f"""SELECT max(total, coalesce(sum(grasps), 0)), coalesce(sum(doubtful_min), 0),
    coalesce(max(number) + 1, 0) FROM logs LEFT JOIN records USING (band_id, log_id) {_OF_LOG}"""
_ADD_PERIOD = "INSERT OR IGNORE INTO periods VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?5, ?6)"
_RELABEL = """UPDATE periods SET wearer = ?5, side = ?6, band_wearer = ?5, band_side = ?6
    WHERE band_id = ?1 AND log_id = ?2 AND (first_record, first_grasp) >= (?3, ?4)
    AND (band_wearer != ?5 OR band_side IS NOT ?6)"""
_NEWEST_PERIOD = (
    f"SELECT id, wearer, side FROM periods {_OF_LOG} ORDER BY first_record DESC, first_grasp DESC"
)
_LOST = f"""SELECT -logs.rowid FROM logs JOIN periods USING (band_id, log_id) {_OF_LOG}
    AND max(total, first_grasp) > ?"""
_GOALS = f"SELECT first_record, first_grasp, goal FROM goals {_OF_LOG} ORDER BY 1, 2"
_CODES = """SELECT code, affected, coalesce(pace, 1) FROM (
    SELECT wearer AS code FROM periods WHERE wearer != '' UNION SELECT code FROM wearers)
    LEFT JOIN wearers USING (code) ORDER BY code"""


@dataclass(frozen=True)
class Hour:
    """`start` is local time. All counts from unknown times stand in one Hour, whose `start` is None."""

    wearer: str
    side: Side | None
    start: datetime | None
    grasps: int
    grasping_s: int
    worn_min: int
    doubtful_min: int
    goal: int


@dataclass(frozen=True)
class Added:
    """What a log brought that the diary did not have, and the total that it now has for that log.

    `former_goal` is set if the band's goal has changed at a time that the diary was not told of.
    """

    total: int
    grasps: int
    doubtful_min: int
    former_goal: int | None = None


@dataclass(frozen=True)
class WearerDetails:
    """`affected` is the weaker side. `pace` is how many times as long as usual their cues last."""

    code: str
    affected: Side | None = None
    pace: float = 1.0


@dataclass(frozen=True)
class OpenPeriod:
    """The period to which a band is adding now, and whose the diary holds it to be."""

    id: int
    wearer: str
    side: Side | None


def default_folder() -> Path:
    """GRASPBAND_DIARY, or the system's place for a user's data."""
    return Path(os.environ.get("GRASPBAND_DIARY") or user_folder())


class Diary:
    """A context manager. The folder and its database are made if they are not there."""

    def __init__(self, folder: PathLike | None = None) -> None:
        self.folder = default_folder() if folder is None else Path(folder)
        self.path = self.folder / FILE_NAME
        self.file = DiaryFile(self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self.file.close()

    def ask_usual_diary(self, query: str, *values: Any) -> list[Any]:
        """`flash` and `configure` leave their notes in the usual diary when they are not given this one."""
        usual = default_folder() / FILE_NAME
        with suppress(BandError, OSError):
            if usual.is_file() and not usual.samefile(self.path):
                with closing(DiaryFile(usual)) as file:
                    return file.run(query, *values)
        return []

    def open_period(self, position: LogPosition, settings: Settings) -> OpenPeriod:
        """Notes whom a band names, and from where in its log. A name that was corrected there is here too."""
        key, run = (position.band_id, position.log_id), self.file.run
        named = (*key, *position.named_at, settings.wearer, settings.side)
        with self.file.writing():
            # A total only falls if the band lost its log. Its new records must not be taken for the old ones.
            for (aside,) in run(_LOST, *key, position.end.grasps)[:1]:
                for table in ("logs", "records", "periods", "goals", "calibrations"):
                    run(f"UPDATE {table} SET log_id = ? {_OF_LOG}", aside, *key)
            run("INSERT OR IGNORE INTO logs VALUES (?, ?, ?, ?, 0, '')", *key, settings.wearer, settings.side)
            run(_ADD_PERIOD, *named)
            run(_ADD_PERIOD, *key, *LOG_START, "", None)
            run(_RELABEL, *named)
            return OpenPeriod(*run(_NEWEST_PERIOD, *key)[0])

    def add(self, log: Log, settings: Settings) -> Added:
        """All of it or none. Counts only ever rise."""
        key, run = (log.band_id, log.log_id), self.file.run
        with self.file.writing():
            self.open_period(log.position, settings)
            had_total, had_doubtful_min, _ = run(_SUMS, *key)[0]
            for records, grasps, goal in self.ask_usual_diary(_GOALS, *key):
                run("INSERT OR IGNORE INTO goals VALUES (?, ?, ?, ?, ?)", *key, records, grasps, goal)
            former_goal = self._find_goal(key, settings.goal)
            goals = self._goals(key)
            earlier = log.total - sum(record.grasps for record in log.records)
            if log.records and not log.records[0].number:
                earlier = 0  # exact even if a grasp was counted while the log was being read
            rows = []
            for each in log.records:
                in_force = [goal for mark, goal in goals if share_before(mark, each, earlier) < 1]
                start = each.start and each.start.isoformat(timespec="minutes")
                counts = (each.grasps, each.grasping_s, each.worn_min, each.doubtful_min)
                rows.append((*key, each.number, start, *counts, [goals[0][1], *in_force][-1], earlier))
                earlier += each.grasps
            self.file.run_for_each(_ADD_RECORD, rows)
            run(
                f"UPDATE logs SET wearer = ?, side = ?, total = max(total, ?), synced = ? {_OF_LOG}",
                *(settings.wearer, settings.side, log.total, datetime.now().isoformat(timespec="seconds")),
                *key,
            )
            total, doubtful_min, _ = run(_SUMS, *key)[0]
        return Added(total, total - had_total, doubtful_min - had_doubtful_min, former_goal)

    def change_goal(self, position: LogPosition, settings: Settings, former: int) -> None:
        """The band had the `former` goal up to that position, and has these settings from there on."""
        key = (position.band_id, position.log_id)
        with self.file.writing():
            self.open_period(position, settings)
            self._find_goal(key, former)
            self._set_goal(key, position.end, settings.goal)

    def _goals(self, key: tuple[str, int]) -> list[tuple[Mark, int]]:
        return [(Mark(records, grasps), goal) for records, grasps, goal in self.file.run(_GOALS, *key)]

    def _set_goal(self, key: tuple[str, int], mark: Mark, goal: int) -> None:
        self.file.run("INSERT OR REPLACE INTO goals VALUES (?, ?, ?, ?, ?)", *key, *mark, goal)

    def _find_goal(self, key: tuple[str, int], goal: int) -> int | None:
        """A goal that is news is taken to have held since the band was last seen. Returns the one before."""
        mark, known = [(LOG_START, None), *self._goals(key)][-1]
        if known == goal:
            return None
        self._set_goal(key, max(mark, self._synced_end(key)), goal)
        return known

    def _synced_end(self, key: tuple[str, int]) -> Mark:
        total, _, records = self.file.run(_SUMS, *key)[0]
        return Mark(records, total)

    def periods(self, wearer: str | None = None) -> list[WearPeriod]:
        """Those that have a record or a grasp: everyone's, one wearer's, or with "" nobody's."""
        return [each for each in read_periods(self.file, wearer) if each.records or each.unplaced]

    def wearers(self) -> list[tuple[str, Side | None]]:
        """Each wearer and side that has a record or a grasp. Nobody's counts have the wearer ""."""
        found = {(each.wearer, each.side) for each in self.periods()}
        return sorted(found, key=lambda each: (each[0], each[1] or ""))

    def hours(self, wearer: str | None = None) -> list[Hour]:
        found: dict[tuple[str, Side | None, datetime | None], list[tuple[int, ...]]] = defaultdict(list)
        for period in self.periods(wearer):
            for each, goal in period.records:
                counts = (each.grasps, each.grasping_s, each.worn_min, each.doubtful_min, goal)
                found[period.wearer, period.side, each.start].append(counts)
        hours = []
        for key in sorted(found, key=lambda key: (key[0], key[1] or "", key[2] or datetime.min)):
            *columns, goals = zip(*found[key], strict=True)
            grasps, grasping_s, worn_min, doubtful_min = map(sum, columns)
            hours.append(Hour(*key, grasps, grasping_s, worn_min, doubtful_min, goals[-1]))
        return hours

    def unplaced(self, wearer: str, side: Side | None = None) -> int:
        """Grasps of one of `wearers()` whose hours had given way on the band before it was synced."""
        return sum(each.unplaced for each in self.periods(wearer) if each.side == side)

    def details(self) -> dict[str, WearerDetails]:
        """Everyone who was added, or whom a band has named, by code."""
        return {row[0]: WearerDetails(*row) for row in self.file.run(_CODES)}

    def describe(self, wearer: WearerDetails) -> None:
        """Adds a wearer, or changes their details."""
        check_wearer(wearer.code, wearer.affected, required=True)
        check_pace(wearer.pace)
        self.file.run("INSERT OR REPLACE INTO wearers VALUES (?, ?, ?)", *vars(wearer).values())

    def rename(self, code: str, correct: str) -> None:
        """Corrects a code. If the correct one is in use, the two become one wearer, with its details."""
        check_wearer(correct, required=True)
        run = self.file.run
        with self.file.writing():
            if code not in (known := self.details()):
                raise BandError(f"the diary has no wearer {code!r}. It has {', '.join(known) or 'none'}.")
            if code != correct:
                run("UPDATE OR IGNORE wearers SET code = ? WHERE code = ?", correct, code)
                run("DELETE FROM wearers WHERE code = ?", code)
            for table in ("periods", "models"):
                run(f"UPDATE {table} SET wearer = ? WHERE wearer = ?", correct, code)

    def assign(self, period: int, wearer: str, side: Side | None) -> None:
        """Gives a period's counts and checks to a wearer, or with "" to nobody."""
        check_wearer(wearer, side)
        run = self.file.run
        with self.file.writing():
            if period not in [each.id for each in self.periods()]:
                raise BandError(f"the diary has no period {period}. `graspband wearers` lists them.")
            ((band_id, log_id, named, named_side),) = run(
                "SELECT band_id, log_id, band_wearer, band_side FROM periods WHERE id = ?", period
            )
            key = (band_id, log_id)
            if not named and run(_NEWEST_PERIOD, *key)[0][0] == period:
                # The band still has no wearer, so whatever it counts later is again nobody's.
                run(_ADD_PERIOD, *key, *self._synced_end(key), "", named_side)
            run("UPDATE periods SET wearer = ?, side = ? WHERE id = ?", wearer, side, period)
