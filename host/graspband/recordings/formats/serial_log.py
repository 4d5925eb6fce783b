"""What a sketch printed, saved from a serial monitor: with its time prefix, names, lists or JSON lines."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..limits import MAX_COLUMNS, MAX_NESTING
from ..reading.cells import ONE_COLUMN, SPACES, is_boot_message, is_number, number, stamp
from ..reading.devices import device_sheets, number_channels, split_devices
from ..reading.layout import find_separator
from ..reading.left_out import LeftOut
from ..reading.line_values import TOO_LARGE, values_in
from ..reading.lines import (
    BadLine,
    Device,
    LineForm,
    LineParser,
    Row,
    has_named_values,
    has_prefix,
    learn_form,
)
from ..reading.names import Meaning
from ..reading.prefixes import split_prefix
from ..reading.request import Request
from ..reading.sheet import Column, Contents, Sheet, compact
from ..reading.source import InputFile
from ..reading.table import read_table

_MONITOR_TIME = "monitor_time"
# Lines of other values than the first lines have are messages, unless they are this large a share.
_MOST_OTHER_LINES = 0.25


def recognises(source: InputFile) -> bool:
    return has_prefix(source.head_lines) or has_named_values(source.head_lines)


def _numbers(cells: Sequence[str]) -> NDArray[Any]:
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError:
        return np.array([number(cell, "point") for cell in cells], dtype=np.float64)


def _stamps(cells: Sequence[str]) -> NDArray[Any]:
    return np.array([stamp(cell) if cell else math.nan for cell in cells], dtype=np.float64)


class _DeviceRows:
    """Gathers one device's rows, and turns them into numbers a block at a time."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.rows: list[Row] = []
        self.lines: list[int] = []
        self._parts: list[list[NDArray[Any]]] = [[] for _ in range(len(device.fields) + 1)]
        self._texts = {at: {"": 0} for at in device.texts}

    def add(self, row: Row | BadLine, line: int) -> None:
        if isinstance(row, BadLine):
            last = self.rows[-1].cells if self.rows else [""] * len(self.device.fields)
            row = Row(row.device, tuple(cell * (at in self._texts) for at, cell in enumerate(last)), "")
        self.rows.append(row)
        self.lines.append(line)

    def is_whole(self, row: Row) -> bool:
        return all(cell or at in self._texts for at, cell in enumerate(row.cells))

    def convert(self) -> None:
        for at, cells in enumerate(zip(*((*row.cells, row.stamp) for row in self.rows), strict=True)):
            if (known := self._texts.get(at)) is not None:
                values = np.array([known.setdefault(cell, len(known)) for cell in cells])
            else:
                values = (_stamps if at in (*self.device.stamps, len(self.device.fields)) else _numbers)(
                    cells
                )
            self._parts[at].append(compact(values))
        self.rows.clear()

    def columns(self, prefixed: bool) -> list[Column]:
        *values, times = (np.concatenate(parts) for parts in self._parts)
        columns = [
            Column(
                name, own, meaning, list(self._texts[at]) if at in self._texts else None, self.device.named
            )
            for at, (name, meaning, own) in enumerate(
                zip(self.device.fields, self.device.meanings, values, strict=True)
            )
        ]
        return _with_monitor_time(columns, times) if prefixed else columns


def _with_monitor_time(columns: list[Column], times: NDArray[Any]) -> list[Column]:
    """The monitor stamps a line when it gets round to it, so any clock of the board's own is better."""
    own = any(column.meaning.role == "time" for column in columns)
    meaning = Meaning("unused") if own else Meaning("time", unit_s=1.0, loose=True)
    return [*columns, Column(_MONITOR_TIME, times, meaning)]


def read_lines(form: LineForm, blocks: Iterable[Sequence[str]], request: Request) -> list[Sheet]:
    """Each block is a list of lines. The last is one that did not end, and is usually empty."""
    parser, left_out = LineParser(form), LeftOut(request)
    devices = [_DeviceRows(device) for device in form.devices]
    first_line, count, steps = 1, 0, max(kind.steps for kind in form.kinds)
    for lines in blocks:
        last_line = first_line + len(lines) - 1
        for at, line in enumerate(lines[:-1] if not lines[-1] else lines, first_line):
            for row in parser.feed(line):
                own = devices[row.device]
                if isinstance(row, BadLine):
                    if at == last_line or (not count and left_out.counts["cut line"] < steps):
                        left_out.add("cut line", at)
                        continue
                    left_out.add_bad_row(row.problem, at)
                elif ((steps > 1 and not own.lines) or at == last_line) and not own.is_whole(row):
                    left_out.add("cut line", at)
                    continue
                own.add(row, at)
                count += 1
            if parser.passed_over:
                left_out.add(
                    "line of other values" if count and parser.passed_over == "values" else "text line", at
                )
        left_out.check(count)
        first_line = last_line
        for own in devices:
            own.convert()
    if parser.finish():
        left_out.add("cut line", first_line - 1)
    left_out.report(count)
    if (others := left_out.counts["line of other values"]) > max(20, _MOST_OTHER_LINES * count):
        raise request.error(
            f"{others} of its lines hold other values than the rest, as if the sketch changed. "
            "Save each part as a file of its own."
        )
    if not count:
        raise request.error("it holds no whole row of numbers. Record or export it again.")
    if spread := next((kind for kind in form.kinds if kind.steps > 1), None):
        first = form.devices[spread.device].fields[0]
        request.assume(f"each sample takes {spread.steps} lines, and begins with {first}.")
    for kind in form.kinds:
        if kind.doubt and not request.channels:
            request.doubt(*kind.doubt)
    found = [
        (own.device.name, own.columns(form.prefixed), np.array(own.lines)) for own in devices if own.lines
    ]
    if len(found) > 1:
        return device_sheets(found, request)
    number_channels([found[0][1]])
    return split_devices(found[0][1], request)


def _rows_with_time(lines: Iterable[str], separator: str) -> Iterator[str]:
    """The prefix becomes a first column. A line without numbers, which may be the header, gets its name."""
    for line in lines:
        time, text = split_prefix(line)
        if is_boot_message(text):
            yield text
        elif any(map(is_number, text.split(None if separator == SPACES else separator))):
            yield (time.replace(" ", "T", 1) if "-" in time else time).replace(" ", "") + separator + text
        else:
            text = text.partition("\t")[2] if separator != "\t" and "\t" in text and not time else text
            yield _MONITOR_TIME + separator + text if text.strip() else ""


def _read_prefixed_table(source: InputFile) -> list[Sheet]:
    """As a table, which is many times quicker than line by line."""
    separator = find_separator([split_prefix(line)[1] for line in source.head_lines[-200:]])
    separator = "\t" if separator in (None, ONE_COLUMN) else separator or ""
    blocks = (
        "\n".join(_rows_with_time(block.decode().split("\n"), separator)).encode()
        for block in source.blocks()
    )
    sheets = read_table(list(_rows_with_time(source.head_lines, separator)), blocks, source.request)
    for sheet in sheets:
        time, *columns = sheet.columns
        if len(sheets) == 1:
            columns = [
                each if each.named else replace(each, name=f"column{at}")
                for at, each in enumerate(columns, 1)
            ]
        sheet.columns = _with_monitor_time(columns, time.values)
    return sheets


def read(source: InputFile) -> Contents:
    if all(values_in(line)[0] is TOO_LARGE for line in [*filter(None, source.head_lines)][-3:]):
        raise source.request.error(
            f"its lines are over the limit of {MAX_COLUMNS} values, or of lists nested {MAX_NESTING} deep. "
            "Print one sample on a line."
        )
    form = learn_form(source.head_lines)
    if form is None:
        next(source.blocks(), None)  # so that a file past a limit is refused as that
        raise source.request.error(
            "its lines hold numbers, but their layout keeps changing, or they come from more than 16 "
            "devices. Print the same values on every line, or save it as a table."
        )
    if form.layout:
        return Contents("serial monitor log", _read_prefixed_table(source))
    blocks = (block.decode().split("\n") for block in source.blocks())
    return Contents("serial monitor log", read_lines(form, blocks, source.request))
