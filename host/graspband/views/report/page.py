"""The wearer's days, as one printable HTML file or as CSV."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Literal, get_args

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...diary.database import FILE_NAME, Diary, default_folder
from ...diary.evidence import checked_arms, read_evidence
from ...errors import GraspbandError
from ...files import PathLike, write_text
from ...models.plain_words import MEANINGS, found_in_words
from ...recordings.labels import as_cell
from ...recordings.reading.request import counted
from . import charts
from . import days as report_days
from .days import Person, Tally, arms_of

Period = Literal["hour", "day"]

_COLUMNS = (
    *("person", "side", "date", "hour", "state", "grasps", "grasping_s", "worn_min"),
    *("grasps_per_hour_worn", "doubtful_min", "doubtful_hours", "goal"),
)
_GENERATOR = '<meta name="generator" content="graspband report">'


@dataclass(frozen=True)
class Report:
    people: tuple[Person, ...]

    def __repr__(self) -> str:
        return f"<Report of {counted(len(self.people), 'wearer')}>"

    def html(self) -> str:
        """It has no scripts and loads nothing."""
        pages = Environment(
            loader=FileSystemLoader(Path(__file__).with_name("templates")),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        pages.filters |= {"number": _number, "duration": _duration, "day": _day, "css": _css_string}
        pages.filters["counted"] = counted
        pages.globals |= {"rules": report_days, "charts": charts, "timedelta": timedelta}
        pages.globals |= {"meanings": MEANINGS, "found_in_words": found_in_words}
        page = pages.get_template("report.html.j2")
        return page.render(people=self.people, generator=_GENERATOR)

    def csv(self, by: Period = "hour") -> str:
        """Where there is no data the numbers are empty, not 0."""
        text = io.StringIO()
        table = csv.DictWriter(text, _columns(by))
        table.writeheader()
        table.writerows(self._rows(by))
        return text.getvalue()

    def _rows(self, by: Period) -> Iterator[dict[str, Any]]:
        for person in self.people:
            for arm in person.arms:
                who = {"person": as_cell(person.name), "side": arm.side}
                for day in arm.days:
                    when = {**who, "date": day.date, "goal": day.goal or None}
                    if by == "day":
                        yield when | _figures(day.total)
                    else:
                        yield from (when | {"hour": at} | _figures(hour) for at, hour in enumerate(day.hours))
                if arm.undated:
                    yield {**who, "state": "time unknown", "grasps": arm.undated}


def _columns(by: Period) -> list[str]:
    return [name for name in _COLUMNS if name != "hour" or by == "hour"]


def _figures(tally: Tally) -> dict[str, Any]:
    if tally.state == "no data":
        return {"state": tally.state}
    rate = tally.per_hour_worn
    counts = {name: value for name, value in vars(tally).items() if name in _COLUMNS}
    return {"state": tally.state, **counts, "grasps_per_hour_worn": rate and round(rate, 1)}


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:,.0f}"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours >= 24:
        return f"{seconds / 3600:,.0f} h"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def _day(day: date, pattern: str = "%a {} %b") -> str:
    return day.strftime(pattern.format(day.day))


def _css_string(text: str) -> str:
    """Every character is escaped, so that no name can end the string or the style sheet."""
    return "".join(f"\\{ord(char):06x}" for char in text)


def build_report(
    diary: PathLike | None = None,
    person: str | None = None,
    *,
    since: date | None = None,
    until: date | None = None,
) -> Report:
    """Gathers the diary's counts into days.

    Parameters
    ----------
    diary
        The folder of the diary. The default is that of `graspband sync`.
    person
        A wearer's code. The default is everyone.
    since, until
        The first and last day, both included.

    Returns
    -------
    Report
        Its `html()` and `csv()` give the text.

    Raises
    ------
    GraspbandError
        If there is no diary, no such wearer, or no count between those days.
    """
    folder = default_folder() if diary is None else Path(diary)
    if not (folder / FILE_NAME).is_file():
        raise GraspbandError(f"there is no diary in {folder}. Run `graspband sync`, or name another --diary.")
    with Diary(folder) as opened:
        wearers, details = {*opened.wearers(), *checked_arms(opened)}, opened.details()
        names = sorted({name for name, _ in wearers}, key=lambda name: (not name, name))
        if person is None and names[1:] and not any(period.grasps for period in opened.periods("")):
            names = [name for name in names if name]  # the idle minutes between two wearers
        if names and person is not None and person not in (*names, *details):
            known = ", ".join(map(repr, names))
            raise GraspbandError(f"the diary has no wearer {person!r}. Choose from {known}.")
        people = []
        for name in names if person is None and names else [person or ""]:
            hours = [
                hour
                for hour in opened.hours(name)
                if hour.start is None or (since or date.min) <= hour.start.date() <= (until or date.max)
            ]
            sides = [side for wearer, side in wearers if wearer == name] or [None]
            undated = {side: opened.unplaced(name, side) for side in sides}
            evidence = {side: read_evidence(opened, name, side).until(until or date.max) for side in sides}
            affected = details[name].affected if name in details else None
            people.append(Person(name, arms_of(hours, undated, evidence), affected))
    if (since or until) and not any(each.dates for each in people):
        raise GraspbandError("the diary has no counts between those dates. Widen --since and --until.")
    return Report(tuple(people))


def _is_replaceable(path: Path) -> bool:
    """Whether it is empty or an earlier report. One to which its reader has added a column is neither."""
    if not path.is_file():
        return not path.exists()
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        start = file.read(1000)
    headers = [",".join(_columns(by)) for by in get_args(Period)]
    return not start or _GENERATOR in start or start.partition("\n")[0] in headers


def write_report(
    path: PathLike,
    diary: PathLike | None = None,
    person: str | None = None,
    *,
    since: date | None = None,
    until: date | None = None,
    by: Period = "hour",
    overwrite: bool = False,
) -> Report:
    """Writes a report of the diary's counts.

    Parameters
    ----------
    path
        A name that ends in .html or .csv.
    diary
        The folder of the diary. The default is that of `graspband sync`.
    person
        A wearer's code. The default is everyone.
    since, until
        The first and last day, both included.
    by
        What a row of CSV stands for: "hour" or "day".
    overwrite
        Replace a file that is not a report. An earlier report is always replaced.

    Returns
    -------
    Report
        What was written.

    Raises
    ------
    GraspbandError
        If there is nothing to report, or the name is taken.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".html", ".htm", ".csv"):
        raise GraspbandError(
            f"a report is HTML or CSV, and {path} is neither. End its name in .html or .csv."
        )
    if not overwrite and not _is_replaceable(Path(path)):
        raise GraspbandError(
            f"{path} exists and is not a report. Choose another name, or replace it with --force."
        )
    report = build_report(diary, person, since=since, until=until)
    text = report.csv(by) if suffix == ".csv" else report.html()
    # Excel needs the mark to read a name with accents, and other readers are better off without it.
    write_text(path, "\ufeff" * (suffix == ".csv" and not text.isascii()) + text)
    return report
