import re
from dataclasses import asdict
from typing import Annotated, Any, Literal

import typer

from ...errors import BandError
from ..band_options import BandAddress, DiaryFolder
from ..options import Json
from ..output import BANDS, print_fields, print_json, warn

PANEL = BANDS


def _number(flag: str, text: str) -> int:
    if not re.fullmatch(r"off|[0-9]{1,9}", text):
        raise BandError(f"{flag} cannot be {text!r}. Give a whole number, or off.")
    return 0 if text == "off" else int(text)


def _hours(text: str) -> tuple[int, int] | None:
    if text == "off":
        return None
    if not (match := re.fullmatch(r"(\d\d?)(?::00)? *[-–] *(\d\d?)(?::00)?", text)):
        raise BandError(f"--quiet cannot be {text!r}. Give two whole hours such as 22-7, or off.")
    start, end = (0 if hour == "24" else int(hour) for hour in match.groups())
    if start == end:
        raise BandError(f"--quiet {text} begins when it ends. For silence all day, use --feedback off.")
    return start, end


def configure(
    address: BandAddress = None,
    wearer: Annotated[
        str | None,
        typer.Option(
            "--wearer",
            "--person",
            metavar="ID",
            help="Who wears the band. Use a code of up to 16 bytes, such as P07, and not a name.",
        ),
    ] = None,
    side: Annotated[
        Literal["left", "right"] | None, typer.Option(help="The arm that the band is worn on.")
    ] = None,
    goal: Annotated[
        str | None,
        typer.Option(
            metavar="N|off",
            help="The daily goal, in grasps. The band signals each time another quarter of it is reached. "
            "On a new band: off.",
        ),
    ] = None,
    feedback: Annotated[
        Literal["off", "led", "motor", "both"] | None,
        typer.Option(
            help="How the band signals progress and reminders: with its LED, its vibration motor, both, or "
            "not at all. On a new band: both."
        ),
    ] = None,
    reminder: Annotated[
        str | None,
        typer.Option(
            metavar="MINUTES|off",
            help="Remind the wearer after this many minutes of wear without a grasp, up to 255. On a new "
            "band: off.",
        ),
    ] = None,
    quiet: Annotated[
        str | None,
        typer.Option(
            metavar="22-7|off",
            help="The hours in which the band gives no signals. On a new band: 22-7, which is from 22:00 to "
            "7:00.",
        ),
    ] = None,
    pace: Annotated[
        float | None,
        typer.Option(
            metavar="TIMES",
            help="Make each cue (an instruction to move) last this many times as long, from 0.5 to 4. This "
            "applies to `record`, `check` and the band's daily calibration. On a new band: 1.",
        ),
    ] = None,
    diary: DiaryFolder = None,
    relabel: Annotated[
        bool,
        typer.Option(
            "--relabel",
            help="Apply the new --wearer or --side to the counts that are already on the band too. Use this "
            "to correct a mistake.",
        ),
    ] = False,
    as_json: Json = False,
) -> None:
    """Show or change a band's settings: its wearer, side, daily goal, feedback, quiet hours and pace.

    A setting that you leave out stays as it is.

    Example: graspband configure /dev/ttyUSB0 --wearer P07 --side left --goal 400
    """
    from ...bands.client import Band
    from ...diary.changes import configure_band
    from ...diary.database import Diary

    given = {"wearer": wearer, "side": side, "feedback": feedback, "pace": pace}
    changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if goal is not None:
        changes["goal"] = _number("--goal", goal)
    if reminder is not None:
        changes["reminder_min"] = _number("--reminder", reminder)
    if quiet is not None:
        changes["quiet_hours"] = _hours(quiet)
    with Band(address) as band:
        if changes:
            with Diary(diary) as book:
                for warning in configure_band(band, book, relabel=relabel, **changes):
                    warn(warning)
        settings = band.configure()
        band_id = band.description.band_id
    if as_json:
        print_json({"band_id": band_id, **asdict(settings)})
        return
    print_fields(
        {
            "band": band_id,
            "wearer": settings.wearer or "not set",
            "side": settings.side or "not set",
            "goal": f"{settings.goal} grasps a day" if settings.goal else "off",
            "feedback": settings.feedback,
            "reminder": f"after {settings.reminder_min} min" if settings.reminder_min else "off",
            "quiet": "{}:00 to {}:00".format(*settings.quiet_hours) if settings.quiet_hours else "off",
            "pace": f"{settings.pace:g} times the usual time",
        }
    )
