import shlex
import signal
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ...errors import GraspbandError
from ..band_options import Pace
from ..options import Json
from ..output import RECORDINGS, print_fields, print_json, printable, warn
from ..source_options import Channels, Fast, Kinds, Patience, Rate, SourceAddress, open_and_introduce

if TYPE_CHECKING:
    from ...bands.client import Band
    from ...collecting.guide import Protocol
    from ...recordings import Recording
    from ...sources import Source

PANEL = RECORDINGS


def record(
    address: SourceAddress = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="DIR",
            help="A new folder for the recording. Required, unless you give --check.",
        ),
    ] = None,
    protocol: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The list of movements to ask for: default (3 minutes of everyday grasps and other "
            "movements), calibration (1 minute, for `graspband calibrate`), cup (7 minutes), shelves "
            "(28 minutes), gestures (5 minutes), or the path of your own TOML file.",
        ),
    ] = None,
    pace: Pace = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Stop after this many seconds. Default: at the end of the protocol, or at Ctrl-C.",
        ),
    ] = None,
    labels: Annotated[
        Literal["auto", "cues", "key", "sensor", "emg", "none"],
        typer.Option(
            help="Where the labels come from. cues: the protocol's cues, exactly as shown. key: a grasp "
            "lasts while you hold the space bar (for over 0.7 s). sensor: while the label sensor is "
            "pressed. emg: while the muscles are active. none: no labels. auto: the label sensor if it "
            "was pressed, or else the cues, moved to when each movement really happened."
        ),
    ] = "auto",
    person: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help="The wearer's code, such as P07. Default: the wearer that is set on the band."
        ),
    ] = None,
    side: Annotated[
        Literal["left", "right"] | None,
        typer.Option(help="The arm that is recorded. Default: the side that is set on the band."),
    ] = None,
    notes: Annotated[
        str, typer.Option(metavar="TEXT", help="Your own notes, to store with the recording.")
    ] = "",
    check: Annotated[
        Literal["fit", "press"] | None,
        typer.Option(
            help="Check the sensors instead of recording. fit: with the band on a resting arm, look for "
            "dead, loose or noisy channels. press: with the band off the arm, press one force sensor "
            "to see whether the press also shows in the next channel (crosstalk)."
        ),
    ] = None,
    patience: Patience = 30,
    force: Annotated[
        bool,
        typer.Option(
            "--force",
            help="Replace the recording at --out, if there is one. No other kind of folder is ever replaced.",
        ),
    ] = False,
    fast: Fast = False,
    rate: Rate = None,
    kind: Kinds = None,
    channels: Channels = None,
    as_json: Json = False,
) -> None:
    """Record samples from a band or another live source.

    With --protocol, cues on the screen tell the wearer which movements to make, and the recording is
    labelled. Press p to pause, r to redo a movement, and q to finish. Without a protocol, it records
    until you press Ctrl-C or --seconds have passed.

    Example: graspband record /dev/ttyUSB0 -o day1 --protocol default
    """
    from ...collecting import band_fit, recorder
    from ...collecting.guide import load_protocol
    from ...models.owner import Owner
    from ...recordings.store import check_free
    from ..recording_screen import recording_screen

    if (out is None) == (check is None):
        raise GraspbandError("give either -o DIR to record, or --check to check the band without recording.")
    if pace is not None and not protocol:
        raise GraspbandError(
            "--pace sets how long the cues last, so it needs a protocol. Add --protocol default."
        )
    if labels == "key" and not sys.stdin.isatty():
        raise GraspbandError(
            "--labels key needs a keyboard. Run it in a terminal, or use `graspband monitor`."
        )
    if out and out.suffix.lower() in (".csv", ".gz", ".edf") and not out.is_dir():
        raise GraspbandError(
            f"a recording is stored as a folder, and {out} is a file's name. Leave out the extension. "
            "`graspband convert` can turn it into CSV or EDF+ afterwards."
        )
    chosen = load_protocol(protocol) if protocol else None
    if out:
        check_free(out, force)

    options = {"rate": rate, "kind": kind, "channels": channels, "patience_s": patience, "fast": fast}
    with open_and_introduce(address, **options) as band:
        if not out:
            _check(band, check == "press", as_json)
            return
        settings = band.settings()
        wearing, named = Owner(settings.wearer or None, settings.side), Owner(person, side)
        if wearing.conflicts(named):
            warn(f"the band is for {wearing}, and the recording will be filed under {named}.")
        if chosen:
            chosen = chosen.paced(settings.pace if pace is None else pace)
            _prepare(band, chosen)
        stopping = []
        # Stopping between batches keeps the last one whole, and lets the labels be finished.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.append(True))
        with recorder.streaming(band), recording_screen(chosen is not None, labels == "key") as screen:
            taking = recorder.Recorder(
                band,
                out,
                chosen,
                seconds=seconds,
                labels=labels,
                person=person,
                side=side,
                notes=notes,
                overwrite=force,
            )
            recording = taking.run(band, lambda each: screen(each) or bool(stopping))
    broken = [] if chosen else band_fit.broken_channels(band, recording)
    for message in [*taking.warnings, *band_fit.sentences(broken)]:
        warn(message)
    _summarise(recording, chosen, as_json)


def _say(text: str) -> None:
    print("\n".join(map(printable, text.splitlines())), file=sys.stderr, flush=True)


def _check(band: "Band | Source", press: bool, as_json: bool) -> None:
    from ...collecting import band_fit as checks

    if press:
        _say(
            "With the band off the arm, press one force sensor and let go, again and again for "
            f"{checks.PRESS_S:g} s."
        )
        pressed, findings = checks.check_band_press(band)
    else:
        _say("Checking the fit. Keep the arm at rest.")
        pressed, findings = None, checks.check_band_fit(band)
    if as_json:
        print_json({"pressed": pressed, "findings": [vars(finding) for finding in findings]})
    else:
        fine = (
            f"{pressed} was pressed, and the press does not show in the next channel."
            if press
            else "The fit is good."
        )
        print("\n".join(checks.sentences(findings)) or fine)


def _prepare(band: "Band | Source", protocol: "Protocol") -> None:
    from ...collecting.band_fit import check_band_fit, sentences

    _say(f"{protocol.title}, about {max(1, round(protocol.seconds / 60))} min.\n{protocol.about}")
    while True:
        _say("Checking the fit. Keep the arm at rest.")
        problems = sentences(check_band_fit(band))
        for problem in problems:
            warn(problem)
        if not problems:
            _say("The fit is good.")
        if not sys.stdin.isatty():
            return
        _say("Press Enter to start, or c and Enter to check again.")
        if sys.stdin.readline().strip().lower() != "c":
            return


def _summarise(recording: "Recording", protocol: "Protocol | None", as_json: bool) -> None:
    lost = sum(stream.lost_samples for stream in recording.streams)
    labels = {name: round(seconds, 3) for name, seconds in recording.label_seconds().items()}
    grasp = [name for name in (protocol.grasp if protocol else ["grasp"]) if name in labels]
    if as_json:
        seconds = round(recording.duration_s, 3)
        print_json(
            {
                "recording": recording.name,
                "seconds": seconds,
                "lost_samples": lost,
                "labels": labels,
                "grasp": grasp,
            }
        )
        return
    runs = Counter(span.name for span in recording.labels)
    fields = {
        "recording": recording.name,
        "seconds": f"{recording.duration_s:.1f}",
        "lost samples": lost,
        "labels": ", ".join(f"{name} × {count}" for name, count in runs.items()) or "none",
    }
    if protocol and protocol.name == "calibration":
        fields["next"] = shlex.join(
            ["graspband", "calibrate", "model.json", recording.name, "-o", "today.json"]
        )
    elif grasp:
        train = ["graspband", "train", recording.name, "--grasp", ",".join(grasp), "-o", "model.json"]
        fields["next"] = shlex.join(train)
    print_fields(fields)
