"""Signals to the wearer, and the button."""

from datetime import datetime

import pytest

from esp32.rig import GRASP, LED, MOTOR, OFF, WORN, pressing, threshold_setup
from graspband.bands.link.messages import ENUMS, names_in
from graspband.bands.settings import Settings

NOON = datetime(2027, 5, 3, 12)


def configured(rig, levels, moment=NOON, rate_hz=5, **settings):
    band = rig(threshold_setup(rate_hz)).power_on(pressing(levels))
    band.request("set_settings", band_id=1, **Settings(**settings).to_fields())
    if moment:
        band.set_clock(moment)
    return band


def signals(band, pin=MOTOR):
    """When each began, to the second, and how long it lasted, in eighths of a second."""
    edges_s = [time_s for time_s, (changed, _) in band.heard("output") if changed == pin]
    return [
        (round(on_s), round(8 * (off_s - on_s)))
        for on_s, off_s in zip(edges_s[::2], edges_s[1::2], strict=True)
    ]


def test_each_quarter_of_the_goal_is_signalled_and_the_goal_longer(rig):
    band = configured(rig, [WORN, WORN, GRASP] * 11 + [WORN], goal=8)
    band.run(36)
    assert signals(band) == signals(band, LED) == [(5, 2), (11, 2), (17, 2), (23, 8)]


def test_progress_to_the_goal_survives_a_power_cut_and_starts_again_at_midnight(rig):
    band = configured(rig, [WORN, WORN, GRASP, WORN], goal=8)
    band.run(30)
    band.power_on(pressing([WORN, WORN, GRASP, WORN]), off_s=3600).run(30)
    assert signals(band) == [(2, 2)]
    assert band.power_on(off_s=12 * 3600).request("status")["today"] == 0


@pytest.mark.parametrize(("feedback", "pins"), [("off", set()), ("led", {LED}), ("motor", {MOTOR})])
def test_only_the_chosen_outputs_signal(rig, feedback, pins):
    band = configured(rig, [WORN, WORN, GRASP, WORN], goal=1, feedback=feedback)
    band.run(5)
    assert {pin for _, (pin, _) in band.heard("output")} == pins


def test_a_reminder_comes_after_idle_time_on_the_wrist_and_never_off_it(rig):
    band = configured(rig, [WORN] * 40 + [GRASP] + [WORN] * 130 + [OFF], reminder_min=1)
    band.run(400)
    assert [at_s for at_s, _ in signals(band)[::2]] == pytest.approx([100, 160], abs=1)


@pytest.mark.parametrize(
    ("hour", "quiet_hours", "silent"),
    [
        (22, (22, 7), True),
        (6, (22, 7), True),
        (7, (22, 7), False),
        (21, (22, 7), False),
        (13, (13, 15), True),
        (23, None, False),
        (None, (22, 7), True),
    ],
)
def test_it_is_silent_in_the_quiet_hours_and_when_it_may_be_night(rig, hour, quiet_hours, silent):
    moment = hour and NOON.replace(hour=hour)
    band = configured(rig, [WORN, WORN, GRASP, WORN], moment, goal=1, reminder_min=1, quiet_hours=quiet_hours)
    band.run(70)
    assert len(signals(band)) == (0 if silent else 3)


@pytest.mark.parametrize(("seconds", "starts"), [(0.3, False), (2, True), (6, True), (8, False)])
def test_only_a_hold_of_two_seconds_restarts_the_model_and_calibrates_however_it_bounces(
    rig, seconds, starts
):
    band = configured(rig, [WORN, GRASP], rate_hz=50)
    band.run(2)
    for is_down, length_s in [(True, seconds / 2), (False, 0.05), (True, seconds / 2 - 0.05), (False, 0.4)]:
        band.bench.tell("button", is_down)
        band.run(length_s)
    assert ("calibrating" in names_in("state", band.request("status")["state"])) == starts
    # A grasp's time is logged when it ends, as a restart makes it.
    assert (band.log().total, band.log().records[-1].grasping_s > 0) == (1, starts)


def test_each_length_of_hold_is_signalled_as_it_is_reached(rig):
    band = configured(rig, [WORN], rate_hz=50)
    pressed_s = band.bench.time_s
    band.press_button(12)
    began_s = [time_s - pressed_s for time_s, edge in band.heard("output") if edge == [MOTOR, 1]]
    assert began_s == pytest.approx([2, 8, 8.6], abs=0.2)


@pytest.mark.parametrize(("today", "expected"), [(0, [1] * 8), (3, [1] * 3), (112, [10, 4, 1, 1])])
def test_a_short_press_gives_todays_count_also_at_night_and_with_feedback_off(rig, today, expected):
    band = configured(rig, [WORN, GRASP] * today + [WORN], NOON.replace(hour=23), feedback="off")
    band.run(2 * today + 1)
    band.press_button(0.3)
    band.run(9)
    assert [beats for _, beats in signals(band)] == [beats for _, beats in signals(band, LED)] == expected


def test_a_hosts_cues_never_run_the_motor(rig):
    band = configured(rig, [WORN])
    for kind in ("grasp", "rest", "over"):
        band.request("cue", kind=ENUMS["cue"][kind], tenths=20, label=b"cup")
        band.run(2)
    assert ([beats for _, beats in signals(band, LED)], signals(band)) == ([2, 6], [])


def test_a_check_that_the_host_abandons_ends_after_a_minute(rig):
    band = configured(rig, [WORN, WORN, GRASP] * 30 + [WORN])
    band.request("check", running=1)
    band.run(95)
    assert band.request("status")["total"] in (10, 11)  # of 30, the first 20 fell in the check
