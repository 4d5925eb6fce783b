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
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            help="The file to write: .html for a page to read or print, or .csv for a spreadsheet. An "
            "earlier report of that name is replaced.",
        ),
    ],
    diary: DiaryFolder = None,
    person: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help="Report on this wearer only. Without it, the file holds everyone in the diary."
        ),
    ] = None,
    since: Annotated[
        datetime | None,
        typer.Option(
            formats=_DATE,
            metavar="YYYY-MM-DD",
            help="The first day to show. Default: the first day with counts.",
        ),
    ] = None,
    until: Annotated[
        datetime | None,
        typer.Option(
            formats=_DATE,
            metavar="YYYY-MM-DD",
            help="The last day to show. Default: the last day with counts.",
        ),
    ] = None,
    by: Annotated[
        Literal["hour", "day"], typer.Option(help="For CSV: whether each row is an hour or a day.")
    ] = "hour",
    force: Annotated[
        bool,
        typer.Option(
            "--force",
            help="Replace the file at --out even if it is not a report, or is a CSV report whose columns "
            "you have changed.",
        ),
    ] = False,
    as_json: Json = False,
) -> None:
    """Write a report of the grasps by hour and by day, compared with the goal.

    It shows the counts that `graspband sync` has stored in the diary.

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
