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
        bool,
        typer.Option(
            "--erase",
            help="After the counts are stored, clear the band's log, wearer and side, so that it can go to "
            "its next wearer. It keeps its model and goal.",
        ),
    ] = False,
    as_json: Json = False,
) -> None:
    """Copy a band's counts into the diary on this computer, and set the band's clock.

    It is safe to sync as often as you like: no grasp is stored twice.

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
        print("The band is cleared. Set its next wearer with `graspband configure --wearer ID`.")
        print("It still has the old model and goal. Change them with `graspband flash` and --goal.")
