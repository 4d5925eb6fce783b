"""Finding a table's row of names among the titles, comments and boot text above its numbers."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ..labels import from_cell
from ..limits import MAX_COLUMNS
from .cells import COMMENT, ONE_COLUMN, SPACES, is_blank, is_boot_message, is_number, is_value, split, trimmed
from .names import Meaning, understand, unit_of
from .request import counted

_UNIT = re.compile(r"[(\[].*[)\]]|\D{0,5}")
# The title of the row of names, in exports whose every setting is a titled row.
_NAMES_FOLLOW = re.compile(r"channel[_ ]?(names?|titles?|labels?)[:=]?", re.IGNORECASE)
_MOST_CELLS = 20_000
# A row with a word in it may be a setting, as in "Gain,1,1". After this many, they are samples.
_MOST_SETTINGS = 40
_SAMPLED_AT = re.compile(r"(?:[Ss]ampled|[Rr]ecorded|date format \S+) at (\d{1,7}(?:\.\d+)?) ?Hz")
_STEP_MS = re.compile(r"(?=[0.]*[1-9])(\d{1,6}(?:\.\d{1,9})?) msec/sample")
_RATE = re.compile(
    r"""(?:^|[^\w ]\ *|\ \ )
    (?:(?P<sure>(?:sampl(?:e|ing)|update|output|measurement|acquisition)[ _]?(?:rate|freq\w*)|fs|srate)
        |(?:data[ _]?)?rate|frequency)
    [ _]?(?P<before>[(\[]?k?hz[)\]]?)?(?:\ (?:is|of))?[\s:=,;"']{1,12}
    (?P<rate>\d{1,7}(?:\.\d+|,\d+(?=\ ?k?hz))?)(?![\d.])(?:[\s,;]?(?P<after>k?hz)|(?!\ ?[a-z]))""",
    re.IGNORECASE | re.VERBOSE,
)


class Header(NamedTuple):
    """`names` and `units` are empty where the table has none. `first_line` is the index of the line below."""

    names: list[str]
    units: list[str]
    first_line: int
    warning: str = ""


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


def _numbers_channels(cells: list[str], below: list[str], numeric: list[int]) -> bool:
    """Whether a line is a header such as `time,1,2,3`, or `1,2,3,4` over rows that do not count like that."""
    numbers = [cell for cell in cells if is_value(cell)]
    if not any(numbers == list(map(str, range(first, first + len(numbers)))) for first in (0, 1)):
        return False
    if len(numbers) < len(cells):
        roles = [(at, understand(cell).role) for at, cell in enumerate(cells) if cell not in numbers]
        is_named = any(at in numeric and role in ("time", "counter") for at, role in roles)
        return bool(numbers) and (is_named or any(role == "labels" for _, role in roles))
    if not all(cell.lstrip("-").isdecimal() and len(cell) < 20 for cell in below):
        return len(cells) > 2 and all(map(is_number, below))
    return len(cells) > 3 and len({int(after) - int(before) for before, after in pairwise(below)}) > 2


def noted_rate_hz(lines: Sequence[str]) -> float | None:
    """The sampling rate that titles or comments give, if they give just one."""
    rates = set()
    for found in (found for line in lines for found in _RATE.finditer(line[:300].strip())):
        unit = (found["before"] or found["after"] or "").lower()
        if found["sure"] or unit or (found.start(), found.end()) == (0, len(found.string)):
            rates.add(float(found["rate"].replace(",", ".")) * (1000 if "k" in unit else 1))
    # ActiGraph ends its first line with "at 30 Hz", and BIOPAC gives the step.
    rates |= {float(at[1]) for line in lines if (at := _SAMPLED_AT.search(line[:300]))}
    rates |= {1000 / float(step[1]) for line in lines if (step := _STEP_MS.match(line))}
    return rates.pop() or None if len(rates) == 1 else None


def _known(cells: list[str]) -> int:
    """A channel's name counts double."""
    meanings = [understand(cell) for cell in cells if not unit_of(cell)]
    known = sum((meaning != Meaning()) + bool(meaning.channel) for meaning in meanings)
    return known + len(cells) * bool(_NAMES_FOLLOW.fullmatch(cells[0]))


def find_header(lines: Sequence[str], separator: str, numeric: list[int], width: int) -> Header:
    """Of the lines of words above the rows, it is the last with the most names that we know."""
    names: list[str] = []
    rows: list[int] = []
    above: list[int] = []
    found = most_known = seen = plain_rows = 0
    for index, line in enumerate(lines):
        cells = _cells(line, separator, width)
        if (
            not any(cells)
            or line.lower().startswith("sep=")
            or is_boot_message(line)
            or len(cells) > MAX_COLUMNS
        ):
            continue
        if index == 0 and _is_numbering(cells):
            return Header([], [], 1)
        judged = [cells[at] for at in numeric if at < len(cells)]
        complete, is_comment = len(judged) == len(numeric), line.startswith(COMMENT)
        if any(map(is_value, judged)):
            below = _cells("".join(lines[index + 1 : index + 2]), separator, width)
            if not (rows or most_known) and len(cells) == width and _numbers_channels(cells, below, numeric):
                if all(map(is_value, cells)):
                    return Header(
                        [],
                        [],
                        index + 1,
                        f"line {index + 1} only numbers the columns, so it was not read as a sample.",
                    )
                return Header(
                    [f"column{at + 1}" if is_value(cell) else cell for at, cell in enumerate(cells)],
                    [],
                    index + 1,
                )
            if complete and not is_comment and all(is_value(cell) or is_blank(cell) for cell in judged):
                rows.append(index)
                plain_rows += all(map(is_value, judged)) and (
                    bool(most_known) or all(map(is_value, trimmed(cells)))
                )
        else:
            known = _known(cells)
            fits = complete and len(trimmed(cells)) <= width and judged.count("") <= 1
            is_prose = is_comment and separator in (SPACES, ONE_COLUMN)
            is_units = bool(names) and all(map(_UNIT.fullmatch, cells))
            # Settings have a different word each, where labels repeat.
            settings = {_cells(lines[at], separator, width)[0] for at in rows if not plain_rows}
            over_settings = len(settings) == len(rows) and not any(map(is_value, settings))
            plausible = fits and (known or not (is_prose or is_units or not over_settings))
            may_follow = not rows or (over_settings and cells != names) or (not names and len(rows) < 3)
            if may_follow and known >= most_known and (plausible or 2 * known > max(len(trimmed(cells)), 2)):
                above = [] if over_settings else [at for at in rows if "" not in split(lines[at], separator)]
                names, found, most_known, rows, plain_rows = cells, index, known, [], 0
        seen += len(cells)
        if plain_rows == 3 or len(rows) == _MOST_SETTINGS or seen > _MOST_CELLS:
            break
    is_setting = len(trimmed(names)) <= numeric[-1] and min(rows, default=0) > found + 2
    if not names or is_setting:
        return Header([], [], min(rows, default=0))
    if _NAMES_FOLLOW.fullmatch(names[0]):
        names = names[1:] if len(trimmed(names)) > width else ["column1", *names[1:]]
        return Header(names, [], min(rows, default=found + 1))
    warning = f"left out {counted(len(above), 'row')} above the header." if above else ""
    below = _cells("".join(lines[found + 1 : found + 2]), separator, width)
    if any(below) and not any(map(is_value, below)) and len(below) > numeric[-1]:
        return Header(names, below, found + 2, warning)
    return Header(names, [], found + 1, warning)
