"""The program: the one description of a model that all three executors run."""

import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .chain import Chain
from .classifiers import MAX_CLASSES, MAX_FEATURES, Classifier, Linear, classify
from .counter import Counter
from .learner import Learner
from .ops import Trim
from .ranges import Ints, Range, require, require_within
from .verdict import Verdict

MAX_STREAMS = 8


@dataclass(frozen=True)
class Guard:
    """A step is doubtful when more than `tolerated` features lie outside the bounds seen in training."""

    bounds: tuple[tuple[int, int], ...]
    tolerated: int

    def doubts(self, features: Ints) -> NDArray[np.bool_]:
        low, high = np.array(self.bounds, dtype=np.int16).T
        doubtful: NDArray[np.bool_] = ((features < low) | (features > high)).sum(axis=1) > self.tolerated
        return doubtful


@dataclass(frozen=True)
class Program:
    """Chains, one for each stream, then a classifier and a counter. Making one proves its ranges.

    Each step of the first chain gives a decision, from its features and the latest ones of the others.
    """

    chains: tuple[Chain, ...]
    classifier: Classifier
    counter: Counter
    labels: tuple[str, ...]
    guard: Guard | None = None
    verdict: Verdict | None = None
    learner: Learner | None = None

    def __post_init__(self) -> None:
        require_within("the number of streams", len(self.chains), 1, MAX_STREAMS)
        require(all(chain.outputs for chain in self.chains), "every stream must give a feature")
        features = self.feature_ranges
        require_within("the number of features", len(features), 1, MAX_FEATURES)
        require_within("the number of labels", len(self.labels), 2, MAX_CLASSES)
        require(len(set(self.labels)) == len(self.labels), "two labels are the same")
        require(
            self.classifier.classes == len(self.counter.roles) == len(self.labels),
            "the labels, the classifier and the counter differ in their number of classes",
        )
        self.classifier.prove(features)
        if self.verdict:
            self.verdict.prove(features)
        if self.learner:
            require(not self.counter.markov, "a program cannot have both a learner and a Markov model")
            self.learner.prove(features, len(self.labels))
        if self.guard:
            require(len(self.guard.bounds) == len(features), "a guard needs bounds for each feature")
            require_within("a guard's tolerance", self.guard.tolerated, 0, len(features))
            require(all(Range(*ends).bits == 16 for ends in self.guard.bounds), "a guard must fit 16 bits")

    @property
    def feature_ranges(self) -> list[Range]:
        return [feature for chain in self.chains for feature in chain.feature_ranges]

    @property
    def step_s(self) -> float:
        return self.chains[0].step_s

    def classify(self, features: NDArray[Any]) -> Ints:
        """The class of each step, before smoothing."""
        return classify(self.classifier, features)

    def doubts(self, features: NDArray[Any]) -> NDArray[np.bool_]:
        return self.guard.doubts(features) if self.guard else np.zeros(len(features), dtype=bool)

    def with_learned(self, classifier: Linear) -> "Program":
        """As a band runs once it has learned that classifier. A verdict suits only the old one."""
        return replace(self, classifier=classifier, verdict=None)

    @property
    def trims(self) -> tuple[int, ...]:
        """The numbers that a band can change without being flashed, in the order that it knows them."""
        operations = (node.operation for chain in self.chains for node in chain.nodes)
        return tuple(offset for trim in operations if isinstance(trim, Trim) for offset in trim.offsets)

    def with_trims(self, trims: tuple[int, ...]) -> "Program":
        require(
            len(trims) == len(self.trims),
            f"this program has {len(self.trims)} gain corrections, not {len(trims)}",
        )
        remaining = iter(trims)
        chains = []
        for chain in self.chains:
            nodes = tuple(
                replace(node, operation=Trim(offsets=tuple(next(remaining) for _ in node.operation.offsets)))
                if isinstance(node.operation, Trim)
                else node
                for node in chain.nodes
            )
            chains.append(replace(chain, nodes=nodes))
        return replace(self, chains=tuple(chains))

    @property
    def checksum(self) -> int:
        """30 bits that name this program, whatever its trims."""
        from pydantic import TypeAdapter

        # A band that was flashed with a model of an earlier format version must still know its name.
        absent: dict[str, Any] = {part: True for part in ("verdict", "learner") if not getattr(self, part)}
        absent |= {} if self.counter.markov else {"counter": {"markov"}}
        untrimmed = self.with_trims((0,) * len(self.trims))
        return zlib.crc32(TypeAdapter(Program).dump_json(untrimmed, exclude=absent)) >> 2
