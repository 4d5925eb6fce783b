"""PhysioNet's WFDB, through its own library: a .hea header, signal files beside it, and .atr annotations."""

import re
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

from ...kinds import KINDS
from ..limits import MAX_COLUMNS
from ..reading.devices import number_channels
from ..reading.markers import Mark, labels_of
from ..reading.names import Meaning, understand
from ..reading.sheet import Column, Contents, Sheet, column
from ..reading.source import InputFile

# The record's name and number of signals; then a signal's file and its format, or the first of its segments.
_HEADER = re.compile(
    r"[-\w]+(?P<segments>/\d+)? +(?P<signals>\d+)\b.*\n(?(segments)[-\w~]+|[-\w]+\.[A-Za-z]\w*) +\d+\b.*"
)
_WHAT = "a WFDB record"


def _opening(source: InputFile) -> re.Match[str] | None:
    lines = [line.strip() for line in source.head_lines[:40] if line.strip() and not line.startswith("#")]
    return _HEADER.fullmatch("\n".join(lines[:2]))


def _header_beside(source: InputFile) -> Path | None:
    """A signal file is bare numbers, so only its header says what it is."""
    header = source.path.with_suffix(".hea") if source.path.suffix == ".dat" else None
    return header if header and header.is_file() else None


def recognises(source: InputFile) -> bool:
    return bool(_header_beside(source) or _opening(source))


def _check_limits(header: Any, folder: Path, source: InputFile) -> None:
    request = source.request
    if hasattr(header, "segments"):
        raise request.error("it is a WFDB record of several segments. Give the header of one segment.")
    size = 0
    for name in set(header.file_name):
        if Path(name).name != name or not (folder / name).is_file():
            raise request.error(
                f"it is a WFDB header, and its signal file {name} is not beside it. Copy that too."
            )
        size += (folder / name).stat().st_size
    source.check_size(max(size, 2 * (header.sig_len or 0) * sum(header.samps_per_frame)), size)
    source.check_size(2 * max(skew or 0 for skew in header.skew) * header.n_sig, size)


def _marks(wfdb: Any, path: Path, rate_hz: float, source: InputFile) -> list[Mark]:
    if not path.with_suffix(".atr").is_file():
        return []
    source.check_size(size := path.with_suffix(".atr").stat().st_size, size)
    found = wfdb.rdann(str(path.with_suffix("")), "atr")
    return [
        (int(sample) / (found.fs or rate_hz), None, note.strip("(\0 ") or str(symbol))
        for sample, note, symbol in zip(found.sample, found.aux_note, found.symbol, strict=True)
    ]


def read(source: InputFile) -> Contents:
    request, path = source.request, (_header_beside(source) or source.path).absolute()
    if path.suffix != ".hea":
        raise request.error("it is a WFDB header. Give it unpacked, named .hea, and beside its signal file.")
    if (opening := _opening(source)) and int(opening["signals"][:9]) > MAX_COLUMNS:
        raise request.error(f"it is a WFDB record with more than {MAX_COLUMNS} signals, which is the limit.")
    if path.stat().st_size > 2**20:
        raise request.error("its WFDB header is larger than 1 MiB, which is the limit.")
    wfdb = source.library("wfdb", _WHAT)
    by_rate: dict[float, list[Column]] = defaultdict(list)
    with source.through(_WHAT), warnings.catch_warnings(action="ignore"):
        _check_limits(wfdb.rdheader(str(path.with_suffix(""))), path.parent, source)
        record = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
        for at, values in enumerate(record.e_p_signal):
            name = record.sig_name[at] or f"signal{at + 1}"
            meaning = understand(name) if understand(name).role in (*KINDS, "labels") else Meaning()
            by_rate[float(record.fs * record.samps_per_frame[at])].append(column(name, values, meaning))
        marks, end_s = _marks(wfdb, path, record.fs, source), record.sig_len / record.fs
    number_channels(list(by_rate.values()))
    sheets = [Sheet(columns, rate_hz) for rate_hz, columns in by_rate.items()]
    if marks:
        request.assume("each annotation is a label that lasts until the next.")
    return Contents("WFDB", sheets, {"labels": labels_of(marks, end_s, request)})
