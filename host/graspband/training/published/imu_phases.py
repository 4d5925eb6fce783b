"""Fitting Sheth's forest as a program, which a band runs exactly as the host does."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.signal.windows import gaussian
from sklearn.ensemble import RandomForestClassifier

from graspband_codegen import ops
from graspband_codegen.chain import SAMPLES, Chain, ChainBuilder
from graspband_codegen.classifiers import classify
from graspband_codegen.counter import Counter
from graspband_codegen.executor import smooth_runs
from graspband_codegen.footprint import footprint
from graspband_codegen.lowering import lower
from graspband_codegen.markov import COSTS_PER_NAT, MAX_COST, Markov
from graspband_codegen.ops.vectors import MAX_COMPONENT
from graspband_codegen.program import Program
from graspband_codegen.streaming import Stage

from ...errors import ModelError
from ...methods.sequences import HiddenMarkovSmoother
from ...models.model import Model, Training
from ...signals.extract import Floats
from ...signals.thinning import thinned
from ..examples import check_samples
from ..guarding import guard_of
from .method import Ints, Lesson, Mask, Method, Steps

_SIGMA, _TAPS, _WEIGHT_BITS = 2, 11, 8
_STEP_S = 0.04
_TREES, _DEPTH = 25, 10
_TRAINING_ROWS = 20000
_HEADROOM = 2  # a sample may be this many times the largest one in training
# Steps are not independent, so each counts for one of these shares of an observation.
_EVIDENCES = (1, 0.7, 0.5, 0.35, 0.25)


def _chain(lesson: Lesson) -> Chain:
    """The Gaussian filter, the mean of each step, and all seven features of that mean."""
    (wanted,) = lesson.inputs
    channels = len(wanted.channels)
    if channels % 3:
        raise ModelError(f"imu-phases needs x, y and z of each accelerometer, not {channels} channels.")
    peak = min(_HEADROOM * max(int(np.abs(piece.astype(int)).max()) for piece in lesson.pieces(0)), 32767)
    block = min(max(round(_STEP_S * wanted.rate_hz), 1), 64)
    builder = ChainBuilder(Chain(wanted.rate_hz, channels, -peak, peak, block))
    shape = gaussian(_TAPS, _SIGMA)
    weights = tuple(np.rint(shape / shape.sum() * 2**_WEIGHT_BITS).astype(int).tolist())
    # A converter of few bits keeps the precision that smoothing adds.
    shift = max((peak * sum(weights) // MAX_COMPONENT).bit_length(), 0)
    summed = builder.add(
        ops.Block(length=block), builder.add(ops.Weighted(weights=weights, shift=shift), SAMPLES)
    )
    xyz = builder.add(
        ops.Scale(shift=(builder[summed].range.peak // (MAX_COMPONENT + 1)).bit_length()), summed
    )
    outputs = [xyz, builder.add(ops.Difference(), xyz), builder.add(ops.Vectors(channels=channels), xyz)]
    return builder.chain.with_outputs(outputs)


def _costs(probabilities: Floats, weight: float = 1) -> tuple[tuple[int, ...], ...]:
    costs = np.minimum(np.rint(-weight * COSTS_PER_NAT * np.log(probabilities)), MAX_COST)
    return tuple(map(tuple, costs.astype(int).tolist()))


class ImuPhasesMethod(Method):
    KINDS = ("acc",)
    FEATURES = "xyz,xyz_1d,mag,mag_1d,cang,dir,pr"
    CLASSIFIER = "forest"

    def __init__(self, lesson: Lesson) -> None:
        super().__init__(lesson)
        self._chain = chain = _chain(lesson)
        self.stages = (Stage.of(chain),)
        self.window_s = (_TAPS + 2 * chain.block) / chain.rate_hz
        self.lag_s = (_TAPS // 2 + (chain.block - 1) / 2) / chain.rate_hz
        self._leaves = 2**_DEPTH

    def _forest(self, steps: Steps, training: Mask) -> Any:
        # Each class keeps a few rows, however the rows are thinned, so that the forest knows them all.
        firsts = np.flatnonzero(training)[np.unique(steps.classes[training], return_index=True)[1]]
        chosen = np.union1d(thinned(np.flatnonzero(training), _TRAINING_ROWS), firsts)
        forest = RandomForestClassifier(_TREES, max_depth=_DEPTH, max_leaf_nodes=self._leaves, random_state=0)
        return forest.fit(steps.features[chosen], steps.classes[chosen])

    def _program(self, forest: Any, steps: Steps, counter: Counter) -> Program:
        classifier = lower(forest, self._chain.feature_ranges)
        return Program((self._chain,), classifier, counter, self.lesson.labels, guard_of(steps.features))

    def prepare(self, steps: Steps, folds: Ints) -> None:
        """Finds how many leaves a tree may have on the band."""
        labels, room = self.lesson.labels, self.lesson.room
        if absent := [label for index, label in enumerate(labels) if index not in steps.classes]:
            raise ModelError(
                f"{absent[0]!r} never lasts a whole step of {self._chain.step_s:.2g} s. Leave it out."
            )
        any_costs = ((0,) * len(labels),) * len(labels)
        counter = Counter(tuple(self.lesson.roles.values()), markov=Markov(any_costs, any_costs))
        while True:
            self._whole = self._forest(steps, steps.classes >= 0)
            needed = footprint(self._program(self._whole, steps, counter))
            if needed.fits(room):
                return
            if self._leaves <= 2 or needed.ram_bytes > room.ram_bytes:
                raise ModelError(
                    f"imu-phases needs {needed.flash_bytes} bytes of flash and {needed.ram_bytes} of RAM, "
                    f"and the board has {room.flash_bytes} and {room.ram_bytes}. Name a larger board with "
                    "--board."
                )
            most = max(tree.get_n_leaves() for tree in self._whole.estimators_)
            self._leaves = max(int(most * min(0.9, room.flash_bytes / needed.flash_bytes)), 2)

    def fit(self, steps: Steps, training: Mask) -> Any:
        return self._whole if np.array_equal(training, steps.classes >= 0) else self._forest(steps, training)

    def classify(self, fitted: Any, steps: Steps, test: Mask) -> Ints:
        return np.asarray(fitted.predict(steps.features[test]))

    def smoothing(self, steps: Steps, held_out_classes: Ints) -> Counter:
        """Transitions are counted in the labels, and emissions in the forest's answers on held-out steps."""
        known, count = steps.classes >= 0, len(self.lesson.labels)
        transitions = HiddenMarkovSmoother().fit(steps.classes[run] for run in steps.runs(known)).transitions_
        confusion = np.ones((count, count))
        np.add.at(confusion, (held_out_classes[known], steps.classes[known]), 1)
        emissions = confusion / confusion.sum(axis=0)
        counters = [
            Counter(
                tuple(self.lesson.roles.values()),
                markov=Markov(_costs(transitions.T), _costs(emissions, share)),
            )
            for share in _EVIDENCES
        ]
        return max(
            counters,
            key=lambda each: np.sum(smooth_runs(each, held_out_classes, steps.starts) == steps.classes),
        )

    def model(self, fitted: Any, steps: Steps, counter: Counter, training: Training) -> Model:
        program, lesson = self._program(fitted, steps, counter), self.lesson
        agreement = float(
            np.mean(classify(program.classifier, steps.features) == fitted.predict(steps.features))
        )
        check = check_samples(lesson.recordings, lesson.inputs)
        return Model(program, lesson.inputs, self.lag_s, replace(training, agreement=agreement), check)
