"""Myo Data Capture: a file per stream, named like gyro-1541872381.csv, stamped in microseconds."""

import re
from pathlib import Path

from ...kinds import Kind
from ..reading.names import Meaning
from ..reading.sheet import Contents, Sheet
from ..reading.source import InputFile
from ..reading.table import read_columns

_NAME = re.compile(r"(emg|accelerometer|gyro)-(\d+)\.csv(\.gz)?", re.IGNORECASE)
_KINDS: dict[str, Kind] = {"accelerometer": "acc", "gyro": "gyro"}


def files_in(folder: Path) -> list[Path]:
    """The folder's files, if they are those of one capture."""
    found = {path: name[2] for path in sorted(folder.iterdir()) if (name := _NAME.fullmatch(path.name))}
    return list(found) if len(set(found.values())) == 1 else []


def recognises(source: InputFile) -> bool:
    return "".join(source.head_lines[:1]).strip() == "timestamp,x,y,z"


def read(source: InputFile) -> Contents:
    columns = read_columns(source.head_lines, source.blocks(), source.request)
    # Only the file's name tells the accelerometer from the gyroscope.
    for word, kind in _KINDS.items():
        if word in source.path.name.lower():
            for column in columns[1:4]:
                column.meaning = Meaning(kind, f"{kind}_{column.name}")
    return Contents("Myo Data Capture", [Sheet(columns)])
