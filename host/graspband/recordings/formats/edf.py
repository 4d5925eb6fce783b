"""EDF, EDF+ and BDF. Annotations or a trigger channel give the labels."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kinds import KINDS
from ..reading.markers import Mark, held, holds_codes, labels_of, names_markers, offer_triggers
from ..reading.names import Meaning, understand
from ..reading.request import Request, listed
from ..reading.sheet import Column, Contents, Sheet, column, compact
from ..reading.source import InputFile
from ..text import decode

# EDF has no way to leave a sample out, nor any trials, so the files that we write say it in annotations.
OWN_MARK = "graspband/"
ABSENT = "absent"
# The higher bits of BioSemi's Status channel tell of the battery and the electrodes.
_BIOSEMI_TRIGGER_BITS = 0xFFFF
_NOT_ASCII = re.compile(rb"(?<=\x14)[^\x14\x00\x80-\xff]*[\x80-\xff][^\x14\x00]*")
_OWN = re.compile(rf"{OWN_MARK}({ABSENT}|repetition|trial) (.*)", re.DOTALL)


def recognises(source: InputFile) -> bool:
    is_dated = re.fullmatch(rb"[\d ]\d\D[\d ]\d\D.{10}\d+ *", source.head[168:192])
    return source.head.startswith(b"\xffBIOSEMI") or (source.head.startswith(b"0       ") and bool(is_dated))


def _codes(signal: Any, is_bdf: bool) -> NDArray[Any]:
    """What a trigger channel's values stand for. Recorders often scale it as if it were a voltage."""
    if is_bdf and signal.label.lower() == "status":
        return np.asarray(signal.digital & _BIOSEMI_TRIGGER_BITS)
    step = abs(signal.physical_max - signal.physical_min) / max(signal.digital_max - signal.digital_min, 1)
    whole = np.rint(signal.data)
    is_meant = step < 0.25 and np.abs(signal.data - whole).max() <= step
    return np.asarray(
        whole if is_meant and len(np.unique(whole)) == len(np.unique(signal.digital)) else signal.digital
    )


def _signal(signal: Any, is_bdf: bool) -> Column:
    unscaled = tuple(signal.physical_range) == tuple(signal.digital_range)
    meaning = understand(signal.label)
    read = column(
        signal.label,
        signal.digital if unscaled else signal.data,
        meaning if meaning.role in KINDS else Meaning(),
    )
    if holds_codes(signal.digital):
        codes = _codes(signal, is_bdf)
        pulses = held(codes, signal.sampling_frequency)
        read.codes = codes if pulses is None else pulses
    return read


def _with_plain_annotations(data: bytes, sample_bytes: int) -> tuple[bytes, dict[str, str]]:
    """edfio reads only UTF-8. Other text is swapped for stand-ins of its length, which the dict undoes."""
    signals = int(data[252:256])
    labels = [data[256 + 16 * at : 272 + 16 * at] for at in range(signals)]
    counts = data[256 + 216 * signals : 256 + 224 * signals]
    sizes = [sample_bytes * int(counts[8 * at : 8 * at + 8]) for at in range(signals)]
    stand_ins: dict[bytes, bytes] = {}
    unused: dict[int, Iterator[tuple[int, ...]]] = {}

    def swap(text: re.Match[bytes]) -> bytes:
        if text[0] not in stand_ins:
            own = unused.setdefault(len(text[0]), product(range(1, 9), repeat=len(text[0])))
            stand_ins[text[0]] = bytes(next(own))
        return stand_ins[text[0]]

    mended = bytearray(data)
    for label, size, end in zip(labels, sizes, accumulate(sizes), strict=True):
        first = 256 * (signals + 1) + end - size
        for at in range(first, len(data), sum(sizes)) if b"DF Annotations" in label else ():
            if not (record := data[at : at + size]).isascii():
                mended[at : at + size] = _NOT_ASCII.sub(swap, record)
    return bytes(mended), {stand_in.decode(): decode(text)[0] for text, stand_in in stand_ins.items()}


def _open(data: bytes, is_bdf: bool, request: Request) -> tuple[Any, list[Mark]]:
    import edfio

    read = edfio.read_bdf if is_bdf else edfio.read_edf
    try:
        file = read(data, header_encoding="latin-1")
        return file, list(file.annotations)
    except UnicodeDecodeError:
        data, texts = _with_plain_annotations(data, 3 if is_bdf else 2)
        file, request.legacy_text = read(data, header_encoding="latin-1"), True
        return file, [
            (onset_s, duration_s, texts.get(text, text)) for onset_s, duration_s, text in file.annotations
        ]


def read(source: InputFile) -> Contents:
    request, is_bdf = source.request, source.head[0] == 0xFF
    by_rate: dict[tuple[float, str], list[Column]] = defaultdict(list)
    with source.through("an EDF file"), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", UserWarning)
        file, annotations = _open(source.binary().read(), is_bdf, request)
        if file.reserved.endswith("+D") and not file.is_continuous:
            raise request.error("it is a discontinuous EDF+D file. Convert it to EDF+C, as EDFbrowser can.")
        for signal in file.signals:
            read = _signal(signal, is_bdf)
            by_rate[round(signal.sampling_frequency, 6), read.meaning.role].append(read)
        end_s = file.duration
    for complaint in complaints:
        if complaint.category is UserWarning:
            request.warn(str(complaint.message))

    marks: dict[str, list[Mark]] = defaultdict(list)
    for onset_s, duration_s, text in annotations:
        own = _OWN.fullmatch(text)
        marks[own[1] if own else "labels"].append((onset_s, duration_s, own[2] if own else text))
    if lasting := [mark for mark in marks["labels"] if mark[1]]:
        if moments := dict.fromkeys(text for _, duration_s, text in marks["labels"] if not duration_s):
            request.assume(f"annotations without a duration are not labels: {listed(moments)}.")
        marks["labels"] = lasting
    elif marks["labels"]:
        request.assume("each annotation is a label that lasts until the next.")

    absent = marks.pop(ABSENT, [])
    sheets = []
    for (rate_hz, _), columns in by_rate.items():
        sheet, present = Sheet(columns, rate_hz), np.ones(len(columns[0].values), dtype=bool)
        for onset_s, duration_s, name in absent:
            if name == columns[0].name and 0 <= onset_s <= onset_s + (duration_s or 0) <= 2 * end_s:
                present[round(onset_s * rate_hz) : round((onset_s + (duration_s or 0)) * rate_hz)] = False
        if not present.all():
            sheet.slots = np.flatnonzero(present)
            for each in columns:
                each.values = compact(each.values[present])
                each.codes = None if each.codes is None else each.codes[present]
        sheets.append(sheet)
    spans = {role: labels_of(found, end_s, request) for role, found in marks.items()}
    signals = [each for sheet in sheets for each in sheet.columns]
    triggers = [each for each in signals if each.meaning == Meaning() and names_markers(each.name)]
    offer_triggers(triggers, bool(spans["labels"]), request)
    return Contents("BDF" if is_bdf else "EDF", sheets, spans)
