"""The main job on real recordings: one split of each counting task."""

import json
from dataclasses import replace

import numpy as np
import pytest

import graspband
from graspband.training.train import SMALLEST_ROOM
from graspband_codegen.footprint import footprint

TASKS = {
    "forearm-fsr": ("p1-day[12]/*", "p2-day1/*", None),
    "fist-or-wrist": ("p13/session1*", "p13/session2*", ["fist"]),
    "grips-over-days": ("p2/day[123]-*", "p2/day[45]-*", ["g3", "g4", "g5"]),
}
# A split, its grasps, and the least event F1: a little under what was measured.
HARDER_TASKS = {
    "optical-postures": ("p1/day[12]-*", "p1/day3-*", ["fist", "pinch"], 0.85),
    "quick-gestures": ("p05/day1*", "p05/day2*", ["fist"], 0.9),
    "pinch-force": ("p0[345]/*", "p0[12]/*", ["pinch"], 0.87),
}
HARD = {
    "half a turn between sittings": ("fist-or-wrist", "p25/session1*", "p25/session2*"),
    "gestures that are held alike": ("grips-over-days", "p3/day[123]-*", "p3/day[45]-*"),
}


def split(data, task, patterns=None):
    patterns, grasp = patterns or TASKS[task][:2], TASKS[task][2]
    return *([graspband.load(path) for path in sorted((data / task).glob(each))] for each in patterns), grasp


@pytest.mark.parametrize("task", TASKS)
def test_plain_training_counts_a_new_donning(data, task):
    training, test, grasp = split(data, task)
    result = graspband.evaluate(graspband.train(training, grasp=grasp), test)
    assert result.events.f1 >= 0.9
    assert result.summary()["latest_count_s"] <= 1


def loaded(folder, pattern):
    return [graspband.load(path) for path in sorted(folder.glob(pattern))]


@pytest.mark.parametrize("task", HARDER_TASKS)
def test_plain_training_counts_falling_channels_quick_grasps_and_another_person(data, task):
    *patterns, grasp, least = HARDER_TASKS[task]
    training, test = (loaded(data / task, pattern) for pattern in patterns)
    model = graspband.train(training, grasp=grasp)
    assert graspband.evaluate(model, test).events.f1 >= least
    assert footprint(model.program).fits(SMALLEST_ROOM)
    assert_chips_agree(model, test[0].between(0, 30))
    for daily in loaded(data / task, "p05/daily-[tw][ya]*"):
        assert graspband.count(model, daily).count == 0


@pytest.mark.parametrize("as_band", [False, True])
def test_two_repetitions_mend_a_model_of_another_month(data, as_band):
    folder = data / "optical-band/p2-layout-b"
    model = graspband.train(loaded(folder, "2023-09-1*"), grasp=["fist", "pinch"], classifier="lda")
    [day] = loaded(folder, "2023-05-22-1704*")
    tenth, eleventh = [span for span in day.labels if span.name != "rest"][9:11]
    cut_s = (tenth.end_s + eleventh.start_s) / 2
    calibrated = graspband.calibrate(model, day.between(0, cut_s), as_band=as_band)
    before, after = (
        graspband.evaluate(each, day.between(cut_s, 999)).events.f1 for each in (model, calibrated)
    )
    assert after > max(0.85, before + 0.1)


def test_count_warns_of_a_badly_counted_day_whose_features_look_as_trained(data, cli, tmp_path):
    training, test, grasp = split(data, "fist-or-wrist", ("p21/session[12]*", "p21/session3*"))
    model = graspband.train(training, grasp=grasp, classifier="lda")
    assert graspband.evaluate(model, test).events.f1 < 0.75
    assert graspband.count(model, test[0]).doubtful_share < 0.01
    model.save(tmp_path / "model.json")
    done = cli.run("count", "model.json", test[0].name, "--json", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert result["doubtful"]
    assert f"{result['close_calls']} movements were only just counted" in done.stderr
    assert "graspband calibrate" in done.stderr
    replace(model, exemplars=None).save(tmp_path / "bare.json")
    assert "train again" in cli.run("count", "bare.json", test[0].name, cwd=tmp_path).stderr
    assert not graspband.count(model, training[0]).doubtful


def test_a_labelled_calibration_helps_a_model_of_one_day_in_another_posture(data):
    training, (first, other), grasp = split(data, "grips-over-days", ("p1/day1-*", "p1/day5-*"))
    model = graspband.train(training, grasp=grasp)
    before, after = (graspband.evaluate(each, [other]) for each in (model, graspband.calibrate(model, first)))
    assert after.events.f1 > max(before.events.f1, 0.9)


@pytest.mark.parametrize("wearer", HARD)
def test_the_default_model_of_a_hard_wearer_counts_alike_on_the_chips_and_fits_the_nano(data, wearer):
    task, *patterns = HARD[wearer]
    training, test, grasp = split(data, task, patterns)
    model = graspband.train(training, grasp=grasp)
    assert model.program.verdict or "align" in model.training.features
    assert graspband.evaluate(model, test).events.f1 >= 0.8
    assert footprint(model.program).fits(SMALLEST_ROOM)
    assert_chips_agree(model, test[0])


def assert_chips_agree(model, recording):
    recording = recording.between(max(recording.duration_s - 90, 0), recording.duration_s)
    host = graspband.count(model, recording)
    assert len(set(host.decisions)) > 1
    for on in ("micropython", "atmega328p"):
        chip = graspband.count(model, recording, on)
        assert np.array_equal(chip.features, host.features)
        assert chip.decisions == host.decisions
        assert chip.events == host.events


@pytest.mark.parametrize("classifier", ["lda", "forest"])
@pytest.mark.parametrize("task", TASKS)
def test_the_three_executors_make_the_same_decision_at_every_step(data, task, classifier):
    training, test, grasp = split(data, task)
    features = "log(mav),sort(log(mav))" if classifier == "forest" else "log(mav),wl"
    model = graspband.train(training, grasp=grasp, classifier=classifier, features=features)
    assert_chips_agree(model, test[0])
    assert model.training.agreement >= 0.999
