"""Lays a chain out as loops over channels, so that most values live in a register and never in an array."""

from dataclasses import dataclass, field
from itertools import accumulate

from ..chain import SAMPLES, Chain
from ..ops import Across, AnyOperation, Block, Scale, Trim
from ..program import Program
from ..ranges import Range


@dataclass
class Statement:
    """One node inside a loop whose channel is `c`. The names are valid in both C and MicroPython."""

    operation: AnyOperation
    result: str
    range: Range
    sources: list[str]
    source_range: Range  # of the first
    state: str  # the prefix of its arrays
    fresh: str  # true for the first row after a restart
    first_trim: int
    stores: list[str] = field(default_factory=list)


@dataclass
class Loop:
    channels: int
    statements: list[Statement] = field(default_factory=list)


@dataclass(frozen=True)
class Array:
    name: str
    range: Range
    length: int

    @property
    def size_bytes(self) -> int:
        return self.length * self.range.bits // 8


@dataclass
class Schedule:
    """`state` outlives a call; `scratch` carries a value from one loop to another."""

    chain: Chain
    name: str
    per_sample: list[Loop] = field(default_factory=list)
    per_step: list[Loop] = field(default_factory=list)
    state: list[Array] = field(default_factory=list)
    scratch: list[Array] = field(default_factory=list)

    @property
    def statements(self) -> list[Statement]:
        return [statement for loop in self.per_sample + self.per_step for statement in loop.statements]


def schedule(program: Program) -> list[Schedule]:
    schedules, first_feature, first_trim = [], 0, 0
    for stream, chain in enumerate(program.chains):
        scheduler = _Scheduler(chain, f"s{stream}", first_trim)
        schedules.append(scheduler.run(first_feature))
        first_feature += len(chain.feature_ranges)
        first_trim = scheduler.next_trim
    return schedules


class _Scheduler:
    def __init__(self, chain: Chain, name: str, first_trim: int) -> None:
        self.chain, self.next_trim = chain, first_trim
        self.plan = Schedule(chain, name)
        self.plan.state.append(Array(f"{name}_last", chain.values[SAMPLES].range, chain.channels))
        self.placed: dict[int, tuple[Loop, Statement]] = {}

    def run(self, first_feature: int) -> Schedule:
        for value in range(1, len(self.chain.values)):
            self._place(value)
        widths = [self.chain.values[output].channels for output in self.chain.outputs]
        for output, offset in zip(
            self.chain.outputs, accumulate(widths, initial=first_feature), strict=False
        ):
            self._output(output, offset)
        return self.plan

    def _loop(self, per_step: bool, channels: int, sources: tuple[int, ...]) -> Loop:
        loops = self.plan.per_step if per_step else self.plan.per_sample
        awaits_loop = any(
            isinstance(statement.operation, Across) and loops and loop is loops[-1]
            for loop, statement in (self.placed[source] for source in sources if source != SAMPLES)
        )
        if not loops or loops[-1].channels != channels or awaits_loop:
            loops.append(Loop(channels))
        return loops[-1]

    def _place(self, value: int) -> None:
        node = self.chain.nodes[value - 1]
        source = self.chain.values[node.sources[0]]
        loop = self._loop(source.per_step, source.channels, node.sources)
        statement = Statement(
            operation=node.operation,
            result=f"v{value}",
            range=self.chain.values[value].range,
            sources=[self._read(source, loop) for source in node.sources],
            source_range=source.range,
            state=f"{self.plan.name}_{value}",
            fresh=f"{self.plan.name}_{'first_step' if source.per_step else 'first_sample'}",
            first_trim=self.next_trim,
        )
        for name, (kept, count) in node.operation.memory(source.range).items():
            self.plan.state.append(Array(f"{statement.state}_{name}", kept, count * source.channels))
        for name, (kept, count) in node.operation.shared_memory().items():
            self.plan.state.append(Array(f"{statement.state}_{name}", kept, count))
        if isinstance(node.operation, Across):
            self.plan.scratch.append(Array(statement.state, statement.range, node.operation.results))
        if isinstance(node.operation, Trim):
            self.next_trim += source.channels
        loop.statements.append(statement)
        self.placed[value] = loop, statement

    def _read(self, value: int, reader: Loop) -> str:
        channels = self.chain.values[value].channels
        index = "c" if channels > 1 else "0"
        if value == SAMPLES:
            return f"{self.plan.name}_last[{index}]"
        loop, statement = self.placed[value]
        if isinstance(statement.operation, Block):
            return f"{statement.state}_sum[{index}]"
        if isinstance(statement.operation, Across):
            return f"{statement.state}[{index}]"
        if loop is reader:
            return statement.result
        if f"{statement.state}[c]" not in statement.stores:
            statement.stores.append(f"{statement.state}[c]")
            self.plan.scratch.append(Array(statement.state, statement.range, channels))
        return f"{statement.state}[{index}]"

    def _output(self, value: int, offset: int) -> None:
        _, statement = self.placed[value]
        if isinstance(statement.operation, Block | Across):
            # These are whole only after their loop, so a later one copies them.
            loop = self._loop(True, self.chain.values[value].channels, (value,))
            sources = [self._read(value, loop)]
            statement = Statement(
                Scale(), f"out{offset}", statement.range, sources, statement.range, "", "", 0
            )
            loop.statements.append(statement)
        statement.stores.append(f"features[{offset} + c]")
