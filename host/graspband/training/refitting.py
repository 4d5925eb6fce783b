"""Calibrating with labels on the host: the model's own kind of classifier, fitted again and put to a test."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.calibration import FAIR_MARK, FULL_MARK, grade_of, is_better, mark_of
from graspband_codegen.classifiers import Linear
from graspband_codegen.counter import Role
from graspband_codegen.executor import count_runs, smooth_runs
from graspband_codegen.footprint import Footprint
from graspband_codegen.ranges import Ints
from graspband_codegen.verdict import Verdict

from ..errors import ModelError
from ..models.grade import Grade
from ..models.model import Exemplars, Model
from ..models.truth import grasps_in
from ..recordings import REST
from ..recordings.repetitions import cut_repetitions
from ..signals.thinning import evenly_spaced
from .estimators import fit
from .examples import Examples, Folds, TrainingRecording, examples_of
from .guarding import guard_of
from .judging import fit_verdict, outline
from .learning import SAME_KIND_MARGIN
from .lowered import Fitted, fit_within
from .tuning import score_grasps

_LEAST_S = 1.0


@dataclass(frozen=True, eq=False)
class _Calibration:
    """`halves` says of each step whether it is in an odd repetition of its movement or an even one."""

    model: Model
    trained: Exemplars
    today: TrainingRecording
    steps: Examples
    halves: Ints

    def rows(self, among: NDArray[np.bool_] | bool = True) -> tuple[NDArray[Any], Ints]:
        """The features and classes of training's examples, and of as many again of those steps."""
        classes = self.steps.classes
        own = [
            evenly_spaced(rows, count)
            for label, count in Counter(self.trained.classes).items()
            if len(rows := np.flatnonzero(self.steps.steady & among & (classes == label)))
        ]
        rows = np.concatenate([np.zeros(0, dtype=np.int64), *own])
        features = np.vstack([self.trained.features, self.steps.features[rows]])
        return features, np.append(self.trained.classes, classes[rows])

    def verdict(self, classes: Ints, among: NDArray[np.bool_] | bool = True) -> Verdict | None:
        """The model's verdict, with those of today's movements among its examples."""
        program, trained, steps = self.model.program, self.trained, self.steps
        if not program.verdict:
            return None
        decisions = smooth_runs(program.counter, classes, steps.starts)
        cut = outline(program.verdict.outliner, program.counter, decisions, steps)
        firsts = [each.first for each in cut.movements if each.whole]
        outlines, labels = cut.known(np.broadcast_to(among, len(classes))[firsts])
        repeats = max(round(len(trained.outlines) / max(len(labels), 1)), 1)
        outlines = np.vstack([trained.outlines, np.repeat(outlines, repeats, axis=0)])
        labels = np.append(trained.outline_classes, np.repeat(labels, repeats))
        return fit_verdict(program.verdict.outliner, program, outlines, labels) or program.verdict

    def mark(self, by_half: list[tuple[Ints, Verdict | None]]) -> int:
        """Each half of the repetitions is judged by its own classes and verdict.

        Counts are what matters, but two repetitions give few. So the band's mark of single steps weighs
        as much, unless a verdict overrules those steps.
        """
        program, steps = self.model.program, self.steps
        counter, grasps = program.counter, []
        for half, (classes, verdict) in enumerate(by_half):
            decisions = smooth_runs(counter, classes, steps.starts)
            movements = (
                verdict.judge(counter.roles, decisions, steps.features, steps.starts) if verdict else []
            )
            counted = count_runs(counter, decisions, steps.starts, movements)
            grasps += [grasp for grasp in counted if self.halves[grasp.first] == half]
        grasps.sort(key=lambda grasp: grasp.first)
        of_counts = round(FULL_MARK * score_grasps(grasps, counter, steps, [self.today], program.step_s).f1)
        decided = np.choose(self.halves, [classes for classes, _ in by_half])
        grasping = steps.steady & np.equal(counter.roles, Role.GRASP)[decided]
        tallies = (
            np.bincount(steps.classes[rows], minlength=len(counter.roles))
            for rows in (grasping, steps.steady)
        )
        of_steps = mark_of(counter.roles, *(each.tolist() for each in tallies))
        return of_counts if program.verdict else (of_counts + of_steps) // 2

    def held_out_mark(self) -> int:
        family, roles = self.model.training.classifier, self.model.program.counter.roles
        by_half = []
        for half in (0, 1):
            others = self.halves != half
            classes = fit(family, *self.rows(others), roles, self.trained.size).predict(self.steps.features)
            by_half.append((classes, self.verdict(classes, others)))
        return self.mark(by_half)

    def refitted(self) -> Model:
        model, (features, classes) = self.model, self.rows()
        family, room = model.training.classifier, Footprint(*model.training.room)
        draft = replace(model.program, guard=guard_of(features))
        fitted = fit_within(room, draft, family, features, classes, self.trained.size)
        program = replace(fitted.program, verdict=self.verdict(fitted.program.classify(self.steps.features)))
        return with_fitted(model, replace(fitted, program=program), family, features)


def refit(model: Model, trained: Exemplars, today: TrainingRecording) -> tuple[Model, Grade]:
    """The better of the model and its refit, with that one's grade."""
    recording, program = today.recording, model.program
    steps = examples_of([today], program.chains, model.labels, model.lag_s)
    if steps.steady.sum() * program.step_s < _LEAST_S:
        raise ModelError(f"{recording.name} is too short to calibrate with. Record about a minute.")
    names = {span.name for span in recording.labels} - {REST}
    done: Counter[str] = Counter()
    repetitions = cut_repetitions(
        sorted(span for name in names for span in grasps_in(recording, [name])), done
    )
    halves = Folds("", False, [[(start_s, number % 2) for start_s, number in repetitions]]).of(steps)
    calibration = _Calibration(model, trained, today, steps, halves)
    old = calibration.mark([(program.classify(steps.features), program.verdict)] * 2)
    if not today.truth:
        return model, Grade.UNKNOWN  # with no grasp to find, any classifier that counts nothing would win
    if min(done.values()) < 2:
        # The refit cannot be tested, so it replaces only a model that fails.
        return calibration.refitted() if old < FAIR_MARK else model, Grade.UNKNOWN
    new = calibration.held_out_mark()
    # Only a linear classifier has gone on to beat a mark that was lower than the old one's.
    if not is_better(new, old, SAME_KIND_MARGIN if isinstance(program.classifier, Linear) else 0):
        return model, Grade.of_code(grade_of(old, new))
    return calibration.refitted(), Grade.of_code(grade_of(new, old))


def with_fitted(model: Model, fitted: Fitted, family: str, features: NDArray[Any]) -> Model:
    """The model with a new program. Its exemplars stay those of training, so that errors do not pile up."""
    floating, float_agreement = fitted.floating(features)
    exemplars = model.exemplars
    if exemplars and not fitted.program.verdict:
        exemplars = replace(exemplars, outlines=(), outline_classes=())
    training = replace(
        model.training,
        classifier=family,
        agreement=fitted.agreement(features),
        float_agreement=float_agreement,
    )
    stock = floating if model.stock else None
    return replace(model, program=fitted.program, stock=stock, exemplars=exemplars, training=training)
