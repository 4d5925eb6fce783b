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
        help="A band's serial port, pyserial URL or ble:NAME; or text:PORT[,baud=N], lsl:NAME, "
        "brainflow:BOARD[,key=value] or play:RECORDING. May be left out when only one band is found.",
        show_default=False,
    ),
]
Rate = Annotated[float | None, typer.Option("--rate", help="Samples per second.", rich_help_panel=_PANEL)]
Kinds = Annotated[
    str | None,
    typer.Option(
        "--kind",
        help="What the channels are: fsr, emg, acc, gyro, label or other. Or one for each.",
        rich_help_panel=_PANEL,
    ),
]
Channels = Annotated[
    str | None,
    typer.Option(
        "--channels",
        help="The signals to use, by name or by number from 1: 1-8 or 1=emg,3=fsr.",
        rich_help_panel=_PANEL,
    ),
]
Fast = Annotated[bool, typer.Option("--fast", help="With play:, go as fast as possible.")]
Patience = Annotated[float, typer.Option(min=0, help="Seconds to wait for a link that has dropped.")]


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
