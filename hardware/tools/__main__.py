import sys
from pathlib import Path
from typing import Annotated

import typer

from graspband import GraspbandError
from graspband.boards import load_board
from graspband.files import write_folder, write_text

from . import outputs, strip, wearable
from .ordering import write_order
from .strap import draw

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.command()
def build(
    board: Annotated[
        Path | None, typer.Argument(help="Your own board file. Default: every reference band.")
    ] = None,
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder for your own board's files.")] = Path(
        "band"
    ),
) -> None:
    """Write the parts list, wiring drawing, netlist, ngspice deck and strap."""
    if board:
        written = write_folder(out, outputs.band_files(load_board(board)))
    else:
        written = write_folder(outputs.HARDWARE, outputs.reference_files())
    print(*written, sep="\n")


@app.command()
def strap(
    board: str,
    circumference_mm: Annotated[float, typer.Option(help="Around the arm, where the band will sit.")],
    sensor_mm: Annotated[float | None, typer.Option(min=1, max=40, help="A sensor's outer diameter.")] = None,
    out: Annotated[Path, typer.Option("--out", "-o")] = Path("strap.svg"),
) -> None:
    """Write a strap's pattern for an arm of that size."""
    loaded = load_board(board)
    if loaded.name != wearable.NAME:
        write_text(out, draw(loaded.name, outputs.strap_for(loaded, circumference_mm, sensor_mm)))
    elif sensor_mm:
        raise GraspbandError(
            f"the strip of {loaded.name} takes only the FSR 400 Short. Leave out --sensor-mm."
        )
    else:
        write_text(out, strip.draw_strap(circumference_mm))


@app.command()
def order(
    circumference_mm: Annotated[float, typer.Option(help="Around the wrist.")] = wearable.WRIST_MM,
    out: Annotated[Path, typer.Option("--out", "-o")] = Path("build/xiao-fsr16"),
) -> None:
    """Check xiao-fsr16 in KiCad, and write its gerbers, placement file and parts list."""
    print(*write_order(out, circumference_mm), sep="\n")


try:
    app(prog_name="python -m hardware.tools")
except GraspbandError as error:
    print("error:", error, file=sys.stderr)
    sys.exit(2)
