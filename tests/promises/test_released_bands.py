"""A band with a release's firmware can be synced, and keeps its log and settings when it is flashed."""

import json
import tarfile
from dataclasses import asdict
from pathlib import Path

import pytest

import graspband
from graspband.virtual.avr.binaries import flash_with
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import playing

BANDS = sorted(Path(__file__).with_name("released").glob("*/*.json"))


@pytest.fixture(params=BANDS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def released(request, tmp_path):
    """The band, switched on, and what its own release read from it."""
    state = tmp_path / "state"
    with tarfile.open(request.param.with_suffix(".tar.xz")) as archive:
        archive.extractall(state, filter="data")
    board = graspband.load_board(request.param.stem)
    if board.is_avr:
        (state / "flash.bin").write_bytes(flash_with((state / "flash.bin").read_bytes()))
    with graspband.VirtualBand(board, state) as virtual:
        yield virtual, json.loads(request.param.read_text(encoding="utf-8"))


def assert_holds(address, stored):
    with graspband.Band(address) as band:
        settings, log = json.loads(json.dumps(asdict(band.settings()))), band.read_log()
    assert {key: settings[key] for key in stored["settings"]} == stored["settings"]
    assert [getattr(log, key) for key in ("band_id", "log_id", "total")] == [
        stored["log"][key] for key in ("band_id", "log_id", "total")
    ]
    records = [
        [each.number, str(each.start), each.grasps, each.grasping_s, each.worn_min, each.doubtful_min]
        for each in log.records
    ]
    assert records == stored["log"]["records"]
    assert len(records) >= 12 and log.total >= 24


def test_it_is_synced_and_recorded_from(released, tmp_path):
    virtual, stored = released
    assert_holds(virtual.address, stored)
    synced = graspband.sync(virtual.address, tmp_path / "diary")
    total = stored["log"]["total"]
    assert (synced.total, synced.new, synced.wearer, synced.side) == (total, total, "Zoë 07", "left")
    assert graspband.sync(virtual.address, tmp_path / "diary", erase=True).new == 0
    recording = graspband.record(virtual.address, tmp_path / "recording", "default", seconds=1)
    assert len(recording.streams[0].samples) == 50


def test_flashing_keeps_its_log_and_settings_and_it_counts_on(released, stored_model, tmp_path):
    virtual, stored = released
    assert graspband.flash(virtual.address, virtual.board, stored_model, full=True).sent == "firmware"
    assert_holds(virtual.address, stored)
    virtual.power_cycle(playing(virtual.board, Wearer(donning=2).record(25)), fast=True)
    virtual.wait_played()
    assert graspband.sync(virtual.address, tmp_path / "diary").total > stored["log"]["total"]
