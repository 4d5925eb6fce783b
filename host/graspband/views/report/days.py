"""The diary's hours, gathered into each wearer's days."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import groupby, pairwise
from typing import Literal

from ...bands.settings import Side
from ...diary.database import Hour
from ...diary.evidence import Evidence

# An hour is doubtful when more than this share of its worn minutes were.
DOUBTFUL_SHARE = 0.25
# A day with less trusted wear is brief: its count says more about the wearing than about the hand.
FULL_DAY_MIN = 4 * 60
# A day with less says too little even about the rate of grasping to be part of a trend.
TREND_WORN_MIN = 60
TREND_DAYS = 5
# Longer runs of days with no data are left out, so that one wrong clock cannot add years of empty rows.
LONGEST_SHOWN_GAP_DAYS = 7


@dataclass(frozen=True)
class Tally:
    """One hour or many. `hours` is how many of them the diary has data for.

    The trusted grasps and minutes are those outside the doubtful hours.
    """

    grasps: int = 0
    grasping_s: int = 0
    worn_min: int = 0
    doubtful_min: int = 0
    hours: int = 0
    doubtful_hours: int = 0
    trusted_grasps: int = 0
    trusted_min: int = 0

    @classmethod
    def of_hour(cls, hour: Hour) -> "Tally":
        # The signals of a band that lies on a table are unlike any training, and that is no news.
        doubtful = hour.doubtful_min > DOUBTFUL_SHARE * hour.worn_min > 0
        trusted = (0, 0) if doubtful else (hour.grasps, hour.worn_min)
        return cls(hour.grasps, hour.grasping_s, hour.worn_min, hour.doubtful_min, 1, int(doubtful), *trusted)

    @classmethod
    def sum(cls, tallies: Iterable["Tally"]) -> "Tally":
        return cls(*map(sum, zip(*(vars(tally).values() for tally in tallies), strict=True)))

    @property
    def state(self) -> Literal["worn", "not worn", "no data"]:
        return "worn" if self.worn_min or self.grasps else "not worn" if self.hours else "no data"

    @property
    def per_hour_worn(self) -> float | None:
        return 60 * self.grasps / self.worn_min if self.worn_min else None

    @property
    def per_trusted_hour(self) -> float | None:
        return 60 * self.trusted_grasps / self.trusted_min if self.trusted_min else None


@dataclass(frozen=True)
class Day:
    """`goal` is the one in force that day, or 0."""

    date: date
    hours: tuple[Tally, ...]
    total: Tally
    goal: int

    @property
    def met_goal(self) -> bool:
        return 0 < self.goal <= self.total.trusted_grasps

    @property
    def full(self) -> bool:
        return self.total.trusted_min >= FULL_DAY_MIN

    @property
    def held_to_goal(self) -> bool:
        """A brief day can meet its goal, but cannot miss it. Nor can a day whose doubtful hours decide."""
        return self.met_goal or (self.full and self.total.grasps < self.goal)


@dataclass(frozen=True)
class Trend:
    """The change in grasps per hour worn, each week, with its 95 % interval."""

    per_week: float
    low: float
    high: float

    @property
    def direction(self) -> str:
        return "rising" if self.low > 0 else "falling" if self.high < 0 else "no clear change"


@dataclass(frozen=True)
class Arm:
    """`undated` grasps were counted while the band did not know the time, or outlived their hour's record."""

    side: Side | None
    days: tuple[Day, ...]
    undated: int
    evidence: Evidence

    @property
    def total(self) -> Tally:
        return Tally.sum(day.total for day in self.days)

    @property
    def worn_days(self) -> list[Day]:
        return [day for day in self.days if day.total.state == "worn"]

    @property
    def per_full_day(self) -> float | None:
        counts = [day.total.trusted_grasps for day in self.days if day.full]
        return sum(counts) / len(counts) if counts else None

    @property
    def goals(self) -> list[tuple[int, int, int]]:
        """Each goal in turn, with the number of days that met it and the number that were held to it."""
        runs = groupby((day for day in self.worn_days if day.goal), key=lambda day: day.goal)
        return [
            (goal, sum(day.met_goal for day in days), sum(day.held_to_goal for day in days))
            for goal, run in runs
            for days in [list(run)]
        ]

    @property
    def weeks(self) -> dict[date, "Arm"]:
        """The days of each week, by its Monday."""
        weeks = groupby(self.days, key=lambda day: day.date - timedelta(day.date.weekday()))
        return {monday: Arm(self.side, tuple(days), 0, self.evidence) for monday, days in weeks}

    @cached_property
    def trend(self) -> Trend | None:
        """Theil and Sen's slope, which one odd day cannot tilt."""
        days = [day for day in self.days if day.total.trusted_min >= TREND_WORN_MIN]
        if len(days) < TREND_DAYS:
            return None
        rates = [day.total.per_trusted_hour for day in days]
        if len(set(rates)) == 1:
            return Trend(0.0, 0.0, 0.0)
        from scipy.stats import theilslopes

        fit = theilslopes(rates, [day.date.toordinal() / 7 for day in days])
        return Trend(float(fit.slope), float(fit.low_slope), float(fit.high_slope))

    def usual_day(self, *, with_doubtful: bool = True) -> list[float | None]:
        """For each hour of the day, the mean count over the days on which that hour was worn."""
        means = []
        for hours in ([day.hours[at] for day in self.days] for at in range(24)):
            counts = [
                h.grasps for h in hours if h.state == "worn" and (with_doubtful or not h.doubtful_hours)
            ]
            means.append(sum(counts) / len(counts) if counts else None)
        return means


@dataclass(frozen=True)
class Person:
    """Every arm has the same dates. `affected` is the weaker side, if that is known."""

    name: str
    arms: tuple[Arm, ...]
    affected: Side | None = None

    @property
    def dates(self) -> list[date]:
        return [day.date for day in self.arms[0].days]

    @property
    def left_share(self) -> float | None:
        return self.share("left")

    def share(
        self, side: Side, first: date = date.min, last: date = date.max, *, with_doubtful: bool = False
    ) -> float | None:
        """That hand's share of the grasps on those days, over the hours in which both bands were worn."""
        days = {arm.side: arm.days for arm in self.arms}
        pairs = [
            {"left": left.grasps, "right": right.grasps}
            for one, other in zip(days.get("left", ()), days.get("right", ()), strict=False)
            if first <= one.date <= last
            for left, right in zip(one.hours, other.hours, strict=True)
            if left.state == right.state == "worn"
            and (with_doubtful or not (left.doubtful_hours or right.doubtful_hours))
        ]
        both = sum(sum(pair.values()) for pair in pairs)
        return sum(pair[side] for pair in pairs) / both if both else None


def arms_of(
    hours: Sequence[Hour], unplaced: Mapping[Side | None, int], evidence: Mapping[Side | None, Evidence]
) -> tuple[Arm, ...]:
    """`unplaced` and `evidence` have a key for each of the person's sides."""
    by_day: dict[tuple[Side | None, date], list[Hour]] = defaultdict(list)
    undated = dict(unplaced)
    for hour in hours:
        if hour.start is None:
            undated[hour.side] += hour.grasps
        else:
            by_day[hour.side, hour.start.date()].append(hour)
    dates = sorted({day for _, day in by_day})
    for day, following in pairwise(list(dates)):
        if (following - day).days <= LONGEST_SHOWN_GAP_DAYS + 1:
            dates += [day + timedelta(after) for after in range(1, (following - day).days)]
    return tuple(
        Arm(
            side,
            tuple(_day(day, by_day[side, day], not undated[side]) for day in sorted(dates)),
            undated[side],
            evidence[side],
        )
        for side in sorted(undated, key=lambda side: side or "unset")
    )


def _day(day: date, records: Sequence[Hour], all_dated: bool) -> Day:
    found = {each.start.hour: Tally.of_hour(each) for each in records if each.start}
    # A band logs nothing for an hour off the arm, so a break between two of a day's records is such an hour.
    # That does not hold for a band that has lost the time, whose hour may be among the undated.
    off_the_arm = range(min(found), max(found)) if found and all_dated else ()
    hours = tuple(found.get(at, Tally(hours=int(at in off_the_arm))) for at in range(24))
    return Day(day, hours, Tally.sum(hours), records[-1].goal if records else 0)
