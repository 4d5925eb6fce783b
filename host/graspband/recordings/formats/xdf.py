"""XDF, from Lab Streaming Layer's recorder. A stream of markers gives the labels."""

import io
import logging
from typing import Any

import numpy as np

from ...kinds import MODEL_KINDS
from ..reading.devices import number_channels
from ..reading.markers import held, holds_codes, labels_of, names_markers, offer_triggers
from ..reading.names import Meaning, squash, understand
from ..reading.request import Request
from ..reading.sheet import Column, Contents, Sheet, column
from ..reading.source import InputFile
from .xdf_markers import (
    channel_names,
    choose_track,
    decode_again,
    in_runs,
    is_markers,
    sample_chunks,
    text_of,
)

_MAGIC = b"XDF:"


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
    if any(samples > length for _, samples, length in sample_chunks(file)):
        raise ValueError("a chunk claims more samples than it has bytes")
    return file


def _sheet(stream_name: str, run: list[Any], triggers: list[Column], request: Request) -> Sheet:
    """Channels of codes are added to `triggers`."""
    info = run[0]["info"]
    samples, stamps = (np.concatenate([each[key] for each in run]) for key in ("time_series", "time_stamps"))
    names, whole = channel_names(info), understand(text_of(info, "type"))
    columns = []
    for index, values in enumerate(samples.T):
        name = "".join(names[index : index + 1]) or f"{stream_name}{'.' * ('#' in stream_name)}{index + 1}"
        meaning = understand(name)
        if meaning.role not in (*MODEL_KINDS, "label"):
            is_signal = whole.role in MODEL_KINDS and not (names_markers(name) and holds_codes(values))
            meaning = Meaning(whole.role if is_signal else "other")
        columns.append(column(name, values, meaning))
        if meaning == Meaning() and names_markers(f"{text_of(info, 'type')} {name}") and holds_codes(values):
            pulses = held(values, float(text_of(info, "nominal_srate") or 0))
            columns[-1].codes = values if pulses is None else pulses
            triggers.append(columns[-1])
    if request.label and squash(request.label) == squash(stream_name):
        request.label = columns[0].name
    return Sheet([*columns, column("time_stamps", stamps, Meaning("time", unit_s=1.0))])


def read(source: InputFile) -> Contents:
    import pyxdf

    request, logger, complaints = source.request, logging.getLogger("pyxdf"), _Complaints(source)
    triggers: list[Column] = []
    logger.addHandler(complaints)
    try:
        with source.through("an XDF file"), np.errstate(all="ignore"):
            file = _check_counts(source.binary())
            copy = io.BytesIO(file.read())  # pyxdf closes the file that it is given
            streams = pyxdf.load_xdf(copy, dejitter_timestamps=False)[0]
            streams = [each for each in streams if len(each["time_stamps"])]
            markers = [each for each in streams if is_markers(each, request)]
            signals = [each for each in streams if not any(each is marker for marker in markers)]
            signals = [each for each in signals if len(each["time_stamps"]) > 1 and each["time_series"].size]
            for stream in markers:
                decode_again(stream, file, request)
            chosen, tracks = choose_track(markers, request)
            sheets = [_sheet(name, run, triggers, request) for name, run in in_runs(signals)]
    finally:
        logger.removeHandler(complaints)
    number_channels([sheet.columns for sheet in sheets])
    others = tuple((track.name, "labels" if track is chosen else "unused") for track in tracks)
    offer_triggers(triggers, chosen is not None, request)
    if not sheets or chosen is None:
        return Contents("XDF", sheets, others=others)
    request.label = None
    request.assume(f"each marker of {chosen.name} is a label that lasts until the next.")
    start_s = min(float(each["time_stamps"][0]) for each in signals)
    end_s = max(float(2 * each["time_stamps"][-1] - each["time_stamps"][-2]) for each in signals)
    marks = [(stamp - start_s, None, text) for stamp, text in chosen.markers]
    return Contents("XDF", sheets, {"labels": labels_of(marks, end_s - start_s, request)}, others=others)
