"""BLE: closed to strangers, and a whole link for a bonded host."""

import random
import time
from datetime import datetime

import pytest

from esp32.radio import Computer
from esp32.rig import GRASP, OFF, WORN, assert_true, pressing, random_world, small_board, threshold_setup
from graspband.bands.client import Band
from graspband.bands.link import LinkLostError
from graspband.bands.link.ble import BleLink, scan
from graspband.bands.link.frames import Frame, crc, encode
from graspband.bands.link.messages import REQUESTS
from graspband.bands.link.session import RefusedError
from graspband.boards import load_board
from graspband.diary.syncing import sync
from graspband.errors import BandError
from graspband.files import shipped
from graspband.flashing.esp32_upload import model_bundles
from graspband.flashing.setup import setup_for
from graspband.virtual.band import VirtualBand

BLE = {"link": {"radio": "ble"}}
STREAM_ALL = encode(Frame(REQUESTS["stream"].code, 1, b"\xff"))
ERASE = encode(Frame(REQUESTS["erase_log"].code, 2, REQUESTS["erase_log"].payload.pack(log_id=9, total=1)))


@pytest.fixture
def band(rig):
    band = rig(threshold_setup(**BLE)).power_on(pressing([OFF, GRASP, WORN]))
    band.run(3)
    return band


def assert_shut_out(stranger):
    stranger.write(STREAM_ALL + ERASE)
    stranger.band.run(1)
    assert not stranger.notified and stranger.band.log().total == 1


def test_a_stranger_who_does_not_pair_gets_nothing_and_is_dropped(band):
    stranger = Computer(band, band.state)
    band.request("stream", want=0xFF)
    assert stranger.connect() and not stranger.write(STREAM_ALL)
    assert_shut_out(stranger)
    band.run(31)
    assert not stranger.connected and stranger.central.name.startswith("graspband-")


@pytest.mark.parametrize("pressed_s_ago", [None, 62])
def test_a_stranger_cannot_pair_unless_the_button_was_just_pressed(band, pressed_s_ago):
    if pressed_s_ago:
        band.press_button()
        band.run(pressed_s_ago)
    stranger = Computer(band, band.state)
    assert stranger.connect()
    stranger.central.pair()  # the writes follow before the firmware's loop can act
    assert_shut_out(stranger)
    assert not stranger.connected and not stranger.central.bonded


def test_one_press_admits_one_host(band):
    Computer.paired(band).disconnect()
    band.run(3)
    stranger = Computer(band, band.state, number=2)
    assert stranger.connect()
    stranger.central.pair()
    assert_shut_out(stranger)


@pytest.mark.parametrize("way", ["pair", "encrypt"])
def test_a_stranger_with_the_hosts_address_gets_nothing_and_spoils_no_bond(band, tmp_path, way):
    owner = Computer.paired(band)
    owner.request("stream", want=0xFF)
    owner.disconnect()
    band.run(3)
    (tmp_path / "1.key").write_text("00" * 16)
    stranger = Computer(band, tmp_path)
    assert stranger.connect()
    getattr(stranger.central, way)()
    assert_shut_out(stranger)
    stranger.disconnect()
    assert owner.connect() and owner.wait(owner.central.encrypt())
    assert owner.request("status")["total"] == 1


def test_bonds_survive_a_power_cut_and_streaming_ends_with_the_connection(band):
    computers = []
    for number in (1, 2):
        computers.append(Computer.paired(band, number=number))
        computers[-1].disconnect()
        band.run(3)
    band.log()
    band.power_on()
    for computer in computers:
        computer.notified.clear()
        assert computer.connect() and computer.wait(computer.central.encrypt())
        band.run(1)
        assert not computer.notified
        computer.write(STREAM_ALL)
        band.run(1)
        assert computer.notified
        computer.disconnect()


@pytest.mark.parametrize(("board", "mtu"), [("esp32-fsr16", 23), ("esp32s3-emg8", 23), ("esp32s3-emg8", 517)])
def test_a_reference_board_streams_whole_at_any_packet_size(rig, board, mtu):
    board = load_board(board)
    world = random_world(board)
    band = rig(setup_for(board)).power_on(world)
    computer = Computer.paired(band, mtu=mtu)
    band.run(2)
    computer.request("stream", want=0x1F)
    band.run(3)
    frames = computer.session.take_reports(0) + computer.session.take_reports(0)
    batches = [band.timeline.place(frame) for frame in frames]
    assert_true(batches, world)
    assert batches[-1].time_s - batches[0].time_s > 2.8 and not any(batch.lost for batch in batches)


def test_when_the_radio_runs_out_of_buffers_whole_reports_are_dropped_and_counted(rig):
    board = small_board(emg={"rate_hz": 2000, "pins": [32, 33, 35, 36]}, **BLE)
    world = random_world(board)
    band = rig(setup_for(board)).power_on(world)
    computer = Computer.paired(band, mtu=23)
    computer.request("stream", want=2)
    band.run(1.5)
    dropped = computer.request("status")["dropped"]
    batches = [band.timeline.place(frame) for frame in computer.session.take_reports(0)]
    assert_true(batches, world)
    assert dropped > 10 and sum(batch.lost - batch.missed for batch in batches) > 400


def send(computer, bundle, until=None):
    for offset in range(0, until or len(bundle), 116):
        computer.request("model_part", offset=offset, data=bundle[offset : offset + 116])


def test_a_model_is_replaced_whole_or_not_at_all_and_the_log_stays(band):
    old, new = band.setup, threshold_setup(rate_hz=10, above=100, **BLE)
    for_xtensa, bundle, _ = model_bundles(new)
    computer = Computer.paired(band)
    with pytest.raises(RefusedError, match="invalid"):
        send(computer, for_xtensa)
    send(computer, bundle, until=300)
    with pytest.raises(RefusedError, match="invalid"):
        computer.request("model_part", offset=1000, data=b"hole")
    with pytest.raises(RefusedError, match="invalid"):
        computer.request("model_commit", size=len(bundle), crc=crc(bundle))
    band.log()
    assert band.power_on().request("hello")["model"] == old.program.checksum

    assert computer.connect() and computer.wait(computer.central.encrypt())
    send(computer, bundle)
    computer.request("model_part", offset=116, data=bundle[116:232])  # sent twice
    with pytest.raises(RefusedError, match="invalid"):
        computer.request("model_commit", size=len(bundle), crc=crc(bundle) ^ 1)
    computer.request("model_commit", size=len(bundle), crc=crc(bundle))
    band.run(2)
    assert band.request("hello")["model"] == new.program.checksum
    assert (band.request("describe", stream=0)["period_us"], band.log().total) == (100_000, 1)


def test_random_bytes_over_ble_leave_it_answering(band):
    computer, generator = Computer.paired(band), random.Random(2)
    for _ in range(100):
        computer.write(generator.randbytes(generator.randrange(1, 512)))
    assert computer.request("status")["bad_frames"] > 20


def test_unmodified_bleak_is_refused_then_pairs_streams_syncs_and_notices_a_drop(monkeypatch, tmp_path):
    board = load_board("esp32-fsr16")
    world = random_world(board)
    with VirtualBand(board, world=world, ble=True) as virtual:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", virtual.bus_address)
        virtual.wait_until(0.1)
        name, deadline = virtual.ble_address.removeprefix("ble:"), time.monotonic() + 60
        while scan(0.3) != [name]:
            assert time.monotonic() < deadline
        with pytest.raises(BandError, match="Hold the band's button"):
            Band(virtual.ble_address)
        virtual.press_button()
        with Band(virtual.ble_address) as band:
            assert not virtual.machine._bluez.central.bondable  # as the computer was before
            band.start(["fsr"])
            assert_true(band.read(30), world)
            assert sync(band, tmp_path).total == 0
            assert abs((band.status().time - datetime.now()).total_seconds()) < 60
        virtual.wait_until(virtual.time_s + 1.5)
        virtual.power_cycle()
        link = BleLink(name)
        virtual.power_off()
        with pytest.raises(LinkLostError, match="has dropped"):
            link.read(30)
        with pytest.raises(LinkLostError, match="has dropped"):
            link.write(b"x")
        link.close()


@pytest.mark.parametrize("mtu", [23, 185])
def test_a_link_is_judged_by_the_packet_size_that_was_negotiated(monkeypatch, tmp_path, mtu):
    file = tmp_path / "board.toml"
    text = (shipped("hardware") / "esp32s3-emg8/board.toml").read_text()
    file.write_text(text.replace("rate_hz = 500", "rate_hz = 1000"))
    board = load_board(file)
    world = random_world(board)
    with VirtualBand(board, world=world, ble=True) as virtual:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", virtual.bus_address)
        virtual.machine._bluez.central.mtu = mtu
        virtual.press_button()
        with Band(virtual.ble_address) as band:
            if mtu == 23:
                with pytest.raises(BandError, match=r"need 12\d\d\d bytes/s and the link carries 7200"):
                    band.start()
            else:
                band.start()
                assert_true(band.read(30), world)


def test_a_computer_with_no_bluetooth_is_told_so(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/absent")
    for attempt in (scan, lambda: BleLink("graspband-0000")):
        with pytest.raises(BandError, match="Bluetooth is not available"):
            attempt()
