"""Each published method as a model, run live on real recordings that it was not trained on.

GRASPBAND_DATA=... python -m benchmarks.methods.live_scores [METHOD...]
"""

import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

import graspband
from graspband import CountedGrasp, Decision, Recording
from graspband.models.events import EventScores, score_events
from graspband.models.model import CountingModel
from graspband.models.truth import classes_at, grasps_in
from graspband.recordings.recording import gaps_of, span_at
from graspband.sources.playing import PlayedSource

DATA = Path(os.environ.get("GRASPBAND_DATA", "data"))


class Played:
    """What `live` made of some recordings. `right` is against the label when each decision was made."""

    def __init__(self, model: CountingModel, recordings: Sequence[Recording]) -> None:
        self.events, right, right_late, since_s, trials = EventScores(), [], [], [], []
        for number, recording in enumerate(recordings):
            reports = list(graspband.live(model, PlayedSource(recording.name, recording, fast=True)))
            starts_s = [each.start_s for each in reports if isinstance(each, CountedGrasp)]
            self.events += score_events(
                grasps_in(recording, model.grasp_labels), starts_s, recording.duration_s
            )
            about_s, decided = np.array(
                [(each.time_s, each.index) for each in reports if isinstance(each, Decision)]
            ).T
            # The first decisions of a trial are all about its start, so their times come from their order.
            trial = span_at(recording.trials, about_s)
            first_s = np.array([*(each.start_s for each in recording.trials), recording.streams[0].start_s])[
                trial
            ]
            own_s = (np.arange(len(trial)) - np.searchsorted(trial, trial) + 1) * model.step_s
            made_s = np.where(about_s > first_s + 1e-6, about_s + model.delay_s, first_s + own_s)
            right.append(decided == classes_at(recording, model.labels, made_s - 1e-4))
            right_late.append(decided == classes_at(recording, model.labels, about_s))
            since_s.append(own_s)
            trials.append(trial + 10**6 * number)
        self.right, self.right_late, self.since_s, self.trials = map(
            np.concatenate, (right, right_late, since_s, trials)
        )
        self.delay_s = model.delay_s


def _summary(runs: Sequence[Played]) -> str:
    events = sum((run.events for run in runs), EventScores())
    return (
        f"accuracy {fmean(run.right.mean() for run in runs):.1%}, or "
        f"{fmean(run.right_late.mean() for run in runs):.1%} allowing for a delay of "
        f"{fmean(run.delay_s for run in runs):.2f} s; event F1 {events.f1:.2f} of {events.true}"
    )


def _people(name: str, **options: str) -> Iterator[list[Recording]]:
    for folder in sorted((DATA / name).iterdir()):
        yield [graspband.load(path, **options) for path in sorted(folder.glob("*.csv.gz"))]


def imu_phases() -> str:
    """`watch-phases`: every third walk of a person is the test. The model fits an ATmega328P."""
    runs = []
    for walks in _people("watch-phases", rest="SEATED"):
        model = graspband.train([each for each in walks if each not in walks[1::3]], method="imu-phases")
        runs.append(Played(model, walks[1::3]))
    return _summary(runs)


def emg_spotting() -> str:
    """`fist-or-wrist`: the third sitting is the test."""
    people = _people("fist-or-wrist")
    return _summary(
        [Played(graspband.train(own[:2], method="emg-spotting", grasp=["fist"]), own[2:]) for own in people]
    )


def _repetitions(recording: Recording, tested: bool) -> Recording:
    wanted = [span for span in recording.repetitions if (int(span.name) % 10 in (2, 5, 7)) == tested]

    streams = []
    for stream in recording.streams:
        rows = np.flatnonzero(span_at(wanted, stream.times_s()) >= 0)
        start_s, gaps = float(stream.times_s()[rows[0]]), gaps_of(stream.slots()[rows])
        streams.append(replace(stream, samples=stream.samples[rows], gaps=gaps, start_s=start_s))
    trials = [each for each in recording.trials if span_at(wanted, np.array([each.start_s]))[0] >= 0]
    names = span_at(recording.labels, np.array([each.start_s for each in trials]))
    labels = (each._replace(name=recording.labels[at].name) for each, at in zip(trials, names, strict=True))
    return replace(recording, streams=tuple(streams), labels=tuple(labels), trials=tuple(trials))


def emg_imu() -> str:
    """`sign-alphabet`: the 2nd, 5th and 7th of every ten repetitions are the test, as in the study."""
    signs = graspband.load(DATA / "sign-alphabet/all.csv.gz")
    run = Played(graspband.train(_repetitions(signs, False), method="emg-imu"), [_repetitions(signs, True)])
    return f"{_summary([run])}; once a whole window has arrived, {run.right[run.since_s > 0.39].mean():.1%}"


def early_intent() -> str:
    """`hand-shapes`: a person's last run is the test. Time runs from the start of the trial."""
    runs = [
        Played(graspband.train(own[:-1], method="early-intent"), own[-1:]) for own in _people("hand-shapes")
    ]
    times_s = np.arange(1, 39) * 0.05
    curve = np.array([fmean(run.right[np.isclose(run.since_s, at)].mean() for run in runs) for at in times_s])
    reached = f"80 % after {times_s[curve >= 0.8][0]:.2f} s" if curve.max() >= 0.8 else "never 80 %"
    lasts = fmean(run.right[np.diff(run.trials, append=-1) != 0].mean() for run in runs)
    best = f"best {curve.max():.1%} at {times_s[curve.argmax()]:.2f} s"
    return f"{reached}; {best}; last decision {lasts:.1%}; {_summary(runs)}"


if __name__ == "__main__":
    for method in (imu_phases, emg_spotting, emg_imu, early_intent):
        if (name := method.__name__.replace("_", "-")) in (sys.argv[1:] or [name]):
            print(f"{name}: {method()}", flush=True)
