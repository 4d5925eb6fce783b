from collections import Counter
from pathlib import Path
from typing import Annotated, Literal

import typer

from ...errors import GraspbandError
from ..options import Json, RecordingPath
from ..output import RECORDINGS, print_json, print_table, printable
from ..reading import Reader, reads_recordings, save_with_warnings

PANEL = RECORDINGS


@reads_recordings
def label(
    read: Reader,
    path: RecordingPath,
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            "-o",
            metavar="PATH",
            help="Where to write the result: a .csv, .csv.gz or .edf file, or a folder for graspband's own "
            "format.",
        ),
    ],
    source: Annotated[
        Literal["auto", "sensor", "emg", "cues", "keep"],
        typer.Option(
            "--from",
            help="Where the labels come from. sensor: a grasp lasts while a label sensor is pressed. emg: a "
            "grasp lasts while the muscles are active. cues: each label is moved to when the movement "
            "really happened. keep: the labels stay. auto: sensor if there is one, else cues if there "
            "are labels, else emg; but keep if you give --merge or --split.",
        ),
    ] = "auto",
    sensor: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Use these channels as label sensors. Models trained on the result do not see them.",
        ),
    ] = None,
    threshold: Annotated[
        float | None,
        typer.Option(
            metavar="LEVEL",
            help="The level at which a grasp begins: in the sensor's own units, or for EMG as a multiple of "
            "the resting amplitude. Default: found from the signal.",
        ),
    ] = None,
    falling: Annotated[
        bool | None,
        typer.Option(
            "--falling/--rising",
            help="Whether the sensor's value falls or rises when it is pressed. Default: falling if it "
            "starts high and is high most of the time, else rising.",
        ),
    ] = None,
    merge: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B=NEW",
            help="Rename the labels A and B to NEW. With nothing after the =, they are removed. You can "
            "give this more than once.",
        ),
    ] = None,
    split: Annotated[
        bool,
        typer.Option(
            "--split",
            help="Mark each movement as a repetition of its own, numbered for each label. Labelling from a "
            "sensor or from EMG always does this.",
        ),
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the file or recording at --out, if there is one.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Label the grasps in a recording from one of its sensors, or correct the labels that it has.

    A label sensor is a force sensor or switch that is pressed during each grasp. Electromyography (EMG)
    shows when the muscles are active. Cues are the instructions that were shown during recording; people
    move a little after them.

    Example: graspband label day1.csv -o day1-realigned
    """
    from ...recordings.saving import check_savable
    from ...signals import labelling

    check_savable(out, force)
    names = _new_names(merge or [])
    recording = read(path)
    if source == "auto":
        if sensor or falling is not None:
            source = "sensor"
        else:
            source = "keep" if (names or split) and recording.labels else labelling.best_source(recording)
    if source != "sensor" and (sensor or falling is not None):
        raise GraspbandError(f"--sensor, --falling and --rising go with --from sensor, not --from {source}.")
    if threshold is not None and source not in ("sensor", "emg"):
        raise GraspbandError("--threshold goes with --from sensor or --from emg. Add one of them.")

    if source == "sensor":
        channels = [name.strip() for name in sensor.split(",")] if sensor else []
        recording = labelling.label_from_sensor(recording, channels, threshold=threshold, falling=falling)
    elif source == "emg":
        recording = labelling.label_from_emg(recording, threshold=threshold)
    elif source == "cues":
        recording = labelling.realign(recording)
    if names:
        recording = labelling.merge_labels(recording, names)
    if split:
        recording = labelling.split_repetitions(recording)
    save_with_warnings(recording, out, force)

    seconds = {name: round(total, 3) for name, total in recording.label_seconds().items()}
    runs = Counter(span.name for span in recording.labels)
    if as_json:
        print_json({"recording": str(out), "from": source, "labels": seconds, "runs": runs})
    else:
        print_table([f"label ({source})", "runs", "seconds"], [(n, runs[n], seconds[n]) for n in seconds])
        print(f"\nwrote {printable(out)}")


def _new_names(merges: list[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for merge in merges:
        olds, equals, new = merge.rpartition("=")
        if not (olds and equals):
            raise GraspbandError(f"--merge {merge} names no new label. Write it as --merge pinch,fist=grasp.")
        names |= {old.strip(): new.strip() for old in olds.split(",")}
    return names
