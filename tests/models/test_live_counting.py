"""However a recording is cut into batches, a live run gives the decisions and counts of `count`."""

from dataclasses import replace

import numpy as np
import pytest

import graspband
from graspband import CountedGrasp, Decision, LiveCounter, ModelError
from graspband.virtual.wearer import Wearer
from live_runs import assert_as_counted, damaged, pushed_in_random_batches


@pytest.mark.parametrize("seed", range(6))
def test_batches_gaps_trials_and_another_rate_change_nothing(either_model, seed):
    rng = np.random.default_rng(seed)
    (wanted,), recording = either_model.inputs, Wearer(donning=seed).record(40)
    fsr = recording.streams[0]
    order = rng.permutation([fsr.channels.index(name) for name in wanted.channels])
    speed = [1, 1.03, 2.5][seed % 3]
    rows = (np.arange(len(fsr.samples) * round(speed * 10) // 10) / speed).astype(int)
    channels, samples = tuple(np.array(fsr.channels)[order].tolist()), fsr.samples[rows][:, order]
    stream = replace(
        fsr, channels=channels, samples=samples, rate_hz=fsr.rate_hz * speed, start_s=0.37 * seed
    )
    recording = damaged(rng, replace(recording, streams=(stream,)))
    counted = graspband.count(either_model, recording)
    assert counted.count > 1
    assert_as_counted(pushed_in_random_batches(rng, either_model, recording), counted)


def test_a_played_recording_is_counted_by_the_command_as_the_file_is(cli, simulated_model, tmp_path):
    model, day = tmp_path / "model.json", tmp_path / "day"
    simulated_model.save(model)
    graspband.save(damaged(np.random.default_rng(0), Wearer(donning=2).record(40)), day)
    counted = graspband.count(model, day)
    lines = [{"count": number, "start_s": each.start_s} for number, each in enumerate(counted.events, 1)]
    assert cli.json("live", model, f"play:{day}", "--fast") == lines != []
    decisions = cli.json("live", model, f"play:{day}", "--fast", "--decisions", "--seconds", 10)
    assert 5 < decisions[-1]["time_s"] < 10
    assert [each["label"] for each in decisions] == counted.decisions[: len(decisions)]
    assert "needs the channels" in cli.error("live", model, f"play:{day}", "--channels", "1-4")


def test_a_band_is_a_source_too(simulated_model):
    from graspband.virtual.world import worn

    board = graspband.load_board("esp32-fsr16")
    with graspband.VirtualBand(board, world=worn(board), fast=True) as band:
        reports = list(graspband.live(simulated_model, band.address, seconds=20))
    times_s = [each.time_s for each in reports if isinstance(each, Decision)]
    assert times_s[0] < 1 and 19 < times_s[-1] < 20
    assert any(isinstance(each, CountedGrasp) for each in reports)


@pytest.mark.parametrize("values", [np.zeros(16), np.zeros((5, 3)), np.full((5, 16), np.nan), [["a"] * 16]])
def test_samples_of_the_wrong_shape_or_no_numbers_are_refused(simulated_model, values):
    with pytest.raises(ModelError, match="samples must be"):
        LiveCounter(simulated_model).push(values)
