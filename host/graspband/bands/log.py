"""A band's clock, and its log of hours."""

import struct
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from ..errors import BandError
from .link.messages import CONSTANTS, RECORDS, name_of
from .link.session import RefusedError, Session

_EPOCH = datetime(2000, 1, 1)
_LAST_YEAR = 2099  # the clock chip's
_MAX_RECORDS = 100_000


@dataclass(frozen=True)
class Record:
    """An hour, or a part of one. `start` is local time, and None if the band did not know the time."""

    number: int
    start: datetime | None
    grasps: int
    grasping_s: int
    worn_min: int
    doubtful_min: int


class Mark(NamedTuple):
    """A place in a log: how many records had been begun by then, and how many grasps counted."""

    records: int
    grasps: int


LOG_START = Mark(0, 0)


@dataclass(frozen=True)
class LogPosition:
    """How far a log has come. What lies before `named_at` was counted before the band had its wearer."""

    band_id: str
    log_id: int
    end: Mark
    named_at: Mark


@dataclass(frozen=True)
class CalibrationRecord:
    """A calibration that the band finished by itself.

    Attributes
    ----------
    number : int
        Tells it from the others of its log.
    start : datetime or None
        Local time, if the band knew it. An ATmega keeps only the hour.
    grade : str
        ``good``, ``fair`` or ``poor``.
    learnt : bool
        Whether the band adapted its model, and did not only grade it.
    """

    number: int
    start: datetime | None
    grade: str
    learnt: bool


@dataclass(frozen=True)
class Log:
    """`total` includes grasps whose records have given way to newer ones. For `named_at`, see above."""

    band_id: str
    log_id: int
    total: int
    records: tuple[Record, ...]
    named_at: Mark = LOG_START
    calibrations: tuple[CalibrationRecord, ...] = ()

    @property
    def position(self) -> LogPosition:
        end = Mark(self.records[-1].number + 1 if self.records else 0, self.total)
        return LogPosition(self.band_id, self.log_id, end, self.named_at)

    def __repr__(self) -> str:
        return f"<Log of band {self.band_id}: {self.total} grasps, {len(self.records)} records>"


def moment_of(hour: int, second: int = 0) -> datetime | None:
    if hour == CONSTANTS["unknown_hour"] or hour > 24 * 366 * 1000:
        return None
    return _EPOCH + timedelta(hours=hour, seconds=second)


def clock_fields(moment: datetime) -> dict[str, Any]:
    """The fields of set_clock."""
    if not _EPOCH.year < moment.year <= _LAST_YEAR:
        raise BandError(f"a band's clock cannot be set to the year {moment.year}. Set this computer's clock.")
    hour, second = divmod((moment.replace(tzinfo=None) - _EPOCH) // timedelta(seconds=1), 3600)
    parts = (moment.second, moment.minute, moment.hour, moment.isoweekday(), moment.day, moment.month)
    registers = bytes(value // 10 << 4 | value % 10 for value in (*parts, moment.year - _EPOCH.year))
    return {"hour": hour, "second": second, "registers": registers}


def _read_calibrations(session: Session) -> tuple[CalibrationRecord, ...]:
    found: list[CalibrationRecord] = []
    layout, wanted = RECORDS["calibration"], 0
    while True:
        try:
            part = session.request("read_calibrations", number=wanted)["calibrations"]
        except RefusedError as error:
            if error.reason != "unknown":  # which is the answer of a firmware from before calibrations
                raise
            part = b""
        if not part:
            return tuple(found)
        if len(part) % layout.size or layout.unpack(part)["number"] < wanted or len(found) > _MAX_RECORDS:
            raise BandError("the band gave a malformed list of its calibrations. Flash it with --full.")
        for number, hour, second, grade, learnt in struct.iter_unpack(layout.format, part):
            found.append(
                CalibrationRecord(number, moment_of(hour, second), name_of("grade", grade), bool(learnt))
            )
        wanted = max(wanted, found[-1].number) + 1


def read_log(session: Session, band_id: str) -> Log:
    opened, layout = session.request("open_log"), RECORDS["hour"]
    if not 0 <= opened["next"] - opened["first"] <= _MAX_RECORDS:
        raise BandError("the band sent an invalid description of its log. Flash it with --full.")
    records: list[Record] = []
    number = opened["first"]
    while number < opened["next"]:
        try:
            hours = session.request("read_log", number=number)["hours"]
        except RefusedError:
            # The hour may have turned, and the oldest record given way.
            if (first := session.request("open_log")["first"]) <= number:
                raise
            number = first
            continue
        if not hours or len(hours) % layout.size:
            raise BandError("the band gave a malformed part of its log. Flash it with --full.")
        for hour, *counts in struct.iter_unpack(layout.format, hours):
            records.append(Record(number, moment_of(hour), *counts))
            number += 1
    return Log(
        band_id, opened["log_id"], opened["total"], tuple(records), calibrations=_read_calibrations(session)
    )
