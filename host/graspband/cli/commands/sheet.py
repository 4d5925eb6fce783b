from pathlib import Path
from typing import Annotated, Literal

import typer

from ..band_options import BOARD_HELP
from ..options import Json
from ..output import BANDS, print_json, printable

PANEL = BANDS


def sheet(
    out: Annotated[
        Path,
        typer.Option("--out", "-o", metavar="FILE", help="The .html file to write. Print it from a browser."),
    ],
    model: Annotated[
        Path | None,
        typer.Option(
            "--model",
            metavar="MODEL",
            help="The model on the wearer's band. The sheet shows its movements for the daily calibration. "
            "Without it, those of the default protocol are shown.",
        ),
    ] = None,
    board: Annotated[
        str | None,
        typer.Option(
            "--board",
            metavar="BOARD",
            help=f"{BOARD_HELP} The sheet leaves out parts that the board lacks. Default: the model's board.",
        ),
    ] = None,
    wearer: Annotated[
        str, typer.Option(metavar="ID", help="The wearer's code, such as P07. Default: the model's wearer.")
    ] = "",
    side: Annotated[
        Literal["left", "right"] | None,
        typer.Option(help="The arm that the band is worn on. Default: the model's side."),
    ] = None,
    goal: Annotated[
        int,
        typer.Option(
            min=0, max=65535, metavar="N", help="The daily goal to print, in grasps; 0 for no goal."
        ),
    ] = 0,
    protocol: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Your own protocol (a TOML file), if you recorded with one. The sheet uses its "
            "instructions and pictures.",
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the file at --out even if it is not a sheet.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Make a one-page instruction sheet for a wearer to take home.

    It shows how to put the band on, calibrate it and charge it, and what its signals mean.

    Example: graspband sheet --model model.json --goal 200 -o sheet.html
    """
    from ...views.sheet import build_sheet, write_sheet

    write_sheet(out, build_sheet(model, board, wearer, side, goal, protocol=protocol), overwrite=force)
    if as_json:
        print_json({"sheet": str(out)})
    else:
        print(f"wrote {printable(out)}")
