"""Training and counting, on the simulated wearer."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import graspband
from graspband import GraspbandError
from graspband.boards import load_board
from graspband.models.events import match, true_grasps
from graspband.models.summary import summarise
from graspband.models.truth import grasps_in
from graspband.recordings import Gap, Recording, Span, Stream
from graspband.training.estimators import SHRINKAGE, shrunk_lda
from graspband.training.examples import TrainingRecording, choose_folds
from graspband.training.train import SMALLEST_ROOM
from graspband.virtual.wearer import Wearer
from graspband_codegen.footprint import Footprint, footprint

DAY1, DAY3 = Wearer(donning=0).record(60), Wearer(donning=2).record(60)


def with_stream(recording, **changes):
    return replace(recording, streams=(replace(recording.streams[0], **changes),))


def quick(recordings, **options):
    return graspband.train(
        recordings, **{"grasp": ["grasp"], "classifier": "lda", "features": "log(mav)"} | options
    )


def test_the_default_model_counts_a_new_donning_and_fits_the_smallest_board():
    model = graspband.train([Wearer(donning=donning).record(90) for donning in (0, 1)], grasp=["grasp"])
    assert model.grade == "good"
    assert model.program.learner
    events = graspband.evaluate(model, [DAY3]).events
    assert events.true > 5
    assert events.f1 == 1
    assert SMALLEST_ROOM.fits(load_board("nano-fsr16").room)
    assert footprint(model.program).fits(SMALLEST_ROOM)
    assert model.training.agreement >= 0.999


@pytest.mark.parametrize("seed", range(5))
def test_lda_decides_alike_whatever_the_units_of_its_features(seed):
    rng = np.random.default_rng(seed)
    classes = rng.integers(0, 3, 600)
    features = (rng.normal(size=(600, 5)) + rng.normal(size=(3, 5))[classes]) @ rng.normal(0, 9, (5, 5))
    rescaled = features * rng.integers(1, 200, 5) + rng.integers(-99, 99, 5)
    plain, other = (shrunk_lda(each, classes, SHRINKAGE).predict(each) for each in (features, rescaled))
    assert np.mean(plain == classes) > 0.5
    assert np.array_equal(plain, other)


def test_quick_grasps_are_counted_when_the_wearer_makes_them():
    *training, test = (
        Wearer(5, day).record(seconds, (0.5, 5)) for day, seconds in enumerate([120, 120, 900])
    )
    model = graspband.train(training, grasp=["grasp"])
    [scored] = graspband.evaluate(model, [test]).scored
    brief = {index for index, span in enumerate(scored.truth) if span.end_s - span.start_s < 1}
    assert len(brief) > 30
    assert len(brief & {true for true, _ in scored.pairs}) >= 0.95 * len(brief)
    assert model.shortest_grasp_s < 0.5
    assert model.count_delay_s <= 1


@pytest.mark.parametrize("classifier", ["lda", "logistic", "tree", "forest", "extra-trees", "svm"])
def test_every_classifier_trains_and_survives_its_file(classifier, tmp_path):
    model = quick([DAY1], classifier=classifier, features="sort(log(baseline(mav))),log(mav)")
    model.save(tmp_path / "model.json")
    assert graspband.load_model(tmp_path / "model.json") == model
    assert model.training.events.f1 > 0.9


def test_a_forest_shrinks_to_its_room_and_what_cannot_fit_is_refused():
    noisy = with_stream(DAY1, samples=np.random.default_rng(0).integers(0, 999, (3000, 16)))
    model = quick([noisy], classifier="forest", room=Footprint(5000, 900))
    assert 3500 < footprint(model.program).flash_bytes <= 5000
    with pytest.raises(GraspbandError, match="bytes of RAM"):
        quick([DAY1], features="mav{40,0}", room=SMALLEST_ROOM)
    assert "too large for nano-fsr16" in quick([DAY1], features="mav{40,0}").training.advice[-1]


def test_a_grasp_between_two_reaches_is_counted_when_the_wearer_moves_so():
    phases = [("rest", 1.5), ("reach", 1.5), ("grasp", 0.8), ("reach", 1.5)] * 10
    ends_s = np.cumsum([seconds for _, seconds in phases]).round(2).tolist()
    script = tuple(Span(*ends, name) for ends, (name, _) in zip(pairwise([0, *ends_s]), phases, strict=True))
    training, test = (
        with_stream(replace(DAY1, labels=script), samples=Wearer(donning=day).perform(script, "fsr", 16, 50))
        for day in (0, 1)
    )
    assert graspband.count(quick([training], features=None), test).count == 10


def test_looking_ahead_is_a_stated_delay():
    model = quick(DAY1, grasp="grasp", features="pf{2,2}", room=Footprint(30000, 2000))
    assert model.lag_s == pytest.approx(2 / 50)
    assert summarise(model)["delay_s"] >= model.lag_s


def test_streams_at_their_own_rates_run_alike_everywhere():
    wearer = Wearer()
    script = wearer.script(40)
    streams = (
        Stream("emg", 200, ("emg1", "emg2"), wearer.perform(script, "emg", 2, 200), (Gap(900, 200),)),
        Stream("acc", 104, ("acc_x", "acc_y", "acc_z"), wearer.perform(script, "acc", 3, 104) / 8192),
    )
    recording = Recording("two", streams, script)
    features = "emg:rms,emg:var,emg:wl,emg:zc,emg:ssc,emg:wamp,acc:mean,acc:magnitude,acc:diff(mean)"
    model = quick([recording], features=features)
    host, *chips = (graspband.count(model, recording, on) for on in ("host", "micropython", "atmega328p"))
    assert host.count > 0
    assert all(chip.decisions == host.decisions and chip.events == host.events for chip in chips)


def test_float_samples_are_scaled_rather_than_cast():
    model = quick([with_stream(DAY1, samples=DAY1.streams[0].samples / 1023)], features="baseline(mav)")
    assert model.inputs[0].scale > 1000
    assert (
        graspband.evaluate(model, [with_stream(DAY3, samples=DAY3.streams[0].samples / 1023)]).events.f1 > 0.9
    )


def test_a_faster_recording_or_shuffled_columns_give_the_same_decisions(simulated_model):
    stream, expected = DAY3.streams[0], graspband.count(simulated_model, DAY3).decisions
    faster = with_stream(DAY3, rate_hz=150, samples=np.repeat(stream.samples, 3, axis=0))
    shuffled = with_stream(DAY3, channels=stream.channels[::-1], samples=stream.samples[:, ::-1])
    assert graspband.count(simulated_model, faster).decisions == expected
    assert graspband.count(simulated_model, shuffled).decisions == expected


def test_no_window_crosses_from_one_trial_into_the_next(simulated_model):
    trials = replace(DAY3, trials=(Span(0, 30, "1"), Span(30, 60, "2")))
    apart = [graspband.count(simulated_model, DAY3.between(at, at + 30)).features for at in (0, 30)]
    assert np.array_equal(graspband.count(simulated_model, trials).features, np.vstack(apart))


def test_a_recording_shorter_than_a_step_has_no_grasps(simulated_model):
    assert graspband.count(simulated_model, DAY3.between(0, 0.01)).decisions == []


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rate_hz": 20}, "at 50 Hz.*only 20 Hz"),
        ({"channels": ("fsr1",), "samples": DAY3.streams[0].samples[:, :1]}, "needs the channels fsr1, fsr2"),
    ],
)
def test_a_model_is_refused_on_other_channels_or_a_lower_rate(simulated_model, changes, cause):
    with pytest.raises(GraspbandError, match=cause):
        graspband.count(simulated_model, with_stream(DAY3, **changes))


@pytest.mark.parametrize(
    ("recording", "grasp", "cause"),
    [
        (replace(DAY1, labels=()), None, "no labels"),
        (replace(DAY1, labels=(Span(0, 60, "rest"),)), None, "only one class"),
        (with_stream(DAY1, samples=0 * DAY1.streams[0].samples), None, "no channel ever changes"),
        (DAY1, ["fist"], "no grasps are labelled 'fist'"),
        (DAY1, ["grasp", "reach", "rest"], "could never end"),
        (DAY1.between(0, 9), ["grasp"], "too few repetitions"),
    ],
)
def test_training_on_too_little_is_refused_with_the_reason(recording, grasp, cause):
    with pytest.raises(GraspbandError, match=cause):
        graspband.train([recording], grasp=grasp)


def test_training_says_what_to_record_next(simulated_model):
    lines = " ".join(quick([DAY1], grasp=None).training.advice)
    assert "one placement of the band" in lines
    assert "no movements without a grasp" in lines
    assert simulated_model.training.advice == ()


def test_folds_are_the_widest_whole_units_there_are():
    def folds(*names):
        recordings = [replace(DAY1, name=name) for name in names]
        return choose_folds([TrainingRecording.of(each, [], ["grasp"]) for each in recordings], ["grasp"])

    assert folds("a/1", "a/2", "b/1").parts == [[(0, 0)], [(0, 0)], [(0, 1)]]
    assert folds("a/1", "a/2").description == "2 folds of whole recordings"
    cuts_s = [start_s for start_s, _ in folds("a/1").parts[0]]
    assert len(cuts_s) > 10
    assert not any(s.start_s < cut < s.end_s for cut in cuts_s for s in grasps_in(DAY1, ["grasp", "reach"]))


def test_a_true_grasp_is_a_run_of_grasp_labels_within_a_trial():
    labels = [Span(0, 1, "a"), Span(1, 2, "b"), Span(2, 3, "rest"), Span(3, 6, "a")]
    assert [run[:2] for run in true_grasps(labels, "ab")] == [(0, 2), (3, 6)]
    assert [run[:2] for run in true_grasps(labels, "ab", [0, 1, 4])] == [(0, 1), (1, 2), (3, 4), (4, 6)]


def test_a_count_matches_one_grasp_within_half_a_second():
    truth = [Span(1, 2, "a"), Span(5, 6, "a"), Span(9, 10, "a")]
    assert match(truth, [0.4, 0.6, 1.5, 6.4, 10.6]) == [(0, 1), (1, 3)]
