"""A chain: the operations that turn one stream's samples into features, once a step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .ops import Across, AnyOperation, Block, Drift, Gain, Resting, State, Trim
from .ops.windows import MAX_LENGTH
from .ranges import INT16, Ints, Range, require, require_within

MAX_CHANNELS = 64
MAX_NODES = 250
SAMPLES = 0  # the value that every chain starts from
SHORT_GAP_S = 0.25


@dataclass(frozen=True)
class Node:
    """Applies an operation to earlier values. Value 0 is the samples, and node `i` makes value `i + 1`."""

    operation: AnyOperation
    sources: tuple[int, ...]


@dataclass(frozen=True)
class Value:
    """What is proven about the samples or about a node's result."""

    range: Range
    channels: int
    per_step: bool


@dataclass(frozen=True)
class Chain:
    """Samples are clamped to `low`..`high`. Each `block` of them is a step, with `outputs` as features."""

    rate_hz: float
    channels: int
    low: int
    high: int
    block: int
    nodes: tuple[Node, ...] = ()
    outputs: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        require(0.1 <= self.rate_hz <= 100_000, f"a rate must be from 0.1 to 100000 Hz, not {self.rate_hz}")
        require_within("the number of channels", self.channels, 1, MAX_CHANNELS)
        require_within("the number of samples in a step", self.block, 1, MAX_LENGTH)
        require_within("the number of operations", len(self.nodes), 0, MAX_NODES)
        require(INT16.low <= self.low < self.high <= INT16.high, "samples must fit 16 bits")
        values = self.values
        for output in self.outputs:
            require_within("an output", output, 1, len(self.nodes))
            require(values[output].per_step, "a feature must come after a block")
            require(values[output].range.bits == 16, "a feature must fit 16 bits")

    @cached_property
    def values(self) -> tuple[Value, ...]:
        values = [Value(Range(self.low, self.high), self.channels, per_step=False)]
        for node in self.nodes:
            require(len(node.sources) == node.operation.arity, "an operation has the wrong number of sources")
            for source in node.sources:
                require_within("a source", source, 0, len(values) - 1)
            values.append(self._prove(node.operation, [values[source] for source in node.sources]))
        return tuple(values)

    def _prove(self, operation: AnyOperation, sources: Sequence[Value]) -> Value:
        channels, per_step = sources[0].channels, sources[0].per_step
        for other in sources[1:]:
            require(other.per_step == per_step, "an operation mixes samples with steps")
            require(other.channels in (1, channels), "an operation mixes numbers of channels")
        if isinstance(operation, Block):
            require(not per_step and operation.length == self.block, "a block must turn samples into steps")
            per_step = True
        elif isinstance(operation, Across):
            require(operation.channels == channels, f"a {operation.op} must cover every channel")
            channels = operation.results
        elif isinstance(operation, Trim):
            require(len(operation.offsets) == channels, "a gain correction needs one offset for each channel")
        elif isinstance(operation, Drift):
            require(len(operation.usual) == channels, "a drift needs a usual value for each channel")
        elif isinstance(operation, Gain | Resting):
            require(sources[1].channels == 1, "one channel must say when a gain or a rest is followed")
        return Value(operation.prove(*(source.range for source in sources)), channels, per_step)

    @property
    def step_s(self) -> float:
        return self.block / self.rate_hz

    @property
    def short_gap(self) -> int:
        """The most missed samples in a row that are bridged by repeating the last one."""
        return int(SHORT_GAP_S * self.rate_hz)

    @property
    def feature_ranges(self) -> list[Range]:
        return [self.values[out].range for out in self.outputs for _ in range(self.values[out].channels)]

    def with_outputs(self, outputs: Sequence[int]) -> "Chain":
        """This chain with these features, less the nodes that none of them needs."""
        needed = {SAMPLES, *outputs}
        for value in range(len(self.nodes), 0, -1):
            if value in needed:
                needed.update(self.nodes[value - 1].sources)
        renumbered = {old: new for new, old in enumerate(sorted(needed))}
        nodes = tuple(
            replace(node, sources=tuple(renumbered[source] for source in node.sources))
            for value, node in enumerate(self.nodes, 1)
            if value in needed
        )
        return replace(self, nodes=nodes, outputs=tuple(renumbered[output] for output in outputs))

    def run(self, states: Sequence[State], samples: Ints) -> Ints:
        """The features of each step that the next samples complete. `states` has an entry for each node."""
        results = [np.clip(samples.astype(np.int64), self.low, self.high)]
        for node, state, value in zip(self.nodes, states, self.values[1:], strict=True):
            sources = [results[source] for source in node.sources]
            nothing = np.empty((0, value.channels), dtype=np.int64)
            results.append(node.operation.run(state, *sources) if len(sources[0]) else nothing)
        return np.hstack([results[output] for output in self.outputs])


class ChainBuilder:
    """Grows a chain a node at a time, proving each, and never adds the same node twice."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    def add(self, operation: AnyOperation, *sources: int) -> int:
        node = Node(operation, sources)
        if node not in self.chain.nodes:
            self.chain = replace(self.chain, nodes=(*self.chain.nodes, node))
        return self.chain.nodes.index(node) + 1

    def __getitem__(self, value: int) -> Value:
        return self.chain.values[value]
