"""Recordings to and from pandas."""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from ..kinds import MODEL_KINDS
from .limits import MAX_COLUMNS
from .reading.devices import split_devices
from .reading.names import Meaning, understand
from .reading.request import Request
from .reading.sheet import Column, Contents, column
from .recording import Recording, span_at

_TICKS_PER_S = 10**7


def table_parts(
    recording: Recording, cells_at_once: int | None = None, text: Callable[[str], str] = str
) -> Iterator[pd.DataFrame]:
    """A row for each moment at which any stream has a sample. Names and labels are passed through `text`."""
    ticks = [np.rint(stream.times_s() * _TICKS_PER_S).astype(np.int64) for stream in recording.streams]
    moments = reduce(
        lambda ours, theirs: ours if np.array_equal(ours, theirs) else np.union1d(ours, theirs), ticks
    )
    tiers = {"label": recording.labels, "repetition": recording.repetitions, "trial": recording.trials}
    spans = {name: tier for name, tier in tiers.items() if tier}
    texts = {name: np.array([*(text(span.name) for span in spans[name]), ""], dtype=object) for name in spans}
    header = ["time_s", *(text(name) for stream in recording.streams for name in stream.channels), *spans]
    if not len(moments):
        yield pd.DataFrame(columns=header)
    rows_at_once = 1 + (cells_at_once // len(header) if cells_at_once else len(moments))
    for at in range(0, len(moments), rows_at_once):
        some = moments[at : at + rows_at_once]
        times_s = some / _TICKS_PER_S
        columns: list[Any] = [times_s]
        for stream, own in zip(recording.streams, ticks, strict=True):
            first, stop = np.searchsorted(own, [some[0], some[-1] + 1])
            part = pd.DataFrame(np.asarray(stream.samples[first:stop]), index=own[first:stop])
            if len(part) < len(some):
                part = (part.astype("Int64") if stream.samples.dtype.kind in "iu" else part).reindex(some)
            columns += (part[index].array for index in part)
        columns += (texts[name][span_at(spans[name], times_s)] for name in spans)
        yield pd.DataFrame(dict(enumerate(columns))).set_axis(header, axis="columns")


def _column(name: str, values: "pd.Series[Any]", request: Request) -> Column:
    if values.dtype.kind in "mM":
        seconds = (values - values.min()).dt.total_seconds().to_numpy(dtype=float, na_value=np.nan)
        return Column(name, seconds, Meaning("time", unit_s=1.0))
    if values.dtype.kind == "c":
        raise request.error(f"the column {name} holds complex numbers. Give their real part or magnitude.")
    numbers = pd.to_numeric(values.astype(object) if values.dtype == "category" else values, errors="coerce")
    is_text = numbers.isna() & values.notna()
    if is_text.any() and (is_text := is_text & (values.astype(str).str.strip() != "")).any():
        if understand(name).role in (*MODEL_KINDS, "label"):
            row = int(np.argmax(is_text.to_numpy()))
            raise request.error(f"{name} holds {values.iloc[row]!r} in row {row}. Correct or drop that row.")
        return column(name, values.astype(object).where(values.notna(), "").to_numpy(dtype=str))
    if numbers.dtype.kind in "iu" and not numbers.isna().any():
        return column(name, numbers.to_numpy(dtype=np.int64))
    return column(name, numbers.to_numpy(dtype=float, na_value=np.nan))


def contents_of(table: pd.DataFrame, request: Request) -> Contents:
    """An index that has a name, or holds times, is read as a column."""
    if table.empty:
        raise request.error("it is empty. Give a row for each sample and a column for each channel.")
    if table.shape[1] > MAX_COLUMNS:
        raise request.error(
            f"it has {table.shape[1]} columns, and the limit is {MAX_COLUMNS}. A row must be one sample."
        )
    if any(table.index.names) or table.index.dtype.kind in "mM":
        table = table.reset_index(allow_duplicates=True)
    columns = []
    for at, (name, values) in enumerate(table.items(), 1):
        # pandas numbers nameless columns from 0, and `channels` counts from 1.
        named = not isinstance(name, int)
        text = " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
        columns.append(_column(text if named else f"column {at}", values, request))
        columns[-1].named = named
    return Contents("DataFrame", split_devices(columns, request))
