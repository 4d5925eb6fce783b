"""A serial monitor's log with its `12:01:02.345 -> ` prefix or `name:value` pairs, rewritten as a table."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..reading.cells import SPACES, is_number
from ..reading.layout import find_separator
from ..reading.names import Meaning
from ..reading.sheet import Contents, Sheet
from ..reading.source import InputFile
from ..reading.table import read_columns

# The Arduino IDE's prefix, and PlatformIO's.
_PREFIX = re.compile(r"(\d\d:\d\d:\d\d\.\d{3}) -?> ?")
_PAIR = re.compile(r"(?<![\w.])([^\W\d][\w.()\[\]]{0,40}(?: \w{1,12})??) ?[:=][ \t]*([^\s,;|:=]+)")
_MONITOR_TIME = "monitor_time"


def _pairs(line: str) -> dict[str, str]:
    return dict(_PAIR.findall(line))


def _data_lines(source: InputFile) -> list[str]:
    lines = [line for line in source.head_lines if line.strip()]
    return [line[:2000] for line in lines[-60:]]


def _has_prefix(lines: list[str]) -> bool:
    return 2 * sum(bool(_PREFIX.match(line)) for line in lines) > len(lines)


def _pair_names(lines: list[str]) -> list[str]:
    """The names that keep coming, if most lines are pairs."""
    found = [pairs for line in lines if (pairs := _pairs(line))]
    with_numbers = sum(any(map(is_number, pairs.values())) for pairs in found)
    counts = Counter(name for pairs in found for name in pairs)
    if 2 * len(found) <= len(lines) or 3 * with_numbers < len(found) or max(counts.values()) < 2:
        return []
    in_order = dict.fromkeys(name for pairs in sorted(found, key=len, reverse=True) for name in pairs)
    return [name for name in in_order if 2 * counts[name] > max(counts.values())]


def recognises(source: InputFile) -> bool:
    if b":" not in source.head and b"=" not in source.head:
        return False
    lines = _data_lines(source)
    return _has_prefix(lines) or bool(_pair_names(lines))


def _without_prefix(line: str) -> tuple[str, str]:
    prefix = _PREFIX.match(line)
    return (prefix[1], line[prefix.end() :]) if prefix else ("", line)


def _rows_of_pairs(lines: Iterable[str], names: list[str], timed: bool, spread: bool) -> Iterator[str]:
    """A line out for each line in, so that messages give the right number. `spread` rows take several."""
    row: dict[str, str] = {}
    for line in lines:
        time, text = _without_prefix(line)
        pairs = {name: value for name, value in _pairs(text).items() if name in names}
        row = row | pairs if spread and names[0] not in pairs else pairs
        if not pairs or (spread and names[-1] not in pairs):
            yield ""
        else:
            yield "\t".join([time] * timed + [row.get(name, "").strip('"') for name in names])


def _rows_with_time(lines: Iterable[str], separator: str) -> Iterator[str]:
    """The prefix becomes a first column. A line without numbers, which may be the header, gets its name."""
    for line in lines:
        time, text = _without_prefix(line)
        if any(map(is_number, text.split(None if separator == SPACES else separator))):
            yield time + separator + text
        else:
            yield _MONITOR_TIME + separator + text if text.strip() else ""


def read(source: InputFile) -> Contents:
    lines = _data_lines(source)
    timed, names = _has_prefix(lines), _pair_names(lines)
    spread = all(len(_pairs(line)) < len(names) for line in lines)
    if spread:
        first_seen = dict.fromkeys(name for line in source.head_lines for name in _pairs(line[:2000]))
        names = [name for name in first_seen if name in names]
    separator = find_separator([_without_prefix(line)[1] for line in lines]) or ","

    def rewrite(lines: Iterable[str]) -> Iterator[str]:
        return _rows_of_pairs(lines, names, timed, spread) if names else _rows_with_time(lines, separator)

    blocks = ("\n".join(rewrite(block.decode().split("\n"))).encode() for block in source.blocks())
    header = [_MONITOR_TIME] * timed + names if names else []
    columns = read_columns(list(rewrite(source.head_lines)), blocks, source.request, header)
    if timed:
        # The monitor stamps a line when it gets round to it, so any clock of the board's own is better.
        own = any(column.meaning.role == "time" for column in columns[1:])
        meaning = Meaning("unused") if own else Meaning("time", unit_s=1.0, loose=True)
        columns[0] = replace(columns[0], name=_MONITOR_TIME, meaning=meaning)
        for number, column in enumerate(columns[1:], 1):
            column.name = column.name if column.named else f"column{number}"
        columns.append(columns.pop(0))
    return Contents("serial monitor log", [Sheet(columns)])
