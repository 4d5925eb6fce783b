"""What `train` does about a turned band and about movements that look alike, on simulated signals."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import graspband
from graspband import GraspbandError
from graspband.models.summary import summarise
from graspband.recordings import Recording, Span, Stream
from graspband.signals.profile import profile
from graspband.training.recipes import usual_features
from graspband.training.train import SMALLEST_ROOM
from graspband.virtual.wearer import Wearer
from graspband_codegen.footprint import footprint

ALIGNED = "pattern(align(log(mav))),total(log(mav))"


def worn(donning, order):
    wearer = Wearer(donning=donning)
    script = wearer.script(90)
    samples = wearer.perform(script, "emg", 8, 200)[:, order]
    return Recording(
        f"day{donning}", (Stream("emg", 200, tuple(f"emg{n}" for n in range(1, 9)), samples),), script
    )


def alike(donning, seconds=240, bump=0):
    """Two movements that are held alike. Only letting go of the grasp works one channel, `bump`."""
    rng, spans, levels = np.random.default_rng(donning), [], []
    while len(levels) < 50 * seconds:
        name, held = (
            rng.choice(["grasp", "point"]),
            [300 * np.exp(rng.normal(0, 0.2, 4))] * int(rng.integers(60, 100)),
        )
        held[-10:] = [held[0] * np.where(np.arange(4) == bump, 2 if name == "grasp" else 1, 1)] * 10
        for label, rows in (("rest", [np.full(4, 5.0)] * 60), (str(name), held)):
            spans.append(Span(len(levels) / 50, (len(levels) + len(rows)) / 50, label))
            levels += rows
    spans.append(Span(len(levels) / 50, len(levels) / 50 + 1, "rest"))
    samples = np.array(levels + [np.full(4, 5.0)] * 50) * np.exp(rng.normal(0, 0.1, (len(levels) + 50, 4)))
    stream = Stream("emg", 50, ("emg1", "emg2", "emg3", "emg4"), samples.astype(np.int16))
    return Recording(f"day{donning}", (stream,), tuple(spans))


def f1(model, recording):
    return graspband.evaluate(model, [recording]).events.f1


@pytest.fixture(scope="module")
def judging():
    return graspband.train([alike(0), alike(1)], grasp=["grasp"], classifier="forest", features="log(mav)")


def test_a_band_that_is_turned_and_mirrored_counts_with_no_calibration():
    ring = np.arange(8)
    training, test = [worn(0, ring), worn(1, ring)], worn(2, np.roll(ring, 1)[::-1])
    aligned, fixed = (
        graspband.train(training, grasp=["grasp"], classifier="lda", features=features)
        for features in (ALIGNED, "pattern(log(mav)),total(log(mav))")
    )
    assert f1(aligned, test) > 0.9 > 0.6 > f1(fixed, test)


def test_training_recordings_are_turned_onto_each_other():
    ring = np.arange(8)
    training = [worn(0, ring), worn(1, np.roll(ring, 4))]
    model = graspband.train(training, grasp=["grasp"], classifier="lda", features=ALIGNED)
    counts = [graspband.count(model, recording) for recording in training]
    grasps = [each.features[each.classes == model.labels.index("grasp"), :8].mean(axis=0) for each in counts]
    assert np.corrcoef(grasps)[0, 1] > 0.9
    assert f1(model, worn(2, np.roll(ring, 2))) > 0.9


def test_every_usual_model_of_sixteen_fsrs_fits_the_smallest_board(simulated_model):
    recording = Wearer().record(40)
    for features in usual_features(
        simulated_model.inputs, [profile("fsr", 50, [recording.streams[0].samples])]
    ):
        model = graspband.train(recording, grasp=["grasp"], classifier="lda", features=features)
        assert footprint(model.program).fits(SMALLEST_ROOM)


@pytest.fixture(scope="module")
def usual():
    return graspband.train([Wearer(donning=donning).record(90) for donning in (0, 1)], grasp=["grasp"])


def performing(script, change=lambda samples: samples):
    usual_day = Wearer(donning=2).record(1)
    samples = change(Wearer(donning=2).perform(script, "fsr", 16, 50)).astype(np.int16)
    return replace(usual_day, streams=(replace(usual_day.streams[0], samples=samples),), labels=script)


def repeated(phases, times):
    ends_s = np.cumsum([seconds for _, seconds in phases * times]).round(2).tolist()
    return tuple(
        Span(*ends, name) for ends, (name, _) in zip(pairwise([0, *ends_s]), phases * times, strict=True)
    )


@pytest.mark.parametrize(
    "phases",
    [
        pytest.param([("rest", 2), ("grasp", 1)], id="only grasps"),
        pytest.param([("rest", 2), ("reach", 2)] * 3 + [("rest", 2), ("grasp", 1)], id="few grasps"),
        pytest.param([("rest", 120), ("grasp", 1)], id="long rests"),
        pytest.param([("rest", 4), ("grasp", 10), ("rest", 4), ("reach", 10)], id="long holds"),
    ],
)
def test_the_default_model_counts_a_day_unlike_its_cues(usual, phases):
    assert f1(usual, performing(repeated([*phases, ("rest", 1)], 8))) == 1


def test_the_default_model_counts_whatever_each_fsr_s_gain_and_offset(usual):
    rng = np.random.default_rng(0)
    gains, offsets = 2 ** rng.uniform(-1.5, 1, 16), rng.uniform(0, 300, 16)
    assert f1(usual, performing(Wearer(donning=2).script(120), lambda x: x * gains + offsets)) > 0.95


def test_the_simulated_wearer_is_awkward():
    wearer = Wearer()
    samples = wearer.perform(repeated([("rest", 2), ("grasp", 2), ("rest", 96)], 1), "fsr", 16, 50)
    levels = samples.reshape(-1, 50, 16).mean(axis=1)  # second by second
    assert 0.25 < np.mean(levels[3] < levels[0] - 5) < 0.6
    assert np.abs(levels[12:] - levels[10:-2]).max() > 10  # a posture, not creep
    assert min(end_s - start_s for start_s, end_s, _ in wearer.script(120)) < 0.6


def test_files_of_one_held_movement_each_are_not_measured_from_their_own_start():
    def held(name, donning):
        recording = performing((Span(0, 1, "rest"), Span(1, 12, name))).between(2, 10)
        samples = recording.streams[0].samples + np.int16(donning)
        return replace(
            recording, name=f"{name}{donning}", streams=(replace(recording.streams[0], samples=samples),)
        )

    recordings = [held(name, donning) for donning in range(4) for name in ("grasp", "reach", "rest")]
    assert graspband.train(recordings, grasp=["grasp"]).training.events.f1 == 1


@pytest.mark.parametrize(
    ("features", "cause"), [("align(mav)", "log level"), ("align(total(log(mav)))", "three")]
)
def test_what_cannot_be_aligned_is_refused(features, cause):
    with pytest.raises(GraspbandError, match=cause):
        graspband.train([worn(0, np.arange(8))], features=features)


def test_movements_that_are_held_alike_are_told_apart_by_their_release(judging):
    voting = replace(judging, program=replace(judging.program, verdict=None), exemplars=None)
    result = graspband.evaluate(judging, [alike(2)])
    assert summarise(judging)["verdict"]
    assert result.events.f1 > 0.95 > 0.8 > f1(voting, alike(2))
    assert result.summary()["latest_count_s"] <= 1


def test_a_wearer_whose_votes_do_well_gets_no_verdict(simulated_model):
    assert not summarise(simulated_model)["verdict"]


@pytest.mark.parametrize("donning", [2, 4, 5])
def test_a_labelled_minute_teaches_the_verdict_too(judging, donning):
    calibrated = graspband.calibrate(judging, alike(donning, 60, bump=2))
    assert f1(calibrated, alike(3, bump=2)) > 0.85 > 0.6 > f1(judging, alike(3, bump=2))


def test_a_verdict_survives_its_file_and_a_damaged_one_is_refused(judging, tmp_path):
    path = tmp_path / "model.json"
    judging.save(path)
    assert graspband.load_model(path) == judging
    content = json.loads(path.read_text())
    content["program"]["verdict"]["grasps"].append(True)
    path.write_text(json.dumps(content))
    with pytest.raises(GraspbandError, match="which classes are grasps"):
        graspband.load_model(path)
