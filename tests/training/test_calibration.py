"""Calibration and the warning that asks for it, on the simulated wearer."""

from dataclasses import replace

import numpy as np
import pytest

import graspband
from graspband import GraspbandError
from graspband.recordings import Recording, Span, Stream
from graspband.virtual.wearer import Wearer


def emg(donning, gain=1.0, turned=0, labelled=True):
    wearer = Wearer(donning=donning)
    script = wearer.script(60)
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
    assert f1(model, emg(3, turned=4)) < 0.8
    assert f1(calibrated, emg(3, turned=4)) > 0.95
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


def test_a_labelled_minute_moves_an_adapting_model_s_gains_part_of_the_way():
    adapting = graspband.train(
        [emg(0), emg(1)], grasp=["grasp"], classifier="lda", features="adapt(log(mav))"
    )
    calibrated = graspband.calibrate(adapting, emg(2, gain=3))
    assert all(-64 * np.log2(3) < trim < 0 for trim in calibrated.program.trims)
    assert f1(calibrated, emg(3, gain=3)) > 0.95
