"""The diary's SQLite tables, and opening a file of any version. See docs/reference/stored-files.md."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ..errors import BandError

# The statements that bring each version to the next, from an empty file on.
_UPGRADES = (
    (
        """CREATE TABLE logs (
            band_id TEXT, log_id INTEGER, wearer TEXT NOT NULL, side TEXT, total INTEGER NOT NULL,
            synced TEXT NOT NULL, PRIMARY KEY (band_id, log_id))""",
        """CREATE TABLE records (
            band_id TEXT, log_id INTEGER, number INTEGER, start TEXT, grasps INTEGER NOT NULL,
            grasping_s INTEGER NOT NULL, worn_min INTEGER NOT NULL, doubtful_min INTEGER NOT NULL,
            goal INTEGER NOT NULL, PRIMARY KEY (band_id, log_id, number))""",
    ),
    (
        "CREATE TABLE wearers (code TEXT PRIMARY KEY, affected TEXT, pace REAL NOT NULL DEFAULT 1)",
        """CREATE TABLE periods (
            id INTEGER PRIMARY KEY, band_id TEXT, log_id INTEGER, first_record INTEGER, first_grasp INTEGER,
            wearer TEXT NOT NULL, side TEXT, band_wearer TEXT NOT NULL, band_side TEXT,
            UNIQUE (band_id, log_id, first_record, first_grasp))""",
        "INSERT INTO periods SELECT NULL, band_id, log_id, 0, 0, wearer, side, wearer, side FROM logs",
        "ALTER TABLE records ADD COLUMN earlier_grasps INTEGER",
        # Only a log's newest record can still be divided between two periods.
        """UPDATE records SET earlier_grasps = (
            SELECT total - records.grasps FROM logs
            WHERE band_id = records.band_id AND log_id = records.log_id)
            WHERE (band_id, log_id, number) IN (
            SELECT band_id, log_id, max(number) FROM records GROUP BY 1, 2)""",
        """CREATE TABLE goals (
            band_id TEXT, log_id INTEGER, first_record INTEGER, first_grasp INTEGER, goal INTEGER NOT NULL,
            PRIMARY KEY (band_id, log_id, first_record, first_grasp))""",
        """CREATE TABLE models (
            period INTEGER NOT NULL, time TEXT NOT NULL, checksum INTEGER, flashed INTEGER NOT NULL,
            wearer TEXT, side TEXT, grade TEXT NOT NULL,
            asked INTEGER, found INTEGER, false_counts INTEGER)""",
        """CREATE TABLE checks (
            period INTEGER NOT NULL, time TEXT NOT NULL, checksum INTEGER, asked INTEGER NOT NULL,
            found INTEGER NOT NULL, false_counts INTEGER NOT NULL, grade TEXT NOT NULL)""",
        """CREATE TABLE calibrations (
            band_id TEXT, log_id INTEGER, number INTEGER, period INTEGER NOT NULL, time TEXT,
            grade TEXT NOT NULL, PRIMARY KEY (band_id, log_id, number))""",
    ),
)
VERSION = len(_UPGRADES)


class DiaryFile:
    """An open diary of the present version. An older one is upgraded, wholly or not at all."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._explaining():
            if path.parent.is_file():
                raise BandError(f"{path.parent} is a file, and a diary is a folder. Give one with --diary.")
            path.parent.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(path, timeout=30, isolation_level=None)
        try:
            if 0 <= self._version() < VERSION:
                self._upgrade()
            if (version := self._version()) != VERSION:
                raise BandError(
                    f"{path} has format version {version}, and this graspband reads up to {VERSION}. "
                    "Upgrade graspband."
                )
        except BaseException:
            self.close()
            raise

    def _version(self) -> int:
        return int(self.run("PRAGMA user_version")[0][0])

    def _upgrade(self) -> None:
        """A diary that cannot be written, such as an archived one, is read through a copy in memory."""
        archived = not all(os.access(each, os.W_OK) for each in (self.path, self.path.parent))
        if archived:
            with self._explaining(), closing(self._connection) as stored:
                self._connection = sqlite3.connect(":memory:", isolation_level=None)
                stored.backup(self._connection)
        with self.writing():
            for version in range(self._version(), VERSION):  # another program may have been quicker
                for statement in _UPGRADES[version]:
                    self.run(statement)
                self.run(f"PRAGMA user_version = {version + 1}")
        self.run(f"PRAGMA query_only = {archived}")

    def close(self) -> None:
        self._connection.close()

    def run(self, statement: str, *values: Any) -> list[Any]:
        """The rows that a statement gives."""
        with self._explaining():
            return self._connection.execute(statement, values).fetchall()

    def run_for_each(self, statement: str, rows: Sequence[Sequence[Any]]) -> None:
        with self._explaining():
            self._connection.executemany(statement, rows)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """All of the block's changes are made, or none. An inner block is part of the outer one."""
        if self._connection.in_transaction:
            yield
            return
        with self._explaining(), self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            yield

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
