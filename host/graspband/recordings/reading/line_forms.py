"""Working out from a log's first lines which kinds of line it has, and how they make up samples."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import filterfalse, groupby, pairwise

import numpy as np

from ...kinds import MOTION_KINDS
from .cells import is_blank, is_boot_message, is_number, is_stamp, split
from .line_places import Place, Places, find_places, heading_in, required_names
from .line_values import Doubt, Slot, meaning_of
from .names import Meaning, squash, understand
from .roles import natural_order

# A kind of line that is rarer than this, beside the commonest, is a message and not a sample.
_RAREST = 0.02
# One that has only some of another's values may be that line cut short, so it must be commoner.
_RAREST_IF_SIMILAR = 0.1
# Lines that make up one sample come equally often, but for the few that were lost.
_UNEVEN = 0.1
_MOST_LINES_IN_SAMPLE = 64


@dataclass(frozen=True)
class Device:
    """One source of samples. `name` is empty if lines carry no id. `texts` are the fields that hold words."""

    name: str
    fields: tuple[str, ...]
    meanings: tuple[Meaning, ...]
    texts: frozenset[int]
    stamps: frozenset[int]
    named: bool


@dataclass
class LineKind:
    """The `step`-th of the `steps` lines of a sample. Its slots are its device's fields from `first` on."""

    place: Place
    slots: list[Slot]
    doubt: Doubt | None
    seen: list[int] = field(default_factory=list)
    cells: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    device: int = 0
    first: int = 0
    step: int = 0
    steps: int = 1

    def fits(self, slots: Sequence[Slot]) -> bool:
        """A named value may be absent. A list may not be short, since its values would shift."""
        own, given = {slot.name for slot in self.slots}, {slot.name for slot in slots}
        listed = {slot.name for slot in self.slots if slot.listed and not slot.is_text}
        return listed <= given and required_names(slots) <= own


def _kinds(lines: Sequence[str], places: Places) -> list[LineKind]:
    """The kinds of line that keep coming, in the order in which they first do."""
    exact: dict[tuple[Place, frozenset[str]], LineKind] = {}
    for index, line in enumerate(lines):
        if not is_boot_message(line) and (found := places.read(line)):
            place, pattern, values = found
            kind = exact.setdefault(
                (place, required_names(pattern.slots)), LineKind(place, [], pattern.doubt)
            )
            kind.seen.append(index)
            for slot, cell in zip(pattern.slots, values, strict=True):
                if slot.name not in kind.cells:
                    kind.slots.append(slot)
                kind.cells[slot.name].append(cell)
    # Boot messages repeat too, but they stop.
    lasting = [kind for kind in exact.values() if 4 * kind.seen[-1] >= 3 * (len(lines) - 1) - 8]
    most = max((len(kind.seen) for kind in lasting), default=0)
    lasting = [kind for kind in lasting if len(kind.seen) >= max(min(3, most), 2, _RAREST * most)]
    kinds: list[LineKind] = []
    for kind in sorted(lasting, key=lambda kind: -len(kind.slots))[: 4 * _MOST_LINES_IN_SAMPLE]:
        names = required_names(kind.slots)
        similar = [
            each for each in lasting if each.place == kind.place and names & required_names(each.slots)
        ]
        commonest = max(similar, key=lambda each: len(each.seen))
        if longer := next((each for each in kinds if each in similar and each.fits(kind.slots)), None):
            longer.seen = sorted(longer.seen + kind.seen)
        elif len(kind.seen) >= _RAREST_IF_SIMILAR * len(commonest.seen) or kind.fits(commonest.slots):
            kinds.append(kind)
    return sorted(kinds, key=lambda kind: kind.seen[0])


def _take_turns(one: LineKind, other: LineKind) -> bool:
    """Whether two kinds of line are parts of one sample."""
    if one.place.tag != other.place.tag:
        return False
    if one.place == other.place and required_names(one.slots) & required_names(other.slots):
        return False
    turns = [which for _, which in sorted([*((at, 0) for at in one.seen), *((at, 1) for at in other.seen)])]
    return sum(before == after for before, after in pairwise(turns)) <= 1 + _UNEVEN * len(turns)


def _in_order(kinds: list[LineKind], lines: Sequence[str]) -> list[LineKind]:
    """A log may begin in the middle of a sample. A blank line or a numbering shows where one starts."""

    def is_break(at: int) -> bool:
        return at >= 0 and not any(map(str.isalnum, lines[at]))

    def breaks(kind: LineKind) -> float:
        return sum(is_break(at - 1 - bool(at and heading_in(lines[at - 1]))) for at in kind.seen) / len(
            kind.seen
        )

    after = {at: kind for kind in kinds for at in kind.seen}
    sequence = [after[at] for at in sorted(after)]
    rounds = (sequence[at : at + len(kinds)] for at in range(len(sequence)))
    cycle = next((each for each in rounds if len(set(map(id, each))) == len(kinds)), kinds)
    starts = [kind for kind in cycle if breaks(kind) > 0.5]
    names = [_full_name(kind.place, kind.slots[0].name) for kind in cycle]
    start = 0
    if len(starts) == 1:
        start = cycle.index(starts[0])
    elif len({re.sub(r"\d+|[xyz]$", "", squash(name)) for name in names}) == 1:
        start = names.index(min(names, key=natural_order))
    return cycle[start:] + cycle[:start]


def _full_name(place: Place, name: str) -> str:
    return f"{place.heading} {name}".strip() + f"{'_' * name[-1].isdigit()}{place.repeat}" * bool(
        place.repeat
    )


def _named_by(header: Sequence[str], slots: Sequence[Slot]) -> list[Slot] | None:
    """The slots under the names of a line above them, which may name each value or each list."""
    if len(header) == len(slots):
        return [
            slot._replace(name=name, meaning=understand(name))
            for slot, name in zip(slots, header, strict=True)
        ]
    if len(header) != max(slot.item for slot in slots) + 1:
        return None
    named = []
    for item, group in groupby(slots, key=lambda slot: slot.item):
        own = list(group)
        is_axes = len(own) == 3 and understand(header[item]).role in MOTION_KINDS
        for number, slot in enumerate(own, 1):
            ending = f" {'xyz'[number - 1]}" if is_axes else str(number) * (len(own) > 1)
            name = f"{header[item]} {slot.name}" if slot.key and len(own) > 1 else header[item] + ending
            named.append(slot._replace(name=name, meaning=meaning_of(name, slot.key)))
    return named


def _header(above: Sequence[str], slots: Sequence[Slot]) -> list[Slot] | None:
    for line in filterfalse(is_boot_message, reversed(above[-5:])):
        for separator in ",;\t ":
            names = [name.strip(" '\"[]()#") for name in split(line, separator)]
            is_names = len(names) > 1 and all(names) and not any(map(is_number, names))
            is_prose = separator == " " and all(understand(name) == Meaning() for name in names)
            if is_names and not is_prose and (named := _named_by(names, slots)):
                return named
    return None


def _device(kinds: list[LineKind], number: int, lines: Sequence[str], tag: str | None) -> Device:
    slots: list[Slot] = []
    cells: list[list[str]] = []
    for step, kind in enumerate(kinds):
        kind.device, kind.first, kind.step, kind.steps = number, len(slots), step, len(kinds)
        of_sensor = understand(kind.place.heading).role in MOTION_KINDS and len(kind.slots) == 3
        for at, slot in enumerate(kind.slots):
            name = _full_name(kind.place, "xyz"[at] if of_sensor and not slot.key else slot.name)
            meaning = slot.meaning if name == slot.name else meaning_of(name, slot.key)
            meaning = slot.meaning if meaning == Meaning() and not kind.place.repeat else meaning
            slots.append(slot._replace(name=name, meaning=Meaning("unused") if slot.name == tag else meaning))
            cells.append([cell for cell in kind.cells[slot.name] if not is_blank(cell)])
    named = any(slot.key for slot in slots) or bool(kinds[0].place.heading)
    if not all(slot.key for slot in slots) and (by_header := _header(lines[: kinds[0].seen[0]], slots)):
        slots, named = by_header, True
    stamps = {at for at, own in enumerate(cells) if 2 * sum(map(is_stamp, own)) > len(own)}
    texts = {at for at, own in enumerate(cells) if 2 * sum(map(is_number, own)) < len(own)} - stamps
    meanings = [slot.meaning for slot in slots]
    for at, meaning in enumerate(meanings):
        if at in stamps:
            meanings[at] = Meaning("time", unit_s=1.0, loose=meaning.role != "time")
        elif meaning.role in ("labels", "repetition", "trial", "unused") and not meaning.loose:
            texts.add(at)
    name = kinds[0].place.tag
    name = f"{tag} {name}" if is_number(name) else name
    fields = tuple(slot.name for slot in slots)
    return Device(name, fields, tuple(meanings), frozenset(texts), frozenset(stamps), named)


def find_kinds(lines: Sequence[str]) -> tuple[Places, list[LineKind], tuple[Device, ...]]:
    """How to place a line, the kinds of line, and the devices that they belong to. `lines` have no prefix."""
    places = find_places(lines)
    samples: list[list[LineKind]] = []
    for kind in _kinds(lines, places.afresh()):
        together = (each for each in samples if all(_take_turns(kind, other) for other in each))
        if (sample := next(together, None)) is None:
            samples.append([kind])
        else:
            sample.append(kind)

    def has_numbers(sample: list[LineKind]) -> bool:
        return any(is_number(cells[-1]) for kind in sample for cells in kind.cells.values())

    samples = [_in_order(sample, lines) for sample in samples if has_numbers(sample)]
    samples.sort(key=lambda sample: (natural_order(sample[0].place.tag), -round(np.log(len(sample[0].seen)))))
    devices = tuple(_device(sample, number, lines, places.tag) for number, sample in enumerate(samples))
    return places, [kind for sample in samples for kind in sample], devices
