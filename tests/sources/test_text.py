"""A sketch that prints on a pty. Its first channel says which line it is, so any wrong slot shows."""

import termios

import numpy as np
import pytest

import graspband
from graspband import BandError, GraspbandError, open_source

WRAP = 500


def counting(index):
    return 211 * index % WRAP


def assert_each_row_is_in_its_slot(stream, column=0):
    values = stream.samples[:, column]
    assert ((values - values[0]) % WRAP == 211 * stream.slots() % WRAP).all()


@pytest.mark.parametrize(
    ("line", "options", "channels"),
    [
        ("{ms},{x},{y}", {"kind": "fsr"}, ("fsr1", "fsr2")),
        ("{ms}\t{y}\t{x}", {"kind": "emg", "channels": "2"}, ("emg1",)),
        ("fsr1:{x} fsr2:{y} micros:{ms}000", {}, ("fsr1", "fsr2")),
        ('{{"t": {ms}, "emg2": {y}, "emg1": {x}}}', {}, ("emg1", "emg2")),
        ("({n}, {x}, {y})", {"kind": "fsr", "rate": 50}, ("fsr1", "fsr2")),
    ],
)
def test_each_form_is_read_on_its_own_clock_with_the_lost_lines_as_gaps(
    sketch, tmp_path, line, options, channels
):
    def printed(n):
        return None if n % 100 in (70, 71, 90) else line.format(n=n, ms=20 * n, x=counting(n), y=n * n % 97)

    # It prints faster than its clock runs, which only its own clock or counter can make sense of.
    recording = graspband.record(sketch(printed, 200).address, tmp_path / "out", seconds=10, **options)
    (stream,) = recording.streams
    assert (stream.channels, stream.rate_hz, recording.board) == (channels, 50, None)
    assert 12 <= stream.lost_samples <= 18
    assert_each_row_is_in_its_slot(stream)


@pytest.mark.parametrize(
    ("lines", "options", "streams"),
    [
        (
            "Acceleration X: {x}.5, Y: 2.00, Z: 9.00 m/s^2\r\nRotation X: {x}, Y: -0.00, Z: -1.00 rad/s\r\n",
            {"rate": 50},
            {"acc": 3, "gyro": 3},
        ),
        (
            "{{'id': 'band', 'data': [{x}, 5], 'ticks': {ms}}}\r\n"
            "{{'id': 'keys', 'data': [7, {x}, 9], 'ticks': {ms}}}",
            {"channels": "1-2=fsr,3=label"},
            {"fsr": 2, "label": 1},
        ),
        ("2021-06-07T08:09:{s:06.3f},{x},4", {"kind": "fsr"}, {"fsr": 2}),
    ],
)
def test_headings_two_devices_and_dates_are_read_as_in_a_log(sketch, tmp_path, lines, options, streams):
    port = sketch(lambda n: lines.format(x=counting(n), ms=20 * n, s=n / 50), 50)
    recording = graspband.record(port.address, tmp_path / "out", seconds=2, **options)
    assert {each.kind: len(each.channels) for each in recording.streams} == streams
    assert {each.rate_hz for each in recording.streams} == {50}
    assert_each_row_is_in_its_slot(recording.streams[0])


def test_with_no_clock_the_rate_is_measured_and_noise_becomes_gaps(sketch, tmp_path):
    noise = {50: "1\xff2,3", 51: "12", 80: "1,2,3,4"}
    address = sketch(lambda n: noise.get(n % 100, f"{counting(n)},{n * n % 97}")).address
    with open_source(address, kind="fsr") as source:
        assert "--rate" in " ".join(source.notes)
        (stream,) = graspband.record(source, tmp_path / "out", seconds=3).streams
    assert stream.rate_hz == pytest.approx(100, rel=0.05)
    assert stream.lost_samples >= 6
    assert_each_row_is_in_its_slot(stream)


def test_the_baud_rate_is_found_from_where_the_bytes_become_text(sketch):
    ports = []

    def printed(n):
        readable = ports and ports[0].is_at(termios.B57600)
        return f"time_ms:{10 * n},fsr1:{counting(n)}" if readable else "\x80\xf8\x00x" * 8

    ports.append(sketch(printed))
    with open_source(ports[0].address) as source:
        assert [(each.channels, each.rate_hz) for each in source.description.streams] == [(("fsr1",), 100)]


def test_a_pulled_cable_leaves_a_gap_and_the_recording_goes_on(sketch, tmp_path):
    port, pulled = sketch(lambda n: f"time_ms:{10 * n},fsr1:{counting(n)}"), []

    def watch(recorder):
        if recorder.state().recorded_s > 1 and not pulled:
            pulled.append(port.pull_out())
        elif 0 < len(pulled) <= 15:
            pulled.append(port.plug_in() if len(pulled) == 15 else None)

    (stream,) = graspband.record(port.address, tmp_path / "out", seconds=5, watch=watch).streams
    assert stream.lost_samples > 30 and stream.slots()[-1] > 400
    assert_each_row_is_in_its_slot(stream)


@pytest.mark.parametrize(
    ("later", "message"), [(None, "has sent nothing for"), ("1,2,3,4", "no longer prints what it began with")]
)
def test_a_stall_or_a_changed_row_is_an_error_that_keeps_the_recording(sketch, tmp_path, later, message):
    changed = []
    port = sketch(lambda n: later if changed else f"{counting(n)},{n * n % 97}")
    with (
        open_source(port.address, kind="fsr", rate=100, patience_s=3 if later else 1) as source,
        pytest.raises(BandError, match=f"{message}.* holds the first"),
    ):
        graspband.record(
            source, tmp_path / "out", watch=lambda each: changed.extend([1] * (each.state().recorded_s > 1))
        )
    assert len(graspband.load(tmp_path / "out").streams[0].samples) >= 100


def test_a_sketch_is_listed_checked_for_fit_and_shown_the_safety_rule(sketch, cli):
    rng = np.random.default_rng(0)
    port = sketch(lambda n: f"millis:{5 * n},emg1:{rng.integers(500, 520)},emg2:1023", 400)
    (found,) = cli.json("bands", port.address.removeprefix("text:"))
    assert found["address"] == port.address
    assert found["streams"] == [{"kind": "emg", "rate_hz": 200, "channels": ["emg1", "emg2"]}]
    done = cli.run("record", port.address, "--check", "fit")
    assert "electrodes on the skin" in done.stderr
    assert done.stdout.startswith("emg2 is at the end of its range")


@pytest.mark.parametrize(
    ("address", "options", "message"),
    [
        ("text:", {}, "names nothing"),
        ("text:/no/such/port", {}, "cannot be opened"),
        ("text:/no/such/port,baud=fast", {}, "baud=115200"),
        ("text:/no/such/port,9600", {}, "key=value"),
        ("text:/no/such/port", {"rate": -1}, "not a sampling rate"),
        ("text:/no/such/port", {"fast": True}, "only for play"),
        ("/no/such/port", {"kind": "fsr"}, "write text: before the port"),
        ("play:/no/such/file.csv", {}, "cannot be read"),
        ("brainflow:syntetic", {}, "such as synthetic"),
        ("brainflow:synthetic,colour=red", {}, "no option 'colour'"),
        ("brainflow:playback", {}, "needs file=PATH"),
    ],
)
def test_a_wrong_address_is_refused_with_its_cause(address, options, message):
    with pytest.raises(GraspbandError, match=message):
        open_source(address, **options)
