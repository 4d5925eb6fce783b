"""From a file's columns to a Recording: streams on steady clocks, with their gaps, and spans."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kinds import KINDS
from ..labels import from_cell, joined, label_key, one_spelling, tidy
from ..limits import MAX_COLUMNS, MAX_LABEL_CHARACTERS, MAX_LABELS, MAX_RATE_HZ, MIN_RATE_HZ
from ..recording import REST, Recording, Span, Stream, gaps_of, run_starts
from ..text import is_garbled
from .clock import fit, slots_of_counter, slower_slots
from .counting_columns import rises
from .names import squash
from .request import Request, counted, listed
from .roles import natural_order, settle
from .sheet import Column, Contents, Sheet, compact
from .stamps import seconds_of

_GUESSED_RATE_HZ = 100.0
# A channel that is filled in on fewer of the rows than this is not full of gaps, but has a slower clock.
_DENSE = 0.75
# Lines from two devices may reach a log this far out of order.
_IN_STEP_S = 0.25
_SPAN_ROLES = ("labels", "repetition", "trial")


@dataclass(frozen=True, eq=False)
class _Clock:
    """When the chosen `rows` of a sheet were sampled. `first_s` is the first one's stamp, if it has one."""

    rows: NDArray[np.bool_]
    rate_hz: float
    slots: NDArray[np.int64]
    start_s: float = 0.0
    first_s: float | None = None


# A stream's channels, the rows on which they all have a value, and their clock.
_Group = tuple[list[Column], NDArray[np.bool_], _Clock]


def _present(column: Column) -> NDArray[np.bool_]:
    values = column.values
    return np.isfinite(values) if values.dtype.kind == "f" else np.ones(len(values), dtype=bool)


def _first(sheet: Sheet, role: str) -> Column | None:
    found = (column for column in sheet.columns if column.meaning.role == role)
    ranked = sorted(found, key=lambda column: (column.meaning.loose, not column.meaning.unit_s))
    if len(ranked) > 1 and role in ("time", "counter") and not rises(ranked[0].values[_present(ranked[0])]):
        # A date or a frame number is shared by many rows, and a duration does not rise at all.
        return next((each for each in ranked if rises(each.values[_present(each)])), ranked[0])
    return ranked[0] if ranked else None


def _by_clock(sheet: Sheet) -> list[Sheet]:
    """A sheet for each time column that has channels of its own, as `imu_time` has `imu1` and `imu2`."""
    times = [column for column in sheet.columns if column.meaning.role == "time"]
    rest, parts = list(sheet.columns), []
    for time in times if len(times) > 1 else ():
        stem = squash(time.name).partition("time")[0]
        own = [
            each
            for each in rest
            if stem and each.meaning.role in KINDS and squash(each.name).startswith(stem)
        ]
        if own and len(own) < sum(each.meaning.role in KINDS for each in rest):
            parts.append(replace(sheet, columns=[time, *own]))
            rest = [each for each in rest if each is not time and each not in own]
    return [replace(sheet, columns=rest), *parts]


def _stamped_clock(sheet: Sheet, time: Column, rows: NDArray[np.bool_], request: Request) -> _Clock | None:
    stamped = rows & _present(time)
    if not (found := seconds_of(time, stamped, _first(sheet, "trial"), request)):
        return None
    if unstamped := np.count_nonzero(rows) - len(found[1]):
        request.warn(f"left out {counted(int(unstamped), 'row')} with no {time.name}.")
    rate_hz, slots, error_s = fit(found[1])
    if rows.all() and not request.rate and not 0.2 < rate_hz < 50_000:
        request.doubt(
            f"{time.name} gives an unlikely {rate_hz:g} Hz, as if it were in another unit",
            "check it",
            "Give the samples per second with --rate",
        )
    if error_s > max(0.25, 3 / rate_hz):
        request.warn(
            f"{time.name} is uneven. Every row was kept, at a steady {rate_hz:.4g} Hz, "
            f"which moves some by up to {error_s:.2f} s."
        )
    return _Clock(stamped, rate_hz, slots, first_s=found[0])


def _clock(sheet: Sheet, rows: NDArray[np.bool_], request: Request) -> _Clock:
    time = None if sheet.rate_hz else _first(sheet, "time")
    clock = _stamped_clock(sheet, time, rows, request) if time else None
    if clock is None:
        if not (sheet.rate_hz or request.rate or sheet.noted_rate_hz):
            request.doubt(
                f"{time.name} does not rise from row to row"
                if time
                else "it has no time column and states no rate",
                f"{_GUESSED_RATE_HZ:g} Hz stands in",
                "Give the samples per second with --rate"
                + ", which reads the rows in the file's order" * bool(time),
            )
        slots = sheet.slots
        if slots is None and (counter := _first(sheet, "counter")):
            slots = slots_of_counter(counter.values)
        slots = np.flatnonzero(rows) if slots is None else slots[rows]
        if sheet.noted_rate_hz and not (sheet.rate_hz or request.rate):
            request.assume(f"the rate is {sheet.noted_rate_hz:g} Hz, as the text above the table says.")
        rate_hz = sheet.rate_hz or sheet.rate_share * (
            request.rate or sheet.noted_rate_hz or _GUESSED_RATE_HZ
        )
        clock = _Clock(rows, rate_hz, slots, sheet.start_s)
    if not MIN_RATE_HZ <= clock.rate_hz <= MAX_RATE_HZ:
        raise request.error(f"{clock.rate_hz:g} Hz is not a sampling rate. Check its time column or header.")
    return clock


def _groups(sheet: Sheet, request: Request) -> list[tuple[list[Column], NDArray[np.bool_]]]:
    """The channels that make up each stream, and the rows on which all of them have a value."""
    groups: dict[tuple[str, bytes], list[Column]] = defaultdict(list)
    for column in sheet.columns:
        if column.meaning.role in KINDS:
            present = _present(column)
            if not present.any():
                if column.meaning.role != "other":
                    request.warn(f"{column.name} has no values, and was left out.")
                continue
            together = present.all() or (column.meaning.role != "other" and present.mean() >= _DENSE)
            groups[column.meaning.role, b"" if together else np.packbits(present).tobytes()].append(column)
    found = []
    for columns in groups.values():
        if columns[0].meaning.role != "other":
            columns.sort(key=lambda column: natural_order(column.meaning.channel or ""))
        rows = np.ones(len(columns[0].values), dtype=bool)
        for column in columns:
            rows &= _present(column)
        found.append((columns, rows))
    return sorted(found, key=lambda group: (group[0][0].meaning.role == "other", -int(group[1].sum())))


def _stream(columns: list[Column], rows: NDArray[np.bool_], clock: _Clock) -> Stream:
    slots, parts = clock.slots, [column.values for column in columns]
    if not (kept := rows & clock.rows).all():
        slots, parts = slots[rows[clock.rows]], [compact(values[kept]) for values in parts]
    samples = np.empty((len(slots), len(parts)), dtype=np.result_type(*{part.dtype for part in parts}))
    for at in range(0, len(slots), 8192):  # in pieces that stay in the processor's cache
        for index, part in enumerate(parts):
            samples[at : at + 8192, index] = part[at : at + 8192]
    kind = next(kind for kind in KINDS if kind == columns[0].meaning.role)
    channels = tuple(column.meaning.channel or column.name for column in columns)
    start_s = clock.start_s + (int(slots[0]) / clock.rate_hz if len(slots) else 0)
    gaps = gaps_of(slots) if len(slots) and slots[-1] - slots[0] >= len(slots) else ()
    return Stream(kind, clock.rate_hz, channels, samples, gaps, start_s)


def _spans(column: Column, clock: _Clock, request: Request) -> tuple[Span, ...]:
    values: NDArray[Any] = (column.values if column.codes is None else column.codes)[clock.rows]
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values, np.inf)
    firsts = run_starts(values)
    runs = values[firsts].tolist()
    if column.meaning.role == "labels" and len(set(runs)) > MAX_LABELS:
        raise request.error(
            f"{column.name} has more than {MAX_LABELS} different labels, which is the limit. Choose another "
            "column with --label. `graspband label` makes labels from a force sensor."
        )
    if column.texts is None:
        names = {value: tidy(f"{value:.15g}") if value < np.inf else "" for value in set(runs)}
    else:
        names = {value: from_cell(tidy(column.texts[value])) for value in set(runs)}
    edges = (clock.start_s + np.append(clock.slots[firsts], clock.slots[-1:] + 1) / clock.rate_hz).tolist()
    spans = tuple(map(Span, edges, edges[1:], map(names.__getitem__, runs)))
    return spans if len(set(names.values()) - {""}) == len(names) else joined(spans)


def _check_labels(labels: tuple[Span, ...], request: Request) -> None:
    names = list(dict.fromkeys(span.name for span in labels))
    if len(names) > MAX_LABELS or any(len(name) > MAX_LABEL_CHARACTERS for name in names):
        raise request.error(
            f"its labels are over the limit of {MAX_LABELS} labels of {MAX_LABEL_CHARACTERS} characters. "
            "Choose another column with --label, or --label none."
        )
    if request.legacy_text and (foreign := [name for name in names if not name.isascii()]):
        if any(map(is_garbled, foreign)):
            request.doubt(
                f"labels such as {next(filter(is_garbled, foreign))!r} are in an unknown encoding",
                "they are shown as Windows-1252",
                "Save the file as UTF-8",
            )
        else:
            request.warn(f"it is not UTF-8, so {listed(foreign)} was read as Windows-1252.")
    if names and REST not in names:
        if request.rest and label_key(request.rest) != REST:
            request.warn(f"--rest {request.rest} is not one of its labels, which are {listed(names)}.")
        else:
            request.assume("no label is called rest. If one of them means rest, name it with --rest.")


def _slower_clock(main: _Clock, rows: NDArray[np.bool_]) -> _Clock | None:
    """For a sensor that is on every so many rows of a table without stamps."""
    slots = main.slots[rows[main.rows]]
    if not (slower := slower_slots(slots)):
        return None
    step, own = slower
    return _Clock(rows & main.rows, main.rate_hz / step, own, main.start_s + int(slots[0]) / main.rate_hz)


def _in_step(sheets: list[tuple[Sheet, list[_Group]]], request: Request) -> None:
    """Devices that share a log each count time from their own start. The order of lines puts them in step."""
    main_sheet, [(_, _, main), *_] = next(each for each in sheets if each[1])
    length_s = (int(main.slots[-1]) + 1) / main.rate_hz
    for sheet, groups in sheets:
        if sheet is main_sheet or not groups or sheet.first_row_at is None:
            continue
        own = groups[0][2]
        after_s = (sheet.first_row_at - (main_sheet.first_row_at or 0)) * length_s
        if own.first_s is not None and main.first_s is not None:
            off_s = main.first_s + after_s - own.first_s
            if abs(off_s) > _IN_STEP_S + 2 / own.rate_hz + abs(after_s) / 2:
                request.assume(
                    "the devices' clocks disagree, so their samples were aligned by the order of the lines."
                )
                groups[:] = [
                    (*each[:2], replace(each[2], first_s=(each[2].first_s or 0) + off_s)) for each in groups
                ]
        elif abs(after_s) > 2 / own.rate_hz and not own.slots[0]:
            groups[:] = [(*each[:2], replace(each[2], start_s=max(after_s, 0))) for each in groups]


def _clocks(sheet: Sheet, request: Request) -> list[_Group]:
    """Each stream's channels, rows and clock. The first clock is the sheet's own."""
    groups = _groups(sheet, request)
    if not groups:
        return []
    sensors = [group for group in groups if group[0][0].meaning.role != "other"] or groups
    mixed = bool(_first(sheet, "time")) and not sheet.rate_hz and sensors[-1][1].mean() < _DENSE
    main = _clock(sheet, groups[0][1] if mixed else np.ones_like(groups[0][1]), request)
    found = []
    for columns, rows in groups:
        empty = int(np.count_nonzero(main.rows & ~rows))
        shares = empty <= (1 - _DENSE) * len(main.slots) and not (mixed and (rows & ~main.rows).any())
        time, clock = _first(sheet, "time"), None
        if not shares and time and main.first_s is not None:
            clock = _stamped_clock(sheet, time, rows, request)
        elif not shares:
            clock = _slower_clock(main, rows)
        if clock is None and empty and columns[0].meaning.role != "other":
            request.warn(
                f"{counted(empty, 'row')} without a number for every {columns[0].meaning.role} channel "
                f"became gaps, the first at sample {np.argmax(main.rows & ~rows) + 1}."
            )
        found.append((columns, rows, clock or main))
    return found


def assemble(contents: Contents, request: Request) -> Recording:
    columns = [column for sheet in contents.sheets for column in sheet.columns]
    if len(columns) > MAX_COLUMNS:
        raise request.error(f"it has {len(columns)} columns, and the limit is {MAX_COLUMNS}. Export fewer.")
    if not any(len(column.values) for column in columns):
        raise request.error("it holds no samples. Record or export it again.")
    settle(columns, request, contents.sheets)
    sheets = [(part, _clocks(part, request)) for sheet in contents.sheets for part in _by_clock(sheet)]
    if not any(groups for _, groups in sheets):
        raise request.error("its channels hold no samples. Record or export it again.")
    _in_step(sheets, request)
    clocks = [clock for _, groups in sheets for _, _, clock in groups]
    origin_s = min((clock.first_s for clock in clocks if clock.first_s is not None), default=0.0)
    stretch = 1.0
    if request.rate and abs(clocks[0].rate_hz / request.rate - 1) > 1e-9:
        stretch = clocks[0].rate_hz / request.rate
        if abs(stretch - 1) > 0.05:
            request.warn(f"it says {clocks[0].rate_hz:g} Hz, and was read at --rate {request.rate:g}.")

    def placed(clock: _Clock) -> _Clock:
        start_s = clock.start_s if clock.first_s is None else round(clock.first_s - origin_s, 6)
        rate_hz = clock.rate_hz if stretch == 1 else round(clock.rate_hz / stretch, 9)
        return replace(clock, start_s=start_s * stretch, rate_hz=rate_hz)

    streams: list[Stream] = []
    spans = {
        role: tuple(Span(span.start_s * stretch, span.end_s * stretch, span.name) for span in given)
        for role, given in contents.spans.items()
        if not (role == "labels" and request.label)
    }
    for sheet, groups in sheets:
        streams += (_stream(channels, rows, placed(clock)) for channels, rows, clock in groups)
        for role in _SPAN_ROLES:
            if (column := _first(sheet, role)) and len(column.values) and (groups or role == "labels"):
                clock = groups[0][2] if groups else _clock(sheet, np.ones(len(column.values), bool), request)
                spans[role] = _spans(column, placed(clock), request)
    if not (streams := [stream for stream in streams if len(stream.samples)]):
        raise request.error("no row has a number for every channel. Choose the channels with --channels.")
    labels = one_spelling(spans.get("labels", ()), request.rest)
    _check_labels(labels, request)
    return Recording(
        request.name,
        tuple(sorted(streams, key=lambda stream: KINDS.index(stream.kind))),
        labels,
        spans.get("repetition", ()),
        spans.get("trial", ()),
        person=contents.person,
        guesses=tuple(request.guesses),
        warnings=tuple(request.warnings),
        format=contents.format,
        columns=(
            *((each.name, each.meaning.channel or each.meaning.role) for each in columns),
            *contents.others,
        ),
    )
