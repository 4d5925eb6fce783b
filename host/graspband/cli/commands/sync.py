from dataclasses import asdict
from typing import Annotated

import typer

from ..band_options import BandAddress, DiaryFolder
from ..options import Json
from ..output import BANDS, print_json, printable, warn

PANEL = BANDS


def sync(
    address: BandAddress = None,
    diary: DiaryFolder = None,
    erase: Annotated[
        bool, typer.Option("--erase", help="Then clear the band's log, wearer and side, for its next wearer.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Fetch a band's count log into the diary, and set its clock. Syncing twice adds nothing.

    Example: graspband sync /dev/ttyUSB0 --diary study/
    """
    from ...diary import syncing

    result = syncing.sync(address, diary, erase=erase)
    for warning in result.warnings:
        warn(warning)
    if as_json:
        print_json(asdict(result) | {"diary": str(result.diary)})
        return
    whose = f" for {result.wearer}" if result.wearer else ""
    print(printable(f"Grasps{whose}: {result.total}, of which {result.new} new. Stored in {result.diary}."))
    if result.erased:
        print("The band is cleared. `graspband configure --wearer ID` names its next wearer.")
        print("It keeps its model and goal, so flash and configure it for them.")
