"""What the client makes of ports with no sound band behind them."""

import os
import select
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import serial

from graspband.bands import discovery
from graspband.bands.client import Band
from graspband.bands.link.frames import Decoder, Frame, encode
from graspband.errors import BandError
from graspband.flashing import avr_upload
from graspband.flashing import flash as flashing


@contextmanager
def port_that_answers(payload):
    """A pseudo-terminal that gives every request this reply, or none."""
    ours, theirs = os.openpty()
    done = threading.Event()

    def serve():
        decoder = Decoder()
        while not done.is_set():
            if select.select([ours], [], [], 0.02)[0]:
                for frame in decoder.feed(os.read(ours, 999)):
                    if payload is not None:
                        os.write(ours, encode(Frame(frame.code | 0x80, frame.sequence, payload)))

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        done.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


def test_a_silent_port_times_out_and_is_released():
    with port_that_answers(None) as address:
        with pytest.raises(BandError, match=f"no band answers at {address}.*graspband flash"):
            Band(address, timeout_s=0.6)
        serial.Serial(address, exclusive=True).close()


def test_a_greeting_begins_with_the_five_bytes_that_dismiss_an_old_bootloader():
    ours, theirs = os.openpty()
    with os.fdopen(ours, "rb", buffering=0) as line, os.fdopen(theirs, "rb"):
        with pytest.raises(BandError):
            Band(os.ttyname(theirs), timeout_s=0.2)
        assert line.read(7) == b"\xc0" * 6 + b"\x01"


def test_its_own_echo_is_not_taken_for_a_band():
    with pytest.raises(BandError, match="no band answers"):
        Band("loop://", timeout_s=0.3)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (b"\x02", "version 2.*Upgrade graspband"),
        (b"\x00", "version 0.*Flash the band"),
        (b"\x01x", "malformed"),
    ],
)
def test_another_protocol_version_is_named(reply, message):
    with port_that_answers(reply) as address, pytest.raises(BandError, match=message):
        Band(address)


def test_a_band_whose_firmware_answers_wrongly_can_still_be_flashed(monkeypatch):
    def upload(address, setup, progress):
        serial.Serial(address, exclusive=True).close()
        raise BandError("the port was free for avrdude")

    monkeypatch.setattr(avr_upload, "upload", upload)
    with port_that_answers(b"\x01x") as address, pytest.raises(BandError, match="free for avrdude"):
        flashing.flash(address, "nano-fsr16")


def test_a_port_that_another_program_holds_is_named_as_such():
    with (
        port_that_answers(None) as address,
        serial.Serial(address, exclusive=True),
        pytest.raises(BandError, match="in use by another program"),
    ):
        Band(address)


@pytest.mark.parametrize("address", ["/dev/no-such-band", "nonsense://x", ""])
def test_an_address_that_is_no_port_is_refused(address):
    with pytest.raises(BandError, match="cannot be opened"):
        Band(address)


def test_only_ports_of_known_boards_and_radios_are_written_to(monkeypatch):
    ports = {"/dev/ttyS0": None, "/dev/ttyUSB0": 0x1A86, "/dev/ttyACM0": 0x1199, "/dev/rfcomm0": None}
    listed = [SimpleNamespace(device=device, vid=vid, hwid="n/a") for device, vid in ports.items()]
    monkeypatch.setattr(discovery.list_ports, "comports", lambda: listed)
    assert discovery.likely_ports() == ["/dev/rfcomm0", "/dev/ttyUSB0"]
    assert discovery.only_port() == "/dev/ttyUSB0"  # firmware cannot go over the radio
    listed.append(SimpleNamespace(device="/dev/ttyUSB1", vid=0x1A86))
    with pytest.raises(BandError, match="several bands were found: /dev/ttyUSB0, /dev/ttyUSB1"):
        discovery.only_port()


@pytest.mark.parametrize("flags", [("--goal", "many"), ("--quiet", "22:30-7"), ("--quiet", "7-7")])
def test_configure_refuses_a_wrong_value_before_it_looks_for_the_band(cli, flags):
    assert flags[0] in cli.error("configure", "/dev/no-such-band", *flags)
