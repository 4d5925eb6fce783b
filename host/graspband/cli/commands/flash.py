import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..band_options import BOARD_HELP, BandAddress, DiaryFolder
from ..options import Json
from ..output import BANDS, print_json, printable, warn

PANEL = BANDS


def flash(
    address: BandAddress = None,
    board: Annotated[
        str | None,
        typer.Option(
            "--board",
            metavar="BOARD",
            help=f"{BOARD_HELP} You need this only the first time that you flash a band from this computer.",
        ),
    ] = None,
    model_path: Annotated[
        Path | None,
        typer.Option(
            "--model",
            metavar="MODEL",
            help="A model file made by `graspband train`. Without a model, the band streams samples and "
            "does not count.",
        ),
    ] = None,
    micropython: Annotated[
        Path | None,
        typer.Option(
            metavar="IMAGE",
            help="For a new ESP32: erase the whole chip and first install this MicroPython image, a .bin "
            "file from micropython.org/download.",
        ),
    ] = None,
    full: Annotated[
        bool,
        typer.Option(
            "--full",
            help="Send the firmware and the whole model again. By default, only what has changed is sent.",
        ),
    ] = False,
    diary: DiaryFolder = None,
    as_json: Json = False,
) -> None:
    """Put the firmware and a model on a band. The band keeps its counts and settings.

    The band then runs the model on a few seconds of stored samples, and must give exactly the same
    results as this computer. Its clock is set too. If flashing is interrupted, run it again.

    Example: graspband flash /dev/ttyUSB0 --board nano-fsr16 --model model.json
    """
    from ...flashing import flash as flashing
    from ...models.model import as_model

    model = as_model(model_path) if model_path else None
    result = flashing.flash(
        address,
        board,
        model,
        micropython=micropython,
        full=full,
        diary=diary,
        progress=lambda step: print(printable(step), file=sys.stderr),
    )
    for warning in result.warnings:
        warn(warning)
    sent = "sensor gains" if result.sent == "trims" else result.sent
    if as_json:
        print_json(asdict(result))
    elif model:
        print(
            f"Sent the {sent}. In a test, all {result.checked} of the band's decisions matched this "
            "computer's."
        )
        print(f"The model's grade is {model.grade}. `graspband check` tests its count on the wearer.")
    else:
        print(f"Sent the {sent}. The band is running. It has no model, so it does not count yet.")
