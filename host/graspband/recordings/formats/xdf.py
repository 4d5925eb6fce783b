"""XDF, from Lab Streaming Layer's recorder. A stream of text markers gives the labels."""

import io
import logging
from typing import Any

import numpy as np

from ...kinds import MODEL_KINDS
from ..labels import spans_of_marks
from ..limits import MAX_LABEL_CHARACTERS
from ..reading.names import Meaning, understand
from ..reading.request import listed
from ..reading.sheet import Contents, Sheet, column
from ..reading.source import InputFile

_MAGIC = b"XDF:"
_SAMPLES_TAG = b"\3\0"


class _Complaints(logging.Handler):
    """pyxdf logs what it cannot read, and carries on."""

    def __init__(self, source: InputFile) -> None:
        super().__init__(logging.ERROR)
        self.request = source.request

    def emit(self, record: logging.LogRecord) -> None:
        self.request.warn("part of it is damaged, and was left out.")


def recognises(source: InputFile) -> bool:
    return source.head.startswith(_MAGIC)


def _check_counts(file: io.BufferedIOBase) -> io.BufferedIOBase:
    """pyxdf makes room for as many samples as a chunk claims, so a damaged count could fill the memory."""

    def number() -> int:
        return int.from_bytes(file.read(int.from_bytes(file.read(1))), "little")

    size = file.seek(0, io.SEEK_END)
    file.seek(len(_MAGIC))
    while 0 < (length := number()) <= size:
        end = file.tell() + length
        if file.read(6).startswith(_SAMPLES_TAG) and number() > length:
            raise ValueError("a chunk claims more samples than it has bytes")
        file.seek(end)
    file.seek(0)
    return file


def _text(info: Any, key: str) -> str:
    return str((info.get(key) or [""])[0] or "")


def _sheet(stream: Any) -> Sheet:
    info, samples, stamps = stream["info"], stream["time_series"], stream["time_stamps"]
    try:
        names = [_text(channel, "label") for channel in info["desc"][0]["channels"][0]["channel"]]
    except (TypeError, LookupError):
        names = []
    whole = understand(_text(info, "type"))
    columns = []
    for index, values in enumerate(samples.T):
        name = "".join(names[index : index + 1]) or f"{_text(info, 'name')}{index + 1}"
        meaning = understand(name)
        if meaning.role not in (*MODEL_KINDS, "label"):
            meaning = Meaning(whole.role if whole.role in MODEL_KINDS else "other")
        columns.append(column(name, values, meaning))
    return Sheet([*columns, column("time_stamps", stamps, Meaning("time", unit_s=1.0))])


def read(source: InputFile) -> Contents:
    import pyxdf

    request, logger, complaints = source.request, logging.getLogger("pyxdf"), _Complaints(source)
    logger.addHandler(complaints)
    try:
        with source.through("an XDF file"), np.errstate(all="ignore"):
            streams = pyxdf.load_xdf(_check_counts(source.binary()), dejitter_timestamps=False)[0]
            texts = [each for each in streams if _text(each["info"], "channel_format") == "string"]
            markers = {_text(each["info"], "name"): each for each in texts if len(each["time_stamps"])}
            signals = [each for each in streams if isinstance(each["time_series"], np.ndarray)]
            signals = [each for each in signals if len(each["time_stamps"]) > 1 and each["time_series"].size]
            sheets = [_sheet(each) for each in signals]
    finally:
        logger.removeHandler(complaints)
    if request.label in markers:
        markers, request.label = {request.label: markers[request.label]}, None
    if not sheets or not markers or request.label:
        return Contents("XDF", sheets)
    if len(markers) > 1:
        request.doubt(
            f"the labels could be in any of the marker streams {listed(markers)}",
            "the first is taken",
            "Choose one with --label, or --label none",
        )
    name, stream = next(iter(markers.items()))
    request.assume(f"each marker of {name} is a label that lasts until the next.")
    start_s = min(float(each["time_stamps"][0]) for each in signals)
    end_s = max(float(2 * each["time_stamps"][-1] - each["time_stamps"][-2]) for each in signals)
    marks = [
        (float(stamp) - start_s, None, "".join(row[:1])[:MAX_LABEL_CHARACTERS])
        for stamp, row in zip(stream["time_stamps"], stream["time_series"], strict=False)
    ]
    return Contents("XDF", sheets, {"labels": spans_of_marks(marks, end_s - start_s)})
