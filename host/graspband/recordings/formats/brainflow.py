"""BrainFlow's files: no header, a package number first, and a time and a marker last."""

import re
from typing import NamedTuple

import numpy as np

from ..reading.cells import number, trimmed
from ..reading.clock import slots_of_counter
from ..reading.layout import Field
from ..reading.markers import held
from ..reading.names import Meaning
from ..reading.sections import cells_of, read_section, separator_of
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
_JUDGED_ROWS = 10
# Older versions wrote six decimals and commas. Newer ones write tabs.
_SIX_DECIMALS = re.compile(r"-?\d+\.\d{6}")
# The stamps are the computer's, so they come in bursts and drift from the board's own clock.
_BURST_S, _DRIFT = 0.6, 0.01


def _last_rows(source: InputFile) -> tuple[list[list[str]], str]:
    """Cells from the end of the head, which is past any title, and their separator."""
    lines = [line for line in source.head_lines[-_JUDGED_ROWS:] if re.search(r"\d", line)]
    separator = separator_of("".join(lines[:1]))
    return [trimmed(cells_of(line, separator)) for line in lines[: max(len(lines) - 1, 1)]], separator


def recognises(source: InputFile) -> bool:
    cells, separator = _last_rows(source)
    if not cells or len(cells[-1]) < 4 or not 1e9 < (number(cells[-1][-2], "either") or 0) < 3e9:
        return False
    rows = [[number(cell, "either") for cell in row] for row in cells if len(row) == len(cells[-1])]
    if 2 * len(rows) < len(cells) or any(None in row for row in rows):
        return False
    values = np.array(rows)
    if board := BOARDS.get(values.shape[1]):
        is_alike = bool(np.count_nonzero(values[-1, board.signals + 4 : -2] == 0) > 1)
    else:
        is_alike = separator == "\t" or all(map(_SIX_DECIMALS.fullmatch, cells[-1]))
    has_header = any(
        re.search(r"[A-Za-z]{2}.*[,;\t].*[,;\t].*[A-Za-z]", line[:200]) for line in source.head_lines[:5]
    )
    counts = np.count_nonzero(np.isin(np.diff(values[:, 0]), (0, 1, 2))) >= 0.75 * (len(rows) - 1)
    return bool(is_alike and counts and not has_header and not (values[:, 0] % 1).any())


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
    request, (rows, separator) = source.request, _last_rows(source)
    width = len(rows[-1])
    columns = read_section(b"".join(source.blocks()), 1, separator, _fields(width), width, request)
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
