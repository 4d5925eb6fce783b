"""Stamps as clocks really give them. The expected rate and gaps are those that the stamps were made from."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graspband.recordings import Gap, load
from graspband.recordings.reading.clock import fit, slots_of_counter


@pytest.fixture
def stamped(saved):
    def read(stamps, name="time_ms", **flags):
        return load(saved("\n".join([f"{name},fsr1", *(f"{stamp},1" for stamp in stamps), ""])), **flags)

    return read


@given(
    st.sampled_from([10, 50, 200, 1000]),
    st.dictionaries(st.integers(1, 299), st.integers(1, 5000), max_size=4),
)
def test_every_gap_of_a_steady_clock_is_found_exactly(rate_hz, gaps):
    slots = np.cumsum([0] + [1 + gaps.get(row, 0) for row in range(1, 300)])
    found_hz, found, _ = fit(np.round(slots / rate_hz, 3))
    assert found_hz == rate_hz
    np.testing.assert_array_equal(found, slots)


@pytest.mark.parametrize("rate_hz", [30, 60, 104, 300, 512, 800, 900, 1259, 2000])
def test_rounded_stamps_are_not_gaps(stamped, rate_hz):
    [stream] = stamped(np.arange(5000) * 1000 // rate_hz).streams
    assert (stream.rate_hz, stream.gaps) == (rate_hz, ())


@pytest.mark.parametrize("burst", [1, 2, 8, 20])
def test_late_rows_are_not_gaps_but_lost_ones_are(stamped, burst):
    sent_ms = (np.arange(4000) // burst * burst + burst) * 5.0
    delays_ms = np.repeat(np.random.default_rng(burst).exponential(2, 4000 // burst), burst)
    delays_ms[1000] += 100  # a stall, after which the rows catch up
    arrived_ms = np.maximum.accumulate(sent_ms + delays_ms).round(2)
    [whole] = stamped(arrived_ms).streams
    assert (whole.rate_hz, whole.gaps) == (200, ())
    [holed] = stamped(np.delete(arrived_ms, range(2000, 2120))).streams
    [gap] = holed.gaps
    assert gap.row == 2000 and abs(gap.missed - 120) <= 1
    assert holed.rate_hz == pytest.approx(200, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "step", "bits"), [("millis", 20, 16), ("micros", 20000, 32), ("ticks_us", 20000, 30)]
)
def test_a_counter_that_wraps_runs_on(stamped, name, step, bits):
    recording = stamped((np.arange(-100, 100) * step) % 2**bits, name)
    assert (recording.streams[0].rate_hz, recording.streams[0].gaps, recording.warnings) == (50, (), ())


def test_a_reset_is_a_gap_with_a_warning(stamped):
    recording = stamped([*range(5000, 9000, 20), *range(0, 2000, 20)])
    assert (recording.streams[0].rate_hz, recording.streams[0].gaps) == (50, (Gap(200, 50),))
    assert "afresh" in recording.warnings[0]


def test_a_damaged_stamp_does_not_stretch_the_recording(stamped):
    recording = stamped([*range(0, 2000, 20), 20002020, *range(2020, 4000, 20)])
    assert recording.duration_s == 4 and "damaged" in recording.warnings[0]


def test_time_may_restart_with_each_trial(saved):
    rows = (f"{n % 5 / 50},{n},{n // 5}" for n in range(50))
    recording = load(saved("\n".join(["time_s,fsr1,trial", *rows])))
    assert (recording.streams[0].rate_hz, recording.streams[0].gaps, recording.warnings) == (50, (), ())
    assert [trial.start_s for trial in recording.trials] == pytest.approx(np.arange(10) / 10)


def test_a_rate_that_contradicts_the_file_wins_with_a_warning(stamped):
    recording = stamped([0, 20, 40, 60, 100, 120], rate=200)
    assert (recording.streams[0].rate_hz, recording.streams[0].gaps) == (200, (Gap(4, 1),))
    assert "50 Hz" in recording.warnings[0]


def test_a_sample_counter_shows_losses_across_its_wrap():
    slots = np.delete(np.arange(100), [15, 16, 17, 50])
    np.testing.assert_array_equal(slots_of_counter(slots % 16), slots)
