"""The operations that follow a channel's rest and its gain, against values worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from graspband_codegen import CodegenError, ops
from graspband_codegen.chain import Chain, Node

GAIN = ops.Gain(usual=1000, first=3, fall=10)
RESTING = ops.Resting(fast=3, slow=9, near=100, farthest=250, first=12, lasting=12, returning=12)


def held(*phases):
    """Rows from (number of rows, each channel's value)."""
    return np.vstack([np.tile(values, (rows, 1)) for rows, values in phases])


def gains(rows, moving=1):
    return GAIN.run({}, rows, np.broadcast_to(moving, len(rows))[:, None])


def rests(rows, restarts=0, **changes):
    return replace(RESTING, **changes).run({}, rows, np.broadcast_to(restarts, len(rows))[:, None])


def test_a_gain_starts_quickly_and_halves_its_speed_as_it_sees_more():
    after = gains(held((24, [2000, 0])))[-1]
    assert after[0] == pytest.approx(2000 - 1000 * (7 / 8) ** 8 * (15 / 16) ** 16, abs=1)
    assert after[1] == pytest.approx(1000 * (15 / 16) ** 8 * (31 / 32) ** 16, abs=1)


def test_a_settled_gain_outlasts_a_run_that_leaves_its_channel_unused():
    after = gains(held((2000, [1000, 1000]), (100, [2000, 0])))[-1]
    assert after == pytest.approx([2000 - 1000 * (511 / 512) ** 100, 1000 * (1023 / 1024) ** 100], abs=1)


@pytest.mark.parametrize("seed", range(5))
def test_rest_of_any_length_changes_no_gain(seed):
    rng = np.random.default_rng(seed)
    rows, moving = rng.integers(0, 3000, (900, 3)), rng.random(900) < 0.3
    assert np.array_equal(gains(rows, moving)[moving], gains(rows[moving]))


def test_a_gain_needs_one_channel_to_say_when_the_arm_moves():
    with pytest.raises(CodegenError, match="one channel must say"):
        Chain(50, 2, 0, 4095, 1, (Node(GAIN, (0, 0)),))


def test_one_wild_channel_does_not_freeze_the_resting_level_of_the_others():
    rows = held((1, [0, 0]), (200, [9000, 40]))
    assert rests(rows)[-1, 1] >= 39
    assert rests(rows, farthest=65535)[-1, 1] < 20


def test_the_release_of_a_very_long_hold_is_not_the_opposite_movement():
    rows = held((10, [0, 0]), (400, [200, -200]), (10, [0, 0]))
    levels = rests(rows)
    assert levels[409] == pytest.approx([200, -200], abs=2)
    assert np.abs(levels[-1]).sum() < 1.1 * RESTING.near
    assert np.abs(rests(rows, returning=16)[-1]).min() > 150


def test_a_movement_in_the_first_row_is_not_taken_for_the_rest_to_return_to():
    rows = held((1, [200, -200]), (300, [0, 0]), (10, [200, -200]))
    assert np.abs(rests(rows, first=5)[-1]).max() < 50
    assert np.abs(rests(rows)[-1]).min() > 100  # over half of the next movement would be lost


@pytest.mark.parametrize("seed", range(5))
def test_a_restart_forgets_all_that_came_before(seed):
    rng = np.random.default_rng(seed)
    rows, moving, at = rng.integers(0, 300, (600, 3)), rng.integers(0, 2, 600), rng.integers(1, 500)
    moving[at] = -1
    assert np.array_equal(rests(rows, moving < 0, first=2)[at:], rests(rows[at:], first=2))
    assert np.array_equal(gains(rows, moving)[at:], gains(rows[at:], np.maximum(moving[at:], 0)))
