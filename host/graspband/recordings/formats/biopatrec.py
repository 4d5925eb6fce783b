"""BioPatRec's `recSession`: for each movement, `nR` times `cT` seconds of contraction and `rT` of rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..reading.names import Meaning
from ..reading.sheet import Column, Contents, Sheet
from ..reading.source import InputFile
from ..recording import REST
from .arrays import columns_of

VARIABLES = {"tdata", "sF", "cT", "rT", "nR", "mov"}


def contents(arrays: Mapping[str, NDArray[Any]], source: InputFile) -> Contents:
    """The movements are joined end to end, each as a trial."""
    movements = [str(name) for name in np.atleast_1d(arrays["mov"])]
    rate_hz, on_s, off_s = (float(arrays[name]) for name in ("sF", "cT", "rT"))
    rows = len(arrays["tdata"])
    # samples × channels × movements, from which MATLAB drops a side of length 1
    signals = arrays["tdata"].reshape(rows, -1, len(movements))
    columns = columns_of("emg", np.vstack(list(signals.transpose(2, 0, 1))), source.request)

    row = np.tile(np.arange(rows), len(movements))
    movement = np.repeat(np.arange(len(movements)), rows)
    cycle, within = np.divmod(row, max(round((on_s + off_s) * rate_hz), 1))
    contracted = (within < round(on_s * rate_hz)) & (cycle < int(arrays["nR"]))
    columns += [
        Column("mov", np.where(contracted, movement + 1, 0), Meaning("labels"), [REST, *movements]),
        Column("nR", np.minimum(cycle + 1, int(arrays["nR"])), Meaning("repetition")),
        Column("nM", movement + 1, Meaning("trial")),
    ]
    source.request.assume(
        "the labels mark when each instruction was shown, so the movements begin a little later."
    )
    return Contents("BioPatRec", [Sheet(columns, rate_hz)], person=source.path.name.partition(".")[0])
