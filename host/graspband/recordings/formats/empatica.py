"""Empatica E4's CSV: a row of start times and a row of rates, over the samples."""

import re

from ..reading.layout import Field
from ..reading.names import Meaning
from ..reading.sections import cells_of, read_section
from ..reading.sheet import Contents, Sheet
from ..reading.source import InputFile

_HEADER = re.compile(r"(1\d{9}(?:\.\d+)?)(?:, ?\1){0,2}\n([1-9]\d?(?:\.0+)?)(?:, ?\2){0,2}")


def recognises(source: InputFile) -> bool:
    lines = source.head_lines[:2]
    return bool(_HEADER.fullmatch("\n".join(lines))) and lines[0].count(",") == lines[1].count(",")


def read(source: InputFile) -> Contents:
    rates = cells_of(source.head_lines[1], ",")
    meaning = Meaning("acc" if len(rates) == 3 else "other")
    fields = [Field(f"column{at + 1}", meaning, "numbers") for at in range(len(rates))]
    rows = b"".join(b"".join(source.blocks()).split(b"\n", 2)[2:])
    columns = read_section(rows, 3, ",", fields, len(fields), source.request)
    return Contents("Empatica E4", [Sheet(columns, float(rates[0]))])
