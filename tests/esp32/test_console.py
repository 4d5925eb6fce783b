"""The console carries frames, noise and mpremote."""

import random

from esp32.rig import GRASP, OFF, Rig, assert_true, pressing, random_world, small_board, threshold_setup
from graspband.bands.link.frames import Frame, encode
from graspband.bands.link.messages import REQUESTS
from graspband.bands.link.session import RefusedError
from graspband.bands.settings import Settings
from graspband.flashing.setup import setup_for


def test_bytes_that_mean_something_to_the_console_pass_both_ways(rig):
    band = rig(threshold_setup()).power_on()
    fields = Settings().to_fields() | {"band_id": 0x030D, "wearer": b"\r\x03\r\x01\x04\n\xc0\xdb" * 2}
    band.request("set_settings", **fields)
    assert band.request("get_settings") == fields


def test_a_flood_of_random_bytes_stops_nothing_and_costs_no_sample(rig):
    board = small_board(100)
    world, generator = random_world(board), random.Random(4)
    band = rig(setup_for(board)).power_on(world)
    band.request("stream", want=1)
    band.write(b"\x03" * 50 + generator.randbytes(50_000) + b"x\r\x03\r\x01" * 20)
    batches = band.samples(5)
    assert_true(batches, world)
    assert not any(batch.lost for batch in batches) and band.request("status")["bad_frames"] > 100


def test_any_request_with_any_payload_is_answered_or_refused(rig):
    band, generator = rig(threshold_setup()).power_on(), random.Random(9)
    checksum = band.setup.program.checksum.to_bytes(4, "little")
    answered = set()
    for name in [*REQUESTS] * 40:
        size = REQUESTS[name].payload.size + generator.choice([0, 0, 0, 2, generator.randrange(90)])
        payload = bytes(generator.choice([0, 0, 0, 1, 255, generator.randrange(256)]) for _ in range(size))
        try:
            band.session.exchange(name, checksum + payload[4:] if name == "set_trims" else payload, 60)
            answered.add(name)
        except RefusedError:
            pass
    assert answered >= REQUESTS.keys() - {"model_commit", "read_log"}


def test_a_host_that_sends_faster_than_it_reads_gets_only_whole_replies(rig):
    band = rig(threshold_setup()).power_on()
    band.write(encode(Frame(REQUESTS["hello"].code, 0, b"")) * 400)
    band.run(3)
    assert band.request("status")["total"] == 0
    assert band.session._decoder.bad_frames <= 1  # the boot text


def test_a_usb_host_that_stops_reading_stalls_it_once_and_not_for_ever(rig):
    band = rig(setup_for(small_board(50))).power_on()
    band.request("stream", want=1)
    band.bench.tell("unread", True)
    band.run(10)
    band.bench.tell("unread", False)
    assert band.request("status")["missed"] in (24, 25)  # 500 ms


def test_mpremotes_interrupt_saves_the_log_and_gives_the_repl(rig):
    band = rig(threshold_setup()).power_on(pressing([OFF, GRASP, OFF]))
    band.run(3)
    assert band.interrupt().endswith(b"raw REPL; CTRL-B to exit\r\n>")
    assert band.power_on().log().total == 1


def test_a_model_that_cannot_be_imported_leaves_the_band_answering(tmp_path):
    band = Rig(threshold_setup(), tmp_path)
    band.files["model.mpy"] = b"M\x05" + band.files["model.mpy"][2:]
    band.bench.power_on(pressing([OFF]), band.files)
    found, status = band.request("hello"), band.request("status")
    band.bench.close()
    assert (found["model"], status["faults"]) == (0, 8) and "incompatible" in band.heard("crash")[0][1]


def test_after_a_crash_the_count_is_saved_and_the_band_starts_again(tmp_path):
    band = Rig(threshold_setup(), tmp_path)
    band.files["main.py"] = b"import commands\ncommands.Commands.label = None\n" + band.files["main.py"]
    band.power_on(pressing([OFF, GRASP, OFF])).run(3)
    band.send("label", index=0)
    band.run(6)
    total = band.log().total
    band.bench.close()
    assert total == 1 and len(band.heard("crash")) == 1
