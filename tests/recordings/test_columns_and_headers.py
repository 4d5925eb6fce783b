"""What is no channel, what is no sample, and refusals whose advice must work."""

import re
import shlex

import numpy as np
import pytest

from graspband.errors import RecordingError
from graspband.recordings import load

SAMPLES = np.random.default_rng(0).integers(400, 440, (60, 3))


def text(header, row):
    lines = (
        row.format(*values, n=n, s=n / 50, ms=1000 + 20 * n, whole=n // 50, part=20 * n % 1000)
        .replace("WRAP", str((230 + n) % 256))
        .replace("FRAME", f"{1 + n // 10},{n % 10}")
        .replace("NORM", f"{np.linalg.norm(values):.2f}")
        for n, values in enumerate(SAMPLES.tolist())
    )
    return "\n".join([*[header] * bool(header), *lines, ""])


def assert_is_the_samples(recording, kind="acc"):
    [stream] = [stream for stream in recording.streams if stream.kind == kind]
    assert (stream.rate_hz, stream.gaps) == (50, ())
    np.testing.assert_array_equal(stream.samples, SAMPLES)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "WRAP,{},{},{},170000000{ms}"),
        ("", "{n},{ms},{},{},{}"),
        ("", "33,{ms},{},{},{}"),
        ("", "{s},{},{},{},NORM"),
        ("Tid,a,b,c", "{s},{},{},{}"),
        ("Frame,Sub Frame,t,a,b,c", "FRAME,{s},{},{},{}"),
        ("time,x,y,z,temp,battery", "{s},{},{},{},2{n},4"),
        ("time,acc_left,acc_right,acc_up,acc_packet", "{s},{},{},{},WRAP"),
        ("hour,minute,second,ms,a,b,c", "10,5,{whole},{part},{},{},{}"),
    ],
)
def test_kind_makes_no_channel_of_a_clock_a_counter_or_a_magnitude(saved, header, row):
    assert_is_the_samples(load(saved(text(header, row)), kind="acc", label="none"))


def test_a_list_of_kinds_may_count_a_clock_or_leave_it_out(saved):
    path = saved(text("unix,a,b,c", "170000000{ms},{},{},{}"))
    for kind in ("other,emg,emg,emg", "emg,emg,emg,emg", "emg,emg,emg"):
        assert_is_the_samples(load(path, kind=kind), "emg")


def test_channels_can_still_choose_a_column_that_counts(saved):
    [stream] = load(saved(text("t,ramp,b", "{s},{n},{}")), channels="ramp", kind="fsr").streams
    assert stream.samples[:, 0].tolist() == list(range(60))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,1,2,3", "{s},{},{},{}"),
        ("Sampling rate: 50 Hz\n1,2,3", "{}.0,{}.0,{}.0"),
        ("# fs = 0.05 kHz\n# low-pass frequency: 5 Hz\n# baud rate: 9600", "{},{},{}"),
        ("Name,a,b,c\nGain,1,1,1\nOffset,0,0,0\nBits,12,12,12\ntime_s,x,y,z", "{s},{},{},{}"),
        ("time_s,x,y,z\nGain,1,1,1", "{s},{},{},{}"),
        ("FREQUENCY\t50\nCHANNEL_NAMES\ta\tb\tc\nCHANNEL_GAIN\t1\t1\t1", "{}\t{}\t{}"),
        ("Interval=\t0.02 s\nChannelTitle=\ta\tb\tc\nRange=\t2 mV\t2 mV\t2 mV", "{s}\t{}\t{}\t{}"),
        (
            "Sensor type,MEMS accelerometer x-axis\nRange,8\nUnits,g",
            "2021-06-07 08:09:0{whole}:{part:03},{},{},{}",
        ),
        ("timestamp,x,y,z\n0,0,0,0", "170000000{ms},{},{},{}"),
    ],
)
def test_headers_and_settings_are_no_samples(saved, header, row):
    assert_is_the_samples(load(saved(text(header, row)), kind="acc"))


@pytest.mark.parametrize(
    ("header", "why"), [("a\tb\tc\n60\t60\t60", "number of samples"), ("0\t0\t0", "zeros")]
)
def test_a_false_first_row_is_left_out_with_a_warning(saved, header, why):
    recording = load(saved(text(header, "{}\t{}\t{}")), kind="acc", rate=50)
    assert_is_the_samples(recording)
    assert why in recording.warnings[0]


def test_zeros_that_keep_to_the_clock_are_a_sample(saved):
    rows = (f"{n / 50},{value * bool(n)}" for n, value in enumerate(SAMPLES[:, 0]))
    [stream] = load(saved("\n".join(["time_s,fsr1", *rows]))).streams
    assert stream.samples[0, 0] == 0


def test_a_time_stays_last_where_short_rows_lack_a_sensor(saved):
    rows = (
        f"{n},{a},{b},{c}{',1,2,9' * (n % 5 == 0)},{1.7e9 + n / 50:.2f}"
        for n, (a, b, c) in enumerate(SAMPLES)
    )
    emg, acc = load(saved("\n".join([*rows, ""])), kind="emg,emg,emg,acc,acc,acc").streams
    np.testing.assert_array_equal(emg.samples, SAMPLES)
    assert (emg.rate_hz, acc.rate_hz, acc.samples.tolist()) == (50, 10, [[1, 2, 9]] * 12)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text("t,emg1", "{s},{}") + text("t,acc_x", "{s},{}"), "line 62: a second table"),
        (text("", "{0},{1},{2}\n{1},{0}"), "layout is not understood"),
        (text("", "1,{0},{1}\n2,{1},{2}"), "cycles through 1, 2.*calls it device"),
        (text("t,fsr1", "{s},{} N"), "layout is not understood"),
        (
            "\n".join(",".join(map(str, np.tile(row, 3))) for row in SAMPLES.T),
            "as if each row were a channel",
        ),
    ],
    ids=["two tables", "two devices", "unnamed ids", "units", "turned"],
)
def test_skipping_rows_is_not_advised_where_it_would_misread(saved, content, cause):
    with pytest.raises(RecordingError, match=cause) as refusal:
        load(saved(content), rate=50)
    assert "--skip-bad-rows" not in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        (text("", "({}, {}, {})"), "--rate 50"),
        (text("time,a,b,c", "{n},{},{},{}"), "--rate 50"),
        (text("", "{s},{},{},{},{whole}"), "--label 5"),
        (text("", '{{"t":{ms},"v":[[{},{}],[{}]]}}'), "--channels v1-v3"),
        (text("t,a,b,c", "{s},{},{},{}") + "1.2,3,4,5,1.22,6,7,8\n", "--skip-bad-rows"),
    ],
    ids=lambda value: value if value.startswith("--") else "",
)
def test_the_advised_flag_gives_the_right_samples(saved, content, cure):
    flag, *values = shlex.split(cure)
    with pytest.raises(RecordingError, match=re.escape(flag)):
        load(saved(content), kind="acc")
    value = float(values[0]) if flag == "--rate" else values[0] if values else True
    assert_is_the_samples(load(saved(content), kind="acc", **{flag[2:].replace("-", "_"): value}))
