import re
from dataclasses import replace

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB

import graspband
from graspband import GraspbandError
from graspband.methods import GridSVM, WindowFeatures
from graspband.recordings import Span, Stream
from graspband.studies import grasping, learning_curve
from graspband.studies.early_intent import reach_phases
from graspband.studies.running import STUDIES, study
from graspband.views.study import save_study

# How many configurations each has, one that must do well on clear signals, and the least for each score.
EXPECTED = {
    "fmg-features": (2 * 25, "svm lf{2,0}", {"accuracy": 0.98, "auc": 0.98}),
    "learning-curve": (2 * 4, "lda 4", {"accuracy": 0.98, "event_f1": 1}),
    "imu-phases": (2 * 8 * 2, "all-phases comb hmm", {"accuracy": 0.98}),
    # A window of the stream lags each change of label.
    "emg-spotting": (
        26 + 3 * 25 + 2 + 2 * 10 + 2,
        "stage2 bagged-trees",
        {"accuracy": 0.7, "cut_accuracy": 0.95},
    ),
    "emg-imu": (4 + 3 * 2 + 1, "krls mdwt+mean", {"accuracy": 0.9, "centre_accuracy": 0.98}),
    "early-intent": (4 * 3, "esn single", {"accuracy": 0.98, "all_windows_accuracy": 0.95}),
}


def noise(windows):
    return np.random.default_rng(len(windows)).normal(size=len(windows))


def by_name(result):
    return {row["name"]: row for row in result.rows}


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_runs_every_configuration_and_learns_clear_signals(name, simulated, tmp_path):
    own = {
        "features": {"level": lambda windows: np.abs(windows).mean(axis=1), "none": noise},
        "classifiers": {"bayes": GaussianNB()},
    }
    result = study(name, [simulated()], quick=True, **own)
    assert (
        by_name(result)["own bayes level"]["accuracy"]
        > 0.8
        > 0.7
        > by_name(result)["own bayes none"]["accuracy"]
    )
    count, best, least = EXPECTED[name]
    assert len(by_name(result)) == count + 2 * 5
    for key, value in least.items():
        assert by_name(result)[best][key] >= value, key
    page = save_study(result, tmp_path)[0].read_text("utf-8")
    assert best in page and page.count("<img") > len(result.tables())


@pytest.mark.parametrize("name", STUDIES)
def test_shuffled_labels_score_at_chance(name, simulated):
    def chance(row):
        three = name in ("emg-imu", "emg-spotting", "imu-phases")
        return 1 / 3 if three and not row["name"].startswith(("stage1", "two-class")) else 1 / 2

    repetitions = 70 if name == "emg-imu" else 20  # it tests on only three in ten
    rows = study(name, [simulated(repetitions=repetitions, shuffled=True)], quick=True).rows
    above = [row["balanced_accuracy"] - chance(row) for row in rows]
    assert abs(np.mean(above)) < 0.1
    assert max(above) < 0.25


def test_emg_imu_uses_the_modalities_that_a_recording_has(simulated):
    result = study("emg-imu", [simulated(kinds=["acc"])], quick=True, test_repetitions=[3, 8])
    assert list(by_name(result)) == ["krls mean"]
    assert "repetitions 3, 8" in " ".join(result.notes)


def test_early_intent_takes_its_phases_from_a_speed_channel_and_without_one_has_none(simulated):
    bare = simulated(kinds=["emg"], repetitions=4)
    assert "lda per-phase" not in by_name(study("early-intent", [bare], quick=True))
    speed = Stream("other", 50, ("speed",), np.sin(np.arange(960) * np.pi / 60)[:, None] ** 2)
    rows = by_name(study("early-intent", [replace(bare, streams=(*bare.streams, speed))], quick=True))
    assert rows["lda per-phase"]["accuracy"] == 1
    assert rows["lda single"]["times_s"][:3] == [0.2, 0.35, 0.5]
    assert reach_phases(np.array([0, 4, 10, 6, 3, 1, 5])).tolist() == [0, 0, 0, 1, 1, 2, 2]


def test_early_intent_times_the_windows_before_the_vote(simulated):
    recording = simulated(kinds=["emg"], repetitions=6)
    # For its first 0.5 s each movement looks like the other, so the vote keeps a wrong answer for longer.
    samples = recording.streams[0].samples.copy().reshape(6, 4, 240, 3)
    samples[:, [1, 3], :100] = samples[:, [0, 2], :100]
    late = replace(recording, streams=(replace(recording.streams[0], samples=samples.reshape(-1, 3)),))
    row = by_name(study("early-intent", [late], quick=True))["lda single"]
    assert row["time_to_80_s"] == 0.65 and row["voted_time_to_80_s"] == 0.8


def test_emg_spotting_puts_other_movements_in_not_a_gesture_and_takes_a_transformer(simulated):
    own = {"counts": WindowFeatures(["wamp"], rest="rest")}
    rows = by_name(
        study("emg-spotting", [simulated(repetitions=6)], quick=True, grasp=["fist"], features=own)
    )
    assert rows["merged svm-linear"]["cut_accuracy"] > 0.8 and rows["merged svm-linear"]["true_grasps"] == 6
    # A pinch is stronger than a fist, so no threshold on the variance can leave it out.
    assert rows["stage1 threshold"]["cut_accuracy"] < 0.8 < rows["stage1 knn-euclidean-4"]["cut_accuracy"]
    assert rows["features final"]["accuracy"] == rows["stage2 knn-spearman"]["accuracy"]
    assert "own knn-spearman published+counts" in rows


def test_a_learning_curve_has_a_model_for_each_grasp_at_20_hz(simulated, monkeypatch):
    recording = simulated(kinds=["fsr"], repetitions=4)
    # The two grasps move one channel opposite ways, which no single linear model can tell from rest.
    level = np.tile(np.repeat([0, 50, 0, -50], 240), 4) + np.random.default_rng(0).normal(size=3840)
    stream = Stream("fsr", 200, ("fsr1",), level[:, None])
    rates_hz, evaluate = [], learning_curve._evaluate
    monkeypatch.setattr(
        learning_curve,
        "_evaluate",
        lambda each, options: rates_hz.append(each.rate_hz) or evaluate(each, options),
    )
    rows = by_name(study("learning-curve", [replace(recording, streams=(stream,))], quick=True))
    assert rows["lda 2"]["accuracy"] == 1 and rates_hz == [20]


def test_uncapped_gives_every_training_window_to_the_classifier(simulated, monkeypatch):
    def sizes(**options):
        seen = []
        monkeypatch.setattr(
            GridSVM, "fit", lambda self, X, *_: seen.append((len(X), self.tuning_rows)) or self
        )
        monkeypatch.setattr(GridSVM, "decision_function", lambda _, X: X[:, 0])
        study("learning-curve", [simulated(kinds=["fsr"], repetitions=2)], **options)
        return seen[0]

    monkeypatch.setattr(grasping, "SVM_TRAINING_ROWS", 20)
    assert sizes() == (20, 400)
    rows, tuning_rows = sizes(uncapped=True)
    assert rows == 60 and tuning_rows > 10**9
    notes = study("emg-imu", [simulated(kinds=["acc"], repetitions=3)], uncapped=True).notes
    assert re.search(r"fits (\d+) windows with \1 landmarks", notes[0])


def test_a_learning_curve_counts_the_named_grasps_of_the_later_half(simulated):
    def true_grasps(**options):
        last = study("learning-curve", [simulated()], quick=True, **options).rows[-1]
        assert last["event_f1"] == 1
        return last["true_grasps"]

    assert true_grasps() == 8
    assert true_grasps(grasp=["pinch"]) == 4
    assert true_grasps(grasp=["pinch"], merge=[["pinch", "fist"]], realign=True) == 8


@pytest.mark.parametrize("name", STUDIES)
def test_too_few_repetitions_are_refused(name, simulated):
    with pytest.raises(GraspbandError, match="repetition"):
        study(name, [simulated(repetitions=1)], quick=True)


@pytest.mark.parametrize("name", STUDIES)
def test_a_dead_channel_and_a_movement_done_once_do_not_stop_a_study(name, simulated):
    recording = simulated(repetitions=4, kinds=["emg", "acc"])
    streams = tuple(replace(stream, samples=stream.samples * [1, 1, 0]) for stream in recording.streams)
    labels = (*recording.labels[:-1], recording.labels[-1]._replace(name="wave"))
    rows = study(name, [replace(recording, streams=streams, labels=labels)], quick=True).rows
    assert max(row["accuracy"] for row in rows) > 0.6


def test_unsuitable_recordings_and_options_are_named(simulated):
    good = simulated()
    for name, recordings, options, message in [
        ("nope", [good], {}, "not a study"),
        ("imu-phases", [simulated(kinds=["emg"])], {}, "needs acc channels"),
        ("emg-imu", [replace(good, labels=())], {}, "two labels"),
        ("emg-imu", [good], {"uncapped": True}, "opposites"),
        ("fmg-features", [good], {"features": {"a": np.mean}}, "a row for each window"),
        ("fmg-features", [good], {"classifiers": {"a": GaussianNB}}, "an object with fit and predict"),
        ("emg-imu", [good, good], {}, "given twice"),
        ("emg-imu", [good, simulated("one/b.csv", kinds=["emg"])], {}, "--by file"),
        ("emg-imu", [good], {"test_repetitions": [9]}, "no repetition 9"),
        ("emg-imu", [good], {"grasp": ["fist"]}, "does not use --grasp"),
        ("fmg-features", [good], {"grasp": ["fits"]}, "no recording has the label 'fits'"),
        ("emg-spotting", [good], {"merge": [["fist", "rest"]]}, "needs rest"),
        ("early-intent", [replace(good, labels=(Span(0, 5, "rest"), Span(5, 9, "a")))], {}, "two kinds"),
    ]:
        with pytest.raises(GraspbandError, match=message):
            study(name, recordings, quick=True, **options)


def test_emg_with_the_accelerometer_beats_each_alone_on_real_signs(data):
    first_letters = graspband.load(data / "sign-alphabet" / "all.csv.gz").between(0, 420)
    accuracy = {row["name"]: row["accuracy"] for row in study("emg-imu", [first_letters], quick=True).rows}
    assert accuracy["krls mdwt+mean"] > max(accuracy["krls mdwt"], accuracy["krls mean"])
