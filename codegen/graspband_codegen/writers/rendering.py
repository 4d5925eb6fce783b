"""The template environment, and the filters that keep users' text as text in generated code."""

import re
import struct
import textwrap
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import jinja2

from ..ranges import Range, require

_AVR_ARRAY_BYTES = 32766


def c_string(text: str) -> str:
    """A C literal. Octal escapes end after three digits, so no text can close it or form a trigraph."""
    plain = frozenset(b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 _-.,")
    return '"' + "".join(chr(byte) if byte in plain else f"\\{byte:03o}" for byte in text.encode()) + '"'


def c_type(values: Range) -> str:
    return f"int{values.bits}_t"


def array_code(values: Range) -> str:
    return "h" if values.bits == 16 else "i"


def wrapped(items: Iterable[object]) -> str:
    """Numbers with commas, in lines that fit an editor."""
    return "\n".join(textwrap.wrap(", ".join(map(str, items)), 96))


def python_bytes(data: bytes) -> str:
    """Adjacent literals, a line each. The compiler joins them, so the heap holds one object."""
    lines = (data[start : start + 25] for start in range(0, len(data) or 1, 25))
    return "\n".join('b"' + "".join(f"\\x{byte:02x}" for byte in line) + '"' for line in lines)


def int16_bytes(rows: Iterable[Iterable[int]]) -> bytes:
    """A table as the bytes of an `array("h")`, row by row."""
    return b"".join(struct.pack("<h", value) for row in rows for value in row)


class Packed(NamedTuple):
    """Lists joined into arrays. `ends` counts the lists up to each array's end; `starts` is in bytes."""

    arrays: list[list[object]]
    ends: list[int]
    starts: list[int]
    too_long: bool


def packed(lists: Sequence[Sequence[object]], item_bytes: int) -> Packed:
    """Joins lists into as few arrays as an AVR can hold, without dividing any."""
    most = _AVR_ARRAY_BYTES // item_bytes
    arrays: list[list[object]] = [[]]
    ends, starts = [], []
    for index, values in enumerate(lists):
        if arrays[-1] and len(arrays[-1]) + len(values) > most:
            arrays.append([])
            ends.append(index)
        starts.append(len(arrays[-1]) * item_bytes)
        arrays[-1] += values
    return Packed(arrays, [*ends, len(lists)], starts, max(map(len, arrays)) > most)


def require_identifier(name: str) -> None:
    require(
        re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name),
        f"{name!r} cannot name generated code. Use a letter, then up to 39 letters, digits or underscores",
    )


@cache
def environment() -> jinja2.Environment:
    made = jinja2.Environment(
        loader=jinja2.PackageLoader("graspband_codegen"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    made.filters.update(
        c_string=c_string,
        python_string=ascii,
        python_bytes=python_bytes,
        int16_bytes=int16_bytes,
        numbered=lambda name, count: [f"{name}{index}" for index in range(count)],
        item_of=lambda index, items: items[index],
        c_type=c_type,
        array_code=array_code,
        wrapped=wrapped,
        packed=packed,
        flattened=lambda rows: [value for row in rows for value in row],
        power_of_two=lambda exponent: f"{2.0**exponent:.9e}f",
    )
    return made


def render(template: str, **context: Any) -> str:
    return environment().get_template(template).render(context)
