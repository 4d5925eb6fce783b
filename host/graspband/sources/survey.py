"""Settling from a device's first rows what its columns are, what its rate is and how steady its clock is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..kinds import Kind
from ..recordings.limits import MAX_COLUMNS, MAX_RATE_HZ, MIN_RATE_HZ
from ..recordings.reading.clock import fit, slots_of_counter
from ..recordings.reading.request import Request, listed
from ..recordings.reading.roles import natural_order, settle
from ..recordings.reading.sheet import Column
from ..signals.extract import Floats
from .clock import HOST_JITTER_S, Timing
from .driver import Arrival, DeviceTable
from .source import SourceStream

_CLOCK_ROLES = ("time", "counter")
_NOT_SIGNALS = (*_CLOCK_ROLES, "labels", "repetition", "trial", "unused")
_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_LEAST_TOLERANCE = 0.6  # of a period, so that one lost sample shows and half a period of jitter does not
_ON_GRID = 0.01  # of a period. Stamps this even were computed from a sample number, and can be trusted
_RATE_MISMATCH = 0.05


@dataclass(frozen=True)
class TablePlan:
    """How to read one table: each stream's columns, and the columns of its clock and counter."""

    streams: tuple[tuple[SourceStream, tuple[int, ...]], ...]
    rate_hz: float
    timing: Timing
    time_column: int | None
    unit_s: float
    counter_column: int | None


def _settle(columns: Sequence[Column], request: Request) -> None:
    """As for a file, but with the channels numbered among the signals alone."""
    trial = [replace(column) for column in columns]
    settle(trial, Request(request.name, label="none"))
    for column, tried in zip(columns, trial, strict=True):
        if tried.meaning.role in _CLOCK_ROLES:
            column.meaning = tried.meaning
    ordered = sorted(columns, key=lambda each: each.meaning.role in _CLOCK_ROLES or each.texts is not None)
    for number, column in enumerate(ordered, 1):
        column.name = column.name if column.named else f"column{number}"
    signals = [each for each in columns if each.meaning.role not in (*_CLOCK_ROLES, "unused")]
    settle(ordered, request)
    left = [each.name for each in signals if each.meaning.role in _NOT_SIGNALS]
    if left and not request.channels:
        request.warn(f"left out {listed(left)}. To include them, use --channels.")


def _with_role(columns: Sequence[Column], role: str) -> int | None:
    found = [index for index, column in enumerate(columns) if column.meaning.role == role]
    return min(found, key=lambda index: columns[index].meaning.loose, default=None)


def _arrival_period_s(arrived_s: Floats, slots: Floats) -> float:
    """From the last row of each burst, which is the one that waited least."""
    lasts = np.flatnonzero(np.diff(arrived_s, append=math.inf))
    if len(lasts) < 2:
        return math.nan
    # The median slope between the two halves is not moved by a stall or by a backlog at the start.
    half = len(lasts) // 2
    early, late = lasts[: len(lasts) - half], lasts[half:]
    return float(np.median((arrived_s[late] - arrived_s[early]) / (slots[late] - slots[early])))


def _counter_step(counts: Floats) -> int | None:
    """None for a packet number, which several rows share, or anything else that does not count samples."""
    return None if slots_of_counter(counts) is None else int(np.median(np.diff(counts)))


def _plan(table: DeviceTable, columns: list[Column], arrived_s: Floats, request: Request) -> TablePlan:
    time, counter = (_with_role(columns, role) for role in _CLOCK_ROLES)
    step = None if counter is None else _counter_step(columns[counter].values)
    slots = np.arange(len(arrived_s), dtype=float)
    if counter is not None and step:
        slots = np.asarray(slots_of_counter(columns[counter].values), dtype=float)
    stated_hz = request.rate or table.rate_hz
    period_s = 1 / stated_hz if stated_hz else _arrival_period_s(arrived_s, slots)
    measured_hz, unit_s, stamps = 1 / period_s, 1.0, arrived_s
    if time is not None:
        # Only the rows since a restart of the device's clock.
        values = columns[time].values
        back = np.flatnonzero(np.diff(values) < -0.25 * np.ptp(values))
        values = values[back[-1] + 1 :] if len(back) else values
        mean_step = float(values[-1] - values[0]) / max(len(values) - 1, 1)
        # A clock in whole seconds, say, is too coarse to tell a lost sample.
        if mean_step <= 0 or (table.stamped_by == "device" and np.mean(np.diff(values) > 0) < 0.1):
            time = None
        else:
            unit_s = columns[time].meaning.unit_s or min(
                _UNITS_S, key=lambda unit_s: abs(math.log(mean_step * unit_s / period_s))
            )
            stamps = (values - values[0]) * unit_s
            slots = slots[len(slots) - len(stamps) :]
    own = time is not None and table.stamped_by != "host"
    if own:
        measured_hz, fitted_slots, _ = fit(stamps)
        slots, period_s = fitted_slots.astype(float), 1 / (table.rate_hz or measured_hz)
    elif not stated_hz:
        measured_hz = float(f"{measured_hz:.3g}")
        request.warn(
            f"it has no clock, and its lines arrive at about {measured_hz:g} Hz. If you know the exact "
            "rate, give it with --rate."
        )
    rate_hz = stated_hz or measured_hz
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise request.error("its rate could not be measured. Give the samples per second with --rate.")
    if own and abs(measured_hz / rate_hz - 1) > _RATE_MISMATCH:
        request.warn(f"its clock gives {measured_hz:.4g} Hz, and it is read at {rate_hz:g} Hz.")
    lateness = stamps - slots * (1 / measured_hz if own else period_s)
    spread_s = float(np.ptp(np.percentile(lateness, [10, 90])))
    exact = own and (table.stamped_by == "device" or spread_s < _ON_GRID * period_s)
    tolerance_s = max(_LEAST_TOLERANCE * period_s, 1.5 * spread_s, 0 if exact else HOST_JITTER_S)
    timing = Timing(period_s, tolerance_s, own, step)
    streams = _streams(table, columns, rate_hz)
    return TablePlan(streams, rate_hz, timing, time, unit_s, counter if step else None)


def _streams(
    table: DeviceTable, columns: list[Column], rate_hz: float
) -> tuple[tuple[SourceStream, tuple[int, ...]], ...]:
    by_kind: dict[Kind, list[int]] = {}
    for index, column in enumerate(columns):
        if column.meaning.role not in _NOT_SIGNALS:
            by_kind.setdefault(column.meaning.role, []).append(index)  # type: ignore[arg-type]
    streams = []
    for kind, indices in by_kind.items():
        if kind != "other":
            indices.sort(key=lambda index: natural_order(columns[index].meaning.channel or ""))
        names = tuple(columns[index].meaning.channel or columns[index].name for index in indices)
        samples = np.nan_to_num(
            np.column_stack([columns[index].values for index in indices]), posinf=0, neginf=0
        )
        streams.append((SourceStream.like(kind, names, rate_hz, samples.astype(table.dtype)), tuple(indices)))
    return tuple(streams)


def survey(tables: Sequence[DeviceTable], first: Sequence[Arrival], request: Request) -> dict[int, TablePlan]:
    """A plan for each table that has a channel in use, by the table's index."""
    if (count := sum(len(table.columns) for table in tables)) > MAX_COLUMNS:
        raise request.error(f"it has {count} columns, and the limit is {MAX_COLUMNS}. Send fewer.")
    heard: dict[int, tuple[list[Column], Floats]] = {}
    for index, table in enumerate(tables):
        if own := [each for each in first if each.table == index]:
            values = np.vstack([each.values for each in own])
            arrived_s = np.repeat([each.at_s for each in own], [len(each.values) for each in own])
            clocks = [at for at, column in enumerate(table.columns) if column.meaning.role in _CLOCK_ROLES]
            whole = np.isfinite(values).any(axis=1) & np.isfinite(values[:, clocks]).all(axis=1)
            if whole.sum() > 1:
                columns = [replace(each, values=values[whole, at]) for at, each in enumerate(table.columns)]
                heard[index] = (columns, arrived_s[whole])
    if not heard:
        raise request.error("it sends no samples. Check that it is switched on and streaming.")
    _settle([column for columns, _ in heard.values() for column in columns], request)
    plans = {
        index: _plan(tables[index], columns, arrived_s, request)
        for index, (columns, arrived_s) in heard.items()
        if any(column.meaning.role not in _NOT_SIGNALS for column in columns)
    }
    kinds = [stream.kind for plan in plans.values() for stream, _ in plan.streams]
    if twice := next((kind for kind in kinds if kinds.count(kind) > 1), None):
        raise request.error(
            f"more than one device in it sends channels of the kind {twice}. Choose with --channels."
        )
    return plans
