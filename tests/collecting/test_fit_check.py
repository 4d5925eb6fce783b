import numpy as np
import pytest

from graspband.collecting.fit_check import check_fit, check_press
from graspband.errors import RecordingError
from graspband.recordings import Span, Stream
from graspband.virtual.wearer import Wearer

LIMITS = {"fsr": (0, 1023), "emg": (-2048, 2047), "acc": (-32768, 32767)}
TIMES_S = np.arange(2500) / 500
NOISE = np.random.default_rng(0).normal(0, 1, 2500)


def at_rest(kind):
    samples = Wearer().perform([Span(0, 5, "rest")], kind, 8, 500.0).astype(float)
    return Stream(kind, 500.0, tuple(f"{kind}{number}" for number in range(1, 9)), samples)


@pytest.mark.parametrize("kind", LIMITS)
def test_a_good_fit_has_no_findings(kind):
    assert check_fit(at_rest(kind), LIMITS[kind]) == []


@pytest.mark.parametrize(
    ("kind", "signal", "problem", "words"),
    [
        ("fsr", 0, "dead", "wires"),
        ("fsr", 1023, "railed", "Loosen"),
        ("fsr", 9 + NOISE, "loose", "Tighten"),
        ("fsr", 400 + 40 * NOISE, "noisy", "wires"),
        ("emg", 3, "dead", "wires"),
        ("emg", -2048, "railed", "supply"),
        ("emg", 8 * NOISE + 500 * np.sin(3 * TIMES_S), "loose", "electrodes"),
        ("emg", 90 * NOISE, "noisy", "contact"),
        ("emg", 8 * NOISE + 30 * np.sin(2 * np.pi * 50 * TIMES_S), "hum", "50 Hz"),
        ("emg", 8 * NOISE + 300 * np.sin(2 * np.pi * 60 * TIMES_S), "hum", "60 Hz"),
        ("acc", 0, "dead", "wires"),
    ],
)
def test_a_fault_is_named_on_its_channel_alone(kind, signal, problem, words):
    stream = at_rest(kind)
    stream.samples[:, 2] = signal
    (finding,) = check_fit(stream, LIMITS[kind])
    assert (finding.channel, finding.problem) == (f"{kind}3", problem)
    assert words in str(finding)


@pytest.mark.parametrize(
    ("signal", "rate_hz", "problems"),
    [
        (np.abs(9 * NOISE), 100.0, []),
        (np.abs(9 * NOISE), 500.0, ["railed"]),  # raw EMG that has lost its bias
        (0 * NOISE, 100.0, ["railed"]),
        (4095 - np.abs(9 * NOISE), 100.0, ["railed"]),
    ],
)
def test_only_an_envelope_may_rest_just_above_zero(signal, rate_hz, problems):
    findings = check_fit(Stream("emg", rate_hz, ("emg1",), signal[:, None]), (0, 4095))
    assert [finding.problem for finding in findings] == problems


def test_a_sensor_that_is_known_to_give_an_envelope_may_do_so_at_any_rate():
    stream = Stream("emg", 500.0, ("emg1",), np.abs(9 * NOISE)[:, None])
    assert check_fit(stream, (0, 4095), signed=False) == []


def pressing(sensor, carry_over, through_strap=0.0):
    """A converter that keeps a share of each reading in the next one."""
    force = np.zeros((2500, 8))
    force[:, sensor] = 700 * (np.sin(5 * TIMES_S) > 0)
    force += through_strap * (np.roll(force, 1, axis=1) + np.roll(force, -1, axis=1))
    readings = force.ravel()
    for at in range(1, len(readings)):
        readings[at] += carry_over * (readings[at - 1] - readings[at])
    return Stream("fsr", 500.0, at_rest("fsr").channels, readings.reshape(-1, 8) + NOISE[:, None])


@pytest.mark.parametrize("carry_over", [0.1, 0.7])
@pytest.mark.parametrize(("sensor", "following"), [(2, "fsr4"), (7, "fsr1")])
def test_carry_over_into_the_next_sensor_is_measured(sensor, following, carry_over):
    pressed, (finding,) = check_press(pressing(sensor, carry_over), LIMITS["fsr"])
    assert (pressed, finding.channel) == (f"fsr{sensor + 1}", following)
    assert int(finding.advice.split()[1].strip("%")) == pytest.approx(100 * carry_over, abs=3)


def test_a_press_that_the_strap_spreads_is_not_carry_over():
    assert check_press(pressing(2, 0.01, through_strap=0.3), LIMITS["fsr"]) == ("fsr3", [])


def test_the_press_check_needs_a_press():
    with pytest.raises(RecordingError, match="no sensor was pressed"):
        check_press(at_rest("fsr"), LIMITS["fsr"])
