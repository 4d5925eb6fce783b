"""BrainFlow's files: no header, a package number first, and a time and a marker last."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..reading.cells import is_number, trimmed
from ..reading.clock import slots_of_counter
from ..reading.layout import Field
from ..reading.markers import held
from ..reading.names import Meaning
from ..reading.sections import read_section, separator_of
from ..reading.sheet import Contents, Sheet
from ..reading.source import InputFile


class BrainFlowBoard(NamedTuple):
    """`signals` columns follow the package number, and then three of acceleration."""

    name: str
    signals: int
    rates_hz: tuple[float, ...] = ()  # only where the package number counts samples


# By their number of columns, as BrainFlow's own descriptions have them. Other boards' columns are all kept.
BOARDS = {
    15: BrainFlowBoard("Ganglion", 4),
    24: BrainFlowBoard("Cyton", 8, (250, 1000)),
    25: BrainFlowBoard("Ganglion with Wi-Fi", 4),
    32: BrainFlowBoard("Cyton with Daisy", 16, (125, 250, 1000)),
}
_SECONDS_SINCE_1970 = re.compile(r"[12]\d{9}(\.\d+)?")
_PACKAGE, _ZERO = re.compile(r"\d{1,9}(\.0+)?"), re.compile(r"0(\.0+)?")
_JUDGED_ROWS = 10
# Older versions wrote six decimals and commas. Newer ones write tabs.
_SIX_DECIMALS = re.compile(r"-?\d+\.\d{6}")
# The stamps are the computer's, so they come in bursts and drift from the board's own clock.
_BURST_S, _DRIFT = 0.6, 0.01


def _cells(line: str) -> list[str]:
    return trimmed(line.split(separator_of(line)))


def recognises(source: InputFile) -> bool:
    lines = [line for line in source.head_lines[:_JUDGED_ROWS] if line]
    rows = [_cells(line) for line in lines[: max(len(lines) - 1, 1)]]  # the last may be cut
    if (
        not rows
        or len(rows[0]) < 4
        or not _SECONDS_SINCE_1970.fullmatch(rows[-1][-2] if len(rows[-1]) > 1 else "")
    ):
        return False
    if any(
        len(row) != len(rows[0]) or not (_PACKAGE.fullmatch(row[0]) and is_number(row[-1])) for row in rows
    ):
        return False
    counted = sum(0 <= float(after[0]) - float(before[0]) <= 2 for before, after in pairwise(rows))
    if board := BOARDS.get(len(rows[0])):
        is_alike = sum(bool(_ZERO.fullmatch(cell)) for cell in rows[0][board.signals + 4 : -2]) > 1
    else:
        is_alike = "\t" in lines[0] or all(map(_SIX_DECIMALS.fullmatch, rows[0]))
    return is_alike and counted >= 0.75 * (len(rows) - 1)


def _fields(width: int) -> list[Field]:
    meanings = {0: ("Package number", Meaning("counter")), width - 1: ("Marker", Meaning("unused"))}
    meanings[width - 2] = "Timestamp", Meaning("time", unit_s=1.0)
    if board := BOARDS.get(width):
        meanings |= {at + 1: (f"EXG Channel {at}", Meaning()) for at in range(board.signals)}
        for at, axis in enumerate("xyz"):
            meanings[board.signals + 1 + at] = f"Accel Channel {at}", Meaning("acc", f"acc_{axis}")
    rest = Meaning("unused" if board else "other")
    return [Field(*meanings.get(at, (f"column{at + 1}", rest)), "numbers") for at in range(width)]


def read(source: InputFile) -> Contents:
    request, line = source.request, next(filter(None, source.head_lines))
    width = len(_cells(line))
    columns = read_section(b"".join(source.blocks()), 1, separator_of(line), _fields(width), width, request)
    sheet, marker, board = Sheet(columns), columns[-1], BOARDS.get(width)
    if np.nan_to_num(marker.values).any():
        marker.meaning, marker.codes = Meaning("labels"), held(np.nan_to_num(marker.values), 0)
        request.assume("each marker is a label that lasts until the next.")
    if board and board.rates_hz and (slots := slots_of_counter(columns[0].values)) is not None:
        length_s = float(columns[-2].values[-1]) - float(columns[-2].values[0])
        rate_hz = min(board.rates_hz, key=lambda rate_hz: abs(slots[-1] / rate_hz - length_s))
        if abs(slots[-1] / rate_hz - length_s) < min(_BURST_S + _DRIFT * length_s, length_s / 4):
            sheet.rate_hz, sheet.slots = float(rate_hz), slots
    if board:
        request.assume(f"it has {width} columns, as a {board.name} board gives.")
    if not request.kind:
        request.assume("its signals may be EEG, ECG or EMG. If they are EMG, say --kind emg.")
    return Contents("BrainFlow", [sheet])
