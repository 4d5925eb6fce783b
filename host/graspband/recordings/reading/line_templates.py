"""A quick way through a log's lines, most of which differ from an earlier one only in their numbers."""

import re
from collections import Counter
from typing import NamedTuple

from .line_values import NUMBER, Pattern, number_spans, values_in

# Compiling a template costs as much as taking some dozens of lines apart, so it must keep coming first.
_WORTH_COMPILING = 20
_MOST_TEMPLATES, _MOST_COUNTED, _LONGEST_LINE = 64, 4096, 2000


class _Template(NamedTuple):
    """`cells` are the line's values, of which those at `numbers` are the expression's groups."""

    expression: re.Pattern[str]
    pattern: Pattern
    cells: list[str]
    numbers: list[int]


class LineTemplates:
    """Gives what `values_in` gives, several times faster."""

    def __init__(self) -> None:
        self._templates: list[_Template] = []
        self._seen: Counter[tuple[Pattern, tuple[str, ...]]] = Counter()

    def values_in(self, line: str) -> tuple[Pattern, list[str]]:
        for expression, pattern, cells, numbers in self._templates:
            if found := expression.fullmatch(line):
                if len(numbers) == len(cells):
                    return pattern, list(found.groups())
                values = cells.copy()
                for at, number in zip(numbers, found.groups(), strict=True):
                    values[at] = number
                return pattern, values
        pattern, values = values_in(line)
        self._note(line, pattern, values)
        return pattern, values

    def _note(self, line: str, pattern: Pattern, values: list[str]) -> None:
        if len(self._seen) > _MOST_COUNTED:
            self._seen.clear()
        numbers = [at for at, slot in enumerate(pattern.slots) if not slot.is_text]
        key = pattern, tuple(value for slot, value in zip(pattern.slots, values, strict=True) if slot.is_text)
        self._seen[key] += 1
        if self._seen[key] != _WORTH_COMPILING or not numbers or len(line) > _LONGEST_LINE:
            return
        spans = number_spans(line)
        if [line[start:end] for start, end in spans] == [values[at] for at in numbers]:
            edges = [0, *(edge for span in spans for edge in span), len(line)]
            words = (re.escape(line[start:end]) for start, end in zip(edges[::2], edges[1::2], strict=True))
            expression = re.compile(rf"(?<![\w.^])({NUMBER})".join(words))
            self._templates = [_Template(expression, pattern, values, numbers), *self._templates][
                :_MOST_TEMPLATES
            ]
