"""The diary: synced counts in SQLite, by wearer and side."""

import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

from ..bands.log import Log
from ..bands.settings import Settings, Side
from ..errors import BandError
from ..files import PathLike

VERSION = 1
FILE_NAME = "diary.sqlite"

_SCHEMA = (
    """CREATE TABLE logs (
        band_id TEXT, log_id INTEGER, wearer TEXT NOT NULL, side TEXT, total INTEGER NOT NULL,
        synced TEXT NOT NULL, PRIMARY KEY (band_id, log_id))""",
    """CREATE TABLE records (
        band_id TEXT, log_id INTEGER, number INTEGER, start TEXT, grasps INTEGER NOT NULL,
        grasping_s INTEGER NOT NULL, worn_min INTEGER NOT NULL, doubtful_min INTEGER NOT NULL,
        goal INTEGER NOT NULL, PRIMARY KEY (band_id, log_id, number))""",
    f"PRAGMA user_version = {VERSION}",
)
# SQLite before 3.35, which RHEL 9 and Debian 11 have, needs each conflict's columns named.
_ADD_LOG = """INSERT INTO logs VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (band_id, log_id) DO UPDATE SET
    wearer = excluded.wearer, side = excluded.side, total = max(total, excluded.total),
    synced = excluded.synced"""
_ADD_RECORD = """INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (band_id, log_id, number) DO UPDATE SET
    grasps = max(grasps, excluded.grasps), grasping_s = max(grasping_s, excluded.grasping_s),
    worn_min = max(worn_min, excluded.worn_min), doubtful_min = max(doubtful_min, excluded.doubtful_min),
    goal = CASE WHEN excluded.grasps > grasps THEN excluded.goal ELSE goal END"""
_SUMS = """SELECT max(total, coalesce(sum(grasps), 0)), coalesce(sum(doubtful_min), 0)
    FROM logs LEFT JOIN records USING (band_id, log_id) WHERE band_id = ? AND log_id = ?"""
_HOURS = """SELECT wearer, side, start, sum(grasps), sum(grasping_s), sum(worn_min), sum(doubtful_min),
    max(goal) FROM records JOIN logs USING (band_id, log_id) WHERE :wearer IS NULL OR wearer = :wearer
    GROUP BY wearer, side, start ORDER BY wearer, side, start"""
_UNPLACED = """SELECT max(0, total - coalesce(sum(grasps), 0))
    FROM logs LEFT JOIN records USING (band_id, log_id)
    WHERE wearer = ? AND side IS ? GROUP BY band_id, log_id"""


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
    """What a log brought that the diary did not have, and the total that it now has for that log."""

    total: int
    grasps: int
    doubtful_min: int


def default_folder() -> Path:
    """GRASPBAND_DIARY, or the system's place for a user's data."""
    if chosen := os.environ.get("GRASPBAND_DIARY"):
        return Path(chosen)
    places = {"win32": "AppData/Local", "darwin": "Library/Application Support"}
    data = os.environ.get("XDG_DATA_HOME") or Path.home() / places.get(sys.platform, ".local/share")
    return Path(data, "graspband")


class Diary:
    """A context manager. The folder and its database are made if they are not there."""

    def __init__(self, folder: PathLike | None = None) -> None:
        self.folder = default_folder() if folder is None else Path(folder)
        self.path = self.folder / FILE_NAME
        with self._explaining():
            if self.folder.is_file():
                raise BandError(f"{self.folder} is a file, and a diary is a folder. Give one with --diary.")
            self.folder.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(self.path, timeout=30, isolation_level=None)
        try:
            if not self._version():
                with self._writing():
                    for statement in () if self._version() else _SCHEMA:
                        self._database.execute(statement)
            if (version := self._version()) != VERSION:
                raise BandError(
                    f"{self.path} has format version {version}, and this graspband reads {VERSION}. "
                    "Upgrade graspband."
                )
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            reason = getattr(error, "strerror", None) or error
            raise BandError(
                f"the diary {self.path} cannot be used: {reason}. "
                "Restore it, or name another folder with --diary."
            ) from None

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._explaining(), self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield

    def _version(self) -> int:
        with self._explaining():
            return int(self._database.execute("PRAGMA user_version").fetchone()[0])

    def add(self, log: Log, settings: Settings) -> Added:
        """All of it or none. Counts only ever rise, and a whole log belongs to the wearer named last."""
        key = (log.band_id, log.log_id)
        synced = datetime.now().isoformat(timespec="seconds")
        rows = [
            (
                *key,
                each.number,
                each.start and each.start.isoformat(timespec="minutes"),
                *(each.grasps, each.grasping_s, each.worn_min, each.doubtful_min),
                settings.goal,
            )
            for each in log.records
        ]
        with self._writing():
            self._set_aside_if_lost(log)
            had_total, had_doubtful_min = self._database.execute(_SUMS, key).fetchone()
            self._database.execute(_ADD_LOG, (*key, settings.wearer, settings.side, log.total, synced))
            self._database.executemany(_ADD_RECORD, rows)
            total, doubtful_min = self._database.execute(_SUMS, key).fetchone()
        return Added(total, total - (had_total or 0), doubtful_min - had_doubtful_min)

    def _set_aside_if_lost(self, log: Log) -> None:
        """A total only falls if the band lost its log. Its new records must not be taken for the old ones."""
        key, where = (log.band_id, log.log_id), "WHERE band_id = ? AND log_id = ?"
        query = f"SELECT -rowid FROM logs {where} AND total > ?"
        if aside := self._database.execute(query, (*key, log.total)).fetchone():
            for table in ("logs", "records"):
                self._database.execute(f"UPDATE {table} SET log_id = ? {where}", (*aside, *key))

    def wearers(self) -> list[tuple[str, Side | None]]:
        """Each wearer and side that has a record or a grasp. A band with no wearer set has the wearer ""."""
        query = """SELECT DISTINCT wearer, side FROM logs LEFT JOIN records USING (band_id, log_id)
            WHERE total > 0 OR number IS NOT NULL ORDER BY 1, 2"""
        with self._explaining():
            return self._database.execute(query).fetchall()

    def hours(self, wearer: str | None = None) -> list[Hour]:
        with self._explaining():
            rows = self._database.execute(_HOURS, {"wearer": wearer}).fetchall()
        return [
            Hour(name, side, start and datetime.fromisoformat(start), *rest)
            for name, side, start, *rest in rows
        ]

    def unplaced(self, wearer: str, side: Side | None = None) -> int:
        """Grasps of one of `wearers()` whose hours had given way on the band before it was synced."""
        with self._explaining():
            return sum(count for (count,) in self._database.execute(_UNPLACED, (wearer, side)))
