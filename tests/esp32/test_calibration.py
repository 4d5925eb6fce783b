"""The calibration that the wearer starts with the button, which this chip learns from."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from cued_programs import TRAINED, TURNED, Arm, follow, two_sensors
from esp32.rig import MOTOR, small_board
from graspband.bands.link.messages import names_in
from graspband.bands.settings import Settings

MORNING = datetime(2027, 5, 3, 8, 15)
BOARD = small_board(fsr={"rate_hz": 20, "pins": [34, 35]}, display={})
FLUTTER = [1] * 8
# The grasp presses more lightly than the flashed model needs, and on the other sensor too.
LOOSE = np.array([[100, 100], [280, 200], [100, 500]])


class Worn:
    def __init__(self, rig, levels, learns=True, **settings):
        self.band = rig(two_sensors(BOARD, learns))
        self.run = self.band.run
        self.put_on(levels)
        self.band.set_clock(MORNING)
        self.band.request("set_settings", band_id=1, **Settings(**settings).to_fields())

    def put_on(self, levels):
        """After a power cut."""
        self.arm = Arm(BOARD, levels)
        self.band.power_on(self.arm.world)

    def now_s(self):
        return self.band.bench.time_s

    def pulses(self):
        edges_s = [time_s for time_s, (pin, _) in self.band.heard("output") if pin == MOTOR]
        return [round(8 * (off_s - on_s)) for on_s, off_s in zip(edges_s[::2], edges_s[1::2], strict=False)]

    def during(self, seconds):
        seen = len(self.pulses())
        self.run(seconds)
        return self.pulses()[seen:]

    def calibrate(self, **options):
        self.band.press_button(2.1)
        assert follow(self, self.arm, **options) == [1, 2, 1, 2]
        return self.during(12)

    def counts_a_grasp(self):
        before = self.band.request("status")["total"]
        self.arm.do(1, self.now_s() + 1)
        self.arm.do(0, self.now_s() + 3)
        self.run(5)
        return self.band.request("status")["total"] == before + 1

    def grades(self):
        return [(each.grade, each.learnt) for each in self.band.log().calibrations]


@pytest.mark.parametrize(("delay_s", "pace"), [(0.2, 1), (7, 1), (20, 3)])
def test_it_learns_todays_fit_at_the_wearers_pace_and_keeps_it_through_a_power_cut(rig, delay_s, pace):
    worn = Worn(rig, LOOSE, pace=pace, goal=1)
    assert not worn.counts_a_grasp()
    assert worn.calibrate(delay_s=delay_s) == [12] * 2  # fair, since the flashed model sees no grasp
    worn.put_on(LOOSE)
    assert worn.band.log().total == 0
    assert worn.counts_a_grasp()
    [record] = worn.band.log().calibrations
    assert (record.grade, record.learnt) == ("fair", True)
    assert MORNING < record.start < MORNING + timedelta(minutes=3)


def test_each_starts_from_the_flashed_model_and_flashing_forgets_what_was_learned(rig):
    worn = Worn(rig, LOOSE)
    worn.calibrate()
    worn.put_on(TRAINED)
    worn.calibrate()
    worn.put_on(LOOSE)
    assert worn.grades() == [("fair", True), ("good", False)] and not worn.counts_a_grasp()

    worn.calibrate()
    worn.band.request("set_trims", model=worn.band.setup.program.checksum, first=0, trims=b"")
    assert not worn.counts_a_grasp()
    worn.put_on(LOOSE)
    assert not worn.counts_a_grasp()
    worn.band.request("erase_log", log_id=1, total=0)
    assert worn.grades() == []


def press(worn):
    follow(worn, worn.arm, (1, 2, 1))
    worn.band.press_button(0.2)


def cut_the_power(worn):
    follow(worn, worn.arm)
    worn.put_on(LOOSE)


def do_nothing(worn):
    assert worn.during(60)[-8:] == FLUTTER


def stop_half_way(worn):
    follow(worn, worn.arm, (1, 2))
    assert worn.during(60)[-8:] == FLUTTER


def let_a_host_cue(worn):
    follow(worn, worn.arm, (1,))
    worn.band.request("cue", kind=1, tenths=0, label=b"")


@pytest.mark.parametrize("spoil", [press, cut_the_power, do_nothing, stop_half_way, let_a_host_cue])
def test_a_spoilt_or_abandoned_attempt_changes_nothing(rig, spoil):
    worn = Worn(rig, LOOSE)
    worn.calibrate()
    worn.band.press_button(2.1)
    spoil(worn)
    assert "calibrating" not in names_in("state", worn.band.request("status")["state"])
    assert worn.counts_a_grasp()
    worn.put_on(LOOSE)
    assert worn.counts_a_grasp() and worn.grades() == [("fair", True)]


def test_a_change_that_the_flashed_model_takes_for_rest_starts_a_movement_only_if_it_lasts(rig):
    worn = Worn(rig, np.vstack([TRAINED, [[200, 200]]]))
    worn.band.press_button(2.1)
    assert worn.during(4) == [2]
    worn.arm.do(3, worn.now_s() + 0.5)
    worn.arm.do(0, worn.now_s() + 0.65)
    assert worn.during(4) == []
    worn.arm.do(3, worn.now_s())
    assert worn.during(4) == [6]


def test_a_model_that_cannot_learn_is_graded(rig):
    worn = Worn(rig, TURNED, learns=False)
    assert worn.calibrate() == [12]
    assert worn.grades() == [("poor", False)]


def test_it_gives_up_when_the_models_sensor_stops(rig):
    board = small_board(imu={"part": "mpu6050", "address": 0x69, "rate_hz": 20})
    setup = two_sensors(BOARD)
    streams = tuple(
        board.stream("acc", (0, 1), 20, 0) if each.kind == "acc" else each for each in board.streams
    )
    band = rig(replace(setup, board=board, streams=streams)).power_on()
    band.press_button(2.1)
    band.bench.set_faults(unplugged=[0x69])
    for seconds, calibrating in ((5, True), (10, False)):
        band.run(seconds)
        assert ("calibrating" in names_in("state", band.request("status")["state"])) == calibrating


def test_the_cues_allocate_nothing_and_miss_no_sample(rig):
    worn = Worn(rig, LOOSE)
    worn.band.press_button(2.1)
    missed = worn.band.request("status")["missed"]
    worn.band.bench.tell("lock_heap", True)
    follow(worn, worn.arm)
    worn.band.bench.tell("lock_heap", False)
    assert worn.band.request("status")["missed"] == missed
    assert (
        len({tuple(rows) for _, rows in worn.band.heard("display") if rows}) == 4
    )  # START, RELAX, DO 1, DO 2
