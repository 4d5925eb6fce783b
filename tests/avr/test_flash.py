"""Building, and uploading through the real bootloader with the real avrdude."""

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from datetime import datetime, timedelta

import pytest
import serial
from platformio.dependencies import get_core_dependencies

from avr.bench import Bench, grasps, one_sensor, pressing
from graspband.bands.client import Band
from graspband.errors import BandError
from graspband.files import shipped, write_folder
from graspband.flashing import avr_build, avr_upload
from graspband.virtual.avr.binaries import flash_with
from graspband.virtual.avr.circuit import Circuit
from graspband.virtual.band import VirtualBand
from graspband_codegen.chain import Node
from graspband_codegen.ops import Scale, Window

# PlatformIO's atmelavr needs a network. This stands for it, with the system's compiler and avrdude.
BUILDER = """
from SCons.Script import COMMAND_LINE_TARGETS, AlwaysBuild, Default, DefaultEnvironment

env = DefaultEnvironment()
env.Replace(CC="avr-gcc", CXX="avr-g++", PROGNAME="firmware", PROGSUFFIX=".elf")
env.Append(CCFLAGS=["-mmcu=$BOARD_MCU", "-DF_CPU=$BOARD_F_CPU"], LINKFLAGS=["-mmcu=$BOARD_MCU"])
if "nobuild" in COMMAND_LINE_TARGETS:
    env.Alias("nobuild", [])
    upload = "avrdude -q -D -p m328p -c arduino -P $UPLOAD_PORT -U flash:w:$BUILD_DIR/firmware.hex:i"
    speed = env.subst("$UPLOAD_SPEED") or env.BoardConfig().get("upload.speed")
    upload += f" -b {speed} $UPLOAD_FLAGS"
    AlwaysBuild(env.Alias("upload", [], upload))
else:
    env.Replace(SIZECHECKCMD="avr-size -A $SOURCES", SIZEPROGREGEXP=r"^\\.text\\s+(\\d+)")
    Default(env.BuildProgram())
"""


@pytest.fixture
def offline_platformio(tmp_path, monkeypatch):
    def package(folder, kind, version, manifest, **more):
        name = folder.split("/")[1]
        spec = {"owner": "platformio", "id": None, "name": name, "requirements": None, "uri": None}
        return {
            f"{folder}/{manifest}": json.dumps({"name": name, "version": version, **more}),
            f"{folder}/.piopm": json.dumps({"type": kind, "name": name, "version": version, "spec": spec}),
        }

    board = {"name": "Nano", "url": "", "vendor": "", "build": {"mcu": "atmega328p", "f_cpu": "16000000L"}}
    limits = {"maximum_size": 30720, "maximum_ram_size": 2048, "speed": 115200}
    files = {
        **package(
            "packages/tool-scons", "tool", get_core_dependencies()["tool-scons"].lstrip("~"), "package.json"
        ),
        "packages/tool-scons/scons.py": "from SCons.Script import main\nmain()\n",
        **package("platforms/atmelavr", "platform", "5.0.0", "platform.json", title="AVR", packages={}),
        "platforms/atmelavr/boards/nanoatmega328new.json": json.dumps(board | {"upload": limits}),
        "platforms/atmelavr/builder/main.py": BUILDER,
        "appstate.json": json.dumps(
            {"last_check": dict.fromkeys(["platformio_upgrade", "prune_system"], 2**40)}
        ),
    }
    write_folder(tmp_path / "platformio", files)
    monkeypatch.setenv("PLATFORMIO_CORE_DIR", str(tmp_path / "platformio"))
    monkeypatch.setenv("PLATFORMIO_SETTING_ENABLE_TELEMETRY", "no")
    monkeypatch.setenv("PLATFORMIO_DISABLE_UPGRADE_CHECK", "true")


def hide(monkeypatch, *tools):
    found = avr_build.find_tool
    for module in (avr_build, avr_upload):
        monkeypatch.setattr(module, "find_tool", lambda name: None if name in tools else found(name))


def clone(board, state, last_of_signature):
    """A virtual band whose bootloader names another chip. It loads each byte of that with `ldi r24`."""
    state.mkdir(exist_ok=True)
    flash = flash_with(b"\xff\xcf")
    was, now = (bytes([0x80 | byte & 15, 0xE0 | byte >> 4]) for byte in (0x0F, last_of_signature))
    (state / "flash.bin").write_bytes(flash.replace(was, now))
    return VirtualBand(board, state)


def upload(band, setup):
    avr_upload.upload(band.address, setup, lambda step: None)


def test_an_interrupted_flash_keeps_the_log_and_can_be_run_again(presses, tmp_path):
    counted = Bench(presses, pressing(*grasps(3)))
    counted.run(4)
    (tmp_path / "eeprom.bin").write_bytes(counted.eeprom)
    with VirtualBand(presses.setup.board, tmp_path) as band:
        old = (tmp_path / "flash.bin").read_bytes()
        # As avrdude begins, and then half of the first stage.
        image = bytes.fromhex(
            "".join(line[9:-2] for line in avr_upload._stages(presses.firmware.image)[0].split())
        )
        with serial.Serial(band.address, timeout=0.5) as port:
            deadline = time.monotonic() + 60
            while port.write(b"0 ") and port.read(2) != b"\x14\x10":
                assert time.monotonic() < deadline
            port.timeout = 60
            for at in range(0, 4096, 128):
                port.write(
                    b"U" + (at // 2).to_bytes(2, "little") + b" d\x00\x80F" + image[at : at + 128] + b" "
                )
                assert port.read(4) == b"\x14\x10\x14\x10"
        band.power_cycle()
        half = (tmp_path / "flash.bin").read_bytes()
        assert half == image[:4096] + old[4096:] != old
        wreck = Circuit(band.board, half, bytearray(counted.eeprom))
        wreck.power_on(wreck.world)
        assert wreck.chip.run(0.5) == 0 and not any(wreck.chip.eeprom_writes)

        upload(band, presses.setup)
        with Band(band.address, timeout_s=60) as client:
            assert client.description.model == presses.setup.program.checksum
            assert client.read_log().total == 3
    assert (tmp_path / "flash.bin").read_bytes().startswith(presses.firmware.image)


@pytest.mark.parametrize("hidden", [(), ("avr-gcc",)], ids=["avrdude", "platformio"])
def test_a_clone_with_the_old_bootloader_and_a_328pb_is_flashed_at_the_first_attempt(
    offline_platformio, monkeypatch, tmp_path, hidden
):
    setup, attempts, run = one_sensor(), [], subprocess.run

    def watched(command, **options):
        done = run(command, **options)
        attempts.append(done.returncode)
        return done

    with clone(setup.board, tmp_path / "clone", last_of_signature=0x16) as band:
        band.machine.bootloader_baud = 57600
        hide(monkeypatch, *hidden)
        monkeypatch.setattr(subprocess, "run", watched)
        upload(band, setup)
        with Band(band.address, timeout_s=60) as client:
            assert client.description.model == setup.program.checksum
    assert attempts and not any(attempts)


def test_another_chip_is_refused_by_its_signature(tmp_path):
    setup = one_sensor()
    with (
        clone(setup.board, tmp_path, last_of_signature=0x14) as band,
        pytest.raises(BandError, match="signature 1e 95 14, and the firmware needs an ATmega328P or"),
    ):
        upload(band, setup)


def test_a_failed_upload_through_platformio_gives_avrdudes_reason(offline_platformio, monkeypatch, tmp_path):
    hide(monkeypatch, "avr-gcc")
    with pytest.raises(BandError, match=r"failed \(.*open.*gone"):
        avr_upload.upload(str(tmp_path / "gone"), one_sensor(), lambda step: None)


def test_the_shipped_project_builds_with_pio_run(offline_platformio, tmp_path):
    command = [sys.executable, "-m", "platformio", "run", "-d", shipped("firmware") / "avr"]
    environment = os.environ | {"PLATFORMIO_WORKSPACE_DIR": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert b"nano-fsr16" in (tmp_path / "build" / "nanoatmega328new" / "firmware.elf").read_bytes()


def test_a_model_that_would_leave_the_stack_no_room_is_refused_before_the_port_is_opened():
    setup = one_sensor()
    (chain,) = setup.program.chains
    windows = [Node(Window(length=length), (2,)) for length in range(246, 250)]
    scaled = [Node(Scale(shift=8), (source,)) for source in range(3, 7)]
    chain = replace(chain, nodes=(*chain.nodes, *windows, *scaled), outputs=(7, 8, 9, 10))
    classifier = replace(setup.program.classifier, weights=((1,) * 4,), shifts=(0,) * 4)
    setup = replace(setup, program=replace(setup.program, chains=(chain,), classifier=classifier, guard=None))
    with pytest.raises(BandError, match=r"need 3\d\d\d bytes of RAM, and nano-fsr16 has 2048\. Train with"):
        avr_upload.upload("no-such-port", setup, lambda step: None)


def test_a_failed_upload_and_missing_tools_each_give_one_line_with_the_cure(tmp_path, monkeypatch):
    with pytest.raises(BandError, match=r"^the upload to \S+ failed \(.*open.*HC-05 unplugged\.$"):
        avr_upload.upload(str(tmp_path / "gone"), one_sensor(), lambda step: None)
    hide(monkeypatch, "avrdude", "pio")
    with pytest.raises(BandError, match="apt install gcc-avr avr-libc avrdude"):
        avr_upload.upload(str(tmp_path / "gone"), one_sensor(), lambda step: None)


@pytest.mark.parametrize("name", ["eeprom.bin", "flash.bin", "clock.json"])
def test_a_damaged_state_is_named_and_left_alone(tmp_path, name):
    (tmp_path / name).write_text("[]")
    with pytest.raises(BandError, match=f"{name} is damaged"), VirtualBand("nano-fsr16", tmp_path):
        pass
    assert (tmp_path / name).read_text() == "[]"


def test_a_copy_of_a_running_bands_state_is_that_band_after_a_power_cut(tmp_path):
    moment = datetime(2031, 3, 4, 5)
    with VirtualBand("nano-fsr16", tmp_path / "running") as band, Band(band.address, timeout_s=60) as client:
        client.set_clock(moment)
        client.configure(goal=77)
        shutil.copytree(tmp_path / "running", tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    with VirtualBand("nano-fsr16", tmp_path / "copy") as band, Band(band.address, timeout_s=60) as client:
        assert client.settings().goal == 77
        assert abs(client.status().time - moment) < timedelta(minutes=5)
