"""The model, the log, the clock and the settings."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import graspband
from graspband.bands.client import Band
from graspband.bands.link.session import RefusedError
from graspband.bands.live import Decision
from graspband.bands.settings import Settings
from graspband.diary.database import Diary
from graspband.diary.syncing import sync
from graspband.errors import BandError
from graspband.flashing.flash import flash
from graspband.flashing.vectors import pass_vectors
from graspband.virtual.band import VirtualBand
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import playing, resting


@pytest.fixture(scope="module")
def day():
    return Wearer(donning=2).record(25)


@pytest.fixture(scope="module")
def on_host(simulated_model, day):
    result = graspband.count(simulated_model, day)
    assert result.count >= 3
    return result


def test_a_model_that_aligns_and_judges_counts_on_the_band_as_on_the_host(board, stored_model, day, tmp_path):
    [stream] = day.streams
    six = replace(
        day, streams=(replace(stream, channels=stream.channels[:6], samples=stream.samples[:, :6]),)
    )
    with VirtualBand(board, tmp_path / "state") as virtual:
        flash(virtual.address, board, stored_model)
        virtual.power_cycle(playing(board, day), fast=True)
        virtual.wait_played()
        with Band(virtual.address) as band:
            assert sync(band, tmp_path).total == graspband.count(stored_model, six).count >= 3


def test_it_counts_alone_keeps_the_count_and_is_cleared_for_its_next_wearer(
    board, switch_on, day, on_host, tmp_path
):
    virtual = switch_on()
    with Band(virtual.address) as band:
        band.configure(wearer="Zoë", side="left", goal=200)
        band.set_clock(datetime(2036, 2, 28, 23, 10))
    virtual.power_cycle(playing(board, day), off_s=3600, fast=True)
    virtual.wait_played()
    with Band(virtual.address) as band:
        assert band.status().today == on_host.count
        first = sync(band, tmp_path)
    assert (first.total, first.new) == (on_host.count, on_host.count)
    assert any("clock was" in warning for warning in first.warnings)

    virtual.power_cycle(resting(board))
    with Band(virtual.address) as band:
        assert abs(band.status().time - datetime.now()) < timedelta(minutes=2)
        with pytest.raises(BandError, match="sync --erase"):
            band.configure(wearer="P08")
        with pytest.raises(RefusedError, match="counted more"):
            band.erase_log(replace(band.read_log(), total=1))
        again = sync(band, tmp_path, erase=True)
        assert (again.total, again.new) == (on_host.count, 0)
    virtual.power_cycle()
    with Band(virtual.address) as band:
        assert (band.read_log().total, band.settings().wearer, band.settings().goal) == (0, "", 200)

    with Diary(tmp_path) as diary:
        (hour,) = [hour for hour in diary.hours() if hour.grasps]
    assert (hour.wearer, hour.side, hour.start, hour.grasps) == (
        "Zoë",
        "left",
        datetime(2036, 2, 29),
        on_host.count,
    )
    assert abs(hour.grasping_s - sum(event.end_s - event.start_s for event in on_host.events)) <= 2


def test_live_decisions_are_the_hosts(board, switch_on, simulated_model, day, on_host):
    virtual, live = switch_on(playing(board, day)), []
    with Band(virtual.address) as band:
        assert band.description.labels == simulated_model.labels
        band.start([])
        virtual.fast = True
        while not live or live[-1].time_s < 24:
            live += [report for report in band.read() if isinstance(report, Decision)]
    step_s = simulated_model.program.step_s
    steps = {round((each.time_s + 0.02) / step_s) - 1: each for each in live if each.time_s < 24}
    assert len(steps) > 10 / step_s
    assert [each.label for each in steps.values()] == [on_host.decisions[step] for step in steps]
    counted_s = [event.counted_s for event in on_host.events if live[0].time_s <= event.counted_s < 24]
    assert [each.time_s for each in steps.values() if each.counted] == pytest.approx(counted_s)


def test_settings_survive_a_power_cut(switch_on):
    virtual = switch_on()
    wanted = Settings("sixteen bytes ok", "right", 65535, "motor", 45, (21, 6))
    with Band(virtual.address) as band:
        band_id = band.description.band_id
        band.configure(**vars(wanted))
    virtual.power_cycle()
    with Band(virtual.address) as band:
        assert (band.settings(), band.description.band_id) == (wanted, band_id)


def test_new_trims_need_no_compiler_and_survive_a_power_cut(board, switch_on, stored_model):
    program = stored_model.program
    trims = tuple(range(-90, len(program.trims) - 90))
    calibrated = replace(stored_model, program=program.with_trims(trims))
    virtual = switch_on()
    flash(virtual.address, board, stored_model)
    result = flash(virtual.address, board, calibrated)
    assert (result.sent, result.model) == ("trims", program.checksum)
    virtual.power_cycle()
    with Band(virtual.address) as band:
        assert pass_vectors(band, calibrated) == result.checked > 0
        with pytest.raises(BandError, match="test samples are wrong"):
            pass_vectors(band, stored_model)
        with pytest.raises(RefusedError, match="a different one"):
            band.request("set_trims", model=program.checksum ^ 1, first=0, trims=bytes(2))
        assert band.status().total == 0


def test_flashing_again_keeps_the_log_and_the_settings(board, switch_on, day, on_host):
    virtual = switch_on(playing(board, day), fast=True)
    virtual.wait_played()
    with Band(virtual.address) as band:
        band.configure(wearer="P07")
    assert flash(virtual.address, board).sent == "firmware"
    with Band(virtual.address) as band:
        assert (band.description.model, band.settings().wearer) == (None, "P07")
        assert band.read_log().total == on_host.count
