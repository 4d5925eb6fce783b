"""Vicon Nexus exports: sections such as Devices and Trajectories, each with its rate and rows of frames."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...kinds import KINDS, MOTION_KINDS
from ..reading.cells import is_number, number, trimmed
from ..reading.devices import number_channels
from ..reading.layout import Field, Holds
from ..reading.markers import Mark, labels_of
from ..reading.names import Meaning, axis_of, understand
from ..reading.request import Request, listed
from ..reading.sections import carried_on, cells_of, read_section, separator_of
from ..reading.sheet import Contents, Sheet
from ..reading.source import InputFile

_NAMES = re.compile(r'"?Frame"?\s?[,;\t]\s?"?Sub\s?Frame\b', re.IGNORECASE)
# A section opens with its title alone on a line, and its rate alone on the next.
_OPENING = re.compile(
    rb'^"?([A-Z][A-Za-z ]{2,30})[,;\t "]*\n[,;\t "\n]{0,40}(\d[\d.]{0,15})[,;\t "]*\n', re.MULTILINE
)
_MOST_SECTIONS = 32


class _Section(NamedTuple):
    title: str
    rate_hz: float | None
    text: bytes
    line_number: int


def recognises(source: InputFile) -> bool:
    if "frame" not in "".join(source.head_lines[:500]).lower():
        return False
    at = next((at for at, line in enumerate(source.head_lines[:500]) if _NAMES.match(line)), 0)
    return bool(at and _OPENING.search("\n".join(source.head_lines[max(at - 6, 0) : at + 1]).encode()))


def _sections(text: bytes, request: Request) -> Iterator[_Section]:
    openings = list(_OPENING.finditer(text))
    if len(openings) > _MOST_SECTIONS:
        raise request.error(
            f"it is a Vicon export with more than {_MOST_SECTIONS} sections. Export it again."
        )
    for opening, end in zip(openings, [*(each.start() for each in openings[1:]), len(text)], strict=False):
        rate_hz, line_number = number(opening[2].decode(), "point"), text.count(b"\n", 0, opening.end()) + 1
        yield _Section(opening[1].decode().strip().title(), rate_hz, text[opening.end() : end], line_number)


def _fields(groups: list[str], names: list[str]) -> list[Field]:
    """A column that has no telling name of its own, such as 1 or X, takes its device's too."""
    counts, has_emg = Counter(names), any(understand(name).role == "emg" for name in names)
    fields = [Field(names[0], Meaning("counter"), "numbers"), Field(names[1], Meaning("counter"), "numbers")]
    for group, name in zip(groups[2:], names[2:], strict=False):
        meaning, kind, axis = understand(name), understand(group).role, axis_of(name)
        if meaning.role not in KINDS:
            meaning = Meaning()
        if meaning == Meaning() and kind in MOTION_KINDS and axis:
            meaning = Meaning(kind, f"{kind}_{axis}")
        elif meaning == Meaning() and kind == "emg" and not has_emg:
            meaning = Meaning("emg")
        holds: Holds = "extras" if meaning == Meaning() else "numbers"
        is_telling = counts[name] == 1 and len(name) > 2
        fields.append(Field(name if is_telling else f"{group} {name}".strip(), meaning, holds))
    return fields


def _sheet(section: _Section, request: Request) -> Sheet:
    """Its `start_s` counts from frame 1."""
    lines = [line.decode() for line in section.text.split(b"\n", 8)[:8]]
    at = next((at for at, line in enumerate(lines) if _NAMES.match(line)), None)
    if at is None or not section.rate_hz:
        raise request.error(f"Vicon's {section.title} section has no rate or no names. Export it again.")
    separator = separator_of(lines[at])
    names = trimmed(cells_of(lines[at], separator))
    if len(names) < 3:
        raise request.error(f"Vicon's {section.title} section has no signals. Export it again.")
    above = [cells for line in lines[:at] if any(cells := cells_of(line, separator, len(names)))]
    fields = _fields(carried_on(above[-1] if above else [""] * len(names)), names)
    rows = (row for row in range(at + 1, len(lines)) if is_number(cells_of(lines[row], separator, 1)[0]))
    first = next(rows, at + 1)
    text = b"".join(section.text.split(b"\n", first)[first:])
    columns = read_section(text, section.line_number + first, separator, fields, len(fields), request)
    frames, subframes = (column.values.astype(np.float64) for column in columns[:2])
    places = (frames - 1) * (np.nanmax(subframes, initial=0) + 1) + np.nan_to_num(subframes)
    known = np.flatnonzero(np.isfinite(places))
    if (
        not len(known)
        or (np.diff(places[known]) < np.diff(known)).any()
        or np.abs(places[known]).max() > 1e12
    ):
        raise request.error(
            f"the frame numbers of Vicon's {section.title} section do not increase. Export it again."
        )
    # A row that was skipped has no frame, and follows the one before it.
    behind = np.maximum.accumulate(
        np.nan_to_num(places - np.arange(len(places)), nan=places[known[0]] - known[0])
    )
    slots = (behind - behind[0]).astype(np.int64) + np.arange(len(places))
    number_channels([columns])
    return Sheet(columns, section.rate_hz, slots, float(behind[0]) / section.rate_hz)


def _events(section: _Section, start_s: float) -> list[Mark]:
    """Its columns are Subject, Context, Name, Time (s) and Description."""
    lines = section.text.decode().split("\n")
    rows = (cells_of(line, separator_of(lines[0]), 4) for line in lines)
    return [((number(row[3], "either") or 0) - start_s, None, row[2]) for row in rows if is_number(row[3])]


def read(source: InputFile) -> Contents:
    request = source.request
    sections = list(_sections(b"".join(source.blocks()), request))
    tables = [section for section in sections if section.title != "Events"]
    if not tables:
        raise request.error("it is a Vicon export with no signals. Export its Devices.")
    chosen = next((section for section in tables if section.title == "Devices"), tables[0])
    if others := [section.title for section in tables if section is not chosen]:
        request.warn(f"only its {chosen.title} section was read, and not {listed(others)}.")
    sheet = _sheet(chosen, request)
    marks = [mark for each in sections if each.title == "Events" for mark in _events(each, sheet.start_s)]
    sheet.start_s = 0.0
    if not marks or sheet.slots is None or not sheet.rate_hz:
        return Contents("Vicon", [sheet])
    request.assume("each event is a label that lasts until the next.")
    return Contents(
        "Vicon", [sheet], {"labels": labels_of(marks, (sheet.slots[-1] + 1) / sheet.rate_hz, request)}
    )
