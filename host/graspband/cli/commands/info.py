from pathlib import Path
from typing import TYPE_CHECKING

from ..options import Json, RecordingPath
from ..output import RECORDINGS, print_json, print_table, printable
from ..reading import Reader, reads_recordings, recordings_among

if TYPE_CHECKING:
    from ...recordings import Recording

PANEL = RECORDINGS


@reads_recordings
def info(read: Reader, path: RecordingPath, as_json: Json = False) -> None:
    """Show a recording's channels and labels, how each column was read, and what had to be guessed.

    It reads recordings made by `graspband record`, tables (CSV, text, .xlsx) and logs from a serial
    monitor. It also reads these formats: OpenSignals, Delsys Trigno, Myo Data Capture, OpenBCI,
    BrainFlow, Vicon, LabVIEW, Xsens, Empatica, Edge Impulse, JSON, EDF, BDF, XDF, C3D, WFDB, MATLAB,
    NinaPro, BioPatRec and NumPy. Files may be gzipped. Give a folder to see every recording in it.

    Example: graspband info day1.csv
    """
    for number, each in enumerate(recordings_among([path])):
        if number and not as_json:
            print()
        _show(read(each, guess=True), each, as_json)


def _show(recording: "Recording", path: Path, as_json: bool) -> None:
    labels = {name: round(seconds, 3) for name, seconds in recording.label_seconds().items()}
    if as_json:
        streams = [
            {
                "kind": stream.kind,
                "rate_hz": stream.rate_hz,
                "channels": stream.channels,
                "samples": len(stream.samples),
                "gaps": len(stream.gaps),
                "lost_samples": stream.lost_samples,
            }
            for stream in recording.streams
        ]
        print_json(
            {
                "recording": str(path),
                "streams": streams,
                "labels": labels,
                "format": recording.format,
                "duration_s": round(recording.duration_s, 6),
                "columns": [{"name": name, "read_as": role} for name, role in recording.columns],
                "guesses": recording.guesses,
                "warnings": recording.warnings,
            }
        )
        return

    about = [recording.format, f"{recording.duration_s:.1f} s"]
    about += [
        f"{name} {value}" for name in ("person", "side", "board") if (value := getattr(recording, name))
    ]
    about += [
        f"{name}: {count}" for name in ("trials", "repetitions") if (count := len(getattr(recording, name)))
    ]
    print(printable(f"{path}: {', '.join(about)}"), end="\n\n")
    print_table(
        ["kind", "rate (Hz)", "samples", "gaps", "lost", "channels"],
        (
            [
                each.kind,
                f"{each.rate_hz:.7g}",
                len(each.samples),
                len(each.gaps),
                each.lost_samples,
                ", ".join(each.channels),
            ]
            for each in recording.streams
        ),
    )
    if labels:
        print()
        print_table(["label", "seconds"], labels.items())
    if changed := [(name, role) for name, role in recording.columns if name != role]:
        print()
        print_table(["column", "read as"], changed)
    if recording.guesses:
        print()
    for guess in recording.guesses:
        print("guess:", printable(guess))
