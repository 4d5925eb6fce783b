import struct
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graspband.bands.link import messages
from graspband.bands.link.frames import Decoder, Frame, crc, encode, unpack_values
from graspband.flashing.message_code import c_header

frames = st.builds(Frame, st.integers(0, 255), st.integers(0, 255), st.binary(max_size=250))


def test_the_crc_gives_the_catalogued_check_value_of_ccitt_false():
    assert crc(b"123456789") == 0x29B1


def test_a_frame_is_laid_out_as_the_docs_say():
    body = bytes([0x05, 0x03, 0xC0, 0xDB])
    assert encode(Frame(5, 3, b"\xc0\xdb")) == b"\xc0\x05\xdb\x23\xdb\xe0\xdb\xfb" + (
        struct.pack("<H", crc(body)) + b"\xc0"
    )


@given(st.lists(frames, max_size=6), st.integers(1, 40))
def test_frames_survive_packets_of_any_size_and_never_hold_ctrl_c(sent, size):
    data, decoder = b"".join(map(encode, sent)), Decoder()
    assert b"\x03" not in data
    assert [frame for at in range(0, len(data), size) for frame in decoder.feed(data[at : at + size])] == sent
    assert decoder.bad_frames == 0


@given(st.lists(st.tuples(st.binary(max_size=900), frames), max_size=5))
def test_junk_between_frames_costs_no_frame(pairs):
    data = b"".join(junk.replace(b"\xc0", b"") + encode(frame) for junk, frame in pairs)
    assert Decoder().feed(data) == [frame for _, frame in pairs]


def test_every_single_dropped_flipped_or_inserted_byte_is_caught():
    frame = Frame(0x40, 7, bytes(range(0xB8, 0xE0)) + b"\x03\x00")
    data, damaged = encode(frame), []
    for at in range(1, len(data) - 1):
        damaged.append(data[:at] + data[at + 1 :])
        damaged += [data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :] for bit in range(8)]
        damaged += [data[: at + 1] + byte + data[at + 1 :] for byte in (b"\x00", b"\xff", b"\xdb")]
    assert all(Decoder().feed(each) == [] for each in damaged)


def test_a_stream_with_no_delimiter_takes_no_more_memory():
    decoder = Decoder()
    for _ in range(100):
        assert decoder.feed(b"x" * 100_000) == []
    assert len(decoder._pending) < 1000
    assert decoder.feed(encode(Frame(1, 2, b""))) == [Frame(1, 2, b"")]


@given(st.integers(1, 16), st.booleans(), st.data())
def test_values_unpack_from_the_low_bit_up(bits, signed, data):
    low = -(1 << bits - 1) if signed else 0
    values = data.draw(st.lists(st.integers(low, min(low + (1 << bits) - 1, 32767)), min_size=1, max_size=40))
    whole = sum(value % (1 << bits) << bits * at for at, value in enumerate(values))
    packed = whole.to_bytes((len(values) * bits + 7) // 8, "little")
    np.testing.assert_array_equal(unpack_values(packed, len(values), bits, signed), values)


def test_the_largest_request_fits_the_esp32s_input_ring_when_every_byte_is_escaped():
    assert len(encode(Frame(3, 3, b"\x03" * messages.CONSTANTS["max_request"]))) + 2 <= 260


@pytest.mark.parametrize("name", ["hello", "status", "open_log", "get_settings"])
def test_the_c_compiler_lays_replies_out_as_the_host_does(name):
    layout = messages.REQUESTS[name].reply
    checks = [f"offsetof(struct {name}_reply, {field.name}) == {field.offset}" for field in layout.fields]
    source = f'#include <stddef.h>\n{c_header()}_Static_assert({" && ".join(checks)}, "layout");'
    command = ["avr-gcc", "-mmcu=atmega328p", "-Wall", "-Werror", "-fsyntax-only", "-xc", "-"]
    done = subprocess.run(command, input=source, text=True, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
