"""Labels as people type them, and as spreadsheets keep them."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from .recording import REST, Recording, Span

_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_UNSEEN = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
# Times in files are rounded, so a mark may outlast another by this much without meaning to.
_ROUNDING_S = 1e-4
_NO_LABEL = frozenset({"nan", "n/a", "#n/a", "<na>", "<undefined>"})


def as_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula. `from_cell` undoes it."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def from_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def tidy(text: str) -> str:
    """A name without stray spaces and unseen characters. 7.0 is 7, and a spreadsheet's blank is empty."""
    text = " ".join(unicodedata.normalize("NFC", _UNSEEN.sub("", text)).split())
    return "" if text.lower() in _NO_LABEL else re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def label_key(label: str) -> str:
    """Equal for two spellings of one label."""
    return unicodedata.normalize("NFKC", tidy(label)).casefold().removesuffix(".")


def joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    """The spans that have a name, with neighbours of one name made one."""
    result: list[Span] = []
    for span in spans:
        if result and result[-1][1:] == (span.start_s, span.name):
            result[-1] = result[-1]._replace(end_s=span.end_s)
        elif span.name:
            result.append(span)
    return tuple(result)


def _renamed(spans: Sequence[Span], names: dict[str, str]) -> tuple[Span, ...]:
    if all(old == new for old, new in names.items()):
        return tuple(spans)
    renamed = tuple(Span(start_s, end_s, names[name]) for start_s, end_s, name in spans)
    return renamed if len(set(names.values()) - {""}) == len(names) else joined(renamed)


def one_spelling(spans: Sequence[Span], rest: str | None) -> tuple[Span, ...]:
    """Each label in one spelling: lower case if the file has that, or else the one that it uses longest."""
    seconds: dict[str, float] = defaultdict(float)
    for start_s, end_s, name in spans:
        seconds[name] += end_s - start_s
    chosen = {REST: REST} | ({label_key(rest): REST} if rest else {})
    for name in sorted(seconds, key=lambda name: (not name.islower(), -seconds[name])):
        chosen.setdefault(label_key(name), tidy(name))
    return _renamed(spans, {name: chosen[label_key(name)] for name in seconds})


def respell(recording: Recording, labels: Iterable[str]) -> Recording:
    """The recording with its labels spelt as these are, such as a model's or another recording's."""
    known = {label_key(label): label for label in labels}
    names = {name: known.get(label_key(name), name) for name in recording.label_seconds()}
    return replace(recording, labels=_renamed(recording.labels, names))


def spans_of_marks(marks: Iterable[tuple[float, float | None, str]], end_s: float) -> tuple[Span, ...]:
    """Spans from (start, duration, text). One without a duration ends at the next.

    A mark inside another interrupts it, and the outer one then goes on.
    """
    ordered = sorted(marks, key=lambda mark: (mark[0], -(mark[1] or math.inf)))
    spans: list[Span] = []
    open_marks: list[tuple[float, str]] = []  # the end and text of each, with the innermost last
    for (start_s, duration_s, text), (next_s, _, _) in pairwise([*ordered, (end_s, None, "")]):
        open_marks.append((start_s + duration_s if duration_s else next_s, text))
        at_s, until_s, least_s = max(start_s, 0.0), min(next_s, end_s), 0.0
        while open_marks:
            stop_s, name = open_marks[-1]
            if min(stop_s, until_s) > at_s + least_s:
                spans.append(Span(at_s, min(stop_s, until_s), name))
            if stop_s > next_s:
                break
            at_s, least_s = max(at_s, open_marks.pop()[0]), _ROUNDING_S
    return tuple(spans)
