"""Arguments and options of the commands that talk to a band."""

from pathlib import Path
from typing import Annotated

import typer

BandAddress = Annotated[
    str | None,
    typer.Argument(
        metavar="BAND",
        help="The band's address: a serial port such as /dev/ttyUSB0 or COM3, a pyserial URL, or ble:NAME "
        "for Bluetooth Low Energy (BLE). You can leave it out if only one band is connected or in "
        "range.",
        show_default=False,
    ),
]
DiaryFolder = Annotated[
    Path | None,
    typer.Option(
        "--diary",
        metavar="DIR",
        help="The folder of the diary, which is the database of synced counts. Default: the environment "
        "variable GRASPBAND_DIARY, or else graspband's folder in your user data "
        "(~/.local/share/graspband on Linux).",
    ),
]
Pace = Annotated[
    float | None,
    typer.Option(
        metavar="TIMES",
        help="Make each cue (an instruction to move) last this many times as long, from 0.5 to 4. Use 2 for "
        "a wearer who needs twice the time. Default: the band's own setting.",
    ),
]
BOARD_HELP = (
    "The band's hardware: xiao-fsr16, nano-fsr16, nano-fsr6, esp32-fsr16, esp32s3-emg8, or the path of a "
    "board file."
)
