"""Finding a table's row of names among the titles, comments and boot text above its numbers."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..labels import from_cell
from ..limits import MAX_COLUMNS
from .cells import COMMENT, ONE_COLUMN, SPACES, is_blank, is_value, split, trimmed
from .names import Meaning, understand, unit_of

_UNIT = re.compile(r"[(\[].*[)\]]|\D{0,5}")
_MOST_CELLS = 20_000


class Header(NamedTuple):
    """`names` and `units` are empty where the table has none. `first_line` is the index of the line below."""

    names: list[str]
    units: list[str]
    first_line: int


def _cells(line: str, separator: str, width: int) -> list[str]:
    line = line.lstrip("#%/ ") if line.startswith(COMMENT) else line
    cells = split(line, separator)
    if separator == SPACES and len(cells) > width:
        # Names with spaces in them, as in "Time (s)  FSR 1".
        for pattern in (r"\s{2,}", r"\s+(?![\s\d(\[])"):
            if len(line) < 2000 and len(wider := re.split(pattern, line.strip())) == width:
                return wider
    return [from_cell(cell.strip().strip("\ufeff")) for cell in cells]


def _is_numbering(cells: list[str]) -> bool:
    """The header that pandas gives to a table without one: 0, 1, 2 and so on."""
    cells = cells if cells[0] else cells[1:]
    return len(cells) > 2 and cells == list(map(str, range(len(cells))))


def _known(cells: list[str]) -> int:
    """A channel's name counts double."""
    meanings = [understand(cell) for cell in cells if not unit_of(cell)]
    return sum((meaning != Meaning()) + bool(meaning.channel) for meaning in meanings)


def find_header(lines: Sequence[str], separator: str, numeric: list[int], width: int) -> Header:
    """Of the lines of words above the rows, it is the last with the most names that we know."""
    names: list[str] = []
    rows: list[int] = []
    found = most_known = seen = 0
    for index, line in enumerate(lines):
        cells = _cells(line, separator, width)
        if not any(cells) or line.lower().startswith("sep=") or len(cells) > MAX_COLUMNS:
            continue
        if index == 0 and _is_numbering(cells):
            return Header([], [], 1)
        judged = [cells[at] for at in numeric if at < len(cells)]
        complete, is_comment = len(judged) == len(numeric), line.startswith(COMMENT)
        if any(map(is_value, judged)):
            if complete and not is_comment and all(is_value(cell) or is_blank(cell) for cell in judged):
                rows.append(index)
        elif not (rows and names):
            known = _known(cells)
            fits = complete and len(trimmed(cells)) <= width and judged.count("") <= 1
            is_prose = is_comment and separator in (SPACES, ONE_COLUMN)
            is_units = bool(names) and all(map(_UNIT.fullmatch, cells))
            plausible = fits and (known or not (is_prose or is_units or rows))
            if known >= most_known and (plausible or 2 * known > max(len(trimmed(cells)), 2)):
                names, found, most_known, rows = cells, index, known, []
        seen += len(cells)
        if len(rows) == 3 or seen > _MOST_CELLS:
            break
    if not names:
        return Header([], [], min(rows, default=0))
    below = _cells("".join(lines[found + 1 : found + 2]), separator, width)
    if any(below) and not any(map(is_value, below)) and len(below) > numeric[-1]:
        return Header(names, below, found + 2)
    return Header(names, [], found + 1)
