"""Settling what each column is: by the user's flags first, then by its name, then by what it holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...kinds import KINDS, MODEL_KINDS, MOTION_KINDS, Kind
from .counting_columns import find_counting_columns, join_split_time
from .names import Meaning, Role, axis_of, squash, understand, words_of
from .request import Request, listed
from .sheet import Column, Sheet

_UNUSED = Meaning("unused")
_NO_SIGNAL = re.compile(
    "magnitude|absolute|norm|resultant|total|sum|mean|avg|average|accuracy|batt|battery|temp|tmp|temperature|rssi|"
    "status|trigger|markers?|events?|year|month|day|hours?|minute|(user|subject|sensor|device)?id"
)


def _having(columns: Sequence[Column], *roles: Role) -> list[Column]:
    return [column for column in columns if column.meaning.role in roles]


def natural_order(name: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", squash(name))]


def _find(columns: Sequence[Column], wanted: str, flag: str, request: Request) -> list[Column]:
    """The columns that a flag names: by name, by number from 1, or as a range of either."""

    def position(text: str) -> int | None:
        for names in (
            [column.name.strip() == text.strip() for column in columns],
            [squash(column.name) == squash(text) != "" for column in columns],
            [column.meaning.channel == text.strip().lower() for column in columns],
            [str(number + 1) == text.strip() for number in range(len(columns))],
        ):
            if any(names):
                return names.index(True)
        return len(columns) - 1 if text.strip().lower() == "last" else None

    ends = [position(end) for end in re.split(r"-|\.\.", wanted, maxsplit=1)]
    if len(ends) == 2 and ends[0] is not None and ends[1] is not None and ends[0] <= ends[1]:
        return list(columns[ends[0] : ends[1] + 1])
    if (at := position(wanted)) is not None:
        return [columns[at]]
    if family := [column for column in columns if squash(column.name).rstrip("0123456789") == squash(wanted)]:
        return family
    if family := [column for column in columns if column.meaning.role == wanted.strip().lower()]:
        return family
    raise request.error(
        f"it has no column {wanted.strip()!r}. Give {flag} a number from 1, or one of: "
        f"{listed((column.name for column in columns), 30)}."
    )


def _kind(text: str, request: Request) -> Kind:
    for kind in KINDS:
        if text.strip().lower() == kind:
            return kind
    raise request.error(f"there is no kind {text.strip()!r}. Choose from: {', '.join(KINDS)}.")


def _make(column: Column, kind: Kind) -> None:
    channel = column.meaning.channel if column.meaning.role == kind else None
    column.meaning = Meaning(kind, channel)


def _choose_channels(columns: Sequence[Column], request: Request) -> list[Column]:
    chosen: list[Column] = []
    for item in filter(str.strip, (request.channels or "").split(",")):
        wanted, _, target = item.partition("=")
        for column in _find(columns, wanted, "--channels", request):
            if column.texts is not None:
                raise request.error(f"{column.name} is not a column of numbers. Leave it out of --channels.")
            if named := re.fullmatch(rf"({'|'.join(MODEL_KINDS)})(\d+|\d*_[xyz])", target.strip().lower()):
                column.meaning = Meaning(_kind(named[1], request), named[0])
            elif target:
                _make(column, _kind(target, request))
            else:
                _make(column, next((kind for kind in KINDS if kind == column.meaning.role), "other"))
            if column not in chosen:
                chosen.append(column)
    return chosen


def _is_magnitude(column: Column, axes: Sequence[Column]) -> bool:
    if len(axes) != 3 or {len(axis.values) for axis in axes} != {len(column.values) or None}:
        return False
    lengths = np.sqrt(sum(axis.values[:100].astype(np.float64) ** 2 for axis in axes))
    moving = sum(np.ptp(axis.values[:100].astype(np.float64)) > 0 for axis in axes)
    return bool(moving > 1) and np.allclose(
        column.values[:100], lengths, rtol=0.01, atol=0.01 * lengths.mean()
    )


def _signals(columns: Sequence[Column], kind: Role, request: Request) -> list[Column]:
    """Without those that are worked out from the others, such as a magnitude, or that are no signal."""
    has_axes = kind in MOTION_KINDS and {axis_of(each.name) for each in columns} >= set("xyz")
    kept = [
        column
        for at, column in enumerate(columns)
        if not (column.named and any(map(_NO_SIGNAL.fullmatch, words_of(column.name))))
        and not (has_axes and not axis_of(column.name) and not understand(column.name).channel)
        and not (kind in MOTION_KINDS and _is_magnitude(column, columns[max(at - 3, 0) : at]))
    ]
    # Axes come in threes, so one more that never changes is an id.
    changing = [column for column in kept if (column.values[:5000] != column.values[:1]).any()]
    kept = changing if kind in MOTION_KINDS and len(kept) % 3 and changing and not len(changing) % 3 else kept
    if kept and (others := [column.name for column in columns if column not in kept]):
        request.assume(
            f"{listed(others)} was not read as a channel of the kind {kind}. To include it, use --channels."
        )
    return kept or list(columns)


def _apply_kinds(channels: Sequence[Column], counting: Sequence[Column], request: Request) -> None:
    """`counting` are among the channels, but have turned out to be clocks. A list may give them a kind."""
    kinds = [_kind(text, request) for text in (request.kind or "").split(",")]
    if len(kinds) == len(channels) > 1:
        kinds = [kind for kind, column in zip(kinds, channels, strict=True) if column not in counting]
        channels = [column for column in channels if column not in counting]
    elif len(kinds) > 1:
        channels = [column for column in channels if column not in counting]
        if len(kinds) != len(channels):
            raise request.error(
                f"--kind gives {len(kinds)} kinds for {len(channels)} channels "
                f"({listed(each.name for each in channels)}). Give one kind, or one for each."
            )
    elif request.channels:
        channels = _having(channels, "other") if "=" in request.channels else channels
    elif _having(channels, kinds[0]):
        return
    else:
        unknown = _having(channels, "other") or _having(channels, "fsr", "emg") or _having(channels, *KINDS)
        channels = _signals(unknown, kinds[0], request)
    for index, column in enumerate(channels):
        _make(column, kinds[index % len(kinds)])


def _looks_like_labels(column: Column) -> bool:
    """Text, or a few whole numbers that each last a while."""
    if column.texts is not None:
        filled = np.array([bool(text.strip()) for text in column.texts])[column.values]
        return bool(filled.mean() > 0.05) and len(column.texts) <= max(len(column.values) / 2, 3)
    changes = np.flatnonzero(np.diff(np.nan_to_num(column.values)))
    values = np.nan_to_num(column.values[np.append(changes, -1)])
    return len(changes) <= len(column.values) / 10 and len(set(values)) <= 64 and not (values % 1).any()


def _warn_of_numbers_in_text(column: Column, request: Request) -> None:
    """Such as `12 kg` or `3;4`, which may have been meant as a channel."""
    texts = [text.strip() for text in (column.texts or [])[1:50]]
    is_varied = len(texts) > min(len(column.values) / 2, 20)
    if is_varied and not request.channels and all(re.match(r"\W{0,2}\d", text) for text in texts):
        request.warn(
            f"left out {column.name}, whose cells, such as {texts[0][:40]!r}, are not plain numbers."
        )


def _choose_labels(columns: Sequence[Column], chosen: Sequence[Column], request: Request) -> Column | None:
    if request.label:
        return (
            None if request.label.lower() == "none" else _find(columns, request.label, "--label", request)[0]
        )
    named = _having(columns, "labels")
    if exact := [column for column in named if not column.meaning.loose]:
        if others := [column.name for column in named if column is not exact[0]]:
            request.assume(f"the labels are in {exact[0].name}. --label can choose {listed(others)} instead.")
        return exact[0]
    likely = [column for column in named if _looks_like_labels(column)]
    if not likely:
        unknown = [column for column in _having(columns, "other") if column not in chosen]
        likely = [column for column in unknown if not column.named and _looks_like_labels(column)]
        likely = [column for column in likely if column.texts is not None] or likely
        if likely and likely[0].texts is None:
            # A sensor at rest holds one value too, so only a column at the edge is suspect.
            likely = [each for each in likely if each in (columns[0], columns[-1]) and len(columns) > 1][-1:]
            if likely and not chosen:
                number = columns.index(likely[0]) + 1
                request.doubt(
                    f"column {number} could be labels or a channel",
                    "it is taken as labels",
                    f"Say which with --label {number} or --label none",
                )
                return likely[0]
    if len(likely) > 1:
        request.doubt(
            f"the labels could be in any of {listed(column.name for column in likely)}",
            "the first is taken",
            "Choose one with --label, or --label none",
        )
    elif likely:
        request.assume(f"the labels are in {likely[0].name}. --label can choose another column, or none.")
    return likely[0] if likely else None


def _name_channels(channels: Sequence[Column], request: Request) -> None:
    """Channels without a name of ours are numbered in order, or are x, y and z."""
    for kind in KINDS:
        group = _having(channels, kind)
        taken = Counter(each.meaning.channel for each in group if each.meaning.channel)
        if twice := [each for each in group if taken[each.meaning.channel or ""] > 1]:
            if not all(each.meaning.loose for each in twice):
                raise request.error(
                    f"more than one column is {twice[0].meaning.channel} "
                    f"({listed(each.name for each in twice)}). Rename one, or give numbers to --channels."
                )
            taken.clear()
        nameless = [each for each in group if each.meaning.channel not in taken]
        if all(each.meaning.loose for each in nameless):
            nameless.sort(key=lambda column: natural_order(column.name))
        stem = "label_sensor" if kind == "label" else kind
        free = [f"{stem}{number + 1}" for number in range(len(group)) if f"{stem}{number + 1}" not in taken]
        if kind == "other":
            free = []
            for each in nameless:
                free.append(f"{each.name}_{len(free) + 1}" if each.name in free else each.name)
        elif kind in MOTION_KINDS and not taken:
            axes = [axis_of(each.name) for each in group]
            if len(set(axes)) == len(axes) and all(axes):
                free = [f"{kind}_{axis_of(each.name)}" for each in nameless]
            elif len(group) % 3 == 0:
                sensors = [""] if len(group) == 3 else range(1, len(group) // 3 + 1)
                free = [f"{kind}{sensor}_{axis}" for sensor in sensors for axis in "xyz"]
        for column, name in zip(nameless, free, strict=False):
            column.meaning = replace(column.meaning, channel=name)


def _find_clocks(
    columns: Sequence[Column], chosen: Sequence[Column], sheet: Sheet, request: Request
) -> list[Column]:
    """Beside a known clock and known sensors, another column that counts does no harm as `other`."""
    join_split_time(sheet.columns)
    kinds = {column.meaning.role for column in _having(columns, *MODEL_KINDS) if not column.meaning.loose}
    if _having(sheet.columns, "time") and kinds and (request.kind or "").lower() in ("", *kinds):
        return []
    asked = squash(request.label or "")
    free = [
        column
        for column in sheet.columns
        if column not in chosen
        and not (asked and asked in (squash(column.name), str(columns.index(column) + 1)))
    ]
    return find_counting_columns(free, bool(chosen), bool(sheet.rate_hz), request)


def settle(columns: Sequence[Column], request: Request, sheets: Sequence[Sheet] = ()) -> None:
    """Gives each column its final meaning. `sheets` says which share a clock, if not all do."""
    exact = {column.meaning.role for column in columns if not column.meaning.loose}
    for column in _having(columns, *KINDS):
        if column.meaning.loose and (column.meaning.role in exact or column.texts is not None):
            column.meaning = Meaning()
    chosen = _choose_channels(columns, request)
    sheets = sheets or [Sheet(list(columns))]
    counting = [each for sheet in sheets for each in _find_clocks(columns, chosen, sheet, request)]
    for kind in MODEL_KINDS:
        loose = [column for column in _having(columns, kind) if column.meaning.loose]
        for column in set(loose) - set(_signals(loose, kind, request)):
            column.meaning = Meaning()
    labels = _choose_labels(columns, chosen, request)
    for column in columns:
        if column is labels:
            column.meaning = Meaning("labels")
        elif column.meaning.role == "labels":
            column.meaning = _UNUSED if _looks_like_labels(column) else Meaning()
        if column.texts is not None and column.meaning.role in (*KINDS, "time", "counter"):
            column.meaning = _UNUSED
            _warn_of_numbers_in_text(column, request)
        if chosen and column not in chosen and column.meaning.role in KINDS:
            column.meaning = _UNUSED
    channels = _having(chosen or columns, *KINDS)
    if not channels:
        raise request.error(
            f"none of its columns ({listed(column.name for column in columns)}) is a channel of numbers. "
            "Name the channels with --channels."
        )
    if request.kind:
        given = chosen or [each for each in columns if each in channels or each in counting]
        _apply_kinds([each for each in given if each in channels or each in counting], counting, request)
    elif (unknown := _having(channels, "other")) and not _having(channels, *MODEL_KINDS):
        request.assume(
            f"the file does not say what kind {listed(each.name for each in unknown)} "
            f"{'are' if len(unknown) > 1 else 'is'}, and a model needs that. Say it with --kind."
        )
    _name_channels(channels, request)
