"""Formats that are not read. Each is refused by its name, with the way to get a table out of it."""

import re
from typing import NoReturn

from ..reading.source import InputFile
from ..text import wide_encoding

# How each begins, what it is, and the cure.
_KNOWN = (
    (rb"MD\xfc\x03", "an Axivity .cwa file. Export it as CSV with OmGui or cwa-convert"),
    (
        rb"(?s)\s*Device Identity\s.*(GENE|Page Time)",
        "a GENEActiv .bin file. Convert it to CSV with the GENEActiv PC software",
    ),
    (rb"(?s)PK\x03\x04.{26}(log\.bin|activity\.bin|info\.txt)", "an ActiGraph .gt3x file. Export it as CSV"),
    (rb"TDSm", "a LabVIEW TDMS file. Save it as .lvm or CSV"),
    (rb"GDF \d", "a GDF file. Convert it to EDF"),
    (rb"Brain ?Vision Data Exchange", "a BrainVision file. Export it as EDF"),
    (rb"PathFileType\t", "a TRC file of marker positions. Export the EMG as C3D or CSV"),
    (rb"(?s).{8}\.FIT", "a FIT file. Export it as CSV"),
    (rb"(?s)RIFF.{4}WAVE", "a WAV file. Export its samples as CSV"),
    (rb"[\xa3\xa4\xbf]iprotected", "Edge Impulse's CBOR. Export it as JSON or CSV"),
    (rb"SQLite format 3", "an SQLite database. Export its table as CSV"),
    (rb"\xd0\xcf\x11\xe0", "an old Excel workbook. Save it as .xlsx or CSV"),
    (rb"PK\x03\x04", "a zip file of a kind that is not read. Unpack it, or save it as .xlsx or CSV"),
    (
        rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
        "packed in a way other than gzip. Unpack it",
    ),
    (rb"PAR1", "a Parquet file. Export it as CSV"),
    (rb"ARROW1", "a Feather file. Export it as CSV"),
    (rb"\x80[\x02-\x05]", "a pickle, which could run code. Export it as CSV"),
    (
        rb"%PDF|\x89PNG|\xff\xd8\xff|\{\\rtf",
        "a document or a picture. Give the file of samples, as plain text",
    ),
    (rb"version https://git-lfs", "a Git LFS pointer to a file. Fetch the file with `git lfs pull`"),
    (rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype )?html", "a web page. Download the raw file instead"),
    (rb"(\xef\xbb\xbf)?\s*<\?xml", "an XML file. Export it as CSV"),
)
# Noise on a serial line leaves a few control bytes in a log. In random bytes one in ten is such.
_CONTROL = bytes([*range(1, 9), *range(14, 27), *range(28, 32)])
_MOST_CONTROL = 0.04


def _what(source: InputFile) -> str | None:
    if known := next((what for start, what in _KNOWN if re.match(start, source.head[:8192])), None):
        return known
    head = source.head[-8192:]
    if len(head) - len(head.translate(None, _CONTROL)) > _MOST_CONTROL * len(head) and not wide_encoding(
        source.head
    ):
        return "not text, nor a binary format that is read. Export it as CSV"
    return None


def recognises(source: InputFile) -> bool:
    return _what(source) is not None


def read(source: InputFile) -> NoReturn:
    raise source.request.error(f"it is {_what(source)}.")
