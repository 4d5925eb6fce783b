"""Trying each set of features with each classifier, by grouped cross-validation on event F1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.classifiers import Linear
from graspband_codegen.counter import Counter, Role
from graspband_codegen.executor import smooth_runs
from graspband_codegen.footprint import Footprint
from graspband_codegen.program import Program

from ..errors import ModelError
from .estimators import FULL_SIZE, fit
from .examples import Examples, Folds, TrainingRecording, examples_of
from .guarding import guard_of
from .judging import Outlined, cross_judge, fit_verdict, outline, outliner_for
from .lowered import Fitted, TooLargeError, fit_within
from .recipes import Recipe, realigned, suits_trees, suits_verdict
from .tuning import Tuned, chance, counters, tolerance, tune

# A verdict delays the count to the release and needs rest between movements, so votes that do well stay.
VOTES_SUFFICE_F1 = 0.95
MANY_GRASPS = 40  # trees and a verdict need about that many to learn more than the repetitions themselves


@dataclass(frozen=True, eq=False)
class Prepared:
    """A recipe's examples, the counters to try on them, and a program that lacks only its classifier.

    `folds` gives each step's fold, and `without` the features of a band that has not seen that fold.
    """

    recipe: Recipe
    recordings: list[TrainingRecording]
    examples: Examples
    counters: list[Counter]
    draft: Program
    folds: NDArray[np.int64]
    without: dict[int, NDArray[np.int16]]


@dataclass(frozen=True, eq=False)
class Candidate:
    prepared: Prepared
    family: str
    room: Footprint
    fitted: Fitted
    tuned: Tuned
    outlined: Outlined | None = None  # the movements that its verdict learned from


def _prepare(
    recipe: Recipe, all_recordings: Sequence[TrainingRecording], roles: dict[str, Role], folds: Folds
) -> Prepared:
    recordings = [labelled.reading(recipe.streams) for labelled in all_recordings]
    examples = examples_of(recordings, recipe.chains, list(roles), recipe.lag_s)
    learned = np.unique(examples.classes[examples.steady])
    if brief := [label for index, label in enumerate(roles) if index not in learned]:
        raise ModelError(f"the label {brief[0]!r} is too brief to learn. Record it for longer, or remove it.")
    grid = counters(tuple(roles.values()), recordings, recipe.chains[0].step_s)
    blank, rivals = (0,) * examples.features.shape[1], len(roles) - 1
    undecided = Linear(weights=(blank,) * rivals, biases=(0,) * rivals, shifts=blank)
    draft = Program(recipe.chains, undecided, grid[0], tuple(roles), guard_of(examples.features))
    step_folds, without = folds.of(examples), {}
    for fold in np.unique(step_folds).tolist():
        others = [
            labelled for labelled, parts in zip(recordings, folds.parts, strict=True) if parts != [(0, fold)]
        ]
        chains = realigned(recipe.chains, others) if folds.across_recordings else recipe.chains
        own = (
            examples
            if chains == recipe.chains
            else examples_of(recordings, chains, list(roles), recipe.lag_s)
        )
        without[fold] = own.features
    return Prepared(recipe, recordings, examples, grid, draft, step_folds, without)


def _cross_validate(family: str, size: int, prepared: Prepared) -> NDArray[np.int64]:
    """Each step's class, by a classifier that was fitted without its fold."""
    examples, roles, folds = prepared.examples, prepared.draft.counter.roles, prepared.folds
    classes = np.zeros(len(folds), dtype=np.int64)
    for fold, features in prepared.without.items():
        seen = examples.steady & (folds != fold)
        if len(np.unique(examples.classes[seen])) < 2:
            raise ModelError(
                "too few repetitions to leave some out for validation. Record more of each label."
            )
        estimator = fit(family, features[seen], examples.classes[seen], roles, size)
        classes[folds == fold] = estimator.predict(features[folds == fold])
    return classes


def _try(prepared: Prepared, family: str, room: Footprint, close: float) -> Candidate:
    examples, draft = prepared.examples, prepared.draft
    steady = examples.steady
    fitted = fit_within(room, draft, family, examples.features[steady], examples.classes[steady], FULL_SIZE)
    classes = _cross_validate(family, fitted.size, prepared)
    unseen = smooth_runs(draft.counter, classes, examples.starts)
    tuned = tune(prepared.counters, unseen, examples, prepared.recordings, draft.step_s, close)
    voting = Candidate(prepared, family, room, fitted, tuned)
    return _with_verdict(voting, unseen, close) or voting


def _with_verdict(voting: Candidate, unseen: NDArray[np.int64], close: float) -> Candidate | None:
    """Folds leave a verdict few movements to learn from and understate it, so it need only keep up."""
    prepared, votes = voting.prepared, voting.tuned.events
    examples, draft = prepared.examples, prepared.draft
    if (
        votes.f1 >= VOTES_SUFFICE_F1
        or votes.true < MANY_GRASPS
        or not suits_verdict(prepared.recipe.features)
    ):
        return None
    outliner = outliner_for(prepared.counters, prepared.recordings, draft.step_s)
    outlined = outline(outliner, draft.counter, unseen, examples)
    movements = cross_judge(outliner, draft, outlined, prepared.folds)
    if not movements:
        return None
    tuned = tune(prepared.counters, unseen, examples, prepared.recordings, draft.step_s, close, movements)
    if tuned.events.f1 < votes.f1 - chance(votes.true):
        return None
    draft = replace(draft, verdict=fit_verdict(outliner, draft, *outlined.known()))
    rows = examples.features[examples.steady], examples.classes[examples.steady]
    try:
        fitted = fit_within(voting.room, draft, voting.family, *rows, voting.fitted.size)
    except TooLargeError:
        return None
    return replace(voting, fitted=fitted, tuned=tuned, outlined=outlined)


def _grasps_in(recordings: Sequence[TrainingRecording]) -> int:
    return sum(len(labelled.truth) for labelled in recordings)


def usual_plan(
    sets: Sequence[str], classifier: str, recordings: Sequence[TrainingRecording], folds: Folds
) -> list[tuple[str, str]]:
    """The (features, classifier) to try, what best survives a new donning first."""
    if classifier != "auto":
        return [(features, classifier) for features in sets]
    enough = folds.across_recordings and _grasps_in(recordings) >= MANY_GRASPS
    families = ("extra-trees", "lda") if enough else ("lda", "extra-trees")
    return [(each, family) for each in sets for family in families if family == "lda" or suits_trees(each)]


def _enough(best: float, close: float) -> float:
    """A few donnings rank candidates only roughly, so an earlier one may make 1.5 times the errors."""
    return best - close - (1 - best) / 2


def search(
    plan: Sequence[tuple[str, str]],
    recipe_of: Callable[[str], Recipe],
    recordings: Sequence[TrainingRecording],
    roles: dict[str, Role],
    folds: Folds,
    room: Footprint,
    progress: Callable[[int, int], None] | None,
) -> Candidate:
    """Tries the plan in order. The first whose score is close to the best wins."""
    close = tolerance(_grasps_in(recordings), folds)
    prepare = lru_cache(1)(lambda features: _prepare(recipe_of(features), recordings, roles, folds))
    candidates: list[Candidate] = []
    for done, (features, family) in enumerate(plan):
        if progress:
            progress(done, len(plan))
        try:
            newest = _try(prepare(features), family, room, close)
        except TooLargeError:
            if not candidates and done == len(plan) - 1:
                raise
            continue
        best = max(each.tuned.merit for each in [*candidates, newest])
        candidates = [each for each in [*candidates, newest] if each.tuned.merit >= _enough(best, close)]
        if candidates[0].tuned.merit >= 1 - close:
            break  # nothing could beat it
    if progress:
        progress(len(plan), len(plan))
    return candidates[0]
