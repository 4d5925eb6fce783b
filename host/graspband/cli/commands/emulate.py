import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...errors import BandError
from ..band_options import BOARD_HELP
from ..output import BANDS
from ..reading import Reader, reads_recordings

PANEL = BANDS


@reads_recordings
def emulate(
    read: Reader,
    board_name: Annotated[str, typer.Argument(metavar="BOARD", help=BOARD_HELP, show_default=False)],
    state: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the band's flash and EEPROM here.")
    ] = None,
    play: Annotated[
        Path | None,
        typer.Option(metavar="RECORDING", help="The sensors give its values once, from power-on."),
    ] = None,
    wearer: Annotated[bool, typer.Option("--wearer", help="A simulated wearer moves the sensors.")] = False,
    fast: Annotated[bool, typer.Option("--fast", help="Run as fast as possible, not in real time.")] = False,
    ble: Annotated[
        bool, typer.Option("--ble", help="Also appear on a private D-Bus, open for pairing.")
    ] = False,
) -> None:
    """Run a virtual band until it is stopped. The first line out is its address.

    With --play it prints `played` at the end, and holds the last sample.

    Example: graspband emulate esp32-fsr16 --wearer
    """
    from ...boards import load_board
    from ...virtual import world
    from ...virtual.band import VirtualBand

    if play and wearer:
        raise BandError(
            "the sensors can follow a recording or the wearer. Give --play or --wearer, not both."
        )
    board = load_board(board_name)
    scene = world.playing(board, read(play)) if play else world.worn(board) if wearer else None
    virtual = VirtualBand(board, state, world=scene, fast=fast, ble=ble)  # refuses Windows
    for stop in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, lambda *_: sys.exit(0))
    with virtual as band:
        print(band.address, flush=True)
        if ble:
            band.press_button()
            print(f"{band.ble_address} with DBUS_SYSTEM_BUS_ADDRESS={band.bus_address}", flush=True)
        if play:
            band.wait_played()
            print("played", flush=True)
        band.run()
