"""From real recordings to a synced count, as a user goes."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

import graspband
from graspband.boards import load_board
from graspband.diary.syncing import sync
from graspband.flashing.flash import flash
from graspband.virtual.band import VirtualBand
from graspband.virtual.world import playing


@contextmanager
def emulating(*arguments):
    command = [sys.executable, "-m", "graspband", "emulate", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield (line.strip() for line in process.stdout)
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0


def then_held(recording):
    """As a virtual band plays it. One that ends early in a grasp gains it while the last row is held."""
    (stream,) = recording.streams
    samples = np.pad(stream.samples, [(0, round(3 * stream.rate_hz)), (0, 0)], mode="edge")
    return replace(recording, streams=(replace(stream, samples=samples),))


@pytest.fixture(scope="module")
def fsr_model(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.json"
    files = sorted((data / "forearm-fsr" / "p1-day1").glob("*-1.csv.gz"))
    graspband.train([graspband.load(file) for file in files], classifier="lda").save(path)
    return path


def test_a_band_alone_counts_a_recording_as_the_host_does(board, cli, data, fsr_model, tmp_path):
    played = data / "forearm-fsr" / "p1-day2" / "close-1.csv.gz"
    expected = graspband.count(graspband.load_model(fsr_model), then_held(graspband.load(played))).count
    with emulating(board.name, "--state", tmp_path / "state") as lines:
        done = cli.run("flash", next(lines), "--board", board.name, "--model", fsr_model)
        assert done.returncode == 0, done.stderr
        assert "matched" in done.stdout and "scale that the model was trained on is unknown" in done.stderr
    with emulating(board.name, "--state", tmp_path / "state", "--play", played, "--fast") as lines:
        address = next(lines)
        assert next(lines) == "played"
        assert cli.json("configure", address, "--wearer", "P1", "--quiet", "off")[0]["quiet_hours"] is None
        (synced,) = cli.json("sync", address, "--diary", tmp_path)
        (listed,) = cli.json("bands", address)
    assert synced["total"] == synced["new"] == expected > 5
    assert listed["streams"][0] == {"kind": "fsr", "rate_hz": 50, "channels": ["fsr1", "fsr2"]}


def test_an_emg_band_takes_its_model_and_is_synced_over_ble(data, tmp_path, monkeypatch):
    first, _, third = sorted((data / "fist-or-wrist" / "p01").iterdir())
    model = graspband.train([graspband.load(first)], grasp=["fist"], classifier="lda")
    sitting = graspband.load(third)
    fist = next(span for span in sitting.labels if span.name == "fist")
    played = sitting.between(fist.start_s - 4, fist.start_s + 29)
    board = load_board("esp32s3-emg8")
    with VirtualBand(board, ble=True) as virtual:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", virtual.bus_address)
        virtual.wait_until(0.1)
        virtual.press_button()
        assert flash(virtual.ble_address, board, model).sent == "model"
        virtual.power_cycle(playing(board, played), fast=True)
        virtual.wait_played()
        assert (
            sync(virtual.ble_address, tmp_path).total == graspband.count(model, then_held(played)).count > 0
        )
