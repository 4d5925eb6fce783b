import sys
from typing import Annotated

import typer

from ..band_options import BandAddress, DiaryFolder, Pace
from ..options import Json
from ..output import BANDS, print_json, printable, warn

PANEL = BANDS


def check(
    address: BandAddress = None,
    diary: DiaryFolder = None,
    pace: Pace = None,
    protocol: Annotated[
        str | None, typer.Option(metavar="NAME", help="Ask for this protocol's movements instead.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Ask for ten grasps and five other movements, and grade the band's own count. The report shows it.

    Example: graspband check /dev/ttyUSB0 --pace 2
    """
    from ...bands.client import Band
    from ...collecting import count_check
    from ...collecting.fit_check import safety_rule
    from ...collecting.guide import load_protocol
    from ...diary.changes import foreign_model
    from ...diary.database import Diary
    from ...diary.evidence import known_model
    from ...models.plain_words import MEANINGS, found_in_words
    from ..recording_screen import recording_screen

    chosen = load_protocol(protocol) if protocol else count_check.check_protocol()
    with Band(address) as band:
        if rule := safety_rule(band):
            warn(rule)
        settings, found = band.configure(), band.description
        with Diary(diary) as book:
            for warning in foreign_model(known_model(book, found.band_id, found.model), settings):
                warn(warning)
        if found.model is not None:
            if not settings.wearer:
                warn(
                    "the band has no wearer, so the result is nobody's. Name one with `graspband configure`."
                )
            print(printable(" ".join(chosen.about.split())), file=sys.stderr)
        with recording_screen(guided=True, by_key=False) as screen:
            result = count_check.check(band, diary, chosen, pace=pace, watch=screen)
    if as_json:
        print_json(
            {
                "asked": result.asked,
                "found": result.found,
                "false": result.false,
                "grade": result.grade.value,
                "wearer": settings.wearer,
                "side": settings.side,
            }
        )
    else:
        print(f"The band {found_in_words(result.asked, result.found, result.false)}.")
        print(f"Grade: {result.grade}. {MEANINGS[result.grade]}")
