"""Any table in text, with or without a header."""

from ..reading.sheet import Contents
from ..reading.source import InputFile
from ..reading.table import read_table


def recognises(source: InputFile) -> bool:
    return True


def read(source: InputFile) -> Contents:
    return Contents("table", read_table(source.head_lines, source.blocks(), source.request))
