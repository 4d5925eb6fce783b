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
        bool,
        typer.Option(
            "--thorough",
            help="Measure the band's timing, connection and sensor noise for about a minute, and print a "
            "summary for a bug report. Lay the band on the table, and press one sensor when asked.",
        ),
    ] = False,
    as_json: Json = False,
) -> None:
    """Check this computer's tools and ports and any connected band, and say how to fix each problem.

    Few people need every tool, so the exit status is 0 even when something is missing.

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
            print(printable(f"{'ok' if finding.ok else 'fix':<5} {finding.check:<20} {finding.detail}"))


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
        print("\nYou can paste this into a bug report. It holds nothing about the wearer.\n", file=sys.stderr)
        print("\n".join(map(printable, text.splitlines())))
