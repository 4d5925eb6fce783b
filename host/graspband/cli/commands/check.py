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
        str | None,
        typer.Option(
            metavar="NAME",
            help="Ask for the movements of this protocol instead: a name as for `graspband record`, or the "
            "path of a TOML file.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Test how well a band counts on its wearer, and grade it good, fair or poor.

    The wearer is asked for ten grasps and five other movements, and the band's count is compared with
    them. The grade is stored in the diary and shown in the report.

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
                    "the band has no wearer, so the result will belong to nobody. Set one with `graspband "
                    "configure --wearer ID`."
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
