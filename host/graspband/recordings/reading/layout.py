"""Working out from its first lines how a table is laid out: separator, header, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from typing import Literal

from ...kinds import MODEL_KINDS
from ..limits import MAX_COLUMNS
from .cells import (
    COMMENT,
    ONE_COLUMN,
    SPACES,
    Decimal,
    decimal_marks,
    is_blank,
    is_boot_message,
    is_number,
    is_stamp,
    is_value,
    number,
    split,
    stamp,
    trimmed,
)
from .header import find_header
from .names import Meaning, squash, understand, unit_of
from .request import Request, listed

_SAMPLE_CHARACTERS = 1500
_FEWEST_TURNS = 3
# One decimal in ten begins with 0, so among this many one all but surely does.
_SURELY_A_ZERO = 30
_EPOCH = re.compile(r"\s*1(\d{9}|\.\d+[eE]\+?(0?9|12))")

# Text in a column of "numbers" is an error. Among "extras", which no model uses, it is a blank.
Holds = Literal["numbers", "extras", "stamps", "text"]


@dataclass(frozen=True)
class Field:
    name: str
    meaning: Meaning
    holds: Holds
    named: bool = True


@dataclass(frozen=True)
class TableLayout:
    """`first_line` is the index of the line after the header. A row may stop after `shortest` cells.

    Where a slower sensor is on some rows only, the others have `narrow` cells. The last `tail` of those
    belong to the last fields.
    """

    separator: str
    decimal: Decimal
    fields: tuple[Field, ...]
    first_line: int
    shortest: int
    narrow: int = 0
    tail: int = 0

    def is_narrow(self, cells: list[str]) -> bool:
        return bool(self.narrow) and len(trimmed(cells)) == self.narrow

    def aligned(self, cells: list[str]) -> list[str]:
        """A cell for each field."""
        if self.tail and self.is_narrow(cells):
            at = self.narrow - self.tail
            cells = cells[:at] + [""] * (len(self.fields) - self.narrow) + cells[at : self.narrow]
        return cells[: len(self.fields)] + [""] * (len(self.fields) - len(cells))


def _may_be_a_row(line: str) -> bool:
    """It has digits, and is not a sentence such as `I (29) boot: segment 2 loaded`."""
    words = line.split()
    is_prose = (
        len(words) > 3 and not re.search("[,;|\t]", line) and 2 * sum(map(is_value, words)) < len(words)
    )
    return not is_prose and not is_boot_message(line) and bool(re.search(r"\d", line))


def _sample(lines: Sequence[str]) -> list[str]:
    """Lines with digits from all over the head, so that boot text and titles are outnumbered."""
    lines = [line for line in lines if line and (line[0].isdigit() or not line.startswith(COMMENT))]
    most = min(max(8, _SAMPLE_CHARACTERS * len(lines) // max(sum(map(len, lines)), 1)), 60)
    spread = [line for line in lines[:: -max(1, len(lines) // most)] if _may_be_a_row(line)]
    return spread if 2 * len(spread) > most else list(filter(_may_be_a_row, lines))[-most:]


def find_separator(lines: Sequence[str]) -> str | None:
    sample = _sample(lines)

    def score(separator: str) -> tuple[int, int]:
        rows = [cells for line in sample if len(cells := split(line, separator)) > 1]
        values = [sum(is_value(cell) and cell[-1] != "," for cell in cells) for cells in rows]
        if 2 * sum(map(bool, values)) < len(sample):
            return 0, 0
        return sum(values), -sum(map(len, rows))

    for separator in "\t;|":
        if any(separator in line for line in sample) and score(separator)[0]:
            return separator
    has_spaces = any(" " in line or "\t" in line for line in sample)
    scores = {separator: score(separator) for separator in (",", SPACES)[: 1 + has_spaces]}
    if max(scores.values())[0]:
        return max(scores, key=scores.__getitem__)
    return ONE_COLUMN if sample and 2 * sum(map(is_value, sample)) >= len(sample) else None


def _runs_on(rows: list[list[str]], at: int) -> bool:
    values = [stamp(row[at]) if is_stamp(row[at]) else number(row[at], "either") for row in rows]
    steps = [after - before for before, after in pairwise(value or 0.0 for value in values)]
    return (
        sum(step < 0 for step in steps) < len(steps) / 20
        and sum(step > 0 for step in steps) > len(steps) / 20
    )


def _two_widths(lines: Sequence[str], separator: str) -> tuple[list[list[str]], list[list[str]]] | None:
    """The narrow rows and the wide ones, if two widths keep coming in turn, and that is not damage."""
    counts = [len(line.split()) if separator == SPACES else line.count(separator) for line in lines[-400:-1]]
    if len(set(counts)) < 2:
        return None
    common = Counter(count for count, line in zip(counts, lines[-400:], strict=False) if line).most_common(3)
    if (
        len(common) < 2
        or common[1][1] < _FEWEST_TURNS
        or sum(each for _, each in common[2:]) > common[1][1] / 2
    ):
        return None
    groups = [
        {
            at: cells
            for at, (count, line) in enumerate(zip(counts, lines[-400:], strict=False))
            if count == wanted
            and 2 * sum(map(is_value, cells := trimmed(split(line, separator)))) > len(cells)
        }
        for wanted, _ in common[:2]
    ]
    usual, rare = ([*group.values()] for group in groups)
    if min(len(usual), len(rare)) < _FEWEST_TURNS or len({len(cells) for cells in usual + rare}) != 2:
        return None
    steps = Counter(after - before for before, after in pairwise(groups[1]))
    step = steps.most_common(1)[0][0]
    is_regular = step > 1 and sum(steps[step + off] for off in (-1, 0, 1)) > 0.8 * steps.total()
    width, other = len(usual[0]), len(rare[0])
    is_frequent = (
        10 * len(rare) > len(usual) and 2 * steps[1] < steps.total() and width < other < 2 * width - 1
    )
    # Only a clock that runs on through both shows that they are one device's rows, and not two devices'.
    rows = [cells for _, cells in sorted((groups[0] | groups[1]).items())]
    if (
        not (is_regular or is_frequent)
        or min(width, other) < 2
        or not any(_runs_on(rows, at) for at in (0, -1))
    ):
        return None
    return (usual, rare) if width < other else (rare, usual)


def _tail(narrow: list[str], wide: list[str]) -> int:
    """How many last cells of both are times or words, which stay last when values before them are absent."""

    def sort(cell: str) -> str:
        return (
            "stamp"
            if is_stamp(cell)
            else "word"
            if not is_number(cell)
            else "date" * bool(_EPOCH.match(cell))
        )

    pairs = zip(narrow[:0:-1], wide[::-1], strict=False)
    return len(list(takewhile(lambda pair: sort(pair[0]) == sort(pair[1]) != "", pairs)))


def _check_commas(columns: list[list[str]], separator: str, request: Request) -> None:
    """Without a header, 64,32 may be one value or two. Decimals have a steady length, or drop last zeros."""
    if separator == ",":
        for before, cells in pairwise(columns):
            is_whole = all(re.fullmatch(r"\s*-?(0|[1-9]\d*)", cell) for cell in before)
            pairs = [f"{one.strip()},{other}" for one, other in zip(before, cells, strict=False)]
            odd = [pair for pair in pairs if re.search(r"^-0,|,0\d", pair)]
            if is_whole and all(map(str.isdigit, cells)) and odd:
                request.doubt(
                    f"{odd[0]} could be one number or two",
                    "it is taken as two",
                    "Add a line that names each column, with semicolons between values if commas are decimal",
                )
                return
        return
    for cells in columns:
        endings = [found[1] for cell in cells if (found := re.fullmatch(r"\s*-?\d+,(\d+)\s*", cell))]
        if len(endings) == len(cells) >= _FEWEST_TURNS and not any(
            re.match(r"0\d", each) for each in endings
        ):
            lengths = set(map(len, endings))
            is_padded = any(re.search(r"\d0$", each) for each in endings)
            if (len(lengths) > 1 and is_padded) or (min(lengths) > 1 and len(endings) >= _SURELY_A_ZERO):
                request.doubt(
                    f"{cells[0].strip()} could be one number or two",
                    "it is taken as one",
                    "Add a line that names each column, and use one separator throughout",
                )
                return


def _decimal(cells: list[str], separator: str, request: Request) -> Decimal:
    marks, unclear = decimal_marks(cells)
    if marks:
        return "either" if len(marks) > 1 else "comma" if "," in marks else "point"
    if unclear is None:
        return "point" if separator == "," else "either"
    if "," not in unclear:
        return "point"
    request.doubt(
        f"the comma in {unclear} could mark decimals or thousands",
        "it is taken to mark " + ("thousands" if separator == "," else "decimals"),
        "Save the numbers with a decimal point and no thousands mark",
    )
    return "point" if separator == "," else "comma"


def _fields(
    names: list[str], units: list[str], filled: list[list[str]], numeric: list[int], request: Request
) -> tuple[Field, ...]:
    """`filled` holds a sample of each column's cells that are not blank."""
    meanings = [understand(name) for name in names]
    has_sensors = any(meaning.role in MODEL_KINDS for meaning in meanings)
    fields = []
    for at, (name, meaning, cells) in enumerate(zip(names, meanings, filled, strict=True)):
        holds: Holds = "text"
        names_things = meaning.role in ("labels", "repetition", "trial", "unused")
        is_measure = meaning.role in ("time", "label", *MODEL_KINDS)
        is_asked_for = bool(request.label) and squash(request.label or "") in (squash(name), str(at + 1))
        if 2 * sum(map(is_stamp, cells)) > len(cells):
            holds = "stamps"
            meaning = Meaning("time", unit_s=1.0, loose=meaning.role != "time" or meaning.loose)
        elif is_asked_for or (names_things and not (meaning.loose and at in numeric)):
            holds = "text"
        elif is_measure and (at in numeric or (not meaning.loose and (meaning.channel or meaning.unit_s))):
            holds = "numbers"
        elif at in numeric or (name and not cells):
            holds = "extras" if has_sensors or not cells else "numbers"
        if meaning.role == "time" and not meaning.unit_s and at < len(units):
            meaning = replace(meaning, unit_s=unit_of(units[at]))
        if at == 0 and any(names) and not name:
            meaning = Meaning("counter")  # the row numbers that pandas and R write
        fields.append(Field(name or f"column{at + 1}", meaning, holds, named=any(names)))
    return tuple(fields)


def find_layout(lines: Sequence[str], request: Request, names: Sequence[str] = ()) -> TableLayout:
    """`names` are for a format that gives them apart from the table."""
    sample = _sample(lines)
    separator = find_separator(sample)
    rows = [cells for line in sample if separator and any(map(is_value, cells := split(line, separator)))]
    if separator is None or not rows:
        raise request.error(
            "no rows of plain numbers were found in it. A recording is a table with a row per sample, "
            "or one of the formats that `graspband info --help` lists."
        )
    width = max(Counter(map(len, rows)).items(), key=lambda item: (item[1], item[0]))[0]
    narrow = tail = 0
    if ragged := _two_widths(lines, separator):
        narrow, rows, width = len(ragged[0][0]), ragged[1][:60], len(ragged[1][0])
        tail = _tail(ragged[0][0], rows[0])
    if width > MAX_COLUMNS:
        raise request.error(
            f"it has {width} columns, and the limit is {MAX_COLUMNS}. A table has one row per sample."
        )
    filled = [
        [cell for cell in cells if not is_blank(cell)]
        for cells in zip(*(row for row in rows if len(row) == width), strict=True)
    ]
    numeric = [at for at, cells in enumerate(filled) if cells and 2 * sum(map(is_value, cells)) > len(cells)]
    numeric = numeric or [at for at, cells in enumerate(filled) if any(map(is_value, cells))]
    header = find_header(lines, separator, [at for at in numeric if at < narrow - tail] or numeric, width)
    last_filled = max(at for at, cells in enumerate(filled) if cells)
    if len(header.names) == len(numeric) == 1 <= last_filled and understand(header.names[0]) == Meaning():
        header = header._replace(names=[], units=[])  # a greeting, such as "Ready"
    if 0 < len(header.names) <= last_filled:
        commas = " If some commas are decimal ones, save it with semicolons between values." * (
            separator == ","
        )
        raise request.error(
            f"the header has {len(header.names)} names and the rows have {width} values. "
            f"Name every column.{commas}"
        )
    names = trimmed(header.names or list(names))
    filled += [[]] * (len(names) - width)
    fields = _fields(names + [""] * (width - len(names)), header.units, filled, numeric, request)
    numbers = [cell for at in numeric if fields[at].holds != "text" for cell in filled[at]]
    numbers = [cell for cell in numbers if not cell.isdecimal() and is_number(cell)]
    if not names:
        _check_commas([filled[at] for at in numeric], separator, request)
    if header.warning:
        request.warn(header.warning)
    if narrow:
        absent = listed(field.name for field in fields[narrow - tail : width - tail])
        request.assume(f"rows of {narrow} values lack {absent}, which rows of {width} have.")
    decimal = _decimal(numbers, separator, request)
    return TableLayout(separator, decimal, fields, header.first_line, numeric[-1] + 1, narrow, tail)
