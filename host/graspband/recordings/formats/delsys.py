"""Delsys Trigno exports: each signal follows its own time column, and slower ones end sooner."""

import re

import numpy as np

from ..reading.names import understand
from ..reading.sheet import Contents, Sheet, compact
from ..reading.source import InputFile
from ..reading.table import read_columns

_HEADER = re.compile(r'"?X ?\[s\]"?[,;\t].*X ?\[s\]')


def recognises(source: InputFile) -> bool:
    return any(map(_HEADER.match, source.head_lines[:600]))


def read(source: InputFile) -> Contents:
    request = source.request
    head = ["" if line.startswith("Label:") else line for line in source.head_lines]
    columns = read_columns(head, source.blocks(), request)
    sheets: list[Sheet] = []
    for time, signal in zip(columns[::2], columns[1::2], strict=False):
        if time.meaning.role != "time" or time.texts is not None or signal.texts is not None:
            raise request.error(f"{signal.name} does not follow a column of times. Export it again.")
        signal.meaning = understand(signal.name.rpartition(": ")[2])
        # The filling after a signal's end is empty, or in some versions 0.
        rows = int(np.flatnonzero(np.append(True, time.values > 0))[-1])
        time.values, signal.values = time.values[:rows], compact(signal.values[:rows])
        sheet = next((each for each in sheets if np.array_equal(each.columns[0].values, time.values)), None)
        if sheet:
            sheet.columns.append(signal)
        else:
            sheets.append(Sheet([time, signal]))
    stated = re.search(r"Number of points: (\d{1,12})", source.head_lines[0])
    if stated and sheets and int(stated[1]) > (found := len(sheets[0].columns[0].values)):
        request.warn(f"its header promises {stated[1]} samples of the first signal, and it has {found}.")
    return Contents("Delsys Trigno", sheets)
