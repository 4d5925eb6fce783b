"""NinaPro's variables: `stimulus` is the cue, `restimulus` the movement as it happened, and 0 is rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..reading.names import Meaning
from ..reading.sheet import Column, Contents, Sheet
from ..reading.source import InputFile
from ..recording import REST
from .arrays import columns_of

VARIABLES = {"emg", "stimulus", "restimulus"}
# These files state no rate. DB1 has 10 electrodes, and DB2 has 12.
_RATES_HZ = {10: 100.0, 12: 2000.0}


def _coded(name: str, values: NDArray[Any], meaning: Meaning, zero: str) -> Column:
    codes, indices = np.unique(values, return_inverse=True)
    return Column(name, indices, meaning, [f"{code:g}" if code else zero for code in codes.tolist()])


def contents(arrays: Mapping[str, NDArray[Any]], source: InputFile) -> Contents:
    request = source.request
    # In DB2 the corrected labels may be a sample short.
    rows = min(len(arrays[name]) for name in VARIABLES)
    columns = []
    for name in ("emg", "acc", "gyro", "glove", "force"):
        if name in arrays and arrays[name].ndim and len(arrays[name]) >= rows:
            columns += columns_of(name, arrays[name][:rows], request)
    for each in columns:
        each.named = True
    cued = (request.label or "").strip().lower() == "stimulus"
    columns += [
        _coded(name, arrays[name][:rows], Meaning("labels", loose=name == "stimulus"), REST)
        for name in ("restimulus", "stimulus")
    ]
    if len(arrays.get(name := "repetition" if cued else "rerepetition", ())) >= rows:
        columns.append(_coded(name, arrays[name][:rows], Meaning("repetition"), ""))
    rate_hz = float(arrays["frequency"]) if "frequency" in arrays else None
    usual_hz = 2000.0 if "acc" in arrays else _RATES_HZ.get(arrays["emg"].shape[-1])
    if usual_hz and not (rate_hz or request.rate):
        rate_hz = usual_hz
        request.assume(
            f"its layout is that of NinaPro {'DB1' if rate_hz == 100 else 'DB2'}, at {rate_hz:g} Hz."
        )
    person = f"S{int(arrays['subject'])}" if "subject" in arrays else None
    return Contents("NinaPro", [Sheet(columns, rate_hz)], person=person)
