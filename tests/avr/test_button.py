"""The button's gestures, and the signals that answer them."""

import ctypes
from datetime import datetime

import pytest

from avr.bench import GRIPPING, Bench, pressing
from graspband.bands.link.messages import ENUMS, REQUESTS

NIGHT = datetime(2028, 2, 29, 23)
BOUNCES = [(True, 0.03), (False, 0.03)] * 3


def press(bench, seconds):
    for is_down, length_s in [*BOUNCES, (True, seconds), *BOUNCES, (False, 0.3)]:
        bench.circuit.hold_button(is_down)
        bench.run(length_s)


def lengths(bench, output="motor"):
    return [round(8 * (off_s - on_s)) / 8 for on_s, off_s in bench.circuit.lit[output]]


@pytest.mark.parametrize(("seconds", "starts"), [(0.3, False), (2, True), (7, True), (8.2, False)])
def test_only_a_hold_of_two_seconds_restarts_the_model_and_calibrates_however_it_bounces(
    presses, seconds, starts
):
    bench = Bench(presses, pressing((9, GRIPPING)))
    bench.run(1)
    press(bench, seconds)
    [(_, grasps, held_s, *_)] = bench.log()  # a grasp's time is logged when it ends, as a restart makes it
    assert (grasps, held_s > 0, "calibrating" in bench.status()["state"]) == (1, starts, starts)


def test_each_length_of_hold_is_signalled_as_it_is_reached(presses):
    bench = Bench(presses)
    press(bench, 12)
    assert [on_s for on_s, _ in bench.circuit.lit["motor"]] == pytest.approx([2, 8, 8.6], abs=0.3)


@pytest.mark.parametrize(
    ("today", "expected"),
    [(0, [0.125] * 8), (3, [0.125] * 3), (200, [1.25] * 2), (132, [1.25, 0.5, 0.5, 0.5, 0.125, 0.125])],
)
def test_a_short_press_gives_todays_count_also_in_the_quiet_hours(presses, today, expected):
    bench = Bench(presses, at=NIGHT)
    bench.configure(quiet_from=22, quiet_to=7)
    bench.run(1.5)
    [field] = (field for field in REQUESTS["status"].reply.fields if field.name == "today")
    bench.chip.variable(ctypes.c_uint16, presses.address_of("status") + field.offset).value = today
    press(bench, 0.1)
    bench.run(9)
    assert lengths(bench) == lengths(bench, "led") == expected


def test_a_hosts_cues_never_run_the_motor(presses):
    bench = Bench(presses)
    bench.configure(feedback=3)
    for kind in ("grasp", "rest", "over"):
        bench.request("cue", kind=ENUMS["cue"][kind], tenths=20, label=b"cup")
        bench.run(2)
    assert (lengths(bench, "led"), lengths(bench)) == ([0.25, 0.75], [])
