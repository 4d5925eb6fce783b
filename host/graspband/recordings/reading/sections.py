"""For formats whose own header says what each column is: their rows, and signals with a clock each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..limits import MAX_COLUMNS
from .cells import Decimal, split
from .layout import Field, TableLayout
from .names import Meaning
from .request import Request
from .sheet import Column, Sheet, compact
from .table import read_rows

_BLOCK_BYTES = 4 * 2**20


class TimedSignal(NamedTuple):
    """A signal with its own time column, its own stated rate, or both."""

    values: Column
    time: Column | None
    rate_hz: float | None


def separator_of(line: str) -> str:
    """A spreadsheet may have saved the file again with another."""
    found = re.search("[\t;]", line)
    return found[0] if found else ","


def cells_of(line: str, separator: str, width: int = 0) -> list[str]:
    """At least `width` of them, without the spaces around them."""
    cells = [cell.strip() for cell in split(line, separator)]
    return cells + [""] * (width - len(cells))


def carried_on(cells: Sequence[str]) -> list[str]:
    """A heading over several columns stands in the first of them only."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or "".join(filled[-1:]))
    return filled


def _blocks(text: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(text):
        end = text.find(b"\n", start + _BLOCK_BYTES) + 1 or len(text)
        yield text[start:end]
        start = end


def read_section(
    rows: bytes, line_number: int, separator: str, fields: Sequence[Field], shortest: int, request: Request
) -> list[Column]:
    """A column for each field. A row may stop after `shortest` cells."""
    if len(fields) > MAX_COLUMNS:
        raise request.error(f"it has {len(fields)} columns, and the limit is {MAX_COLUMNS}. Export fewer.")
    decimal: Decimal = "point" if separator == "," else "either"
    layout = TableLayout(separator, decimal, tuple(fields), 0, shortest)
    return read_rows(layout, _blocks(rows), request, line_number)


def _keeps_rate(time: Column, rate_hz: float) -> bool:
    return bool(abs((float(time.values[-1]) - float(time.values[0])) * rate_hz - len(time.values) + 1) < 0.5)


def sheets_by_clock(signals: Sequence[TimedSignal]) -> list[Sheet]:
    """Slower signals end sooner, and empty cells follow. Signals with the same clock share a sheet."""
    sheets: list[Sheet] = []
    for at, (signal, time, rate_hz) in enumerate(signals):
        rows = int(np.flatnonzero(np.append(True, np.isfinite(signal.values)))[-1])
        signal.values = compact(signal.values[:rows])
        own, shared = Sheet([], rate_hz), False
        if time and rows:
            shared = any(time is other.time for other in signals[:at])
            time = replace(time, values=time.values[:rows])
            keeps_rate = rate_hz and _keeps_rate(time, rate_hz)
            own = Sheet([time], rate_hz, start_s=float(time.values[0])) if keeps_rate else Sheet([time])
        for sheet in sheets:
            if (sheet.rate_hz, len(sheet.columns[-1].values)) == (own.rate_hz, rows) and (
                not own.columns or np.array_equal(sheet.columns[0].values, own.columns[0].values)
            ):
                sheet.columns += [
                    replace(each, meaning=Meaning("unused")) for each in own.columns if not shared
                ]
                break
        else:
            sheets.append(sheet := own)
        sheet.columns.append(signal)
    first_s = min((sheet.start_s for sheet in sheets if sheet.rate_hz), default=0.0)
    for sheet in sheets:
        sheet.start_s -= first_s * bool(sheet.rate_hz)
    return sheets
