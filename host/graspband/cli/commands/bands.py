import sys
from typing import Annotated

import typer

from ...errors import BandError, GraspbandError
from ..options import Json
from ..output import BANDS, print_json, print_table, warn

PANEL = BANDS


def bands(
    addresses: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE]...",
            help="Describe only these sources, instead of searching. `graspband record --help` shows how to "
            "write one.",
        ),
    ] = None,
    ble: Annotated[bool, typer.Option(help="Whether to scan for bands on BLE.")] = True,
    lsl: Annotated[
        bool,
        typer.Option(help="Whether to look for LSL streams. This needs pylsl: pip install 'graspband[lsl]'."),
    ] = True,
    network: Annotated[
        bool,
        typer.Option("--network", help="Also look for LSL streams on other computers in the local network."),
    ] = False,
    as_json: Json = False,
) -> None:
    """List the bands and other live sources that this computer can reach.

    It looks for bands on USB serial ports and on Bluetooth Low Energy (BLE), for devices that print
    numbers on a serial port, and for Lab Streaming Layer (LSL) streams. Opening a serial port restarts an
    Arduino; its counts are kept.

    Example: graspband bands
    """
    from ...sources.discovery import find_sources, probe_source
    from ...sources.lsl import THIS_COMPUTER_ONLY, configure_liblsl

    named = any(address.startswith("lsl:") for address in addresses or ())
    lsl = lsl and not addresses
    try:
        if lsl or named:
            configure_liblsl("" if network or named else THIS_COMPUTER_ONLY)
    except GraspbandError:
        lsl = False
    found = list(map(probe_source, addresses) if addresses else find_sources(ble=ble, lsl=lsl))
    if addresses and all(each.problem for each in found):
        raise BandError(" ".join(str(each.problem) for each in found))
    rows = []
    for each in found:
        if each.problem:
            warn(each.problem)
            continue
        if each.warning:
            warn(each.warning)
        facts = {name: getattr(each.description, name, None) for name in ("band_id", "board", "model")}
        streams = each.description.streams if each.description else ()
        if as_json:
            listed = [{"kind": s.kind, "rate_hz": s.rate_hz, "channels": s.channels} for s in streams]
            print_json({"address": each.address, **facts, "streams": listed})
        summary = ", ".join(f"{len(s.channels)} {s.kind} at {s.rate_hz:g} Hz" for s in streams)
        rows.append([each.address, *(fact or "-" for fact in facts.values()), summary or "-"])
    if not rows:
        print("No band was found. `graspband doctor` checks the ports.", file=sys.stderr)
    elif not as_json:
        print_table(["address", "id", "board", "model", "streams"], rows)
