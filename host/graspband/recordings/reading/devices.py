"""Several devices in one file: telling their rows apart, and giving their channels different names."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kinds import MODEL_KINDS, MOTION_KINDS
from .clock import slower_slots
from .names import Meaning, squash, understand, words_of
from .request import Request, listed
from .sheet import Column, Sheet, compact

MAX_DEVICES = 16
# A column without a name is suspected only if a few values come strictly in turn, on this share of the rows.
_MOST_UNNAMED_DEVICES, _IN_TURN = 4, 0.8
# Devices that send at once take turns every few rows. A label or a person lasts for many.
_CHANGES_PER_ROW = 0.1
# Fewer rows than this do not show whether values take turns.
_FEWEST_ROWS = 8
_DEVICE_NUMBER = re.compile(
    r"(sensor|device|dev|node|imu|unit|board)(id|no|number|index)|id|device|node|addr"
)


_DEVICE_WORDS = re.compile(
    "id|device|dev|sensor|node|imu|board|addr|address|mac|name|tag|type|source|src|topic|stream|channel|side|hand|"
    "arm|position|location"
)


def takes_turns(name: str, values: NDArray[Any], is_text: bool) -> bool:
    """Whether a field says which device a row is from. `name` is empty for a tag before the values.

    The name matters, since a sensor's value or a remark such as `light touch` may flicker too.
    """
    if len(values) < _FEWEST_ROWS or understand(name).role in ("labels", "repetition", "trial"):
        return False
    is_named_so = is_text and (not name or any(map(_DEVICE_WORDS.fullmatch, words_of(name))))
    if not (is_named_so if is_text else _DEVICE_NUMBER.fullmatch(squash(name))):
        return False
    changes = np.count_nonzero(values[1:] != values[:-1])
    if changes < _CHANGES_PER_ROW * len(values):
        return False
    distinct = len(np.unique(values))
    return bool(distinct <= MAX_DEVICES and changes > 3 * distinct)


def meaning_in(device: str, meaning: Meaning, name: str) -> Meaning:
    """A device that is called ACC or emg says what its fields are."""
    kind = understand(device).role
    if meaning != Meaning() or kind not in MODEL_KINDS:
        return meaning
    is_axis = squash(name) in ("x", "y", "z")
    if is_axis and kind in MOTION_KINDS:
        return Meaning(kind, f"{kind}_{squash(name)}")
    return Meaning(kind) if re.fullmatch(r"(data|values?|v|ch|column)\d*", squash(name)) else meaning


def number_channels(devices: Sequence[Sequence[Column]]) -> None:
    """Where channels share a name, EMG and FSR channels are numbered on, and acc_x becomes acc1_x, acc2_x."""
    for kind in MODEL_KINDS:
        columns = [each for device in devices for each in device if each.meaning.role == kind]
        columns = [each for each in columns if not each.meaning.loose] or columns
        names = [each.meaning.channel for each in columns if each.meaning.channel]
        if len(set(names)) == len(names):
            continue
        sensors: dict[str, int] = defaultdict(int)
        for number, column in enumerate(columns, 1):
            _, has_axis, axis = (column.meaning.channel or "").partition("_")
            sensors[axis] += 1
            column.meaning = Meaning(kind, f"{kind}{sensors[axis]}_{axis}" if has_axis else f"{kind}{number}")


def _beside(sheet: Sheet, lines: NDArray[Any], busiest: NDArray[Any]) -> Sheet:
    """The order of lines gives a device's rate and gaps, for want of a clock of its own."""
    if len(busiest) - len(lines) <= 1:
        return sheet  # they take turns one for one, but for a row at either end
    rate_share, slots = 1 / round(len(busiest) / len(lines), 1), None
    beside = np.maximum(np.searchsorted(busiest, lines) - 1, 0)
    if slower := slower_slots(beside):
        rate_share, slots = 1 / slower[0], slower[1]
    elif (np.diff(beside) > 0).all():
        rate_share, slots = 1.0, beside
    has_counter = any(column.meaning.role == "counter" for column in sheet.columns)
    return replace(sheet, rate_share=rate_share, slots=None if has_counter else slots)


def device_sheets(devices: Sequence[tuple[str, list[Column], NDArray[Any]]], request: Request) -> list[Sheet]:
    """From each device's name, columns, and the lines on which its rows stand. The busiest comes first."""
    number_channels([columns for _, columns, _ in devices])
    if len(devices) == 1:
        return [Sheet(devices[0][1])]
    busiest = max((lines for _, _, lines in devices), key=len)
    first = min(int(lines[0]) for _, _, lines in devices)
    last = max(int(lines[-1]) for _, _, lines in devices)
    sheets = []
    for name, columns, lines in devices:
        for column in columns:
            column.meaning = meaning_in(name, column.meaning, column.name)
            column.name = f"{name} {column.name}".strip()
        sheets.append(_beside(Sheet(columns), lines, busiest))
        sheets[-1].first_row_at = (int(lines[0]) - first) / max(last - first, 1)
    number_channels([sheet.columns for sheet in sheets])
    names = [name or columns[0].name for name, columns, _ in devices]
    request.assume(f"its rows come from {len(devices)} devices ({listed(names)}), each with its own clock.")
    return sorted(sheets, key=lambda sheet: -sheet.rate_share)


def doubt_unnamed_ids(columns: Sequence[Column], request: Request) -> None:
    """Without a name, a first column that goes 1, 2, 1, 2 may say which device each row is from."""
    for column in columns[:2] if len(columns) > 2 and not request.channels else ():
        values = column.values[:2000]
        if column.named or column.texts is not None or len(values) < 2 * _FEWEST_ROWS:
            continue
        ids = np.unique(values)
        if not 1 < len(ids) <= _MOST_UNNAMED_DEVICES:
            continue
        comes_round = values[len(ids) :] == values[: -len(ids)]
        if min(comes_round.mean(), np.mean(values[1:] != values[:-1])) > _IN_TURN:
            request.doubt(
                f"{column.name} cycles through {listed(ids.tolist())}, as if rows came from several devices",
                "they are taken to be from one",
                "If so, add a header that calls it device. If not, choose the channels with --channels",
            )


def split_devices(columns: list[Column], request: Request) -> list[Sheet]:
    """A table's sheet, or one for each device if a column says that rows come from several in turn."""
    asked = squash(request.label or "")
    for number, tag in enumerate(columns, 1):
        if tag.meaning.channel:
            continue
        is_text = tag.texts is not None and (
            tag.named or any(each.texts is None for each in columns[number:])
        )
        name = tag.name if tag.named else ""
        if asked not in (squash(tag.name), str(number)) and takes_turns(name, tag.values[:2000], is_text):
            names = [text.strip() for text in tag.texts or ()]
            if "" not in (names[at] for at in np.unique(tag.values[:2000]) if names):
                break
    else:
        doubt_unnamed_ids(columns, request)
        return [Sheet(columns)]
    codes = np.unique(tag.values[np.isfinite(tag.values)]).tolist()
    if len(codes) > MAX_DEVICES:
        raise request.error(f"{tag.name} names more than {MAX_DEVICES} devices, which is the limit.")
    tag.meaning = Meaning("unused")
    devices = []
    for code in codes:
        rows = np.flatnonzero(tag.values == code)
        own = [replace(each, values=compact(each.values[rows])) for each in columns]
        own = [each for each in own if np.isfinite(each.values).any()]
        devices.append((names[code] if names else f"{tag.name} {code:g}", own, rows))
    return device_sheets(sorted(devices, key=lambda device: device[0]), request)
