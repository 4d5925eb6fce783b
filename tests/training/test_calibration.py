"""Calibration and the warning that asks for it, on the simulated wearer."""

from dataclasses import replace

import numpy as np
import pytest

import graspband
from graspband import GraspbandError
from graspband.recordings import Recording, Span, Stream
from graspband.virtual.wearer import Wearer


def emg(donning, gain=1.0, turned=0, labelled=True, seconds=60):
    wearer = Wearer(donning=donning)
    script = wearer.script(seconds)
    samples = np.roll(wearer.perform(script, "emg", 8, 200), turned, axis=1) * gain
    stream = Stream("emg", 200, tuple(f"emg{n}" for n in range(1, 9)), samples.astype(np.int16))
    return Recording(f"day{donning}", (stream,), script if labelled else ())


@pytest.fixture(scope="module")
def model():
    return graspband.train([emg(0), emg(1)], grasp=["grasp"], classifier="forest", features="log(mav)")


def f1(model, recording):
    return graspband.evaluate(model, [recording]).events.f1


def test_a_labelled_minute_mends_a_turned_band(model):
    calibrated = graspband.calibrate(model, emg(2, turned=4))
    later = emg(2, turned=4, seconds=120).between(60, 120)
    assert f1(calibrated, later) > 0.85 > 0.3 > f1(model, later)
    assert calibrated.training.calibrations == ("day2",)


def test_a_few_unlabelled_grasps_mend_a_changed_gain_by_trims_alone(model):
    calibrated = graspband.calibrate(model, emg(2, gain=3, labelled=False))
    assert np.mean(calibrated.program.trims) == pytest.approx(-64 * np.log2(3), rel=0.3)
    assert calibrated.program.checksum == model.program.checksum
    assert graspband.count(model, emg(3, gain=3)).doubtful
    assert not graspband.count(calibrated, emg(3, gain=3)).doubtful
    assert f1(calibrated, emg(3, gain=3)) > 0.95


def test_a_few_unlabelled_grasps_mend_a_band_that_reads_weaker(model):
    calibrated = graspband.calibrate(model, emg(2, gain=0.3, labelled=False))
    assert min(calibrated.program.trims) > 32
    assert f1(calibrated, emg(3, gain=0.3)) > max(0.95, f1(model, emg(3, gain=0.3)))


def test_a_usual_donning_raises_no_doubt_and_changes_nothing(model):
    assert not graspband.count(model, emg(2)).doubtful
    assert graspband.calibrate(model, emg(2, labelled=False)).program == model.program


def test_a_recording_that_cannot_calibrate_is_refused(model):
    with pytest.raises(GraspbandError, match="shows no grasps"):
        graspband.calibrate(model, emg(2, labelled=False).between(0, 1.5))
    with pytest.raises(GraspbandError, match="knows only"):
        graspband.calibrate(model, replace(emg(2), labels=(Span(0, 9, "wave"),)))


@pytest.fixture(scope="module")
def fsr_model():
    return graspband.train([fsr(0), fsr(1)], grasp=["grasp"])


def fsr(donning, turned=0, seconds=60):
    recording = Wearer(donning=donning).record(seconds)
    stream = recording.streams[0]
    return replace(recording, streams=(replace(stream, samples=np.roll(stream.samples, turned, axis=1)),))


@pytest.mark.parametrize("as_band", [False, True])
def test_a_calibration_learns_a_turned_band_and_grades_it(fsr_model, as_band, tmp_path):
    calibrated = graspband.calibrate(fsr_model, fsr(2, turned=8, seconds=30), as_band=as_band)
    later = fsr(2, turned=8, seconds=150).between(30, 150)
    assert f1(calibrated, later) > 0.95 > 0.7 > f1(fsr_model, later)
    assert calibrated.grade == "fair"  # the trained model does not recognise today's movements
    assert graspband.calibrate(fsr_model, fsr(2, seconds=30), as_band=as_band).grade == "good"
    assert calibrated.training.float_agreement > 0.99
    calibrated.save(tmp_path / "today.json")
    assert graspband.load_model(tmp_path / "today.json") == calibrated


@pytest.mark.parametrize("as_band", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_cues_that_the_wearer_did_not_follow_teach_nothing_and_are_graded_poor(fsr_model, as_band, seed):
    recording = replace(fsr(2), labels=Wearer(seed + 3).script(60))
    calibrated = graspband.calibrate(fsr_model, recording, as_band=as_band)
    assert calibrated.program == fsr_model.program
    assert calibrated.grade == "poor"


@pytest.mark.parametrize("as_band", [False, True])
def test_one_repetition_gives_no_grade_and_leaves_a_working_model_alone(fsr_model, as_band):
    recording = fsr(2)
    reach = next(span for span in recording.labels if span.name == "reach")
    calibrated = graspband.calibrate(fsr_model, recording.between(0, reach.end_s + 1), as_band=as_band)
    assert (calibrated.program, calibrated.grade) == (fsr_model.program, "unknown")


@pytest.mark.parametrize("as_band", [False, True])
def test_errors_do_not_pile_up_over_calibrations(fsr_model, as_band):
    yesterday = graspband.calibrate(fsr_model, fsr(3, turned=8), as_band=as_band)
    after, afresh = (graspband.calibrate(each, fsr(2, 4), as_band=as_band) for each in (yesterday, fsr_model))
    assert after.program.classifier == afresh.program.classifier != yesterday.program.classifier


def test_a_model_that_follows_its_gains_needs_no_unlabelled_calibration(fsr_model):
    unlabelled = replace(fsr(2), labels=())
    assert graspband.calibrate(fsr_model, unlabelled).program == fsr_model.program
    with pytest.raises(GraspbandError, match="no labelled movements"):
        graspband.calibrate(fsr_model, unlabelled, as_band=True)


def test_a_model_of_an_earlier_release_is_graded_as_a_band_would_and_refitted_on_the_host(stored_model):
    recording = fsr(2, turned=6)
    stream = recording.streams[0]
    six = replace(
        recording, streams=(replace(stream, channels=stream.channels[:6], samples=stream.samples[:, :6]),)
    )
    as_band = graspband.calibrate(stored_model, six, as_band=True)
    assert (as_band.program, as_band.grade) == (stored_model.program, "poor")
    assert f1(graspband.calibrate(stored_model, six), six) > f1(stored_model, six)
