"""What says how far an arm's counts can be trusted: its models, count checks and daily calibrations."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from statistics import median_high
from typing import Any

from ..bands.log import Log
from ..bands.settings import Side
from ..models.grade import Grade
from ..models.owner import Owner
from .database import Diary

_UNKNOWN = Owner()
_OF_ARM = "JOIN periods ON id = period WHERE periods.wearer = ? AND periods.side IS ?"
_MODELS = """SELECT time, checksum, flashed, models.wearer, models.side, grade, asked, found,
    false_counts FROM models"""
_CHECKS = "SELECT time, checksum, asked, found, false_counts, grade FROM checks"
_ADD_CALIBRATION = """INSERT INTO calibrations VALUES (?, ?, ?, ?, ?, ?)
    ON CONFLICT (band_id, log_id, number) DO UPDATE SET grade = excluded.grade"""


@dataclass(frozen=True)
class ModelOnBand:
    """A model that was `flashed` at that time, or else first seen then. No `checksum` means no model.

    `trial` is the grasps that were held back in its training, those that it found, and its false counts.
    """

    time: datetime
    checksum: int | None
    flashed: bool = False
    owner: Owner = _UNKNOWN
    grade: Grade = Grade.UNKNOWN
    trial: tuple[int, int, int] | None = None


@dataclass(frozen=True)
class CountCheck:
    """The result of a count check.

    Attributes
    ----------
    time : datetime
        When it ended.
    checksum : int or None
        Names the model that the band carried.
    asked, found : int
        The grasps that the wearer was asked for, and how many of them the band counted.
    false : int
        Its other counts: of a movement that was no grasp, or of one grasp twice.
    grade : Grade
        How far its counts can be trusted.
    """

    time: datetime
    checksum: int | None
    asked: int
    found: int
    false: int
    grade: Grade


@dataclass(frozen=True)
class Evidence:
    """Of one wearer's arm, oldest first. A daily calibration has no time if the band did not know it."""

    owner: Owner
    models: tuple[ModelOnBand, ...] = ()
    checks: tuple[CountCheck, ...] = ()
    calibrations: tuple[tuple[datetime | None, Grade], ...] = ()

    @property
    def model(self) -> ModelOnBand | None:
        """The last that counted."""
        return next((each for each in reversed(self.models) if each.checksum is not None), None)

    @property
    def check(self) -> CountCheck | None:
        """The latest check, unless the model has changed since."""
        check, model = self.checks[-1] if self.checks else None, self.model
        if check and model and (model.checksum != check.checksum or model.time > check.time):
            return None
        return check

    @property
    def grade(self) -> Grade:
        """That of the check, or else the one that the wearer's own model had from its training.

        The daily calibrations since then lower it, if more than half of them were worse.
        """
        check, model = self.check, self.model
        grade = model.grade if model and model.owner.matches(self.owner) else Grade.UNKNOWN
        grade = check.grade if check else grade
        since = check.time if check else model.time if model and model.flashed else datetime.min
        daily = [each.code for time, each in self.calibrations if time and time >= since]
        usual = Grade.of_code(median_high(daily)) if daily else Grade.GOOD
        return usual if usual.code < grade.code or usual == Grade.POOR else grade

    def until(self, day: date) -> "Evidence":
        """What was known at the end of that day."""
        return replace(
            self,
            models=tuple(each for each in self.models if each.time.date() <= day),
            checks=tuple(each for each in self.checks if each.time.date() <= day),
            calibrations=tuple(each for each in self.calibrations if not each[0] or each[0].date() <= day),
        )


def _model_of(row: Any) -> ModelOnBand:
    time, checksum, flashed, wearer, side, grade, *trial = row
    return ModelOnBand(
        datetime.fromisoformat(time),
        checksum,
        bool(flashed),
        Owner(wearer, side),
        Grade(grade),
        None if None in trial else tuple(trial),
    )


def _check_of(row: Any) -> CountCheck:
    time, checksum, asked, found, false, grade = row
    return CountCheck(datetime.fromisoformat(time), checksum, asked, found, false, Grade(grade))


def read_evidence(diary: Diary, wearer: str, side: Side | None) -> Evidence:
    run = diary.file.run
    models: list[ModelOnBand] = []
    for model in map(_model_of, run(f"{_MODELS} {_OF_ARM} ORDER BY models.rowid", wearer, side)):
        # The same model is seen again in each new log.
        if model.flashed or model.checksum != (models[-1].checksum if models else None):
            models.append(model)
    checks = run(f"{_CHECKS} {_OF_ARM} ORDER BY checks.rowid", wearer, side)
    calibrations = run(f"SELECT time, grade FROM calibrations {_OF_ARM} ORDER BY time, number", wearer, side)
    return Evidence(
        Owner(wearer or None, side),
        tuple(models),
        tuple(map(_check_of, checks)),
        tuple((at and datetime.fromisoformat(at), Grade(grade)) for at, grade in calibrations),
    )


def checked_arms(diary: Diary) -> list[tuple[str, Side | None]]:
    """Each wearer and side that has had a count check, whether or not its counts have been synced."""
    return diary.file.run("SELECT DISTINCT wearer, side FROM checks JOIN periods ON id = period")


def known_model(diary: Diary, band_id: str | None, checksum: int | None) -> ModelOnBand | None:
    """What the diary knows of a model that a band carries. The same band's last flash says most."""
    query = f"""{_MODELS} JOIN periods ON id = period WHERE checksum = ? AND flashed
        ORDER BY band_id IS ? DESC, models.rowid DESC LIMIT 1"""
    rows = diary.file.run(query, checksum, band_id) or diary.ask_usual_diary(query, checksum, band_id)
    return _model_of(rows[0]) if rows else None


def add_model(diary: Diary, period: int, model: ModelOnBand) -> None:
    trial = model.trial or (None, None, None)
    values = (
        model.time.isoformat(),
        model.checksum,
        model.flashed,
        *model.owner,
        model.grade.value,
    )
    diary.file.run("INSERT INTO models VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", period, *values, *trial)


def see_model(diary: Diary, period: int, band_id: str, checksum: int | None) -> ModelOnBand:
    """Notes the model that a band is found to carry, if that is news, and returns what is known of it."""
    now = datetime.now()
    known = known_model(diary, band_id, checksum)
    seen = replace(known, time=now, flashed=False) if known else ModelOnBand(now, checksum)
    with diary.file.writing():
        last = diary.file.run("SELECT checksum FROM models WHERE period = ? ORDER BY rowid DESC", period)
        if checksum != (last[0][0] if last else None):
            add_model(diary, period, seen)
    return seen


def refile_model(diary: Diary, checksum: int, former: Owner, owner: Owner) -> None:
    """Corrects whose a model is, wherever the diary has it."""
    change = "UPDATE models SET wearer = ?, side = ? WHERE checksum = ? AND wearer IS ? AND side IS ?"
    diary.file.run(change, *owner, checksum, *former)


def add_check(diary: Diary, period: int, check: CountCheck) -> None:
    values = (
        check.time.isoformat(),
        check.checksum,
        check.asked,
        check.found,
        check.false,
        check.grade.value,
    )
    diary.file.run("INSERT INTO checks VALUES (?, ?, ?, ?, ?, ?, ?)", period, *values)


def add_calibrations(diary: Diary, period: int, log: Log) -> None:
    rows = [
        (log.band_id, log.log_id, each.number, period, each.start and each.start.isoformat(), str(each.grade))
        for each in log.calibrations
    ]
    with diary.file.writing():
        diary.file.run_for_each(_ADD_CALIBRATION, rows)
