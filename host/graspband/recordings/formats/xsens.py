"""Text from Xsens MT Manager, and CSV from Xsens DOT: settings, then a table with a packet counter."""

import re

import numpy as np

from ...kinds import MOTION_KINDS
from ..reading.header import noted_rate_hz
from ..reading.names import Meaning
from ..reading.sheet import Contents, Sheet, compact
from ..reading.source import InputFile
from ..reading.table import read_columns

_NAMES = re.compile(r'"?(PacketCounter"? ?[,;\t]|(Sample)?Counter"?[,;\t].*Acc_X)')
_CALENDAR = re.compile(r"UTC_\w+|Year|Month|Day|Hour|Minute|Second|SampleTimeCoarse|Status(Word)?")
_TICKS_WRAP = 2**32


def _names_at(source: InputFile) -> int | None:
    return next((at for at, line in enumerate(source.head_lines[:60]) if _NAMES.match(line)), None)


def recognises(source: InputFile) -> bool:
    at = _names_at(source)
    return at is not None and (
        "SampleTimeFine" in source.head_lines[at] or source.head_lines[0].startswith("//")
    )


def read(source: InputFile) -> Contents:
    request, at = source.request, _names_at(source) or 0
    settings = source.head_lines[:at]
    columns = read_columns([""] * at + source.head_lines[at:], source.blocks(), request)
    motion = [each for each in columns if each.meaning.role in MOTION_KINDS and each.texts is None]
    if (
        len(columns[0].values) > 1
        and motion
        and all(each.values[0] == 0 != each.values[1] for each in motion)
    ):
        request.warn("left out a row of zeros before the first sample.")
        for column in columns:
            column.values = compact(column.values[1:])
    sheet = Sheet(columns, noted_rate_hz(settings))
    columns[0].meaning = Meaning("counter")
    for column in columns[1:]:
        is_filled = column.texts is None and np.isfinite(column.values).all() and column.values.any()
        if column.name == "SampleTimeFine" and is_filled and len(column.values) > 1:
            # MT Manager counts tenths of a millisecond, and DOT microseconds. Neither samples under 10 Hz
            # or over 1 kHz in ordinary use, so the step tells which.
            steps = np.diff(column.values.astype(np.float64)) % _TICKS_WRAP
            is_manager = any(line.startswith("//") for line in settings) or np.median(steps) < 1000
            unit_s = 1e-4 if is_manager else 1e-6
            column.meaning = Meaning("time", unit_s=unit_s)
            periods = np.rint(steps * unit_s * (sheet.rate_hz or 0))
            if np.median(periods) == 1 == periods.min() and steps.max() < _TICKS_WRAP / 2:
                sheet.slots = np.append(0, np.cumsum(periods)).astype(np.int64)
        elif column.name == "SampleTimeFine" or _CALENDAR.fullmatch(column.name):
            column.meaning = Meaning("unused")
    return Contents("Xsens", [sheet])
