"""Opening a recording, whatever it was saved as."""

import itertools
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from ..errors import RecordingError
from ..files import PathLike
from .folders import MODEL_START, label_in_path, recordings_in, with_one_label
from .formats import FORMATS, myo
from .labels import one_spelling
from .limits import MAX_RATE_HZ, MIN_RATE_HZ
from .reading.assembly import assemble
from .reading.names import Meaning
from .reading.request import Request
from .reading.sheet import Column, Contents, Sheet
from .reading.source import InputFile
from .recording import Recording
from .store import is_store, read_store

if TYPE_CHECKING:
    import pandas as pd

RecordingLike: TypeAlias = "Recording | PathLike | pd.DataFrame"

# Recordings are told apart by their names, as in the folds of training.
_DATAFRAME_NUMBERS = itertools.count(1)


def _read_file(path: Path, request: Request) -> Contents:
    with path.open("rb") as file:
        source = InputFile(path, file, request)
        if not source.head.strip():
            raise request.error("the file is empty. Record or export it again.")
        if MODEL_START.match(source.head):
            raise request.error("this is a model, not a recording. Give a recording in its place.")
        contents: Contents = next(each for each in FORMATS if each.recognises(source)).read(source)
        return contents


def _read_stored(folder: Path, request: Request) -> Recording:
    stored = replace(read_store(folder), format="stored recording")
    if not (request.rate or request.kind or request.channels or request.label):
        return replace(stored, labels=one_spelling(stored.labels, request.rest))
    sheets = [
        Sheet(
            [
                Column(name, values, Meaning(stream.kind, name))
                for name, values in zip(stream.channels, stream.samples.T, strict=True)
            ],
            stream.rate_hz,
            stream.slots(),
            stream.start_s,
        )
        for stream in stored.streams
    ]
    spans = {"labels": stored.labels, "repetition": stored.repetitions, "trial": stored.trials}
    read = assemble(Contents(stored.format, sheets, spans, stored.person), request)
    return replace(read, side=stored.side, board=stored.board, notes=stored.notes)


def _read(path: Path, request: Request) -> Recording:
    if not path.is_dir():
        return assemble(_read_file(path, request), request)
    if is_store(path):
        return _read_stored(path, request)
    if files := myo.files_in(path):
        sheets = [sheet for file in files for sheet in _read_file(file, request).sheets]
        return assemble(Contents("Myo Data Capture", sheets), request)
    raise request.error(
        "one recording is needed here, and this folder is neither a stored recording nor one Myo capture. "
        f"Name a file in it, as in {path / '*.csv'}."
    )


def _is_dataframe(value: object) -> bool:
    # Nobody has a DataFrame without having imported pandas, which is slow to import.
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def _name_of(path: object) -> str:
    if isinstance(path, str | os.PathLike):
        return str(path)
    if not _is_dataframe(path):
        raise RecordingError(
            f"a recording cannot be read from a value of type {type(path).__name__}. Give a path, or a "
            "pandas DataFrame with a column for each channel."
        )
    return f"DataFrame {next(_DATAFRAME_NUMBERS)}"


def load(
    path: "PathLike | pd.DataFrame",
    *,
    rate: float | None = None,
    kind: str | Sequence[str] | None = None,
    channels: str | Sequence[str | int] | None = None,
    label: str | int | None = None,
    label_from: str | None = None,
    rest: str | int | None = None,
    skip_bad_rows: bool = False,
    guess: bool = False,
) -> Recording:
    """Reads a recording.

    The keywords say what the file does not, as the flags of the same names do.

    Parameters
    ----------
    path
        A stored recording, a file of any known format (gzipped or not), or a pandas DataFrame with a row
        for each sample.
    rate
        Samples per second.
    kind
        What the channels are, such as "fsr" or "emg": one kind for all, or one for each.
    channels
        The columns to use, by name or by number from 1.
    label
        The column that holds the labels, or "none".
    label_from
        Gives the whole recording one label, from its path: "file" for its name without the ending, "folder"
        for its folder's name, or a regular expression whose first group is the label.
    rest
        The label that means rest.
    skip_bad_rows
        Leave a gap for a row that cannot be read, instead of stopping.
    guess
        Where something is left open, go on and list it in the recording's `guesses`.

    Returns
    -------
    Recording
        Its `warnings` say what was left out or mended.

    Raises
    ------
    RecordingError
        If the file cannot be read, or leaves something open. The message names the cure.

    Examples
    --------
    >>> recording = graspband.load("day1.csv", rate=50, kind="fsr")
    """
    if rate is not None and not MIN_RATE_HZ <= rate <= MAX_RATE_HZ:
        raise RecordingError(
            f"--rate {rate:g} is not a sampling rate. Give the samples per second, as in 50."
        )

    def text(value: str | int | Sequence[str | int] | None) -> str | None:
        if value is None:
            return None
        return str(value) if isinstance(value, str | int) else ",".join(map(str, value))

    flags = text(kind), text(channels), text(label), text(rest)
    request = Request(_name_of(path), rate and float(rate), *flags, skip_bad_rows)
    try:
        with np.errstate(all="ignore"):
            if isinstance(path, str | os.PathLike):
                whole = label_from and label_in_path(Path(path), label_from, request)
                recording = _read(Path(path), request)
                recording = with_one_label(recording, whole, request) if whole else recording
            elif label_from:
                raise request.error("it has no path for label_from. Give it a column called label.")
            else:
                from .dataframes import contents_of

                recording = assemble(contents_of(path, request), request)
    except OSError as error:
        raise RecordingError(f"{path} cannot be read: {error.strerror or error}. Check the path.") from None
    except MemoryError:
        raise request.error("it does not fit in this computer's memory. Split it into parts.") from None
    if not guess:
        request.stop_if_in_doubt()
    return recording


def as_recording(recording: RecordingLike) -> Recording:
    return recording if isinstance(recording, Recording) else load(recording)


def as_recordings(recordings: "RecordingLike | Iterable[RecordingLike]") -> list[Recording]:
    """One recording or several, each of which may be a path, a folder of recordings or a DataFrame."""
    is_one = isinstance(recordings, str) or _is_dataframe(recordings) or not isinstance(recordings, Iterable)
    found: list[RecordingLike] = []
    for each in cast(Iterable[RecordingLike], [recordings] if is_one else recordings):
        is_folder = isinstance(each, str | os.PathLike) and Path(each).is_dir()
        found += recordings_in(Path(cast(PathLike, each)))[0] if is_folder else [each]
    return [as_recording(each) for each in found]
