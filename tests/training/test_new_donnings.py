"""What `train` does about a turned band and about movements that look alike, on simulated signals."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import graspband
from graspband import GraspbandError
from graspband.models.inputs import inputs_of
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
    profiles = [profile("fsr", 50, [recording.streams[0].samples])]
    for features in usual_features(simulated_model.inputs, profiles, movements=2):
        model = graspband.train(recording, grasp=["grasp"], classifier="lda", features=features)
        assert footprint(model.program).fits(SMALLEST_ROOM)


@pytest.fixture(scope="module")
def usual():
    return graspband.train([Wearer(donning=donning).record(90) for donning in (0, 1)], grasp=["grasp"])


def performing(script, change=lambda samples: samples, seed=0):
    usual_day = Wearer(seed, 2).record(1)
    samples = change(Wearer(seed, 2).perform(script, "fsr", 16, 50)).astype(np.int16)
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
        pytest.param([("rest", 4), ("grasp", 20), ("rest", 4), ("reach", 20)], id="long holds"),
        pytest.param([("rest", 1), ("reach", 1), ("grasp", 1.5)], id="a reach into each grasp"),
    ],
)
def test_the_default_model_counts_a_day_unlike_its_cues(usual, phases):
    assert f1(usual, performing(repeated([*phases, ("rest", 1)], 8))) == 1


def test_rare_grasps_are_all_found_and_few_of_the_many_reaches_are_counted(usual):
    phases = [("rest", 2), ("reach", 2)] * 12 + [("rest", 2), ("grasp", 1), ("rest", 1)]
    events = graspband.evaluate(usual, performing(repeated(phases, 8))).events
    # The arm reaches as long as it rests, so letting go is as large a change as reaching.
    assert events.matched == 8 and events.counted - events.matched <= 2


def test_half_an_hour_of_changing_posture_is_not_taken_for_grasps():
    model = graspband.train([Wearer(2, donning).record(90) for donning in (0, 1)], grasp=["grasp"])
    script = repeated([("rest", 600), ("grasp", 1.5), ("rest", 2)], 3)
    events = graspband.evaluate(model, performing(script, seed=2)).events
    assert events.matched == events.counted == 3


def slight(samples):
    """Movements that are small beside the resting level, as on the real bands with many channels."""
    return samples[0] + (samples - samples[0]) // 8


@pytest.fixture(scope="module")
def of_slight():
    return graspband.train(performing(Wearer().script(90), slight), grasp=["grasp"])


def strapped(phases, tightness):
    """`tightness` is (seconds, share of the usual reading), with straight lines between."""
    times_s, shares = zip(*tightness, strict=True)
    return performing(
        repeated(phases, 1), lambda x: slight(x) * np.interp(np.arange(len(x)) / 50, times_s, shares)[:, None]
    )


USE = [("grasp", 1.5), ("rest", 2), ("reach", 1.5), ("rest", 2)] * 6


@pytest.mark.parametrize(
    "tightness",
    [
        pytest.param([(20, 0), (20.1, 1)], id="at once"),
        pytest.param([(10, 0), (25, 1)], id="slowly"),
        pytest.param([(5, 0), (6, 0.5), (20, 0.5), (21, 1)], id="loosely and then tightened"),
    ],
)
def test_a_band_that_is_put_on_while_it_runs_counts_from_the_first_grasp(of_slight, tightness):
    starts_s = [
        each.start_s for each in graspband.count(of_slight, strapped([("rest", 40), *USE], tightness)).events
    ]
    assert starts_s[-6:] == pytest.approx(range(40, 80, 7), abs=0.3)
    assert len(starts_s) - 6 <= len(tightness) // 2  # each pull on the strap may begin like a grasp


def test_a_band_that_is_taken_off_and_put_on_again_counts_on(of_slight):
    day = strapped([("rest", 2), *USE, ("rest", 300), *USE], [(50, 1), (51, 0), (320, 0), (325, 1)])
    events = graspband.evaluate(of_slight, day).events
    assert events.matched == 12 and events.counted <= 14


@pytest.mark.parametrize("on", ["micropython", "atmega328p"])
def test_a_chip_starts_again_at_the_same_steps_as_the_host(of_slight, on):
    day = strapped([("rest", 2), *USE[:4], ("rest", 30), *USE[:4]], [(10, 1), (11, 0), (18, 0), (20, 1)])
    assert np.array_equal(
        graspband.count(of_slight, day, on=on).features, graspband.count(of_slight, day).features
    )


def test_movements_far_larger_than_in_training_are_not_taken_for_a_donning():
    model = graspband.train(
        performing(Wearer().script(60), slight), classifier="lda", features="from_rest(mean)"
    )
    features = graspband.count(model, performing(repeated([("rest", 2), *USE], 1))).features
    assert np.abs(features[10:]).max(axis=1).min() > 0


@pytest.mark.parametrize("seed", range(4))
def test_a_short_recording_that_begins_in_a_grasp_teaches_as_well_as_any(seed):
    cued = [("rest", 1), ("grasp", 1)] * 2 + [("rest", 1), ("reach", 1)]
    whole = performing(repeated([("grasp", 1.5), ("rest", 3), *cued * 4, ("rest", 1)], 1), seed=seed)
    model = graspband.train(replace(whole.between(1, 60), labels=whole.labels[2:]), grasp=["grasp"])
    day = performing(repeated([("rest", 20), *USE], 1), seed=seed)
    assert f1(model, day) == 1


def test_a_loose_fsr_does_not_stop_the_others_following_their_rest():
    step = 60 * (np.arange(1500) > 250)[:, None] * (np.arange(16) == 4)
    flutter = 900 * (np.arange(1500) // 20 % 2)[:, None] * (np.arange(16) == 0)
    recording = performing(repeated([("rest", 30)], 1), lambda samples: samples + step + flutter)
    # Only beside small movements is one sensor's flutter far enough from rest to matter.
    model = graspband.train(
        performing(Wearer().script(60), slight), classifier="lda", features="from_rest(mean)"
    )
    left_over = graspband.count(model, recording).features[-300:-250, 4].mean()
    assert abs(left_over) < 20  # the step itself is about 400


def test_with_one_movement_there_is_no_turn_or_gain_to_follow():
    recording = worn(0, np.arange(8))
    inputs, profiles = inputs_of([recording]), [profile("emg", 200, [recording.streams[0].samples])]
    one, two = ("".join(usual_features(inputs, profiles, movements)) for movements in (1, 2))
    assert "align" in two and "align" not in one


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
