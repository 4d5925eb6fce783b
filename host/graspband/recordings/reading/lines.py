"""Reading what a sketch prints, one line at a time, from a saved log or a live port."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from ...errors import RecordingError
from .cells import (
    COMMENT,
    ONE_COLUMN,
    SPACES,
    Decimal,
    is_blank,
    is_boot_message,
    is_number,
    is_stamp,
    is_value,
    split,
)
from .devices import MAX_DEVICES
from .layout import TableLayout, find_layout, find_separator
from .line_forms import Device, LineKind, find_kinds
from .line_places import Place, Places, heading_in
from .line_values import Pattern
from .prefixes import bare_separator, split_prefix
from .request import Request, listed
from .rows import is_text_line, parse_row

__all__ = [
    "BadLine",
    "Device",
    "LineForm",
    "LineParser",
    "Row",
    "has_named_values",
    "has_prefix",
    "learn_form",
]

_JUDGED_LINES, _JUDGED_ROWS = 60, 20
_NAMED_VALUE = re.compile(
    r"""[^\W\d][\w.()\[\]"' ]{0,12}\s{0,3}[:=][\s"'\[({]{0,12}[-+]?\.?\d(?!\d?:\d\d:)"""
    r"|\w\([-+\d.eE]{1,30}\)|^[^,;\t]{0,40}[\[(<][-+\d.eE]{1,30},?[\])>]\s*$"
)
_PLAIN_ROW = re.compile(
    r"[-+]?[\d.][-+\d.eE]*+(?:([,;\t])[-+\d.eE]*+(?:\1[-+\d.eE]*+(?!\w))*+(?:\1[^\W\d]\w*+|\1\d*+)*+)?"
)
_BRACKETED = re.compile(r"[\[({<]\s{0,9}[-+]?\.?\d[-+\d.eE]{0,30}[,; \t]+(?:[-+]?\.?\d|['\"])|^b'")
_SEVERAL_VALUES = re.compile(
    r"[-+]?[\d.]+[^\d:/-]{1,12}[-+]?\d.*|[-+]?[\d.]+ ?[^\d\s:/.-]{1,8}|\W[-+]?[\d.]+|[-=]?>"
)


class Row(NamedTuple):
    """A sample: a cell for each of its device's fields, empty if absent, and the terminal's time for it."""

    device: int
    cells: tuple[str, ...]
    stamp: str


class BadLine(NamedTuple):
    """A damaged sample."""

    problem: str
    device: int = 0


@dataclass(frozen=True)
class LineForm:
    """Lines are rows of a table with this `layout`, or are of these `kinds`, whose values carry names."""

    devices: tuple[Device, ...]
    prefixed: bool
    layout: TableLayout | None = None
    places: Places | None = None
    kinds: tuple[LineKind, ...] = ()

    @property
    def decimal(self) -> Decimal:
        return self.layout.decimal if self.layout else "point"


def _judged(lines: Sequence[str]) -> list[str]:
    """The last lines, which are past any boot text."""
    kept = (line[:2000] for line in reversed(lines) if line.strip() and not line.startswith(COMMENT))
    return [line for line, _ in zip(kept, range(_JUDGED_LINES), strict=False)][::-1]


def has_prefix(lines: Sequence[str]) -> bool:
    """Whether lines begin with a terminal's time, and that is not simply a table's first column."""
    judged = _judged(lines)
    stamped = [line for line in judged if split_prefix(line)[0]]
    if 2 * len(stamped) <= len(judged):
        return False
    separator = bare_separator(stamped[-1])
    bodies = [split_prefix(line)[1] for line in stamped]
    if separator is None or has_named_values(bodies):
        return True
    own = find_separator(bodies)
    if own == "," and separator == "\t":
        # 64,32 is two values, unless the file has decimal commas: in its stamps, or by its header.
        titles = [line for line in lines[:20] if "\t" in line and not split_prefix(line)[0]]
        return not (re.search(r":\d\d,\d", stamped[-1][:32]) or any("," not in line for line in titles))
    return own not in (separator, ONE_COLUMN, None)


def _has_header(lines: Sequence[str]) -> bool:
    try:
        fields = find_layout(lines, Request("")).fields
    except RecordingError:
        return False
    is_pairs = any(re.search(r"[:=]", re.sub(r"\(.*\)", "", field.name)) for field in fields)
    return fields[0].named and not is_pairs and any(field.holds == "numbers" for field in fields)


def _comes_in_blocks(lines: Sequence[str]) -> bool:
    """A value on each line, and a blank line or a rule after every few: one line for each sensor."""
    runs = [
        (is_row, len(list(run)))
        for is_row, run in groupby(lines[-200:], lambda line: is_number(line.strip()))
    ]
    lengths = [length for is_row, length in runs[1:-2] if is_row]
    is_even = len(lengths) >= 5 and len(set(lengths)) == 1 and 1 < lengths[0] <= MAX_DEVICES
    return is_even and not any(re.search(r"\w", line) and not is_number(line.strip()) for line in lines[-50:])


def _is_word(cell: str) -> bool:
    """Without a header, 512,300,448 is three values and not one with thousands marks."""
    return not (is_value(cell) or is_blank(cell)) or cell.count(",") > 1


def has_named_values(lines: Sequence[str]) -> bool:
    """Whether lines hold more than a table's cells: names, headings, lists, or a second separator."""
    judged = _judged(lines)
    if any(is_number(line.strip()) for line in judged[-3:]) and _comes_in_blocks(lines):
        return True
    if all(map(_PLAIN_ROW.fullmatch, judged[-_JUDGED_ROWS:])):
        return False  # the usual case, settled quickly
    rows = [line for line in judged if re.search(r"\d", line) and not is_boot_message(line)][-_JUDGED_ROWS:]

    def in_most(found: Iterable[object]) -> bool:
        return 2 * sum(map(bool, found)) > len(rows)

    if in_most(map(_BRACKETED.search, rows)):
        return True
    headings = Counter(filter(None, map(heading_in, judged)))
    if len([count for count in headings.values() if count >= 3]) > 1 and 8 * headings.total() > len(judged):
        return True
    separator = find_separator(rows)
    table = [split(line, separator or SPACES) for line in rows]
    words = [tuple(filter(_is_word, row)) for row in table]
    is_mixed = in_most(map(_NAMED_VALUE.search, rows)) or in_most(
        any(_SEVERAL_VALUES.fullmatch(word.strip()) for word in own) for own in words
    )
    if separator is None:
        return is_mixed or in_most(any(map(is_number, re.split("[ :/]", line))) for line in rows)
    # As in "ax 1 ay 2"; and as in "A,1,2,3" among "E,512", where rows of two widths take turns.
    is_named = separator in (SPACES, "\t") and in_most(len(own) > 1 and own == words[-1] for own in words)
    leads = [row[0] for row in table if row and _is_word(row[0])]
    is_tagged = in_most(leads) and sum(map(str.__ne__, leads, leads[1:])) > max(3, len(set(leads)))
    return (is_mixed or is_named or is_tagged) and not _has_header(lines)


def learn_form(lines: Sequence[str]) -> LineForm | None:
    """The form of a log that begins with these lines, or None if they hold no samples."""
    prefixed = has_prefix(lines)
    bodies = [split_prefix(line)[1] if prefixed or "\x1b" in line else line for line in lines]
    if has_named_values(bodies):
        places, kinds, devices = find_kinds(bodies)
        known = 0 < len(devices) <= MAX_DEVICES
        return LineForm(devices, prefixed, None, places, tuple(kinds)) if known else None
    try:
        layout = find_layout(bodies, Request(""))
    except RecordingError:
        return None
    fields = layout.fields
    device = Device(
        "",
        tuple(field.name for field in fields),
        tuple(field.meaning for field in fields),
        frozenset(at for at, field in enumerate(fields) if field.holds == "text"),
        frozenset(at for at, field in enumerate(fields) if field.holds == "stamps"),
        fields[0].named,
    )
    return LineForm((device,), prefixed, layout)


class LineParser:
    """Turns lines into rows. After each line, `passed_over` says why it gave none, if it holds anything."""

    def __init__(self, form: LineForm) -> None:
        self.form = form
        self.passed_over = ""
        self._places = form.places.afresh() if form.places else Places()
        self._matches: dict[tuple[Place, Pattern], tuple[LineKind, list[int]] | BadLine | None] = {}
        # For each device whose sample is not whole yet: its last step, its cells and its stamp.
        self._begun: dict[int, tuple[int, list[str], str]] = {}

    def feed(self, line: str) -> list[Row | BadLine]:
        """The samples that this line ends. A sample that is spread over several lines comes with its last."""
        stamp, line = split_prefix(line) if self.form.prefixed or "\x1b" in line else ("", line)
        self.passed_over, line = "", line.rstrip("\r\n")
        if self.form.layout:
            is_blank_line = not line.strip() or line.lstrip().startswith(COMMENT)
            return [] if is_blank_line else self._table_row(self.form.layout, line, stamp)
        if is_boot_message(line) or not (found := self._places.read(line)):
            is_heading = heading_in(line) in self._places.headings or not any(map(str.isalnum, line))
            self.passed_over = "" if is_heading else "text"
            return []
        place, pattern, values = found
        if (place, pattern) not in self._matches:
            if len(self._matches) > 4096:
                self._matches.clear()
            self._matches[place, pattern] = self._match(place, pattern)
        match = self._matches[place, pattern]
        if match is None:
            self.passed_over = "values" if any(map(is_number, values)) else "text"
            return []
        return [match] if isinstance(match, BadLine) else self._fill(*match, pattern, values, stamp)

    def finish(self) -> list[Row]:
        """The samples that were begun and never ended."""
        rows = [Row(device, tuple(cells), stamp) for device, (_, cells, stamp) in self._begun.items()]
        self._begun.clear()
        return rows

    def _table_row(self, layout: TableLayout, line: str, stamp: str) -> list[Row | BadLine]:
        cells = split(line, layout.separator)
        row = parse_row(layout, cells)
        if not isinstance(row, str):
            return [Row(0, tuple(cell.strip() for cell in layout.aligned(cells)), stamp)]
        if is_text_line(layout, cells):
            self.passed_over = "text"
            return []
        return [BadLine(row)]

    def _match(self, place: Place, pattern: Pattern) -> tuple[LineKind, list[int]] | BadLine | None:
        """The line's kind and the field of each of its values, with -1 for a remark."""
        kinds = [kind for kind in self.form.kinds if kind.place == place]
        for kind in sorted(kinds, key=lambda kind: len(kind.slots)):
            if kind.fits(pattern.slots):
                fields = {slot.name: kind.first + at for at, slot in enumerate(kind.slots)}
                return kind, [fields.get(slot.name, -1) for slot in pattern.slots]
        keys = {slot.key for slot in pattern.slots if slot.key or not slot.is_text}
        words = sum(len((word or "").split()) for word in pattern.words)
        numbers = sum(not slot.is_text for slot in pattern.slots)
        for kind in kinds or [each for each in self.form.kinds if each.place.tag == place.tag]:
            shared = keys & {slot.key for slot in kind.slots}
            if kind.place != place:
                if kind.fits(pattern.slots):
                    return BadLine("its heading is missing, or it is there once too often", kind.device)
            elif shared - {""} or (shared and numbers > words and len(keys) == 1):
                expected, found = ([slot.name for slot in each.slots] for each in (kind, pattern))
                if all(slot.listed for slot in kind.slots):
                    return BadLine(f"expected {len(expected)} values and found {len(found)}", kind.device)
                return BadLine(f"expected {listed(expected)} and found {listed(found)}", kind.device)
        return None

    def _fill(
        self, kind: LineKind, fields: list[int], pattern: Pattern, values: list[str], stamp: str
    ) -> list[Row | BadLine]:
        device = self.form.devices[kind.device]
        if kind.steps == 1 and not pattern.has_text and fields == list(range(len(device.fields))):
            return [Row(kind.device, tuple(values), stamp)]
        for at, slot, cell in zip(fields, pattern.slots, values, strict=True):
            if slot.is_text and at >= 0 and at not in device.texts and not is_blank(cell):
                wanted, is_wanted = ("a time", is_stamp) if at in device.stamps else ("a number", is_number)
                if not is_wanted(cell):
                    problem = f"{device.fields[at]} is {cell[:40]!r}, which is not {wanted}"
                    return [BadLine(problem, kind.device)]
        rows: list[Row | BadLine] = []
        step, cells, first_stamp = self._begun.pop(kind.device, (-1, [], stamp))
        if step >= kind.step:
            rows.append(Row(kind.device, tuple(cells), first_stamp))
            cells, first_stamp = [], stamp
        cells = cells or [""] * len(device.fields)
        for at, cell in zip(fields, values, strict=True):
            if at >= 0:
                cells[at] = cell
        if kind.step + 1 == kind.steps:
            rows.append(Row(kind.device, tuple(cells), first_stamp))
        else:
            self._begun[kind.device] = kind.step, cells, first_stamp
        return rows
