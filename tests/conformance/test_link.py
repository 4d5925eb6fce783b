"""Greeting and streaming, on good links and bad."""

import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from graspband.bands.client import Band
from graspband.bands.link import LinkLostError
from graspband.bands.link.frames import Decoder, Frame, encode
from graspband.bands.link.messages import REQUESTS
from graspband.bands.link.serial_port import SerialLink
from graspband.bands.link.session import RefusedError
from graspband.bands.live import Samples
from graspband.errors import BandError
from graspband.virtual.band import VirtualBand
from graspband.virtual.world import Track, World


@pytest.fixture(scope="module")
def world(board):
    """Random values over each stream's whole range, so that any slip shows."""
    generator, tracks = np.random.default_rng(1), {}
    for stream in board.streams:
        values = generator.integers(*stream.limits, (499, len(stream.indices)), endpoint=True)
        tracks[stream.kind] = Track(stream.rate_hz, values.astype(np.int16), loop=True)
    return World(tracks)


def gather(band, enough):
    batches, deadline = [], time.monotonic() + 90
    while not (batches and enough(batches)):
        assert time.monotonic() < deadline
        batches += [report for report in band.read() if isinstance(report, Samples)]
    return batches


def for_seconds(band, seconds):
    return gather(band, lambda batches: batches[-1].time_s - batches[0].time_s >= seconds)


def assert_true_and_all_counted(batches, world):
    for kind in {batch.kind for batch in batches}:
        own, truth = [batch for batch in batches if batch.kind == kind], world.tracks[kind].samples
        slots = np.concatenate([batch.slot + np.arange(len(batch.values)) for batch in own])
        np.testing.assert_array_equal(np.vstack([batch.values for batch in own]), truth[slots % len(truth)])
        assert len(slots) + sum(batch.lost for batch in own[1:]) == slots[-1] - slots[0] + 1


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_new_band_describes_its_board_and_has_no_model(board):
    with VirtualBand(board) as virtual, Band(virtual.address) as band:
        found = band.description
        assert (found.board, found.chip, found.baud) == (board.name, board.chip, board.link.baud)
        assert (found.model, found.labels, found.band_id) == (None, (), None)
        assert found.streams == board.streams
        assert band.status().total == 0
        with pytest.raises(RefusedError, match="no model"):
            band.request("check", running=1)
        with pytest.raises(BandError, match="no emg stream"):
            band.start(["emg"])


def test_every_stream_arrives_exact_while_the_model_runs_and_the_sequence_wraps(board, switch_on, world):
    virtual = switch_on(world)
    with Band(virtual.address) as band:
        band.start()
        virtual.fast = True
        with ThreadPoolExecutor() as pool:
            reading = pool.submit(for_seconds, band, 12)
            statuses = [band.status() for _ in range(3)]
            batches = reading.result()
    assert {batch.kind for batch in batches} == {stream.kind for stream in board.streams}
    assert len(batches) > 256
    assert_true_and_all_counted(batches, world)
    assert all(batch.lost == batch.missed for batch in batches)
    assert all(abs(status.battery_mv - 3900) < 100 and not status.faults for status in statuses)
    assert 0 < statuses[-1].scan_us < 20_000


def test_only_the_streams_asked_for_are_sent_and_a_greeting_stops_them(switch_on):
    virtual = switch_on()
    with Band(virtual.address) as band:
        band.start(["label"], decisions=False)
        assert {batch.kind for batch in for_seconds(band, 0.2)} == {"label"}
        band.request("hello")
        band.request("status")
        band.read(0)
        virtual.wait_until(virtual.time_s + 0.3)
        assert band._session.take_reports(0.05) == []


def noise(seed, share):
    generator = random.Random(seed)

    def damage(data):
        changed = bytearray()
        for byte in data:
            ways = [b"", bytes([byte ^ 0x10]), bytes([byte, 0xC0]), b"ets Jun  8 2016 00:22:57\r\n"]
            changed += generator.choice(ways) if generator.random() < share else bytes([byte])
        return bytes(changed)

    return damage


def test_a_noisy_cable_delivers_no_wrong_sample_and_counts_every_gap(switch_on, world, cable):
    virtual = switch_on(world)
    wire = cable(virtual.address)
    wire.to_host, wire.to_band = noise(1, 0.003), noise(2, 0.01)
    with Band(wire.address, timeout_s=30) as band:
        band.start()
        virtual.fast = True
        batches = for_seconds(band, 15)
    assert_true_and_all_counted(batches, world)
    assert sum(batch.lost - batch.missed for batch in batches) > 10


def test_an_unplugged_cable_is_a_counted_gap_and_then_an_error(switch_on, world, cable):
    virtual = switch_on(world)
    wire = cable(virtual.address)
    with Band(wire.address, patience_s=60) as band:
        band.start(["fsr"])
        batches = for_seconds(band, 2)
        wire.plugged = False
        virtual.wait_until(virtual.time_s + 0.5)
        wire.plugged = True
        batches += gather(band, lambda more: any(batch.lost >= 15 for batch in more))
        assert_true_and_all_counted(batches, world)
        wire.plugged, band.patience_s = False, 0.5
        with pytest.raises(LinkLostError, match=r"gone for 0\.5 s"):
            gather(band, lambda more: False)


def test_streaming_goes_on_after_the_band_restarts(switch_on):
    virtual = switch_on()
    with Band(virtual.address, patience_s=60) as band:
        band.start(["fsr"])
        before = for_seconds(band, 0.2)
        virtual.power_cycle()
        after = gather(band, lambda more: any(batch.lost > 25 for batch in more))
    slots = [batch.slot for batch in before + after]
    assert slots == sorted(set(slots))


def test_random_bytes_and_random_requests_leave_it_sampling(switch_on, world):
    virtual, generator = switch_on(world), random.Random(3)
    with Band(virtual.address) as band:
        was = band.description
        for _ in range(12):
            band._session.link.write(generator.randbytes(120))
            band.status()
        answered = 0
        for name in [*REQUESTS] * 4:
            size = generator.choice([REQUESTS[name].payload.size, generator.randrange(48)])
            if name != "set_settings":
                try:
                    band._session.exchange(name, generator.randbytes(size))
                    answered += 1
                except RefusedError:
                    pass
        assert answered and band.status().bad_frames > 0
    with Band(virtual.address) as band:
        assert band.description == was
        band.start()
        assert_true_and_all_counted(for_seconds(band, 0.2), world)


def test_a_request_that_it_cannot_do_is_refused_with_the_reason(switch_on):
    virtual = switch_on()
    Band(virtual.address).close()
    link, decoder = SerialLink(virtual.address), Decoder()
    # An unknown code, an absent stream, an absent label, a short payload, an absent record, no check running.
    wrong = [(0x3F, b"", 1), (2, b"\x01", 2), (4, b"\x63", 2), (9, b"x", 2), (11, b"\xff\0\0\0", 2)]
    wrong.append((14, bytes(33), 2))
    try:
        for sequence, (code, payload, reason) in enumerate(wrong):
            link.write(encode(Frame(code, sequence, payload)))
            answers = []
            wait_for(lambda found=answers: found.extend(decoder.feed(link.read(0.1))) or found)
            assert answers == [Frame(0x7F, sequence, bytes([code, reason]))]
    finally:
        link.close()


def test_a_stuck_i2c_bus_is_reported_and_retried_while_the_fsrs_go_on(board, switch_on, world):
    virtual = switch_on(world)
    virtual.power_off()
    virtual.machine.jam_i2c(True)
    virtual.power_on()
    with Band(virtual.address) as band:
        wait_for(lambda: {"clock", "imu" if board.imu else "clock"} <= set(band.status().faults))
        band.start(["fsr"])
        virtual.fast = True
        batches = for_seconds(band, 5)
        band.stop()
        assert sum(len(batch.values) for batch in batches) > 200
        virtual.machine.jam_i2c(False)
        wait_for(lambda: not {"clock", "imu"} & set(band.status().faults))
        assert band.status().time is not None
