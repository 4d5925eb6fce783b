from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, RecordingPath
from ..output import RECORDINGS, print_json, printable
from ..reading import Reader, reads_recordings, save_with_warnings

PANEL = RECORDINGS


@reads_recordings
def convert(
    read: Reader,
    path: RecordingPath,
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            "-o",
            metavar="PATH",
            help="Where to write it. A name that ends in .csv, .csv.gz or .edf gives that format. A "
            "folder's name gives graspband's own format.",
        ),
    ],
    force: Annotated[
        bool, typer.Option("--force", help="Replace the file or recording at --out, if there is one.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Convert a recording to CSV, to EDF+ (European Data Format) or to graspband's own format.

    Example: graspband convert fist.txt -o fist.csv --rate 200 --kind emg --label 9 --rest 0
    """
    from ...recordings.saving import check_savable

    check_savable(out, force)
    recording = read(path)
    save_with_warnings(recording, out, force)
    channels = [channel for stream in recording.streams for channel in stream.channels]
    if as_json:
        print_json(
            {"recording": str(out), "channels": channels, "duration_s": round(recording.duration_s, 6)}
        )
    else:
        print(printable(f"{out}: {recording.duration_s:.1f} s of {', '.join(channels)}"))
