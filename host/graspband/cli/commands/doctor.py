import sys
from dataclasses import asdict
from typing import Annotated

import typer

from ..band_options import BandAddress
from ..options import Json
from ..output import START, print_json, printable

PANEL = START


def doctor(
    address: BandAddress = None,
    thorough: Annotated[
        bool, typer.Option("--thorough", help="Measure the band for a minute, and write that up to share.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Check the tools, ports, permissions and any band that is plugged in, and say how to mend each.

    Few people need everything, so the exit status is 0 whatever it finds.

    Example: graspband doctor
    """
    from ...bands.diagnosis import diagnose

    if thorough:
        _examine(address, as_json)
        return
    for finding in diagnose(address):
        if as_json:
            print_json(asdict(finding))
        else:
            print(printable(f"{'ok' if finding.ok else 'mend':<5} {finding.check:<20} {finding.detail}"))


def _examine(address: str | None, as_json: bool) -> None:
    from ...bands.client import Band
    from ...bands.diagnosis import Finding
    from ...bands.thorough import examine, write_up

    with Band(address) as band:
        findings = list(examine(band, lambda request: print(request, file=sys.stderr, flush=True)))
        text = write_up(band, findings)
    if as_json:
        for finding in [*findings, Finding("write-up", all(each.ok for each in findings), text)]:
            print_json(asdict(finding))
    else:
        print("\nThis can go into a bug report as it is. It says nothing of the wearer.\n", file=sys.stderr)
        print("\n".join(map(printable, text.splitlines())))
