"""What differs on Windows, played here with stand-ins that follow its rules."""

import gc
import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from serial.tools import list_ports

import graspband
from graspband.bands import discovery
from graspband.bands.link.serial_port import SerialLink
from graspband.cli.main import main
from graspband.errors import RecordingError
from graspband.recordings import Recording, Span, Stream

SAMPLES = np.arange(600, dtype=np.int16).reshape(200, 3)
SERIAL_PROFILE = r"BTHENUM\{00001101-0000-1000-8000-00805F9B34FB}_LOCALMFG&%s\7&1A2B3C4D&0&%s_C00000000"


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A recording, on a system where a file that is mapped into memory cannot be deleted or renamed."""

    def guarded(function):
        def call(*paths, **options):
            gc.collect()
            mapped = Path("/proc/self/maps").read_text()
            if any(f" {Path(path).resolve()}\n" in mapped for path in paths):
                raise PermissionError(13, "The file is being used by another process")
            return function(*paths, **options)

        return call

    stream = Stream("fsr", 50.0, ("fsr1", "fsr2", "fsr3"), SAMPLES)
    graspband.save(Recording("made", (stream,), (Span(1.0, 2.0, "pinch"),)), tmp_path / "rec")
    for name in ("unlink", "remove", "rename", "replace"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return tmp_path / "rec"


def run(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["graspband", *map(str, arguments)])
    try:
        main()
    except SystemExit as ended:
        return ended.code or 0
    return 0


@pytest.mark.parametrize(
    ("arguments", "label"), [(["convert"], "pinch"), (["label", "--merge", "pinch=grasp"], "grasp")]
)
def test_a_recording_is_written_over_itself(stored, monkeypatch, arguments, label):
    assert run(monkeypatch, *arguments, stored, "-o", stored, "--force") == 0
    after = graspband.load(stored)
    np.testing.assert_array_equal(after.streams[0].samples, SAMPLES)
    assert label in after.label_seconds()


def test_a_recording_is_replaced_by_some_of_its_own_channels(stored, monkeypatch):
    assert run(monkeypatch, "convert", stored, "-o", stored, "--force", "--channels", "fsr1,fsr2") == 0
    np.testing.assert_array_equal(graspband.load(stored).streams[0].samples, SAMPLES[:, :2])


def test_other_samples_cannot_replace_an_open_recording_and_it_stays_whole(stored):
    before, opened = sorted(stored.iterdir()), graspband.load(stored)
    other = Recording("other", (Stream("fsr", 50.0, ("fsr1",), SAMPLES[:, :1]),))
    with pytest.raises(RecordingError, match="is open in this or another program"):
        graspband.save(other, stored, overwrite=True)
    assert sorted(stored.iterdir()) == before
    np.testing.assert_array_equal(graspband.load(stored).streams[0].samples, opened.streams[0].samples)


def test_emulate_says_that_it_needs_another_system(monkeypatch, capsys):
    monkeypatch.delattr(signal, "SIGHUP")
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setitem(sys.modules, "fcntl", None)
    assert run(monkeypatch, "emulate", "esp32-fsr16") == 2
    assert "On Windows, run graspband in WSL" in capsys.readouterr().err


def listed(monkeypatch, *ports):
    found = [SimpleNamespace(device=name, vid=vendor, hwid=hwid) for name, vendor, hwid in ports]
    monkeypatch.setattr(list_ports, "comports", lambda: found)


class Cp210x:
    """Windows' driver sets RTS before DTR on opening, and RTS alone holds an ESP32 in reset."""

    def __init__(self, address, baud, do_not_open=False, **settings):
        vars(self).update(dtr=True, rts=True, is_open=False, was_reset=False)
        if not do_not_open:
            self.open()

    def open(self):
        vars(self).update(is_open=True, was_reset=self.rts)

    def __setattr__(self, name, value):
        vars(self)[name] = value
        vars(self)["was_reset"] |= self.is_open and self.rts and not self.dtr


def test_opening_a_cp210x_does_not_reset_the_band(monkeypatch):
    listed(monkeypatch, ("COM3", 0x10C4, "USB VID:PID=10C4:EA60"))
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(serial, "serial_for_url", Cp210x)
    port = SerialLink("com3")._port
    assert port.is_open and port.dtr and port.rts and not port.was_reset


def test_an_outgoing_bluetooth_port_is_found_and_is_not_the_one_to_flash(monkeypatch):
    listed(
        monkeypatch,
        ("COM1", None, r"ACPI\PNP0501\0"),
        ("COM3", 0x1A86, "USB VID:PID=1A86:7523"),
        ("COM5", None, SERIAL_PROFILE % ("0002", "98D331F5B9E7")),
        ("COM6", None, SERIAL_PROFILE % ("0000", "000000000000")),
    )
    assert discovery.likely_ports() == ["COM3", "COM5"]
    assert discovery.only_port() == "COM3"
