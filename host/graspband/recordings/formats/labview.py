"""LabVIEW measurement files (.lvm): a header, then segments of rows, each with a header of its own."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..reading.cells import number, trimmed
from ..reading.devices import number_channels
from ..reading.layout import Field
from ..reading.names import Meaning, understand
from ..reading.request import Request
from ..reading.sections import TimedSignal, cells_of, read_section, separator_of, sheets_by_clock
from ..reading.sheet import Column, Contents, Sheet
from ..reading.source import InputFile

_NAMES = re.compile(rb'^"?X_Value\b.*\n', re.MULTILINE)
_NEXT_HEADER = re.compile(rb'^"?(?!NaN|Inf)[A-Za-z*]', re.MULTILINE)
# Delta_X is written to six decimals.
_STEP_ERROR_S = 5e-7


class _Segment(NamedTuple):
    names: list[str]
    steps_s: list[float | None]
    start_s: float | None
    rows: int


def recognises(source: InputFile) -> bool:
    return any(line.lstrip('"').startswith("LabVIEW Measurement") for line in source.head_lines[:4])


def _setting(header: bytes, key: bytes, separator: str) -> list[float | None]:
    """Its value for each channel."""
    found = re.search(rb'^"?' + key + rb"\b.*", header, re.MULTILINE)
    cells = cells_of(found[0].decode(), separator)[1:] if found else []
    return [number(cell.replace(",", "."), "point") for cell in cells if cell]


def _segments(text: bytes, request: Request) -> tuple[list[_Segment], bytes, str]:
    """The segments, the text with blank lines for its headers, and the separator."""
    segments, parts, at, separator = [], [], 0, "\t"
    while names := _NAMES.search(text, at):
        separator, header = separator_of(names[0].decode()), text[at : names.end()]
        following = _NEXT_HEADER.search(text, names.end())
        at = following.start() if following else len(text)
        rows = text[names.end() : at]
        parts += [b"\n" * header.count(b"\n"), rows]
        count = sum(bool(line.strip(b"\t,; ")) for line in rows.split(b"\n"))
        cells = trimmed(cells_of(names[0].decode().rstrip("\n"), separator))
        start_s = next(iter(_setting(header, b"X0", separator)), None)
        segments.append(_Segment(cells, _setting(header, b"Delta_X", separator), start_s, count))
        if segments[-1][:2] != segments[0][:2] or len(re.findall(rb"(?m)^[\t,;]?-?\d.*\d", header)) > 2:
            raise request.error(
                "it is a LabVIEW file whose segments are damaged, or differ in channels or rate. "
                "Save each as a file of its own.",
                text.count(b"\n", 0, names.start()) + 1,
            )
    if not segments:
        raise request.error("it is a LabVIEW file with no line of names (X_Value). Export it again.")
    return segments, b"".join([*parts, text[at:]]), separator


def _slots(segments: list[_Segment], step_s: float) -> NDArray[np.int64]:
    """A segment that starts later than the one before it ends leaves a gap."""
    missed = [0]
    for before, after in pairwise(segments):
        late_s = (after.start_s or 0) - (before.start_s or 0) - before.rows * step_s
        is_gap = step_s / 2 + before.rows * _STEP_ERROR_S < late_s < 1e9 * step_s
        missed.append(missed[-1] + (round(late_s / step_s) if is_gap else 0))
    rows = [segment.rows for segment in segments]
    slots: NDArray[np.int64] = np.arange(sum(rows)) + np.repeat(missed, rows)
    return slots


def _rate_hz(step_s: float | None) -> float | None:
    """The roundest rate whose step LabVIEW would write so. A step of 1 s means that it knew none."""
    if not step_s or not _STEP_ERROR_S < step_s < 1:
        return None
    rates = [2 ** round(np.log2(1 / step_s)), *(round(1 / step_s, digits) for digits in range(-3, 7))]
    exact = (rate for rate in rates[1:5] if rate and abs(1 / rate - step_s) < 1e-12)
    near = (rate for rate in rates if rate and abs(1 / rate - step_s) <= _STEP_ERROR_S)
    return float(next(exact, None) or next(near, 1 / step_s))


def _runs_on(time: Column) -> bool:
    """The X column may be empty, or start afresh in each segment."""
    known = time.values[np.isfinite(time.values)]
    return len(known) > 1 and bool((np.diff(known) > 0).all())


def read(source: InputFile) -> Contents:
    request = source.request
    segments, text, separator = _segments(b"".join(source.blocks()), request)
    fields = [
        Field(name, Meaning("time", unit_s=1.0), "numbers")
        if name == "X_Value"
        else Field(name, Meaning("unused"), "text")
        if name == "Comment"
        else Field(name or "Untitled", understand(name), "numbers")
        for name in segments[0].names
    ]
    shortest = 2 if len(set(segments[0].steps_s)) > 1 else sum(field.holds == "numbers" for field in fields)
    columns = read_section(text, 1, separator, fields, shortest, request)
    signals: list[TimedSignal] = []
    idle, time = [], None
    for column in columns:
        if column.name == "X_Value":
            time = column if _runs_on(column) else None
            idle += [column] * (time is None)
        elif column.texts is None:
            step_s = next(iter(segments[0].steps_s[len(signals) :]), None)
            signals.append(TimedSignal(column, time, _rate_hz(step_s)))
    number_channels([[signal.values for signal in signals]])
    sheets = sheets_by_clock(signals) or [Sheet([])]
    rows = len(sheets[0].columns[-1].values) if signals else 0
    if sheets[0].rate_hz and sum(segment.rows for segment in segments) == rows and not time:
        sheets[0].slots = _slots(segments, 1 / sheets[0].rate_hz)
    for column in [*idle, *(each for each in columns if each.texts is not None)]:
        column.values, column.meaning = column.values[:rows], Meaning("unused")
        sheets[0].columns.insert(0 if column in idle else len(columns), column)
    return Contents("LabVIEW", sheets)
