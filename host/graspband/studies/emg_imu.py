"""EMG and accelerometers together, by kernel regularised least squares (Gijsberts and Caputo 2013)."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import confusion_matrix

from ..errors import RecordingError
from ..methods.kernels import Kernel
from ..methods.krls import KRLS, predict_together
from ..methods.krls_search import ALPHAS, GAMMAS, combine_kernels, krls_grid
from ..models.accuracy import accuracies
from ..signals.extract import HUDGINS, Floats
from ..signals.filters import HampelFilter
from .metrics import sign_test
from .own_parts import Comparison
from .repetitions import Ints, runs_of
from .results import Curves, Findings, Grid, Options, Row, Scores, averaged, mean_curve, values_of
from .runner import Runner
from .subjects import Subject
from .windows import Windows, spaced

TITLE = "EMG and accelerometers together"
NEEDS, USES, OPTIONS = ("emg", "acc"), ("acc",), ("test_repetitions",)

MODALITY = {"rms": "emg", "mdwt": "emg", "hist": "emg", "mean": "acc"}
COMBINATIONS = [("rms", "mdwt", "hist"), ("mdwt", "mean"), ("rms", "mdwt", "hist", "mean")]
FOREST = "forest hudgins"
WINDOW_S, TRAINING_STEP_S, TUNING_STEP_S = 0.4, 0.1, 0.4
TIME_BINS = 20


@dataclass(frozen=True)
class Plan:
    gammas: tuple[float, ...] = GAMMAS
    alphas: tuple[float, ...] = ALPHAS
    tuning_windows: int = 1000
    rank: int = 2000
    test_step_s: float = 0.01
    max_memory_mb: float = 2000


QUICK = Plan(GAMMAS[2::3], ALPHAS[::3], 500, 800, 0.1)
UNCAPPED = Plan(tuning_windows=sys.maxsize, rank=sys.maxsize, max_memory_mb=math.inf)


def _held_out(subject: Subject, asked: tuple[int, ...]) -> tuple[int, ...]:
    """Of each ten repetitions the second, fifth and seventh, unless the user has named others."""
    numbers = np.unique(subject.numbers).tolist()
    if missing := set(asked) - set(numbers):
        raise RecordingError(
            f"{subject.name} has no repetition {min(missing)}. Choose from {numbers[0]} to {numbers[-1]}."
        )
    held_out = asked or tuple(number for index, number in enumerate(numbers) if index % 10 in (1, 4, 6))
    if len(numbers) - len(set(held_out)) < 2:
        raise RecordingError(
            f"{subject.name} needs a repetition to test on and two to train on, and has {len(numbers)}. "
            "Record more, test on fewer, or pool recordings with --by all."
        )
    return held_out


def _prepared(subject: Subject, held_out: tuple[int, ...]) -> Subject:
    """Hum removed, and channels standardised on the training repetitions."""
    signals, raw = dict(subject.signals), subject.has_raw_emg
    if raw:
        signals["emg"] = subject.piecewise(HampelFilter(subject.rate_hz).transform, signals["emg"])
    training = ~np.isin(subject.numbers[subject.repetitions], held_out)
    for kind, signal in list(signals.items()):
        mean, deviation = signal[training].mean(axis=0), signal[training].std(axis=0)
        deviation[deviation < 1e-9 * np.abs(mean) + 1e-300] = 1
        signals[kind] = (signal - mean) / deviation
        if kind == "emg" and not raw:
            # Centred, an envelope would have the same amplitude for a weak effort as for a strong one.
            signals["envelope"] = signal / deviation
    return replace(subject, signals=signals)


def _features(windows: Windows, name: str) -> Floats:
    signals = windows.subject.signals
    amplitude = name in ("rms", "mdwt") and "envelope" in signals
    return windows.features(signals["envelope" if amplitude else MODALITY[name]], [name])


def _split(subject: Subject, held_out: tuple[int, ...], plan: Plan) -> tuple[Windows, Windows, Windows]:
    """The windows to tune, train and test on."""
    tuning, training, test = (
        Windows.of(subject, max(subject.samples_in(WINDOW_S), 3), subject.samples_in(step_s))
        for step_s in (TUNING_STEP_S, TRAINING_STEP_S, plan.test_step_s)
    )
    test = test[np.isin(test.numbers, held_out)]
    tunes, trains = (each.clear_of(test) & ~np.isin(each.numbers, held_out) for each in (tuning, training))
    tuning.require_classes(tunes)
    if not len(test):
        raise RecordingError(f"{subject.name} has no whole window in its test repetitions. Choose others.")
    return tuning[spaced(tunes, plan.tuning_windows)], training[trains], test


def _kernel(name: str) -> Kernel:
    return Kernel("chi2" if MODALITY[name] == "emg" else "rbf")


def _tune(subject: Subject, held_out: tuple[int, ...], plan: Plan, name: str) -> Row:
    tuning = _split(subject, held_out, plan)[0]
    rows = _features(tuning, name)
    grid = krls_grid(
        _kernel(name),
        rows,
        tuning.labels,
        tuning.numbers,
        plan.gammas,
        plan.alphas,
        max_rows=plan.tuning_windows,
    )
    return {"gamma": grid.kernel.gamma, "alpha": grid.alpha, "grid": grid.accuracies.tolist()}


def _time_bins(test: Windows) -> Ints:
    """Each window's place in its movement, after as many bins for its place in a rest."""
    subject = test.subject
    firsts = np.union1d(runs_of(subject.labels)[0], subject.edges)
    run = np.searchsorted(firsts, test.lasts, side="right") - 1
    within = (test.lasts - firsts[run]) * TIME_BINS // np.diff(firsts)[run]
    return np.asarray(within + TIME_BINS * (test.labels != subject.rest))


def _scores(test: Windows, predicted: Ints) -> Row:
    right, bins = predicted == test.labels, _time_bins(test)
    centre = np.abs(bins + 0.5 - 1.5 * TIME_BINS) < 0.1 * TIME_BINS
    return {
        "table": "Accuracy",
        **accuracies(test.labels, predicted),
        "centre_accuracy": float(right[centre].mean()) if centre.any() else None,
        "by_time": [float(right[bins == at].mean()) if at in bins else None for at in range(2 * TIME_BINS)],
        "by_repetition": [float(right[test.numbers == number].mean()) for number in np.unique(test.numbers)],
        "confusion": confusion_matrix(
            test.labels, predicted, labels=range(len(test.subject.classes))
        ).tolist(),
    }


def _evaluate(subject: Subject, held_out: tuple[int, ...], plan: Plan, tuned: dict[str, Row]) -> Scores:
    tuning, training, test = _split(subject, held_out, plan)
    parts = [_features(tuning, name) for name in tuned]
    edges = np.cumsum([0, *(part.shape[1] for part in parts)]).tolist()
    kernels = {
        name: replace(_kernel(name), gamma=tuned[name]["gamma"], columns=(edges[at], edges[at + 1]))
        for at, name in enumerate(tuned)
    }
    models = {f"krls {name}": KRLS([kernels[name]], tuned[name]["alpha"]) for name in tuned}
    for names in (names for names in COMBINATIONS if set(names) <= set(tuned)):
        for suffix, learn in (("", False), (" learned", True)):
            models[f"krls {'+'.join(names)}{suffix}"] = combine_kernels(
                [kernels[name] for name in names],
                np.hstack(parts),
                tuning.labels,
                tuning.numbers,
                plan.alphas,
                learn,
                max_rows=plan.tuning_windows,
            )
    known, asked = (np.hstack([_features(each, name) for name in tuned]) for each in (training, test))
    fitted = [
        model.set_params(rank=plan.rank, max_memory_mb=plan.max_memory_mb).fit(known, training.labels)
        for model in models.values()
    ]
    scores = {}
    for (name, model), predicted in zip(models.items(), predict_together(fitted, asked), strict=True):
        chosen = (f"γ 2^{math.log2(each.gamma):.0f} × {each.weight:.2g}" for each in model.kernels)
        settings = {"settings": f"λ 2^{math.log2(model.alpha):.0f}, {', '.join(chosen)}"}
        scores[name] = _scores(test, predicted) | settings
    if "emg" in subject.signals:
        signal = subject.signals.get("envelope", subject.signals["emg"])
        forest = RandomForestClassifier(25, random_state=0).fit(
            training.features(signal, HUDGINS), training.labels
        )
        scores[FOREST] = _scores(test, forest.predict(test.features(signal, HUDGINS)))
    return scores


def _confusion_difference(subjects: Sequence[Subject], scores: Sequence[Scores], new: str, old: str) -> Grid:
    classes = list(dict.fromkeys(name for subject in subjects for name in subject.classes))
    counts = np.zeros((2, len(classes), len(classes)))
    for subject, each in zip(subjects, scores, strict=True):
        if new in each and old in each:
            places = [classes.index(name) for name in subject.classes]
            counts[np.ix_([0, 1], places, places)] += [each[new]["confusion"], each[old]["confusion"]]
    shares = counts / np.maximum(counts.sum(axis=2, keepdims=True), 1)
    title = f"Confusion matrix of {new} minus that of {old}"
    return Grid(title, "predicted", "true", classes, classes, (shares[0] - shares[1]).tolist(), signed=True)


def _compare(rows: dict[str, Row], scores: Sequence[Scores], baseline: str) -> None:
    """A sign test over subjects, or over the test repetitions of a single one."""
    for name, row in rows.items():
        both = [each for each in scores if name in each and baseline in each]
        pairs = [values_of(both, each, "accuracy") for each in (name, baseline)]
        if len(both) == 1:
            pairs = [both[0][each]["by_repetition"] for each in (name, baseline)]
        row["sign_test_p"] = sign_test(*pairs)


def comparison(subject: Subject, options: Options) -> Comparison:
    """mDWT and the mean acceleration, with the forest. An own feature gets the EMG, if there is any."""
    held_out = _held_out(subject, options.test_repetitions)
    prepared = _prepared(subject, held_out)
    windows = Windows.of(prepared, max(subject.samples_in(WINDOW_S), 3), subject.samples_in(TRAINING_STEP_S))
    test = np.isin(windows.numbers, held_out)
    windows.require_classes(training := windows.clear_of(windows[test]))
    published = np.hstack(
        [_features(windows, name) for name in ("mdwt", "mean") if MODALITY[name] in subject.signals]
    )
    signal = next(prepared.signals[name] for name in ("envelope", "emg", "acc") if name in prepared.signals)
    folds = [(np.flatnonzero(training), np.flatnonzero(test))]
    return Comparison(
        windows, signal, published, folds, ("forest", RandomForestClassifier(25, random_state=0))
    )


def run(subjects: Sequence[Subject], options: Options, runner: Runner) -> Findings:
    plan, jobs = QUICK if options.quick else UNCAPPED if options.uncapped else Plan(), []
    for subject in subjects:
        held_out = _held_out(subject, options.test_repetitions)
        count, model = (
            len(_split(subject, held_out, plan)[1]),
            KRLS(rank=plan.rank, max_memory_mb=plan.max_memory_mb),
        )
        runner.note(
            f"{subject.name}: tests on repetitions {', '.join(map(str, held_out))}; KRLS fits {count} "
            f"windows with {model.rank_for(count)} landmarks in {model.memory_mb(count):.0f} MB."
        )
        jobs.append((_prepared(subject, held_out), held_out, plan))
    names = [[name for name, kind in MODALITY.items() if kind in subject.signals] for subject in subjects]
    tasks = [(*job, name) for job, own in zip(jobs, names, strict=True) for name in own]
    grids = iter(runner.map(_tune, tasks, later=len(jobs)))
    tuned = [{name: next(grids) for name in own} for own in names]
    scores: list[Scores] = runner.map(_evaluate, [(*job, own) for job, own in zip(jobs, tuned, strict=True)])

    rows = averaged(scores)
    baseline = "krls mdwt" if "krls mdwt" in rows else "krls mean"
    _compare(rows, scores, baseline)
    runner.note(
        f"sign_test_p is the p-value of a sign test against {baseline}. It is taken over the subjects, or "
        "over the repetitions if there is only one subject."
    )
    joined = next((name for name in ("krls mdwt+mean", "krls rms+mdwt+hist") if name in rows), baseline)
    times = [(at + 0.5) / TIME_BINS - 1 for at in range(2 * TIME_BINS)]
    for name, row in rows.items():
        row |= {"movement_times": times, "accuracy_by_time": mean_curve(values_of(scores, name, "by_time"))}
    lines = {
        name: (times, rows[name]["accuracy_by_time"]) for name in (baseline, joined, FOREST) if name in rows
    }
    figures: list[Curves | Grid] = [
        Curves(
            "Accuracy over a movement", "share of the rest (below 0) and of the movement", "accuracy", lines
        ),
        _confusion_difference(subjects, scores, joined, baseline),
    ]
    powers = [[f"{math.log2(value):.0f}" for value in axis] for axis in (plan.alphas, plan.gammas)]
    for name in MODALITY:
        if own := [each[name]["grid"] for each in tuned if name in each]:
            mean = np.mean(own, axis=0).tolist()
            figures.append(
                Grid(f"Held-out accuracy in tuning {name}", "log₂ λ", "log₂ γ", powers[0], powers[1], mean)
            )
    return Findings(list(rows.values()), scores, figures)
