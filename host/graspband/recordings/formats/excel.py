"""Excel workbooks. The first sheet of numbers is turned into text, and read as any other table."""

import csv
import io
import warnings
from dataclasses import replace
from datetime import date, time
from typing import Any

from ..limits import MAX_COLUMNS
from ..reading.sheet import Contents
from ..reading.source import InputFile
from ..reading.table import read_table
from . import delsys, labview, trigno_discover, vicon, xsens

_MAX_ROWS = 2**20  # Excel's own


def recognises(source: InputFile) -> bool:
    return source.head.startswith(b"PK\x03\x04") and (
        b"xl/" in source.head or b"[Content_Types]" in source.head
    )


def _text(value: Any) -> str:
    return "" if value is None else value.isoformat() if isinstance(value, date | time) else str(value)


def _rows(sheet: Any, source: InputFile) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows: list[list[str]] = []
    for row in sheet.iter_rows(values_only=True):
        cells = list(map(_text, row))
        while cells and not cells[-1]:
            cells.pop()
        if len(rows) == _MAX_ROWS or len(cells) > MAX_COLUMNS:
            raise source.request.error(
                f"a sheet is over the limit of {_MAX_ROWS} rows or {MAX_COLUMNS} columns."
            )
        rows.append(cells)
    return rows


def read(source: InputFile) -> Contents:
    import openpyxl

    with source.through("an Excel workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(source.archive().fp, read_only=True, data_only=True)
        tables = {
            sheet.title: _rows(sheet, source) for sheet in book.worksheets if sheet.sheet_state == "visible"
        }
    numbers = {
        title: sum(cell[:1].isdigit() for row in rows for cell in row) for title, rows in tables.items()
    }
    # A sheet of notes has a few numbers too.
    titles = [title for title in tables if 10 * numbers[title] > max(numbers.values())]
    if not titles:
        raise source.request.error("no sheet of the workbook has numbers in it.")
    if len(titles) > 1:
        source.request.warn(
            f"only the sheet {titles[0]!r} was read. Save each other one as a file of its own."
        )
    rows = tables[titles[0]]
    margin = min(next(at for at, cell in enumerate(row) if cell) for row in rows if row)
    rows = [row[margin:] for row in rows]
    width = max(map(len, rows))
    text = io.StringIO()
    padded = (row + [""] * (width - len(row)) if row else [] for row in rows)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(padded)
    table = source.with_text(text.getvalue().encode())
    for export in (vicon, trigno_discover, delsys, labview, xsens):
        if export.recognises(table):
            contents: Contents = export.read(table)
            return replace(contents, format=f"{contents.format} in Excel")
    return Contents("Excel", read_table(table.head_lines, [text.getvalue().encode()], source.request))
