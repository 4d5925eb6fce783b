"""Delsys Trigno Discover's CSV: rows of sensors, signals and rates, over columns of different lengths."""

import re

import numpy as np

from ...kinds import KINDS
from ..reading.cells import is_number, number, trimmed
from ..reading.devices import number_channels
from ..reading.layout import Field
from ..reading.markers import Mark, labels_of
from ..reading.names import Meaning, understand
from ..reading.sections import TimedSignal, carried_on, cells_of, read_section, separator_of, sheets_by_clock
from ..reading.sheet import Column, Contents
from ..reading.source import InputFile

_MOST_HEADER_LINES = 16
_RATE = re.compile(r"\(?(?<![-\d.,])(\d[\d.,]{0,24}) ?Hz\)?")
_TIME = "Time Series"
_FORMAT = "Trigno Discover"


def recognises(source: InputFile) -> bool:
    return any(
        "Application:" in line[:20] and _FORMAT in line.replace("\xa0", " ")
        for line in source.head_lines[:_MOST_HEADER_LINES]
    )


def _rate_hz(text: str) -> float | None:
    found = _RATE.search(text)
    return (number(found[1].replace(",", "."), "point") or None) if found else None


def _marks(columns: list[Column]) -> list[Mark]:
    """Events are listed to the right of the signals."""
    found = {column.name: column for column in columns if column.texts}
    if not {"Label", "Time (s)"} <= found.keys():
        return []
    label, time = found["Label"], found["Time (s)"]
    rows = np.flatnonzero(time.values)
    cells = (((time.texts or [])[time.values[row]], (label.texts or [])[label.values[row]]) for row in rows)
    return [(number(at, "either") or 0.0, None, text) for at, text in cells if is_number(at.strip())]


def read(source: InputFile) -> Contents:
    head = enumerate(source.head_lines[:_MOST_HEADER_LINES])
    filled = {at: line.replace("\xa0", " ") for at, line in head if line.strip(' ,;\t"')}
    request, lines = source.request, list(filled.values())
    modes = next((at for at, line in enumerate(lines[:-1]) if line.lstrip('" ').startswith("sensor mode")), 0)
    separator = separator_of(lines[modes + 1] if modes else "")
    table = [cells_of(line, separator, 1) for line in lines]
    first = next((at for at in range(modes + 2, len(table)) if any(map(is_number, table[at]))), 0)
    if not (modes and first):
        raise request.error(f"it is a {_FORMAT} export without its sensors or samples. Export it again.")
    names = trimmed(table[modes + 1])
    sensors = carried_on(cells_of(lines[modes - 1], separator, len(names)))
    below = [cells_of(line, separator, len(names)) for line in lines[modes + 2 : first]]
    fields = []
    for sensor, name in zip(sensors, names, strict=False):
        meaning = understand(_RATE.sub("", name).strip())
        meaning = (
            Meaning("time", unit_s=1.0) if _TIME in name else meaning if meaning.role in KINDS else Meaning()
        )
        fields.append(Field(f"{sensor}: {name}", meaning, "extras" if meaning == Meaning() else "numbers"))
    events = below[-1][len(names) :] if below else []
    fields += [Field(name or "unnamed", Meaning("unused"), "text") for name in trimmed(events)]
    fields += [Field("unnamed", Meaning("unused"), "text")] * 3 * any(events)
    first = list(filled)[first]
    text = b"".join(b"".join(source.blocks()).split(b"\n", first)[first:])
    columns = read_section(text, first + 1, separator, fields, 1, request)

    signals, time = [], None
    for at, column in enumerate(columns[: len(names)]):
        if column.meaning.role == "time":
            time = column
        else:
            signals.append(
                TimedSignal(column, time, _rate_hz(" ".join([names[at], *(row[at] for row in below)])))
            )
            time = None
    number_channels([[signal.values for signal in signals]])
    sheets = sheets_by_clock(signals)
    if not (marks := _marks(columns[len(names) :])):
        return Contents(_FORMAT, sheets)
    request.assume("each event is a label that lasts until the next.")
    end_s = max((len(each.values.values) / each.rate_hz for each in signals if each.rate_hz), default=0.0)
    return Contents(_FORMAT, sheets, {"labels": labels_of(marks, end_s, request)})
