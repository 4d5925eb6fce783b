"""Lost samples against late ones, on a simulated clock."""

import numpy as np
import pytest

from graspband.sources.clock import HOST_JITTER_S, SlotClock, Timing

PERIOD_S = 0.01
OWN, HOST = Timing(PERIOD_S, 0.6 * PERIOD_S, own=True), Timing(PERIOD_S, HOST_JITTER_S, own=False)


def slots_of(timing, stamps, arrived_s, counts=None):
    """Rows that arrive at one time are one batch. Each row's value is its index."""
    clock, rows, slots = SlotClock(timing, 1), [], []
    for batch in np.split(np.arange(len(stamps)), np.flatnonzero(np.diff(arrived_s)) + 1):
        now_s = arrived_s[batch[0]]
        clock.add(
            batch[:, None].astype(float), stamps[batch], counts if counts is None else counts[batch], now_s
        )
        for found, released in zip((rows, slots), clock.release(now_s), strict=True):
            found += released.ravel().tolist()
    last_rows, last_slots = clock.release(np.inf)
    assert [*rows, *last_rows.ravel()] == np.flatnonzero(np.isfinite(stamps)).tolist()
    return np.array([*slots, *last_slots])


def with_losses(rng, rows=3000, longest=300):
    steps = np.ones(rows, dtype=int)
    steps[rng.choice(np.arange(100, rows, 100), 8, replace=False)] += rng.integers(1, longest, 8)
    return np.cumsum(steps) - 1


def in_bursts(rng, times_s, stall_s=0.0):
    """When each row arrives over a link that delivers every 30 ms, and now and then holds all up."""
    arrived_s = np.ceil(times_s / 0.03) * 0.03
    for start_s in np.sort(rng.uniform(1, times_s[-1] - 5, 4)):
        arrived_s[(arrived_s > start_s) & (arrived_s < start_s + stall_s)] = start_s + stall_s
    return arrived_s


@pytest.mark.parametrize("seed", range(10))
def test_a_devices_own_clock_gives_every_lost_sample_however_the_rows_arrive(seed):
    rng = np.random.default_rng(seed)
    slots = with_losses(rng, longest=int(rng.choice([2, 300])))
    stamps = 77 + slots * PERIOD_S + rng.uniform(-1e-3, 1e-3, len(slots))
    assert slots_of(OWN, stamps, in_bursts(rng, slots * PERIOD_S, stall_s=2)).tolist() == slots.tolist()


@pytest.mark.parametrize("seed", range(10))
def test_rows_that_are_only_late_leave_no_gap_even_if_the_rate_is_a_little_off(seed):
    rng = np.random.default_rng(seed)
    arrived_s = in_bursts(
        rng, np.arange(3000) * PERIOD_S * rng.uniform(0.97, 1.03), stall_s=rng.uniform(0, 3)
    )
    assert slots_of(HOST, arrived_s, arrived_s).tolist() == list(range(3000))


@pytest.mark.parametrize("seed", range(10))
def test_with_no_clock_a_silence_is_a_gap_of_about_its_length(seed):
    rng = np.random.default_rng(seed)
    slots = np.arange(1000) + 150 * (np.arange(1000) >= 400)
    arrived_s = in_bursts(rng, slots * PERIOD_S + rng.uniform(0, 0.03))
    steps = np.diff(slots_of(HOST, arrived_s, arrived_s))
    assert np.flatnonzero(steps > 1).tolist() == [399] and abs(steps[399] - 151) <= 2


@pytest.mark.parametrize("seed", range(10))
def test_a_counter_that_wraps_gives_small_losses_exactly_and_the_stamps_give_its_whole_turns(seed):
    rng = np.random.default_rng(seed)
    timing = Timing(PERIOD_S, HOST_JITTER_S, own=False, counter_step=1)
    for longest, tolerance in ((10, 0), (900, 3)):
        slots = np.append(np.arange(256), 256 + with_losses(rng, longest=longest))
        arrived_s = in_bursts(rng, slots * PERIOD_S)
        found = slots_of(timing, arrived_s, arrived_s, (slots % 256).astype(float))
        assert np.abs(np.diff(found) - np.diff(slots)).max() <= tolerance


@pytest.mark.parametrize("damage_s", [-500, -2, 0.05, 2, 9e5])
def test_one_damaged_stamp_moves_nothing(damage_s):
    times_s = np.arange(300) * PERIOD_S
    stamps = 600 + times_s + damage_s * (np.arange(300) == 100)
    assert slots_of(OWN, stamps, times_s).tolist() == list(range(300))


@pytest.mark.parametrize(("jump_s", "outage"), [(-600, 250), (-4294.967296, 0), (3e7, 0)])
def test_a_clock_that_restarts_wraps_or_is_set_is_bridged_by_the_time_of_arrival(jump_s, outage):
    slots = np.arange(300) + outage * (np.arange(300) >= 100)
    stamps = 5000 + slots * PERIOD_S + jump_s * (np.arange(300) >= 100)
    assert slots_of(OWN, stamps, slots * PERIOD_S).tolist() == slots.tolist()


def test_a_damaged_row_is_a_gap_unless_the_clock_shows_that_it_was_only_noise():
    times_s = np.arange(6) * PERIOD_S
    damaged = np.where(np.arange(6) == 2, np.nan, times_s)
    assert slots_of(HOST, damaged, times_s).tolist() == [0, 1, 3, 4, 5]
    assert slots_of(OWN, damaged, times_s).tolist() == [0, 1, 3, 4, 5]
    assert slots_of(OWN, np.insert(times_s[:5], 2, np.nan), times_s).tolist() == [0, 1, 2, 3, 4]
