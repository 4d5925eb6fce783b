"""Named arrays, as MATLAB and NumPy files hold them. The longer side of a matrix is time."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kinds import MODEL_KINDS
from ..limits import MAX_COLUMNS
from ..reading.names import Meaning, squash, understand
from ..reading.request import Request, listed
from ..reading.sheet import Column, Sheet, column

_RATE = re.compile("fs|sf|sr|srate|sfreq|hz|freq|frequency|(sampl(e|ing))?(rate|freq|frequency)(hz)?")


def is_rate(name: str) -> bool:
    return bool(_RATE.fullmatch(squash(name)))


def columns_of(name: str, array: NDArray[Any], request: Request) -> list[Column]:
    """A column for each channel of a (samples, channels) array: `emg` gives emg1, emg2 and so on."""
    meaning = understand(name)
    if array.ndim == 1:
        return [column(name, array)]
    if array.shape[1] > MAX_COLUMNS:
        raise request.error(f"{name} has {array.shape[1]} channels, and the limit is {MAX_COLUMNS}.")
    known = meaning.role in MODEL_KINDS
    columns = [
        column(f"{name}{number}", values, Meaning(meaning.role) if known else Meaning())
        for number, values in enumerate(array.T, 1)
    ]
    for each in columns:
        each.named = known
    return columns


def sheets_of(arrays: Mapping[str, NDArray[Any]], request: Request) -> list[Sheet]:
    if (count := sum(array.size > 1 for array in arrays.values())) > MAX_COLUMNS:
        raise request.error(f"it has {count} arrays, and the limit is {MAX_COLUMNS}. Save fewer.")
    rate_hz = None
    by_length: dict[int, list[Column]] = defaultdict(list)
    left_out = []
    for name, array in arrays.items():
        array = np.squeeze(array)
        if array.size <= 1:
            if array.size and array.dtype.kind in "iuf" and np.isfinite(array) and is_rate(name):
                rate_hz = float(array)
        elif array.ndim > 2 or array.dtype.kind not in "biufUS":
            left_out.append(name)
        else:
            array = array.T if array.ndim == 2 and array.shape[1] > len(array) else array
            by_length[len(array)] += columns_of(name, array, request)
    if not by_length:
        raise request.error(
            f"it has no array of samples × channels{f' among {listed(arrays)}' if arrays else ''}. Save one."
        )

    # One rate cannot serve arrays of different lengths, so the others need time vectors of their own.
    def worth(length: int) -> tuple[bool, int]:
        return any(each.meaning.role in MODEL_KINDS for each in by_length[length]), length

    main = max(by_length, key=worth)
    sheets = [Sheet(by_length.pop(main), rate_hz)]
    for columns in by_length.values():
        if any(each.meaning.role == "time" for each in columns):
            sheets.append(Sheet(columns))
        else:
            left_out += [each.name for each in columns]
    if left_out:
        request.warn(f"left out {listed(left_out)}, whose shape is not that of {main} samples × channels.")
    return sheets
