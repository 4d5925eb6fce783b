from pathlib import Path
from typing import Annotated, Literal

import typer

from ..band_options import BOARD_HELP
from ..options import Json
from ..output import BANDS, print_json, printable

PANEL = BANDS


def sheet(
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="An .html file, to print.")],
    model: Annotated[
        Path | None, typer.Option("--model", metavar="MODEL", help="The model on the wearer's band.")
    ] = None,
    board: Annotated[str | None, typer.Option("--board", metavar="BOARD", help=BOARD_HELP)] = None,
    wearer: Annotated[str, typer.Option(metavar="ID", help="If not the model's own.")] = "",
    side: Annotated[Literal["left", "right"] | None, typer.Option(help="If not the model's own.")] = None,
    goal: Annotated[int, typer.Option(min=0, max=65535, help="Grasps a day.")] = 0,
    protocol: Annotated[
        str | None, typer.Option(metavar="FILE", help="Your own protocol, for its words and pictures.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is not a sheet.")] = False,
    as_json: Json = False,
) -> None:
    """Make the page that a wearer takes home: putting the band on, calibrating, charging, its signals.

    Example: graspband sheet --model model.json --goal 200 -o sheet.html
    """
    from ...views.sheet import build_sheet, write_sheet

    write_sheet(out, build_sheet(model, board, wearer, side, goal, protocol=protocol), overwrite=force)
    if as_json:
        print_json({"sheet": str(out)})
    else:
        print(f"wrote {printable(out)}")
