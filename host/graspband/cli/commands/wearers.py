from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ...errors import GraspbandError
from ..band_options import DiaryFolder
from ..options import Json
from ..output import BANDS, print_json, print_table

if TYPE_CHECKING:
    from ...diary.database import Diary

PANEL = BANDS


def wearers(
    code: Annotated[
        str | None,
        typer.Argument(
            metavar="[ID]",
            help="The code of the wearer to show or change, such as P07. Default: list everyone.",
        ),
    ] = None,
    diary: DiaryFolder = None,
    affected: Annotated[
        Literal["left", "right"] | None,
        typer.Option(help="Note which side is the wearer's weaker (affected) one."),
    ] = None,
    rename: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="Change the wearer's code to this one. Their bands get the new code at the next sync.",
        ),
    ] = None,
    assign: Annotated[
        int | None,
        typer.Option(
            metavar="PERIOD",
            help="Move the counts of this period to the wearer. Give the period's number from the list.",
        ),
    ] = None,
    side: Annotated[
        Literal["left", "right"] | None,
        typer.Option(help="With --assign: the arm that the band was on during that period."),
    ] = None,
    as_json: Json = False,
) -> None:
    """List the wearers in the diary, or correct whose counts are whose.

    The list has a numbered row for each period, which is a stretch of time in which one person wore one
    band on one arm.

    Example: graspband wearers P07 --assign 3 --side left
    """
    from ...diary.database import Diary, WearerDetails

    if code is None and (affected or rename is not None or assign is not None):
        raise GraspbandError("name the wearer first, as in `graspband wearers P07 --affected left`.")
    if side and assign is None:
        raise GraspbandError("--side goes with --assign. For the weaker side, give --affected.")
    with Diary(diary) as book:
        with book.file.writing():
            if code is not None and assign is not None:
                book.assign(assign, code, side)
            if code is not None and affected:
                book.describe(replace(book.details().get(code, WearerDetails(code)), affected=affected))
            if code is not None and rename is not None:
                book.rename(code, code := rename)
        rows = _rows(book, code)
    if as_json:
        for row in rows:
            print_json(row)
    elif rows:
        shown = [row | {"wearer": row["wearer"] or "(nobody)"} for row in rows]
        print_table(
            list(rows[0]), [["-" if each is None else each for each in row.values()] for row in shown]
        )
    else:
        print("The diary has no wearers yet. Add one with `graspband configure --wearer ID`.")


def _rows(book: "Diary", code: str | None) -> list[dict[str, Any]]:
    details = book.details()
    if code and code not in details:
        raise GraspbandError(f"the diary has no wearer {code!r}. It has {', '.join(details) or 'none'}.")
    rows = []
    for name in [*details, ""] if code is None else [code]:
        who = {"wearer": name, "affected": details[name].affected if name else None}
        periods = [each.summary() for each in book.periods(name)]
        empty = dict.fromkeys(["period", "band_id", "side", "first_day", "last_day"]) | {"grasps": 0}
        rows += [who | each for each in periods or [empty] * bool(name)]
    return rows
