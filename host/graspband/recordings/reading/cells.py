"""A table's cells: each is a number in the file's own notation, a time of day, a blank, or text."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import filterfalse
from typing import Literal

# "either" is for a file that has shown no decimals yet, and in which a comma separates nothing.
Decimal = Literal["point", "comma", "either"]

SPACES = " "
ONE_COLUMN = "\x1f"  # a separator that no line has
COMMENT = ("#", "%", "//", "```")

_BLANK = re.compile(r"|[-?]|[-+]?(nan|inf|infinity|∞)|na|n/a|null|none|ovf|#[\w/]+[!?]?", re.IGNORECASE)
_BOOT = re.compile(r"\s?(ets \w{3} |configsip:|mode:\w+, clock|(rst|load|entry|clk_drv|Saved PC)[: ]0x)")
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = {
    "point": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d+)?"),
    "comma": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d+)?"),
}
_CLOCK = re.compile(
    r"(?:[\d./-]{6,10},?[ T]+)?(?:(\d{1,3}):)?(\d{1,2}):(\d{2}(?:[.,]\d+|:\d{3})?)"
    r" ?(?:([AP])M|Z|[-+][\d:]{2,5})?",
    re.IGNORECASE,
)


def _ascii(cell: str) -> str:
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")).strip(" \t\0")


def is_blank(cell: str) -> bool:
    return not cell[:1].isdigit() and bool(_BLANK.fullmatch(_ascii(cell)))


def number(cell: str, decimal: Decimal) -> float | None:
    """NaN for a blank, and None for text."""
    cell = _ascii(cell)
    if len(cell) > 64:
        return None
    if _PLAIN.fullmatch(cell) and {"point": ",", "comma": ".", "either": "_"}[decimal] not in cell:
        return float(cell.replace(",", "."))
    if decimal != "comma" and _GROUPED["point"].fullmatch(cell):
        return float(re.sub("[, ']", "", cell))
    if decimal != "point" and _GROUPED["comma"].fullmatch(cell):
        return float(re.sub("[. ']", "", cell).replace(",", "."))
    return math.nan if _BLANK.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    if len(cell) <= 64 and _PLAIN.fullmatch(cell):
        return True
    value = number(cell, "either")
    return value is not None and not math.isnan(value)


def stamp(cell: str) -> float | None:
    """Seconds since 1970 for an ISO date. Other dates may be day or month first: only the time counts."""
    cell = _ascii(cell)
    if not (clock := _CLOCK.fullmatch(cell)):
        return math.nan if _BLANK.fullmatch(cell) else None
    if cell[4:5] == "-" and ":" not in clock[3]:
        try:
            moment = datetime.fromisoformat(cell)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except ValueError:
            pass
    hours = int(clock[1] or 0)
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].upper() == "P")
    return hours * 3600 + int(clock[2]) * 60 + float(re.sub("[,:]", ".", clock[3]))


def is_stamp(cell: str) -> bool:
    return ":" in cell and stamp(cell) is not None


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == SPACES else line.split(separator)
    line = line.replace("\t", " ").strip() if separator == SPACES else line
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def is_boot_message(line: str) -> bool:
    """What an ESP32 or ESP8266 prints at each reset, which has numbers and commas but is no row."""
    return bool(_BOOT.match(line))


def is_value(cell: str) -> bool:
    return cell.isdecimal() or is_number(cell) or is_stamp(cell)


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def decimal_marks(cells: Iterable[str]) -> tuple[set[str], str | None]:
    """The marks that these numbers prove to be decimal ones, and one like 1,234 that proves nothing."""
    marks, unclear = set(), None
    for cell in map(_ascii, filterfalse(str.isdigit, cells)):
        if last := re.search(r"([.,])[^.,]*$", cell):
            other = ",."[last[1] == ","]
            if cell.count(last[1]) > 1:
                marks.add(other)
            elif other in cell or not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
                marks.add(last[1])
            elif unclear is None or last[1] == ",":
                unclear = cell
    return marks, unclear
