import sys
from typing import Annotated

import typer

from ...errors import BandError, GraspbandError
from ..options import Json
from ..output import BANDS, print_json, print_table, warn

PANEL = BANDS


def bands(
    addresses: Annotated[
        list[str] | None, typer.Argument(metavar="[SOURCE]...", help="Ask these, and search no further.")
    ] = None,
    ble: Annotated[bool, typer.Option(help="Also scan for bands on BLE.")] = True,
    lsl: Annotated[bool, typer.Option(help="Also look for LSL streams, if pylsl is installed.")] = True,
    network: Annotated[
        bool, typer.Option("--network", help="Look for LSL streams on other computers too.")
    ] = False,
    as_json: Json = False,
) -> None:
    """List the bands on serial ports and BLE, sketches that print numbers, and LSL streams.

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
