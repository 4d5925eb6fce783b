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
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Keep the band's firmware, model, settings and log in this folder, so that they are there "
            "next time. An empty folder starts with the firmware and no model. Default: nothing is "
            "kept.",
        ),
    ] = None,
    play: Annotated[
        Path | None,
        typer.Option(
            metavar="RECORDING",
            help="Feed this recording to the sensors once, from power-on. At its end the command prints "
            "`played`, and the sensors hold the last sample.",
        ),
    ] = None,
    wearer: Annotated[
        bool,
        typer.Option(
            "--wearer",
            help="Put the band on a simulated wearer, who follows the cues of `record` and `check`, and "
            "otherwise grasps and reaches.",
        ),
    ] = False,
    fast: Annotated[
        bool, typer.Option("--fast", help="Run as fast as possible instead of in real time.")
    ] = False,
    ble: Annotated[
        bool,
        typer.Option(
            "--ble",
            help="Also offer the band over simulated Bluetooth Low Energy (BLE). A second line gives its "
            "name and the DBUS_SYSTEM_BUS_ADDRESS to set for other commands. It pairs only in its first "
            "minute, so connect before you flash it, and leave out --fast. Linux only.",
        ),
    ] = False,
) -> None:
    """Run a virtual band, which is the real firmware on a simulated chip, until you press Ctrl-C.

    The first line that it prints is the band's address, which you can give to other commands. It needs
    Linux, macOS or WSL. Without --play or --wearer, the sensors are at rest.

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
