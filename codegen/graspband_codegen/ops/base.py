"""What every operation provides."""

from dataclasses import dataclass
from typing import Any, ClassVar

from ..ranges import Ints, Range

# What an operation carries from one chunk of samples to the next. It is empty after a restart.
State = dict[str, Any]


@dataclass(frozen=True)
class Operation:
    """One step from samples towards features, applied to every channel alike.

    Its C and MicroPython forms are the macros of the same name as its `op` in `templates/*/ops.j2`.
    """

    op: str
    arity: ClassVar[int] = 1

    def prove(self, *sources: Range) -> Range:
        """The range of the result. Raises if it, or any value on the way to it, could pass ±2³⁰."""
        raise NotImplementedError

    def run(self, state: State, *sources: Ints) -> Ints:
        """The results for the next rows, each source being (rows, channels)."""
        raise NotImplementedError

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        """What a band keeps for each channel: name -> (range, number of values)."""
        return {}

    def shared_memory(self) -> dict[str, tuple[Range, int]]:
        """What it keeps once, for all channels."""
        return {}
