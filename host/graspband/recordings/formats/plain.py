"""Any table in text, with or without a header."""

from ..reading.sheet import Contents
from ..reading.source import InputFile
from ..reading.table import read_table

_NOT_TEXT = {
    b"\x89HDF": "an HDF5 file. Export it as CSV",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as .xlsx or CSV",
    b"PK\x03\x04": "a zip file of a kind that is not read. Unpack it, or save it as .xlsx or CSV",
    b"PAR1": "a Parquet file. Export it as CSV",
    **{
        bytes([0x80, protocol]): "a pickle, which could run code. Export it as CSV"
        for protocol in range(2, 6)
    },
}


def recognises(source: InputFile) -> bool:
    return True


def read(source: InputFile) -> Contents:
    for start, what in _NOT_TEXT.items():
        if source.head.startswith(start):
            raise source.request.error(f"it is {what}.")
    return Contents("table", read_table(source.head_lines, source.blocks(), source.request))
