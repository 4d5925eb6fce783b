from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..band_options import DiaryFolder
from ..options import Json
from ..output import BANDS, print_json, printable, warn

PANEL = BANDS

_DATE = ["%Y-%m-%d"]


def report(
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="An .html or a .csv file.")],
    diary: DiaryFolder = None,
    person: Annotated[str | None, typer.Option(metavar="ID", help="One wearer, not all of them.")] = None,
    since: Annotated[datetime | None, typer.Option(formats=_DATE, help="The first day to show.")] = None,
    until: Annotated[datetime | None, typer.Option(formats=_DATE, help="The last day to show.")] = None,
    by: Annotated[Literal["hour", "day"], typer.Option(help="What a row of CSV stands for.")] = "hour",
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is not a report.")] = False,
    as_json: Json = False,
) -> None:
    """Show the synced grasps by hour and day, against the goal.

    Example: graspband report --person P07 -o report.html
    """
    from ...views.report import write_report

    first, last = (moment.date() if moment else None for moment in (since, until))
    for wearer in write_report(out, diary, person, since=first, until=last, by=by, overwrite=force).people:
        for arm in wearer.arms:
            total, days, grasps = arm.total, len(arm.worn_days), arm.total.grasps + arm.undated
            who = ", ".join(filter(None, [wearer.name, arm.side])) or "nobody"
            if total.doubtful_hours:
                warn(
                    f"{who}: the counts are doubtful in {total.doubtful_hours} of {total.hours} hours. Check "
                    "the band's fit, then run `graspband calibrate`."
                )
            if as_json:
                print_json(
                    {
                        "report": str(out),
                        "person": wearer.name,
                        "side": arm.side,
                        "grasps": grasps,
                        "undated": arm.undated,
                        "days_worn": days,
                        "worn_min": total.worn_min,
                        "doubtful_hours": total.doubtful_hours,
                        "grade": arm.evidence.grade.value,
                        "trend": arm.trend and arm.trend.direction,
                    }
                )
            else:
                worn = f"{days} day{'s' * (days != 1)} worn"
                print(f"{printable(who)}: {grasps} grasps, {worn}, grade {arm.evidence.grade}")
    if not as_json:
        print(f"wrote {printable(out)}")
