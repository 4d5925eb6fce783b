"""EDF, EDF+ and BDF. Annotations give the labels."""

import re
import warnings
from collections import defaultdict
from typing import Any

import numpy as np

from ...kinds import KINDS
from ..labels import spans_of_marks
from ..reading.names import Meaning, understand
from ..reading.sheet import Column, Contents, Sheet, column, compact
from ..reading.source import InputFile

# EDF has no way to leave a sample out, nor any trials, so the files that we write say it in annotations.
OWN_MARK = "graspband/"
ABSENT = "absent"
_OWN = re.compile(rf"{OWN_MARK}({ABSENT}|repetition|trial) (.*)", re.DOTALL)


def recognises(source: InputFile) -> bool:
    is_dated = re.fullmatch(rb"[\d ]\d\D[\d ]\d\D.{10}\d+ *", source.head[168:192])
    return source.head.startswith(b"\xffBIOSEMI") or (source.head.startswith(b"0       ") and bool(is_dated))


def _signal(signal: Any) -> Column:
    unscaled = tuple(signal.physical_range) == tuple(signal.digital_range)
    meaning = understand(signal.label)
    return column(
        signal.label,
        signal.digital if unscaled else signal.data,
        meaning if meaning.role in KINDS else Meaning(),
    )


def read(source: InputFile) -> Contents:
    import edfio

    request, is_bdf = source.request, source.head[0] == 0xFF
    by_rate: dict[tuple[float, str], list[Column]] = defaultdict(list)
    with source.through("an EDF file"), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", UserWarning)
        data = source.binary().read()
        file = edfio.read_bdf(data) if is_bdf else edfio.read_edf(data)
        if file.reserved.endswith("+D") and not file.is_continuous:
            raise request.error("it is a discontinuous EDF+D file. Convert it to EDF+C, as EDFbrowser can.")
        for signal in file.signals:
            read = _signal(signal)
            by_rate[round(signal.sampling_frequency, 6), read.meaning.role].append(read)
        annotations, end_s = file.annotations, file.duration
    for complaint in complaints:
        if complaint.category is UserWarning:
            request.warn(str(complaint.message))

    marks: dict[str, list[tuple[float, float | None, str]]] = defaultdict(list)
    for onset_s, duration_s, text in annotations:
        own = _OWN.fullmatch(text)
        marks[own[1] if own else "labels"].append((onset_s, duration_s, own[2] if own else text))
    if lasting := [mark for mark in marks["labels"] if mark[1]]:
        if len(lasting) < len(marks["labels"]):
            request.assume("annotations without a duration are not labels.")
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
        sheets.append(sheet)
    spans = {role: spans_of_marks(found, end_s) for role, found in marks.items()}
    return Contents("BDF" if is_bdf else "EDF", sheets, spans)
