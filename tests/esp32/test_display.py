"""The SSD1306, as someone who looks at its panel sees it."""

import numpy as np
import pytest

from esp32.rig import GRASP, MOTOR, WORN, pressing, random_world, small_board, threshold_setup
from graspband.bands.link.messages import ENUMS, names_in
from graspband.flashing.setup import setup_for

ADDRESS = 0x3C
FOURTEEN = """
  #   #  #
 ##   #  #
# #   #  #
  #   #####
  #      #
  #      #
#####    #
"""


def pixels(rows):
    return np.array([[int(digit, 16) >> bit & 1 for digit in row for bit in (3, 2, 1, 0)] for row in rows])


def drawn(panel):
    """Its dots, once each is found to be a whole block of pixels."""
    height = len(panel) // 8
    dots = panel[::height, ::4]
    np.testing.assert_array_equal(panel, dots.repeat(height, axis=0).repeat(4, axis=1))
    used = np.flatnonzero(dots.any(axis=0))
    assert abs(used[0] - (31 - used[-1])) <= 1, "it is not in the middle"
    lines = ("".join(" #"[dot] for dot in row[used[0] :]).rstrip() for row in dots)
    return "\n" + "\n".join(lines)


def after_grasps(rig, count, **display):
    band = rig(threshold_setup(display=display)).power_on(pressing([WORN, GRASP] * count + [WORN]))
    band.run(2 * count + 1)
    return band


@pytest.mark.parametrize("display", [{}, {"height": 64, "address": 0x3D}, {"flip": True}])
def test_a_short_press_lights_todays_count_for_a_few_seconds_in_place_of_pulses(rig, display):
    band = after_grasps(rig, 14, **display)
    assert [rows for _, rows in band.heard("display")] == [None]
    band.press_button(0.3)
    band.run(8)
    _, (lit_s, rows), (dark_s, nothing) = band.heard("display")
    panel = pixels(rows)[::-1, ::-1] if display.get("flip") else pixels(rows)
    assert drawn(panel) == FOURTEEN
    assert nothing is None and 4 < dark_s - lit_s < 6 and not band.heard("output")


def test_with_the_display_unplugged_the_count_comes_in_pulses_and_it_works_again_once_plugged_in(rig):
    band = after_grasps(rig, 14)
    band.bench.set_faults(unplugged=[ADDRESS])
    band.press_button(0.3)
    band.run(6)
    assert [edge for _, edge in band.heard("output")].count([MOTOR, 1]) == 1 + 4
    assert names_in("fault", band.request("status")["faults"]) == ("display",)
    band.bench.set_faults(unplugged=[])
    band.press_button(0.3)
    band.run(1)
    assert drawn(pixels(band.heard("display")[-1][1])) == FOURTEEN
    assert not band.request("status")["faults"]


def test_drawing_misses_no_sample_at_a_kilohertz_and_allocates_nothing(rig):
    board = small_board(1000, display={"height": 64})
    band = rig(setup_for(board)).power_on(random_world(board))
    band.request("stream", want=1)
    band.request("cue", kind=ENUMS["cue"]["grasp"], tenths=0, label=b"cup")
    band.run(0.5)
    band.bench.tell("lock_heap", True)
    band.press_button(0.1)
    band.bench.tell("lock_heap", False)
    assert len({tuple(rows) for _, rows in band.heard("display") if rows}) == 2
    assert band.request("status")["missed"] == 0
