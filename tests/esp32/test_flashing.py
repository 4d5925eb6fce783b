"""Building for each chip, and flashing through the real mpremote."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest

import graspband
from esp32.rig import GRASP, OFF, pressing, small_board, threshold_setup
from graspband.bands.client import Band
from graspband.boards import load_board
from graspband.errors import BandError
from graspband.flashing import esp32_upload
from graspband.flashing.esp32_build import Target, build
from graspband.flashing.setup import setup_for
from graspband.virtual.band import VirtualBand
from graspband.virtual.esp32 import bench
from graspband.virtual.esp32.interpreter import CPYTHON


@pytest.mark.parametrize(
    ("mpy", "target"),
    [
        (6 | 3 << 8 | 10 << 10, Target(True, "xtensawin")),
        (6 | 3 << 8 | 11 << 10 | 1 << 16, Target(True, "rv32imc")),
        (6 | 3 << 8, Target(True)),
        (6 | 4 << 8 | 10 << 10, Target(True)),
        (7 | 10 << 10, Target()),
        (0, Target()),
    ],
)
def test_the_board_is_given_only_what_its_micropython_can_load(mpy, target):
    assert Target.of(mpy) == target


@pytest.mark.parametrize(("architecture", "number"), [("xtensawin", 10), ("rv32imc", 11)])
def test_it_compiles_for_the_real_chips(either_model, architecture, number):
    files = build(setup_for(load_board("esp32-fsr16"), either_model), Target(True, architecture))
    assert files["model.mpy"][:3] == files["kernels.mpy"][:3] == b"M\x06" + bytes([number << 2 | 3])
    assert [name for name in files if name.endswith(".py")] == ["main.py"]


def upload_and_count(virtual, setup):
    esp32_upload.upload(virtual.address, setup)
    Band(virtual.address, timeout_s=60).close()
    virtual.power_cycle(pressing([OFF, GRASP, OFF]), fast=True)
    virtual.wait_played()
    with Band(virtual.address, timeout_s=60) as band:
        assert band.description.model == setup.program.checksum
        return band.read_log().total


def test_without_micropython_the_sources_are_flashed_and_run_under_cpython(monkeypatch):
    monkeypatch.setattr(bench, "best_interpreter", lambda: CPYTHON)
    setup = threshold_setup(rate_hz=20)
    with VirtualBand(setup.board) as virtual:
        assert upload_and_count(virtual, setup) == 1


@pytest.mark.parametrize("written", [40, 3000])
def test_an_interrupted_flash_is_run_again_and_the_log_is_kept(tmp_path, written):
    setup, other = threshold_setup(rate_hz=20), threshold_setup(rate_hz=25, above=600)
    with ThreadPoolExecutor() as pool:
        with VirtualBand(setup.board, tmp_path) as virtual:
            assert upload_and_count(virtual, setup) == 1
            chip, off = virtual.machine.bench, threading.Event()

            def cut(step):
                if step.startswith("copying"):
                    chip.listeners.append(lambda event, _: event == "off" and off.set())
                    chip.tell("cut_in_write", written)

            flashing = pool.submit(esp32_upload.upload, virtual.address, other, progress=cut)
            assert off.wait(120)
        with pytest.raises(BandError, match="run it again"):  # the port goes with the power
            flashing.result()
    with VirtualBand(setup.board, tmp_path) as virtual:
        assert upload_and_count(virtual, other) == 2


def mpremote(virtual, *commands):
    command = [sys.executable, "-m", "mpremote", "connect", virtual.address, *commands]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, check=True).stdout


def test_the_mpremote_command_gets_in_and_a_small_full_or_wrong_board_is_refused_unchanged():
    setup = threshold_setup(rate_hz=20)
    with VirtualBand(setup.board) as virtual:
        virtual.wait_until(0.2)
        huge = replace(setup.program, labels=("rest", "x" * 400_000))
        with pytest.raises(BandError, match="KiB of heap"):
            esp32_upload.upload(virtual.address, replace(setup, program=huge))
        Band(virtual.address, timeout_s=60).close()
        fill = "with open('junk', 'wb') as file:\n while os.statvfs('/')[3] > 8: file.write(bytes(16384))"
        listed = mpremote(virtual, "ls", "+", "exec", f"import os\n{fill}")
        assert "log.bin" in listed and "sampler.mpy" in listed
        with pytest.raises(BandError, match="KiB more of flash"):
            esp32_upload.upload(virtual.address, setup)
        Band(virtual.address, timeout_s=60).close()
        with pytest.raises(BandError, match="chip is ESP32, and esp32s3-emg8 has an esp32s3"):
            esp32_upload.upload(virtual.address, setup_for(load_board("esp32s3-emg8")))
        with Band(virtual.address, timeout_s=60) as band:
            assert (band.description.board, band.description.model) == ("small", None)


def image(path, chip_id=0, size=1_500_000):
    path.write_bytes((b"\xe9" + bytes(11) + chip_id.to_bytes(2, "little")).ljust(size, b"\xff")[:size])
    return path


def test_a_wrong_image_is_refused_before_the_chip_is_erased(tmp_path):
    setup = setup_for(load_board("esp32-fsr16"))
    (tmp_path / "page.bin").write_bytes(b"<html>" * 100_000)
    for path, message in [
        (tmp_path / "absent.bin", "cannot be read"),
        (tmp_path / "page.bin", "not a MicroPython image"),
        (image(tmp_path / "empty.bin", size=0), "not a MicroPython image"),
        (image(tmp_path / "s3.bin", chip_id=9), "is for an esp32s3"),
    ]:
        with pytest.raises(BandError, match=message):
            esp32_upload.upload(str(tmp_path / "port"), setup, path)


def test_esptool_takes_our_arguments_and_its_failure_is_one_line(tmp_path):
    setup = setup_for(load_board("esp32-fsr16"))
    with pytest.raises(BandError, match=r"esptool failed: .*[Cc]ould not open") as failure:
        esp32_upload.upload(str(tmp_path / "port"), setup, image(tmp_path / "esp32.bin"))
    assert "\n" not in str(failure.value)


def test_the_clock_is_set_before_the_firmware_can_first_run():
    setup = threshold_setup(rate_hz=20)
    with VirtualBand(setup.board) as virtual:
        with Band(virtual.address, timeout_s=60) as band:
            assert band.status().time is None
        esp32_upload.upload(virtual.address, setup)  # and the host is then cut off
        with Band(virtual.address, timeout_s=60) as band:
            assert abs(band.status().time - datetime.now()) < timedelta(minutes=5)


@pytest.mark.parametrize("cut", [BandError("the cable has gone."), KeyboardInterrupt()])
def test_a_flash_that_ends_before_the_clock_is_set_says_so_and_so_does_bands(monkeypatch, cli, tmp_path, cut):
    def lost(*_):
        raise cut

    board, said = small_board(clock=None), []
    monkeypatch.setattr(Band, "set_clock", lost)
    monkeypatch.setattr(esp32_upload, "upload", lambda *_, **__: None)
    with VirtualBand(board) as virtual:
        with pytest.raises(type(cut)) as ended:
            graspband.flash(virtual.address, board, diary=tmp_path, progress=said.append)
        assert "may not know the time" in " ".join([*said, str(ended.value)])
        assert "does not know the time" in cli.run("bands", virtual.address).stderr


def test_a_build_with_its_console_on_the_uart_is_refused_where_those_pins_are_in_use():
    answers = {"_machine": "Generic ESP32S3 module with ESP32S3", "version": ((1, 29), 6)}
    board = SimpleNamespace(
        exec=len,
        eval=lambda text, parse: next(repr(it) for key, it in answers.items() if key in text).encode(),
    )
    assert esp32_upload._target(board, load_board("esp32s3-emg8")) == Target(True)
    with pytest.raises(BandError, match="generic build of MicroPython"):
        esp32_upload._target(board, load_board("xiao-fsr16"))
