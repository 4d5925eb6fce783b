"""One line of a table: its values, or why it is not a row."""

import math
from typing import Any

from .cells import is_blank, is_boot_message, is_number, is_value, number, stamp, trimmed
from .layout import TableLayout
from .names import Meaning, squash, understand


def could_be_two_rows(found: int, width: int) -> bool:
    """Where a line end is lost, two values may fuse, and either row may be cut short."""
    return width < found <= 2 * width


def parse_row(layout: TableLayout, cells: list[str]) -> list[Any] | str:
    """A row's values, or what is wrong with it."""
    width = len(layout.fields)
    if len(cells) > width and (found := len(trimmed(cells))) > width:
        cause = ". Two lines may have run together" * could_be_two_rows(found, width)
        return f"expected {width} values and found {found}{cause}"
    if len(cells) < layout.shortest and not layout.is_narrow(cells):
        return f"expected {width} values and found {len(cells)}. The line may be cut short"
    row: list[Any] = []
    for field, cell in zip(layout.fields, layout.aligned(cells), strict=True):
        if field.holds == "text":
            row.append(cell)
            continue
        value = stamp(cell) if field.holds == "stamps" else number(cell, layout.decimal)
        if value is None and field.holds != "extras":
            wanted = "a time" if field.holds == "stamps" else "a number"
            return f"{field.name} is {cell.strip()[:40]!r}, which is not {wanted}"
        row.append(math.nan if value is None else value)
    return row


def is_text_line(layout: TableLayout, cells: list[str]) -> bool:
    """Whether a line that is no row is a message, rather than a damaged row."""
    numbers = sum(map(is_number, cells))
    return (
        not numbers
        or is_boot_message(layout.separator.join(cells))
        or 2 * numbers < len(cells) != len(layout.fields)
    )


def is_titled(layout: TableLayout, cells: list[str]) -> bool:
    """Whether a line has a word where rows begin with a number, as `Gain,1,1` has."""
    first = "".join(cells[:1]).strip()
    is_words = first[:1].isalpha() and not is_blank(first) and not is_number(first.split()[-1])
    return is_words and layout.fields[0].holds != "text"


def is_other_header(layout: TableLayout, cells: list[str]) -> bool:
    """Whether a line names columns, and not as the table's own header does."""
    names = trimmed(cells)
    if (
        not layout.fields[0].named
        or len(names) < 2
        or any(map(is_value, names))
        or len(max(names, key=len)) > 80
    ):
        return False
    own = [squash(field.name) for field in layout.fields]
    if all(
        squash(name) in (ours, "") for name, ours in zip(names[::-1], own[: len(names)][::-1], strict=False)
    ):
        return False
    meanings = [understand(name) for name in names]
    known = sum(meaning != Meaning() and (not meaning.loose or bool(meaning.channel)) for meaning in meanings)
    return 2 * known > len(names) and any(meaning.channel for meaning in meanings)


def is_zeros(cells: list[str]) -> bool:
    numbers = [number(cell, "either") for cell in cells if not is_blank(cell)]
    return len(numbers) > 1 and all(value == 0 for value in numbers)
