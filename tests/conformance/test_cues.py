"""A host's cues reach the band, and the simulated wearer follows them."""

import numpy as np

import graspband
from graspband.bands.client import Band
from graspband.collecting.guide import Cue, Protocol
from graspband.collecting.recorder import record
from graspband.virtual.world import resting, worn

RELAX, GRIP, REACH = Cue("rest", "Relax", 2), Cue("grasp", "Grip", 2), Cue("reach", "Reach", 2)
FIVE = Protocol(
    "five", "Five", "", (RELAX, GRIP, RELAX, GRIP, RELAX, REACH, RELAX, GRIP, RELAX, REACH, RELAX), ("grasp",)
)


def test_the_wearer_of_a_fast_band_does_what_a_recording_asks(board, switch_on, simulated_model, tmp_path):
    virtual = switch_on(worn(board))
    with Band(virtual.address) as band:

        def hurry(recorder):
            virtual.fast = recorder.state().recorded_s > 1

        recording = record(band, tmp_path / "cued", FIVE, labels="cues", watch=hurry)
    asked = [span for span in recording.labels if span.name == "grasp"]
    counted = [event for event in graspband.count(simulated_model, recording).events if event.start_s > 3]
    assert len(counted) == len(asked) == 3
    lags_s = np.array([event.start_s for event in counted]) - [span.start_s for span in asked]
    assert (lags_s > 0).all() and (lags_s < 2).all()


def test_the_pace_is_kept_beside_the_choice_of_feedback(switch_on):
    virtual = switch_on()
    with Band(virtual.address) as band:
        band.configure(pace=2.5, feedback="led")
    virtual.power_cycle()
    with Band(virtual.address) as band:
        assert (band.settings().pace, band.settings().feedback) == (2.5, "led")
        assert band.read_log().calibrations == ()


def test_the_wearer_follows_the_bands_own_calibration_and_its_grade_is_read(board, switch_on):
    virtual = switch_on(worn(board), fast=True)
    virtual.wait_until(1)
    virtual.press_button(2.2)
    virtual.wait_until(virtual.time_s + 55)
    virtual.power_cycle(resting(board), fast=False)
    with Band(virtual.address) as band:
        assert [each.grade for each in band.read_log().calibrations] == ["good"]
