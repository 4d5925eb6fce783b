"""The timeline, on reports made by hand from docs/reference/link.md."""

import random
import struct

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from graspband.bands.link.frames import Decoder, Frame, encode
from graspband.bands.live import Timeline
from graspband.bands.streams import BandStream

FSR = BandStream("fsr", (0, 1), 20_000, 16, True, input=0)
ACC = BandStream("acc", (0, 1, 2), 2_000, 16, True)
WRAP = 1 << 30


def report(tick, values, missed=0, stream=FSR):
    values = np.array(values, dtype="<i2").reshape(-1, len(stream.indices))
    head = struct.pack("<BIHB", stream.number, tick % WRAP, missed % 65536, len(values))
    return Frame(0x40, tick % 256, head + values.tobytes())


def damage(data, generator):
    data = bytearray(data)
    for _ in range(len(data) // 150):
        at, how = generator.randrange(len(data)), generator.randrange(4)
        if how == 0:
            del data[at : at + generator.choice([1, 1, 20, 300])]
        elif how == 1:
            data[at] ^= 1 << generator.randrange(8)
        else:
            data[at:at] = generator.randbytes(1) if how == 2 else b"rst:0x1 (POWERON_RESET),boot:0x13\r\n"
    return bytes(data)


@given(st.integers(0, 2**32), st.sampled_from([0, WRAP - 400]))
def test_a_noisy_link_delivers_no_wrong_sample_and_counts_every_gap(seed, first):
    truth = np.random.default_rng(seed).integers(-32768, 32768, (1200, 2))
    sent = [encode(report(first + row, truth[row : row + 3])) for row in range(0, len(truth), 3)]
    data = sent[0] + damage(b"".join(sent[1:-1]), random.Random(seed)) + sent[-1]
    decoder, timeline = Decoder(), Timeline([FSR], [])
    got = [
        timeline.place(frame) for at in range(0, len(data), 20) for frame in decoder.feed(data[at : at + 20])
    ]
    for batch in got:
        np.testing.assert_array_equal(batch.values, truth[batch.slot - first :][:3])
    assert sum(batch.lost for batch in got) == len(truth) - 3 * len(got) > 0


@given(st.lists(st.tuples(st.sampled_from([0x40, 0x41, 0x7F]), st.binary(max_size=20)), max_size=30))
def test_random_payloads_never_crash_it(payloads):
    timeline = Timeline([FSR], ["rest", "grasp"])
    placed = [timeline.place(Frame(code, 0, payload)) for code, payload in payloads]
    assert all(each is None or np.isfinite(each.time_s) for each in placed)


def test_a_gap_is_split_between_the_band_and_the_link_across_the_wrap_of_the_miss_count():
    timeline = Timeline([FSR], [])
    timeline.place(report(10, [1, 1], missed=65535))
    batch = timeline.place(report(16, [2, 2], missed=65537))
    assert (batch.lost, batch.missed) == (5, 2)


def test_a_repeated_report_is_not_delivered_twice():
    timeline = Timeline([FSR], [])
    assert timeline.place(report(10, [1, 1])) and timeline.place(report(10, [1, 1])) is None


def test_a_restart_becomes_a_gap_as_long_as_the_outage():
    timeline = Timeline([FSR], [])
    timeline.place(report(5000, [1, 1]))
    timeline.note_outage(4.0)
    batch = timeline.place(report(30, [2, 2]))
    assert (batch.time_s, batch.lost) == (104.0, 199)
    assert timeline.place(report(31, [3, 3])).lost == 0


def test_an_outage_without_a_restart_keeps_the_bands_own_clock():
    timeline = Timeline([FSR], [])
    timeline.place(report(5000, [1, 1]))
    timeline.note_outage(4.5)
    assert timeline.place(report(5200, [2, 2])).slot == 5200


def test_streams_line_up_when_only_the_faster_has_wrapped():
    timeline, uptime_s = Timeline([FSR, ACC], []), 30 * 86400
    slow = timeline.place(report(uptime_s * 50, [1, 1]))
    fast = timeline.place(report(uptime_s * 500, [1, 1, 1], stream=ACC))
    assert slow.time_s == fast.time_s == uptime_s


def test_a_decision_has_its_label_flags_and_time():
    decision = Timeline([FSR], ["rest", "fist"]).place(
        Frame(0x41, 0, struct.pack("<IBBI", 75, 1 | 2 | 8, 1, 9))
    )
    assert (decision.time_s, decision.label, decision.total) == (1.5, "fist", 9)
    assert (decision.grasping, decision.counted, decision.doubtful) == (True, True, False)
