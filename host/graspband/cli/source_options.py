"""The argument and flags of the commands that take any live source."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from .output import warn

if TYPE_CHECKING:
    from ..bands.client import Band
    from ..sources import Source

_PANEL = "What the source does not say"

SourceAddress = Annotated[
    str | None,
    typer.Argument(
        metavar="SOURCE",
        help="Where the samples come from. For a band: its serial port, a pyserial URL, or ble:NAME for "
        "Bluetooth Low Energy (BLE). For a device that prints numbers: text:PORT[,baud=N]. For a Lab "
        "Streaming Layer (LSL) stream: lsl:NAME. For a BrainFlow board: brainflow:BOARD[,key=value]. "
        "To replay a recording: play:RECORDING. You can leave it out if only one band is connected or "
        "in range.",
        show_default=False,
    ),
]
Rate = Annotated[
    float | None,
    typer.Option(
        "--rate",
        metavar="HZ",
        help="Samples per second, for a source that is not a band. Default: the rate that the source "
        "states, or else the measured rate.",
        rich_help_panel=_PANEL,
    ),
]
Kinds = Annotated[
    str | None,
    typer.Option(
        "--kind",
        metavar="KIND",
        help="The kind of sensor, for a source that is not a band: fsr (force-sensing resistor), emg "
        "(electromyography), acc (accelerometer), gyro (gyroscope), label (a sensor that is pressed "
        "during each grasp) or other. Give one kind for all channels, or one for each, as in "
        "emg,emg,fsr.",
        rich_help_panel=_PANEL,
    ),
]
Channels = Annotated[
    str | None,
    typer.Option(
        "--channels",
        metavar="LIST",
        help="Which channels to use, for a source that is not a band. Give names, or numbers from 1, as in "
        "1-8 or 1=emg,3=fsr. Clock and counter columns are not numbered. Default: all that are "
        "recognised.",
        rich_help_panel=_PANEL,
    ),
]
Fast = Annotated[
    bool,
    typer.Option("--fast", help="With play:RECORDING, replay as fast as possible instead of in real time."),
]
Patience = Annotated[
    float,
    typer.Option(
        min=0,
        metavar="SECONDS",
        help="How long to wait for the source to come back after the connection drops.",
    ),
]


def quieten_lsl(address: str | None) -> None:
    if address and address.startswith("lsl:"):
        from ..sources.lsl import configure_liblsl

        configure_liblsl()


def open_and_introduce(address: str | None, **options: Any) -> "Band | Source":
    """Opens a source, and prints what had to be assumed about it and the safety rule if it applies."""
    from ..collecting.fit_check import safety_rule
    from ..sources import Source, open_source

    quieten_lsl(address)
    source = open_source(address, **options)
    for note in source.notes if isinstance(source, Source) else ():
        warn(f"{source.address}: {note}")
    if rule := safety_rule(source):
        warn(rule)
    return source
