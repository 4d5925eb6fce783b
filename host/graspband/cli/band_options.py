"""Arguments and options of the commands that talk to a band."""

from pathlib import Path
from typing import Annotated

import typer

BandAddress = Annotated[
    str | None,
    typer.Argument(
        metavar="BAND",
        help="A serial port, a pyserial URL or ble:NAME. May be left out when only one band is found.",
        show_default=False,
    ),
]
DiaryFolder = Annotated[
    Path | None, typer.Option("--diary", metavar="DIR", help="The diary's folder, if not the usual one.")
]
Pace = Annotated[
    float | None,
    typer.Option(metavar="TIMES", help="Cues last this many times as long, 0.5 to 4. Default: the band's."),
]
BOARD_HELP = "xiao-fsr16, nano-fsr16, nano-fsr6, esp32-fsr16, esp32s3-emg8, or the path of a board file."
