"""`record` against the real firmware on a virtual band."""

import json
import os
import resource
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from graspband.bands.client import Band
from graspband.boards import load_board
from graspband.collecting.recorder import record
from graspband.errors import BandError
from graspband.recordings.store import is_store, read_store
from graspband.virtual.band import VirtualBand
from graspband.virtual.world import Track, World, worn

BOARD = load_board("esp32-fsr16")
# Each FSR sample is its own slot, so a sample at the wrong time shows.
RAMP = Track(50.0, np.repeat(np.arange(1000, dtype=np.int16)[:, None] + 200, 16, axis=1), loop=True)
SHORT = """
title = "Short"
rest_s = 0.5
rounds = 500
movement = [{ label = "pinch", say = "[/b]Pinch", seconds = 1, grasp = true }]
"""


@pytest.fixture(scope="module")
def band():
    with VirtualBand(BOARD, world=World({**worn(BOARD).tracks, "fsr": RAMP})) as virtual:
        yield virtual


def seconds_in(folder):
    return read_store(folder).streams[0].end_s if is_store(folder) else 0


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def recording(band, folder, *flags, **options):
    command = [sys.executable, "-m", "graspband", "record", band.address, "-o", folder, "--json", *flags]
    options = {"stdin": subprocess.DEVNULL, "stderr": subprocess.PIPE} | options
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def assert_in_time(stream):
    assert len(set((stream.samples[:, 0] - stream.slots()) % 1000)) == 1


def test_it_records_for_the_seconds_asked_and_overwrites_nothing(band, cli, tmp_path):
    (result,) = cli.json("record", band.address, "-o", tmp_path, "--seconds", 1, "--person", "P1")
    stored = read_store(tmp_path)
    assert (stored.board, stored.person) == ("esp32-fsr16", "P1")
    assert result["seconds"] == pytest.approx(1, abs=0.03)
    assert_in_time(stored.streams[0])
    assert "--force" in cli.error("record", band.address, "-o", tmp_path, "--seconds", 1)


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_kill_or_ctrl_c_keeps_what_had_arrived(band, tmp_path, ending):
    with recording(band, tmp_path) as process:
        wait_for(lambda: seconds_in(tmp_path) > 1)
        process.send_signal(ending)
        assert process.wait() == (0 if ending == signal.SIGINT else -ending)
    assert seconds_in(tmp_path) > 1
    assert_in_time(read_store(tmp_path).streams[0])


def test_a_full_disk_ends_it_with_one_line_and_keeps_the_rest(band, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2005, 2005))

    with recording(
        band, tmp_path, preexec_fn=limit, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    ) as process:
        error = process.communicate()[1].splitlines()[-1]
    assert process.returncode == 2
    assert error.startswith("error: ") and "Free some space" in error and "holds the first" in error
    assert len(read_store(tmp_path).streams[0].samples) == 2005 // 32
    assert_in_time(read_store(tmp_path).streams[0])


def test_a_band_that_comes_back_continues_the_recording_after_a_gap(band, tmp_path):
    cuts = []

    def watch(recorder):
        now_s = recorder.state().recorded_s
        if now_s > 0.5 and not cuts:
            band.power_cycle()
            cuts.append(now_s)
        return recorder.state().lost_samples > 100 and len(read_store(tmp_path).streams[0].samples) > 100

    stream = record(band.address, tmp_path, watch=watch).streams[0]
    gap = max(stream.gaps, key=lambda gap: gap.missed)
    assert gap.missed > 25
    for part in stream.split([0, stream.times_s()[gap.row], np.inf]):
        assert len(part.samples) > 10
        assert_in_time(part)


def test_a_band_that_stays_away_leaves_a_recording_and_says_so(band, tmp_path):
    def watch(recorder):
        if recorder.state().recorded_s > 0.5:
            band.power_off()

    try:
        with Band(band.address, patience_s=0) as opened, pytest.raises(BandError, match="holds the first"):
            record(opened, tmp_path, watch=watch)
    finally:
        band.power_cycle()
    assert seconds_in(tmp_path) > 0.4


def test_a_protocol_in_a_terminal_checks_the_fit_and_obeys_the_keys(band, tmp_path):
    (tmp_path / "short.toml").write_text(SHORT)
    keyboard, terminal = os.openpty()
    seen = bytearray()

    def expect(text, then_type=b""):
        def shown():
            while select.select([keyboard], [], [], 0)[0]:
                seen.extend(os.read(keyboard, 65536))
            return text in seen

        wait_for(shown)
        del seen[: seen.index(text) + len(text)]
        os.write(keyboard, then_type)

    flags = ["--protocol", tmp_path / "short.toml", "--labels", "cues"]
    options = {"stdin": terminal, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    with recording(band, tmp_path / "out", *flags, **options) as process:
        expect(b"The fit is good")
        expect(b"Press Enter", b"\n")
        expect(b"Next: [/b]Pinch", b"p")
        expect(b"Paused", b"p")
        wait_for(lambda: expect(b"") or len(read_store(tmp_path / "out").repetitions) > 1)
        expect(b"of 500 movements", b"q")
        wait_for(lambda: expect(b"") or process.poll() is not None)
        result = json.loads(process.stdout.read())
    os.close(keyboard)
    os.close(terminal)
    assert result["grasp"] == ["pinch"] and result["labels"]["pinch"] >= 1
    assert read_store(tmp_path / "out").repetitions[0].start_s >= 3.5


def test_the_fit_check_names_dead_electrodes_and_shows_the_safety_rule(cli, tmp_path):
    with VirtualBand("esp32s3-emg8", fast=True) as emg:
        done = cli.run("record", emg.address, "--check", "fit")
        unguided = cli.run("record", emg.address, "-o", tmp_path, "--seconds", 1)
    assert "emg8: each never changes" in unguided.stderr
    assert "emg1, emg2" in done.stdout and "never changes" in done.stdout
    assert "Never charge it" in done.stderr
