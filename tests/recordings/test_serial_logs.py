"""The same samples as sketches print them and terminal programs save them, in a file and line by line."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from graspband.errors import RecordingError
from graspband.recordings import Gap, load
from graspband.recordings.reading.lines import BadLine, LineParser, Row, learn_form

SAMPLES = np.random.default_rng(0).integers(-900, 900, (40, 6))
START = datetime(2024, 3, 1, 13, 9, 59, 700000)
IMU = ["acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z"]


def log(pattern, prefix=""):
    lines = []
    for n, row in enumerate(SAMPLES.tolist()):
        at = START + timedelta(seconds=n / 50)
        stamp = prefix.format(at=at, ms=f"{at:%f}"[:3], s=3 + n / 50, millis=3000 + 20 * n)
        lines += [stamp + line for line in pattern.format(*row, n=n, t=5000 + 20 * n).split("\n")]
    return "\n".join([*lines, ""])


def table_of(recording):
    streams = [stream for stream in recording.streams if stream.kind != "other"]
    return [name for each in streams for name in each.channels], np.hstack([each.samples for each in streams])


MOTION = {
    "headings in the line": "Acceleration X: {}, Y: {}, Z: {} m/s^2\nRotation X: {}, Y: {}, Z: {} rad/s\n"
    "Temperature: 21.5 degC\n",
    "headings on their own lines": "\nAccelerometer:\n X = {}\n Y = {}\n Z = {}\n"
    "\nGyroscope:\n X = {}\n Y = {}\n Z = {}",
    "headings over rows": "Accel (g)\n{}\t{}\t{}\nGyro (dps)\n{}\t{}\t{}",
    "headings on one line": "Acc: X:{} Y:{} Z:{} | Gyro: X:{} Y:{} Z:{}",
    "units after each": "Accel X: {} m/s^2 Y: {} m/s^2 Z: {} m/s^2\tGyro X: {}dps Y: {}dps Z: {}dps",
    "bars": "AcX = {} | AcY = {} | AcZ = {} | Tmp = 21.5 | GyX = {} | GyY = {} | GyZ = {}",
    "named lists": "accel: {}, {}, {}\ngyro: {}, {}, {}",
    "named tuples": "Acceleration (m/s^2): ({}, {}, {})  Gyro (rad/s): ({}, {}, {})",
    "words before values": "ax {} ay {} az {} gx {} gy {} gz {}",
    "nested JSON": '{{"acc":{{"x":{},"y":{},"z":{}}},"gyro":[{},{},{}],"ok":true,"mac":"24:0A:C4:00:01:10"}}',
    "units before lists": "Scaled. Acc (mg) [ {}, {}, {} ], Gyr (DPS) [ {}, {}, {} ]",
    "tagged rows": "ACC,{},{},{}\nGYRO,{},{},{}",
    "tagged pairs": "sensor=acc x={} y={} z={}\nsensor=gyro x={} y={} z={}",
}
BARE = {
    "commas": "{},{},{},{},{},{}",
    "tabs": "{}\t{}\t{}\t{}\t{}\t{}",
    "spaces": "{} {} {} {} {} {}",
    "tuple": "({}, {}, {}, {}, {}, {})",
    "list": "[{}, {}, {}, {}, {}, {}]",
    "NumPy array": "[{:4} {:4} {:4} {:4} {:4} {:4}]",
    "NumPy numbers": "[np.int16({}), np.int16({}), np.int16({}), np.int16({}), np.int16({}), np.int16({})]",
    "MicroPython array": "array('h', [{}, {}, {}, {}, {}, {}])",
    "two tuples": "(({}, {}, {}), ({}, {}, {}))",
    "markers": "<{},{},{},{},{},{}>",
    "bytes": "b'{},{},{},{},{},{}\\r\\n'",
    "two separators": "{},{},{};{},{},{}",
    "units": "{}mV, {}mV, {}mV, {}mV, {}mV, {}mV",
    "one name": "a/g:\t{}\t{}\t{}\t{}\t{}\t{}",
    "numbered samples": "Sample {n}: {}, {}, {}, {}, {}, {}",
    "axes twice": "X:{} Y:{} Z:{} X:{} Y:{} Z:{}",
    "indices": "v[0]={} v[1]={} v[2]={} v[3]={} v[4]={} v[5]={}",
    "a line each": "\n".join(f"Sensor {number} value: {{}}" for number in range(1, 7)),
    "the same line for each": "Reading = {}\n" * 6 + "-----",
    "blocks": "{}\n" * 6,
    "slashes": "{}/{}/{}/{}/{}/{}",
    "checksum": "${},{},{},{},{},{}*5A",
    "dict": "{{'seq': {n}, 'data': [{}, {}, {}, {}, {}, {}]}}",
}
PREFIXES = {
    "Arduino": "{at:%H:%M:%S}.{ms} -> ",
    "PlatformIO": "{at:%H:%M:%S}.{ms} > ",
    "Tera Term": "[{at:%Y-%m-%d %H:%M:%S}.{ms}] ",
    "old Tera Term": "[{at:%a %b %d %H:%M:%S}.{ms} 2024] ",
    "CoolTerm": "{at:%Y-%m-%d %H:%M:%S}.{ms}\t",
    "a phone's terminal": "{at:%H:%M:%S}.{ms} ",
    "twelve hours": "({at:%m/%d/%Y %I:%M:%S}.{ms} {at:%p}) ",
    "colons": "{at:%H:%M:%S}:{ms}: ",
    "Python's logging": "{at:%Y-%m-%d %H:%M:%S},{ms} - INFO - ",
    "grabserial": "[{s:.6f} 0.020000] ",
    "ESP-IDF": "\x1b[0;32mI ({millis}) band: ",
}


@pytest.mark.parametrize("prefix", ["", PREFIXES["Arduino"]])
@pytest.mark.parametrize("form", MOTION)
def test_axes_keep_to_their_sensor(saved, form, prefix):
    recording = load(saved(log(MOTION[form], prefix)), rate=None if prefix else 50)
    channels, samples = table_of(recording)
    assert channels == IMU and not recording.warnings
    assert {(stream.rate_hz, stream.start_s) for stream in recording.streams} == {(50, 0)}
    np.testing.assert_array_equal(samples, SAMPLES)


@pytest.mark.parametrize("prefix", ["", *PREFIXES])
@pytest.mark.parametrize("form", BARE)
def test_every_printed_value_is_a_channel(saved, form, prefix):
    recording = load(
        saved(log(BARE[form], PREFIXES.get(prefix, ""))), kind="fsr", rate=None if prefix else 50
    )
    [stream] = recording.streams
    assert (stream.rate_hz, stream.gaps, recording.warnings) == (50, (), ())
    np.testing.assert_array_equal(stream.samples, SAMPLES)


@pytest.mark.parametrize("pattern", [*MOTION.values(), *BARE.values()])
def test_a_live_port_gives_the_same_rows(pattern):
    lines = ("ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON_RESET),boot:0x13\n" + log(pattern)).splitlines()
    form = learn_form(lines[: len(lines) // 2])
    parser = LineParser(form)
    rows = [row for line in lines for row in parser.feed(line)]
    assert all(isinstance(row, Row) for row in rows)
    printed = [
        int(cell)
        for row in rows
        for name, cell in zip(form.devices[row.device].fields, row.cells, strict=True)
        if cell.lstrip("-").isdigit() and name not in ("seq", "Sample")
    ]
    assert printed == SAMPLES.ravel().tolist()


@pytest.mark.parametrize(
    ("form", "line", "problem"),
    [
        ("commas", "1,2,3", "expected 6 values and found 3"),
        ("tuple", "(1, 2, 3, 4, 5)", "expected 6 values and found 5"),
        ("dict", "{'seq': 3, 'data': [1, 2", "found seq, data1, data2"),
        ("indices", "v[0]=1 v[1]=2x v[2]=3, v[3]=4 v[4]=5 v[5]=6", "v[1] is '2x'"),
    ],
)
def test_a_damaged_line_stops_or_becomes_a_gap(saved, form, line, problem):
    lines = log(BARE[form]).split("\n")
    [bad] = LineParser(learn_form(lines)).feed(line)
    assert isinstance(bad, BadLine) and problem in bad.problem
    lines[10] = line
    path = saved("\n".join(lines))
    with pytest.raises(RecordingError, match=r"line 11: .*--skip-bad-rows"):
        load(path, rate=50, kind="fsr")
    [stream] = load(path, rate=50, kind="fsr", skip_bad_rows=True).streams
    assert stream.gaps == (Gap(10, 1),)
    np.testing.assert_array_equal(stream.samples, np.delete(SAMPLES, 10, axis=0))


@pytest.mark.parametrize("form", ["headings in the line", "headings on their own lines"])
def test_a_log_that_begins_and_ends_within_a_sample_keeps_its_channels_in_step(saved, form):
    lines = log(MOTION[form]).split("\n")
    recording = load(saved("\n".join([*lines[8 if "own" in form else 2 : -4], ""])), rate=50)
    np.testing.assert_array_equal(table_of(recording)[1], SAMPLES[1:-1])
    assert "cut lines, the first at line 1" in " ".join(recording.warnings)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("", "id:left ms:{t} ax:{} ay:{} az:{}\nid:right ms:9{t} ax:{} ay:{} az:{}"),
        ("", "IMU1: t={t} ax={} ay={} az={}\nIMU2: t={t} ax={} ay={} az={}"),
        ("", '{{"id":1,"t":{t},"acc":[{},{},{}]}}\n{{"id":2,"t":{t},"acc":[{},{},{}]}}'),
        ("device,ms,ax,ay,az\n", "(1, {t}, {}, {}, {})\n(2, {t}, {}, {}, {})"),
        ("time_ms,sensor_id,ax,ay,az\n", "{t},1,{},{},{}\n{t},2,{},{},{}"),
        ("time_ms,address,ax,ay,az\n", "{t},WT5500,{},{},{}\n{t},WT5501,{},{},{}"),
    ],
)
def test_two_devices_in_one_log_keep_their_own_samples(saved, header, pattern):
    recording = load(saved(header + log(pattern)))
    channels, samples = table_of(recording)
    assert channels == [f"acc{device}_{axis}" for device in "12" for axis in "xyz"]
    assert all(stream.rate_hz == 50 and stream.start_s < 0.02 for stream in recording.streams)
    np.testing.assert_array_equal(samples, SAMPLES)


def test_a_slower_device_without_a_clock_has_its_share_of_the_rate(saved):
    lines = [f"emg:{a}" + f"\nacc:{b},{c},{d}" * (n % 4 == 0) for n, (a, b, c, d, *_) in enumerate(SAMPLES)]
    emg, acc = load(saved("\n".join([*lines, ""])), rate=200).streams
    assert (emg.rate_hz, acc.rate_hz) == (200, 50)
    np.testing.assert_array_equal(acc.samples, SAMPLES[::4, 1:4])


def test_a_line_that_is_printed_only_at_times_leaves_gaps(saved):
    lines = [f"fsr1:{a}" + f"\nforce:{b}" * (n % 10 > 3) for n, (a, b, *_) in enumerate(SAMPLES)]
    _, force = load(saved("\n".join([*lines, ""])), rate=50).streams
    assert force.rate_hz == 50 and np.rint(force.times_s() * 50).tolist() == [
        n for n in range(40) if n % 10 > 3
    ]


@pytest.mark.parametrize(
    ("header", "pattern"),
    [("", "fsr1 = {} - {}"), ("", "fsr1:{} level:{}"), ("", "{},{}"), ("fsr1,level\n", "{},{}")],
)
def test_a_remark_that_flickers_names_no_device(saved, header, pattern):
    lines = (pattern.format(a, ["light", "firm"][b % 2]) + "\n" for a, b, *_ in SAMPLES)
    [stream] = load(saved(header + "".join(lines)), rate=50, kind="fsr").streams
    np.testing.assert_array_equal(stream.samples, SAMPLES[:, :1])


def test_a_list_in_a_table_s_cell_takes_the_column_s_name(saved):
    recording = load(saved("time_ms,emg,acc\n" + log('{t},"({}, {}, {})","[{}, {}, {}]"')))
    channels, samples = table_of(recording)
    assert channels == ["emg1", "emg2", "emg3", *IMU[:3]]
    np.testing.assert_array_equal(samples, SAMPLES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (log('{{"t":{t},"emg":[[{},{},{}],[{},{},{}]]}}'), "several samples"),
        (log("{t}\t{n}7,1{n}0"), "one number or two"),
        (log("x: {n},5 y: 1,{n}"), "one number or two"),
        ("rst:0x1 (POWERON_RESET),boot:0x13\n" + log("{n},0{n}", PREFIXES["Arduino"]), "one number or two"),
        (log("{n},0{n}"), "one number or two"),
        (log("ax:{} ay:{}") * 60 + log("emg1:{} emg2:{}") * 60, "as if the sketch changed"),
    ],
)
def test_a_log_that_could_be_misread_is_refused(saved, content, message):
    with pytest.raises(RecordingError, match=message):
        load(saved(content), rate=50)
