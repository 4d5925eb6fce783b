"""Opening a recording, whatever it was saved as."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import RecordingError
from ..files import PathLike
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

_MODEL = re.compile(rb'\s*\{\s*"format":\s*"graspband-model"')


def _read_file(path: Path, request: Request) -> Contents:
    with path.open("rb") as file:
        source = InputFile(path, file, request)
        if not source.head.strip():
            raise request.error("the file is empty. Record or export it again.")
        if _MODEL.match(source.head):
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
        "this folder is neither a stored recording nor one Myo capture. Name the files in it, as in "
        f"{path / '*.csv'}."
    )


def load(
    path: PathLike,
    *,
    rate: float | None = None,
    kind: str | Sequence[str] | None = None,
    channels: str | Sequence[str | int] | None = None,
    label: str | int | None = None,
    rest: str | int | None = None,
    skip_bad_rows: bool = False,
    guess: bool = False,
) -> Recording:
    """Reads a stored recording, or a file of any known format, gzipped or not.

    The keywords say what the file does not, as the flags of the same names do. Where that leaves something
    open, this raises RecordingError, or with `guess` goes on and lists it in the recording's `guesses`.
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
    request = Request(str(path), rate and float(rate), *flags, skip_bad_rows)
    try:
        with np.errstate(all="ignore"):
            recording = _read(Path(path), request)
    except OSError as error:
        raise RecordingError(f"{path} cannot be read: {error.strerror or error}. Check the path.") from None
    except MemoryError:
        raise request.error("it does not fit in this computer's memory. Split it into parts.") from None
    if not guess:
        request.stop_if_in_doubt()
    return recording
