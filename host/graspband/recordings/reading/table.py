"""Reading a table block by block: with pandas where a block is clean, and cell by cell where it is not."""

import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .cells import COMMENT, SPACES, split, stamp
from .devices import split_devices
from .header import noted_rate_hz
from .layout import TableLayout, find_layout
from .left_out import LeftOut, without_false_first_row
from .request import Request, counted, listed
from .rows import is_other_header, is_text_line, is_titled, is_zeros, parse_row
from .sheet import Column, Sheet, compact

if TYPE_CHECKING:
    import pandas as pd

# Few arrays of electrodes have more.
_MOST_CHANNELS = 64


def _count(block: bytes, character: str) -> int:
    """Several times quicker than bytes.count."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _small(values: NDArray[Any]) -> NDArray[Any]:
    """Whole numbers with blanks among them need floats, but not wide ones."""
    values = compact(values)
    if values.dtype == np.float64 and np.isnan(values).any():
        known = values[~np.isnan(values)]
        if not len(known) or compact(known).dtype == np.int16:
            return values.astype(np.float32)
    return values


class _Table:
    def __init__(self, layout: TableLayout, request: Request) -> None:
        self.layout, self.fields, self.request = layout, layout.fields, request
        self.parts: list[list[NDArray[Any]]] = [[] for _ in self.fields]
        self.texts: list[dict[str, int]] = [{"": 0} for _ in self.fields]
        self.left_out = LeftOut(request)
        self.rows = 0
        self.ends_in_mid_line = False

    def _codes(self, at: int, texts: Iterable[str]) -> NDArray[np.int32]:
        known = self.texts[at]
        return np.array([known.setdefault(text, len(known)) for text in texts], dtype=np.int32)

    def _keep(self, columns: Sequence[NDArray[Any]]) -> None:
        for parts, values in zip(self.parts, columns, strict=True):
            parts.append(_small(values))
        self.rows += len(columns[0])

    def _frame(self, block: bytes) -> "pd.DataFrame | None":
        """What pandas makes of the block, if every line is a whole row."""
        import pandas as pd  # late, so that commands which read no table start sooner

        separator, width = self.layout.separator, len(self.fields)
        quoted = b'"' in block
        if b"\0" in block or not block.endswith(b"\n") or (quoted and _count(block, '"') % 2):
            return None
        comma = separator != "," and self.layout.decimal != "point" and b"," in block
        if self.layout.decimal == "comma" and not comma and b"." in block:
            return None
        countable = separator != SPACES and not quoted
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                frame = pd.read_csv(
                    io.BytesIO(block),
                    sep=r"\s+" if separator == SPACES else separator,
                    decimal="," if comma else ".",
                    header=None,
                    dtype={
                        at: object
                        for at, field in enumerate(self.fields)
                        if field.holds in ("text", "stamps")
                    },
                    keep_default_na=False,
                    na_values=["", "nan", "NaN"],
                    skipinitialspace=separator != "\t" and b" " in block,
                    low_memory=countable,  # quicker, but may cut a long row short
                )
        except (ValueError, OverflowError, IndexError):
            return None
        found = frame.shape[1]
        # pandas fills up a row that is too short.
        is_even = separator != SPACES and _count(block, separator) == len(frame) * (found - 1)
        if found != width:
            fits = is_even and found >= self.layout.shortest and frame.iloc[:, width:].isna().all(axis=None)
            return frame.reindex(columns=range(width)) if fits else None
        if is_even:
            return frame
        return None if countable or frame[width - 1].hasnans else frame

    def add_clean(self, block: bytes) -> bool:
        """Takes the block if it holds nothing but rows of plain numbers."""
        if (frame := self._frame(block)) is None:
            return False
        columns = []
        blank = np.ones(len(frame), dtype=bool)
        for at, (field, (_, series)) in enumerate(zip(self.fields, frame.items(), strict=True)):
            values: NDArray[Any]
            if field.holds == "text":
                codes, texts = series.factorize()
                values = self._codes(at, [*texts.tolist(), ""])[codes]
            elif field.holds == "stamps":
                stamps = [stamp(cell) if isinstance(cell, str) else math.nan for cell in series.tolist()]
                if None in stamps:
                    return False
                values = np.array(stamps)
            elif (values := series.to_numpy()).dtype.kind not in "iuf":
                return False
            if field.holds != "text" and blank.any():
                blank = blank & np.isnan(values) if values.dtype.kind == "f" else np.zeros(1, dtype=bool)
            columns.append(values)
        if blank.any() and (b"nan" in block or b"NaN" in block):
            return False  # a row of them is a lost sample, where a row of empty cells is only a blank line
        self._keep([values[~blank] for values in columns] if blank.any() else columns)
        return True

    def _records(self, block: bytes, line_number: int) -> Iterator[tuple[int, str]]:
        """Lines that are not blank, joined where a quoted cell holds a line break."""
        lines = block.decode().split("\n")
        at = 0
        while at < len(lines):
            line, taken = lines[at], 1
            if line.count('"') % 2 and re.search(f'(^|{re.escape(self.layout.separator)})"[^"]*$', line):
                closing = (
                    more for more in range(1, 9) if "".join(lines[at + more : at + more + 1]).count('"') % 2
                )
                taken += next(closing, 0)
                line = "\n".join(lines[at : at + taken])
            if line.strip(' \t\0\x1a"' + self.layout.separator):
                yield line_number + at, line
            at += taken

    def add_untidy(self, block: bytes, line_number: int) -> None:
        rows: list[list[Any]] = []
        bad_row = ["" if field.holds == "text" else math.nan for field in self.fields]
        unfinished = None if block.endswith(b"\n") else line_number + block.count(b"\n")
        for at, line in self._records(block, line_number):
            cells = split(line, self.layout.separator)
            row = parse_row(self.layout, cells)
            first = not rows and not self.rows
            if first and is_titled(self.layout, cells) and not line.startswith(COMMENT):
                self.left_out.add("text line", at)
                continue
            if not isinstance(row, str):
                rows.append(row)
                self.ends_in_mid_line = at == unfinished
                continue
            if line.lstrip().startswith(COMMENT):
                continue
            if is_text_line(self.layout, cells):
                if not first and is_other_header(self.layout, cells):
                    raise self.request.error(
                        f"a second table begins, with other columns ({listed(cells)}). "
                        "Save each table as a file of its own.",
                        at,
                    )
                self.left_out.add("text line", at)
            elif first and is_zeros(cells):
                self.left_out.add("row of zeros", at)
            elif (first and "expected" in row and not self.left_out.counts["cut line"]) or at == unfinished:
                self.left_out.add("cut line", at)
            else:
                self.left_out.add_bad_row(row, at)
                rows.append([rows[-1][i] if rows and cell == "" else cell for i, cell in enumerate(bad_row)])
        if rows:
            self._keep(
                [
                    self._codes(at, cells) if field.holds == "text" else np.array(cells, dtype=np.float64)
                    for at, (field, cells) in enumerate(
                        zip(self.fields, zip(*rows, strict=True), strict=True)
                    )
                ]
            )

    def add(self, block: bytes, line_number: int) -> None:
        """Dividing an untidy block keeps the slow way to the lines near the trouble."""
        if not block or self.add_clean(block):
            return
        pieces = 8 if len(block) > 2**16 and b'"' not in block else 1
        start = 0
        for piece in range(1, pieces + 1):
            end = block.find(b"\n", len(block) * piece // pieces) + 1 or len(block)
            part = block[start:end]
            if len(part) < len(block):
                self.add(part, line_number)
            else:
                self.add_untidy(part, line_number)
            line_number, start = line_number + part.count(b"\n"), end

    def columns(self) -> list[Column]:
        self.left_out.report(self.rows)
        if not self.rows:
            raise self.request.error("it holds no whole row of numbers. Record or export it again.")
        columns = []
        for field, parts, known in zip(self.fields, self.parts, self.texts, strict=True):
            values, texts = np.concatenate(parts), list(known) if field.holds == "text" else None
            parts.clear()
            if texts and self.ends_in_mid_line and len(values) > 1 and field is self.fields[-1]:
                # A file that stops at "gra" has not found a new label.
                is_cut = texts[values[-2]].startswith(texts[values[-1]]) and values[-1] not in values[:-1]
                values[-1] = values[-2 if is_cut else -1]
            columns.append(Column(field.name, values, field.meaning, texts, field.named))
        while len(columns) > 1 and columns[-1].name == f"column{len(columns)}" and columns[-1].texts == [""]:
            columns.pop()  # a separator at the end of each line
        return without_false_first_row(columns, self.request)


def read_rows(
    layout: TableLayout, blocks: Iterable[bytes], request: Request, line_number: int
) -> list[Column]:
    """The columns of rows whose layout is known. `line_number` is that of the first, for messages."""
    table = _Table(layout, request)
    for block in blocks:
        table.add(block, line_number)
        table.left_out.check(table.rows)
        line_number += _count(block, "\n")
    return table.columns()


def _read(
    head: Sequence[str], blocks: Iterable[bytes], request: Request, names: Sequence[str]
) -> tuple[TableLayout, list[Column]]:
    blocks = iter(blocks)
    first = next(blocks, b"")  # before the layout, so that a file past a limit is refused as that
    layout = find_layout(head, request, names)
    *above, first = first.split(b"\n", layout.first_line)
    return layout, read_rows(layout, chain([first], blocks), request, len(above) + 1)


def read_columns(
    head: Sequence[str], blocks: Iterable[bytes], request: Request, names: Sequence[str] = ()
) -> list[Column]:
    """The columns of the table whose first lines are `head` and whose whole text is `blocks`."""
    return _read(head, blocks, request, names)[1]


def read_table(head: Sequence[str], blocks: Iterable[bytes], request: Request) -> list[Sheet]:
    """A table of no known format. Its titles may give its rate, and its rows may be of several devices."""
    layout, columns = _read(head, blocks, request, ())
    if len(columns) > max(len(columns[0].values), _MOST_CHANNELS) and not (
        columns[0].named or request.channels
    ):
        request.doubt(
            f"it has {len(columns)} columns and only {counted(len(columns[0].values), 'row')}, as if each "
            "row were a channel",
            "each row is taken as a sample",
            "Save it with a row for each sample, or choose the columns with --channels",
        )
    sheets = split_devices(columns, request)
    for sheet in sheets:
        sheet.noted_rate_hz = noted_rate_hz(head[: layout.first_line])
    return sheets
