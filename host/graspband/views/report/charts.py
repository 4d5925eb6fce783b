"""The report's bar charts, as values. Each has a scale of its own, so a strong hand flattens no weak one."""

import math
from dataclasses import dataclass
from datetime import date

from ...bands.settings import Side
from .days import Arm, Person

_MOST_LABELS = 6  # what a phone has space for


@dataclass(frozen=True)
class Bar:
    """`trusted` leaves the doubtful hours out, and `whole` has them in. With neither, there is no data."""

    name: str
    trusted: float | None
    whole: float | None
    doubtful: bool
    brief: bool = False
    goal: int = 0
    new_model: bool = False


@dataclass(frozen=True)
class Chart:
    bars: tuple[Bar, ...]
    unit: str = ""

    @property
    def marks(self) -> list[int]:
        """Round numbers from 0 to at least the highest bar or goal."""
        highest = max(1, *(max(bar.trusted or 0, bar.whole or 0, bar.goal) for bar in self.bars))
        unit = 10 ** max(0, math.floor(math.log10(highest / 5)))
        step = next(unit * each for each in (1, 2, 5, 10) if 5 * unit * each >= highest)
        return list(range(0, math.ceil(highest) + step, step))

    @property
    def label_every(self) -> int:
        return math.ceil(len(self.bars) / _MOST_LABELS)


def _name(day: date) -> str:
    return f"{day.day} {day:%b}"


def model_changes(arm: Arm) -> set[date]:
    """The days shown on which one model took the place of another."""
    later = [model for model in arm.evidence.models if model.checksum is not None][1:]
    return {model.time.date() for model in later} & {day.date for day in arm.days[1:]}


def by_day(arm: Arm, *, per_hour: bool = False) -> Chart:
    bars, changes = [], model_changes(arm)
    for day in arm.days:
        total, worn = day.total, day.total.state == "worn"
        values: tuple[float | None, float | None] = (total.per_trusted_hour, total.per_hour_worn)
        if not per_hour:
            values = (total.trusted_grasps, total.grasps) if worn else (None, None)
        goal = day.goal if worn and not per_hour else 0
        brief = worn and not day.full
        bars.append(Bar(_name(day.date), *values, total.doubtful_hours > 0, brief, goal, day.date in changes))
    return Chart(tuple(bars))


def by_hour(arm: Arm) -> Chart:
    means = zip(arm.usual_day(with_doubtful=False), arm.usual_day(), strict=True)
    return Chart(
        tuple(
            Bar(f"{at}:00", trusted, whole, any(day.hours[at].doubtful_hours for day in arm.days))
            for at, (trusted, whole) in enumerate(means)
        )
    )


def share_by_day(person: Person, side: Side) -> Chart:
    bars = []
    for days in zip(*(arm.days for arm in person.arms if arm.side), strict=True):
        day = days[0].date
        trusted, whole = (person.share(side, day, day, with_doubtful=each) for each in (False, True))
        doubtful = whole is not None and any(each.total.doubtful_hours for each in days)
        bars.append(Bar(_name(day), trusted and 100 * trusted, whole and 100 * whole, doubtful))
    return Chart(tuple(bars), " %")
