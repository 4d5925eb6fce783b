"""The OpenBCI GUI's text files, old and new. Their stamps come in bursts; the counter does not."""

import re

import numpy as np

from ..reading.markers import held
from ..reading.names import Meaning
from ..reading.sheet import Contents, Sheet
from ..reading.source import InputFile
from ..reading.table import read_columns


def recognises(source: InputFile) -> bool:
    return "".join(source.head_lines[:1]).startswith("%OpenBCI")


def read(source: InputFile) -> Contents:
    header = "\n".join(source.head_lines[:10])
    rate = re.search(r"Sample Rate = (\d+(?:\.\d+)?)", header)
    if not rate:
        raise source.request.error("its OpenBCI header has no sample rate. Export it again.")
    head = ["" if line.startswith("%") else line for line in source.head_lines]
    columns = read_columns(head, source.blocks(), source.request)
    signals = [column for column in columns if column.name.startswith("EXG")]
    axes = [column for column in columns if column.name.startswith("Accel")]
    if not columns[0].named:
        stated = re.search(r"Number of channels = (\d{1,3})", header)
        count = int(stated[1]) if stated else 8
        signals, axes = columns[1 : 1 + count], columns[1 + count : 4 + count]
        for number, column in enumerate(signals):
            column.name = f"EXG Channel {number}"
        if len(axes) == 3 and all(axis.meaning.role != "time" and axis.texts is None for axis in axes):
            # Old files hold zeros between the accelerometer's readings, where new ones repeat the last.
            fresh = np.any([np.nan_to_num(axis.values) != 0 for axis in axes], axis=0)
            latest = np.maximum.accumulate(np.where(fresh, np.arange(len(fresh)), np.argmax(fresh)))
            for number, axis in enumerate(axes):
                axis.name, axis.values = f"Accel Channel {number}", axis.values[latest]
        else:
            axes = []
    for column in columns:
        column.named = True
        column.meaning = Meaning("other" if column in signals else "acc" if column in axes else "unused")
    columns[0].meaning = Meaning("counter")
    for marker in (column for column in columns if column.name.startswith("Marker") and column.texts is None):
        if (codes := held(np.nan_to_num(marker.values), 0)) is not None:
            marker.meaning, marker.codes = Meaning("labels"), codes
            source.request.assume("each marker is a label that lasts until the next.")
    if not source.request.kind:
        source.request.assume("the EXG channels may be EEG, ECG or EMG. If they are EMG, say --kind emg.")
    return Contents("OpenBCI", [Sheet(columns, float(rate[1]))])
