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
        str | None, typer.Option("--board", metavar="BOARD", help=f"{BOARD_HELP} Needed only the first time.")
    ] = None,
    model_path: Annotated[
        Path | None, typer.Option("--model", metavar="MODEL", help="Without one, the band only streams.")
    ] = None,
    micropython: Annotated[
        Path | None, typer.Option(metavar="IMAGE", help="Erase an ESP32 and install this MicroPython first.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Send it all, whatever the band has already.")] = False,
    diary: DiaryFolder = None,
    as_json: Json = False,
) -> None:
    """Put the firmware and a model on a band, and have it pass the model's test vectors. Its log is kept.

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
    if as_json:
        print_json(asdict(result))
    elif model:
        print(f"Sent the {result.sent}. The band passed all {result.checked} test vectors.")
        print(f"The model's grade is {model.grade}. `graspband check` tests its count on the wearer.")
    else:
        print(f"Sent the {result.sent}. The band answers, and has no model.")
