"""Where a line stands in a log: under which heading, from which device, and after how many like it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from .cells import is_number
from .devices import MAX_DEVICES, takes_turns
from .line_templates import LineTemplates
from .line_values import Pattern, Slot, values_in
from .names import Meaning, understand

# Words and perhaps a unit. A number after them is a value, unless a colon or a rule follows it.
_HEADING = re.compile(
    r"\W{0,40}?((?:[^\W\d]\w{0,30}+[ /'\"]?){1,5}?(?:\([^\d()][^()]{0,12}\))?"
    r"(?:\d\d?(?= ?[-:=*\]]))?)[^\w(]{0,40}"
)


class Place(NamedTuple):
    """What a line's own names do not say: the heading above it, its device's id, and which repeat it is."""

    heading: str = ""
    tag: str = ""
    repeat: int = 0


def required_names(slots: Iterable[Slot]) -> frozenset[str]:
    """Words without a name are remarks, which may come and go."""
    return frozenset(slot.name for slot in slots if slot.key or not slot.is_text)


@lru_cache(maxsize=1024)
def _names_of(pattern: Pattern) -> frozenset[str]:
    return required_names(pattern.slots)


def heading_in(line: str) -> str:
    """The words of a line such as `Gyroscope:` or `--- Sensor 2 ---`."""
    found = _HEADING.fullmatch(line) if len(line) < 80 else None
    return found[1].strip(" \"'") if found else ""


@dataclass
class Places:
    """Follows a log line by line, and says each line's place."""

    headings: frozenset[str] = frozenset()
    headed: frozenset[frozenset[str]] = frozenset()
    repeated: frozenset[frozenset[str]] = frozenset()
    tag: str | None = None
    heading: str = ""
    _repeats: Counter[frozenset[str]] = field(default_factory=Counter)
    _templates: LineTemplates = field(default_factory=LineTemplates)

    def afresh(self) -> "Places":
        return replace(self, heading="", _repeats=Counter())

    def read(self, line: str) -> tuple[Place, Pattern, list[str]] | None:
        """None for a line without values."""
        if self.headings and (heading := heading_in(line)) in self.headings:
            self.heading = heading
        else:
            pattern, values = self._templates.values_in(line)
            if names := _names_of(pattern):
                tags = (
                    cell for slot, cell in zip(pattern.slots, values, strict=True) if slot.name == self.tag
                )
                if names in self.repeated:
                    self._repeats[names] += 1
                heading = self.heading if names in self.headed else ""
                return (
                    Place(heading, next(tags, "") if self.tag else "", self._repeats[names]),
                    pattern,
                    values,
                )
        self._repeats.clear()
        return None


def find_places(lines: Sequence[str]) -> Places:
    counts = Counter(filter(None, map(heading_in, lines)))
    headings = frozenset(text for text, count in counts.items() if count >= max(3, len(lines) / 100))
    places = Places(headings)
    order: list[frozenset[str]] = []
    above: dict[frozenset[str], Counter[str]] = defaultdict(Counter)
    cells: dict[tuple[str, str, bool], list[str]] = defaultdict(list)
    for line in lines:
        found = places.read(line)
        order.append(required_names(found[1].slots) if found else frozenset())
        if found:
            above[order[-1]][places.heading] += 1
            for slot, cell in zip(found[1].slots, found[2], strict=True):
                if slot.is_text or not slot.listed:
                    cells[slot.name, slot.key, slot.is_text].append(cell)

    def needs_heading(names: frozenset[str]) -> bool:
        usual = [text for text, count in above[names].items() if text and count >= 3]
        is_bare = all(re.fullmatch(r"[xyzXYZ]\d?|column\d+", name) for name in names)
        return len(usual) > 1 or (is_bare and any(understand(text) != Meaning() for text in usual))

    headed = frozenset(filter(needs_heading, above))
    # The same line several times over, and then a blank line or a rule: one line for each sensor.
    runs = [(names, len(list(run))) for names, run in groupby(order)]
    lengths: dict[frozenset[str], list[int]] = defaultdict(list)
    for (before, _), (names, length) in pairwise(runs):
        lengths[names].append(0 if before else length)
    repeated = set()
    for names, found_lengths in lengths.items():
        [(length, count)] = Counter(found_lengths).most_common(1)
        has_clock = any(understand(name).role in ("time", "counter") for name in names)
        if (
            names
            and 1 < length <= MAX_DEVICES
            and count >= max(3, 0.7 * len(found_lengths))
            and not has_clock
        ):
            repeated.add(names)
    tags = (
        name
        for (name, key, is_text), values in cells.items()
        if 2 * len(values) > sum(map(bool, order))
        and (key or name == "text1")
        and takes_turns(key, np.array(values), is_text and not any(map(is_number, values)))
        and (key or _leads(lines))
    )
    return Places(headings, headed, frozenset(repeated), next(tags, None))


def _leads(lines: Sequence[str]) -> bool:
    """Whether words come before a line's last number. After it, they are a label or a remark."""
    patterns = [values_in(line)[0] for line in lines[-20:]]
    return 2 * sum(bool(each.slots) and not each.slots[-1].is_text for each in patterns) > len(patterns)
