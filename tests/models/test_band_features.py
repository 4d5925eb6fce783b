"""The band's filters and wrappers, against SciPy and NumPy."""

import numpy as np
import pytest
from scipy import signal

from graspband import GraspbandError
from graspband.models.features.catalogue import build_chain
from graspband.models.features.names import parse_features
from graspband.signals.profile import profile
from graspband_codegen.executor import compute_steps
from graspband_codegen.feed import Feed


def run(kind, rate_hz, samples, features, block=1):
    samples = np.rint(samples).astype(np.int16)
    built = build_chain(profile(kind, rate_hz, [samples]), parse_features(features), block)
    widths = [built.chain.values[output].channels for output in built.chain.outputs]
    return compute_steps([built.chain], [Feed(samples)]).features * np.repeat(built.units, widths)


@pytest.mark.parametrize(("rate_hz", "mains_hz"), [(500, 50), (1000, 60), (2000, 50)])
def test_raw_emg_loses_its_offset_and_hum_and_keeps_the_rest(rate_hz, mains_hz):
    emg = np.random.default_rng(0).normal(0, 60, (8 * rate_hz, 1))
    hum = 300 * np.sin(2 * np.pi * mains_hz * np.arange(len(emg)) / rate_hz)[:, None]
    edges = ([20, 450], "bandpass") if rate_hz > 1000 else (20, "highpass")
    expected = signal.sosfilt(signal.butter(2, *edges, fs=rate_hz, output="sos"), emg, axis=0)
    filtered = run("emg", rate_hz, 2048 + emg + hum, "raw")[rate_hz:]
    assert abs(filtered.mean()) < 2
    assert filtered.std() == pytest.approx(expected.std(), rel=0.06)
    assert np.corrcoef(filtered[:, 0], expected[rate_hz:, 0])[0, 1] > 0.95


def test_an_envelope_is_told_from_raw_emg():
    raw = np.random.default_rng(0).normal(0, 50, (4000, 2)) * (1.1 + np.sin(np.arange(4000) / 90))[:, None]
    envelope = signal.lfilter([0.05], [1, -0.95], np.abs(raw), axis=0)
    assert profile("emg", 200, [(raw + 512).astype(np.int16)]).character == "raw_emg"
    assert profile("emg", 200, [envelope.astype(np.int16)]).character == "level"


def test_the_baseline_takes_out_creep_and_leaves_a_press():
    seconds = np.arange(6000) / 50
    pressed = (seconds > 100) & (seconds < 102)
    values = run("fsr", 50, (300 + 0.3 * seconds + 200 * pressed)[:, None], "baseline(raw)")[:, 0]
    assert values[~pressed].max() < 15
    assert values[pressed].min() > 185


def test_adapting_takes_out_a_changed_gain_during_efforts_and_is_frozen_at_rest():
    efforts = np.tile(np.repeat([0, 400], 100), 100)[:, None].astype(np.int16)
    built = build_chain(profile("emg", 50, [efforts]), parse_features("adapt(log(raw))"), 1)
    usual, doubled = (compute_steps([built.chain], [Feed(efforts * gain)]).features[:, 0] for gain in (1, 2))
    assert doubled[100] - usual[100] == pytest.approx(64, abs=2)
    assert doubled[-1] - usual[-1] == pytest.approx(0, abs=2)
    assert len(set(doubled[400:500])) == 1


def test_the_log_is_within_two_percent():
    samples = np.arange(0, 12801, 7)[:, None]
    floor = round(np.ptp(samples) / 2 / 64)
    assert run("fsr", 50, samples, "log(raw)") == pytest.approx(np.log2(samples + floor), abs=0.03)


def test_sort_and_contrast_do_not_notice_a_turned_or_mirrored_band():
    samples = np.random.default_rng(0).integers(0, 1000, (50, 7))
    values = run("fsr", 50, samples, "sort(raw),contrast(raw)")
    assert (values[:, :7] == np.sort(samples)).all()
    assert (values[:, 8] == np.abs(samples - np.roll(samples, 2, axis=1)).sum(axis=1)).all()
    assert (run("fsr", 50, np.roll(samples, 3, axis=1)[:, ::-1], "sort(raw),contrast(raw)") == values).all()


def test_pattern_and_differences():
    samples = np.random.default_rng(0).integers(-1000, 1000, (50, 3))
    assert run("acc", 50, samples, "pattern(raw)") == pytest.approx(
        samples - samples.mean(1)[:, None], abs=1.1
    )
    assert (run("acc", 50, samples, "diff(raw)")[1:] == np.diff(samples, axis=0)).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mva", "not one of"),
        ("log(mav", "not a feature"),
        ("pf{1,0}", "at least 3"),
        ("mav{99,0}", "too long"),
    ],
)
def test_a_wrong_feature_is_named(text, cause):
    with pytest.raises(GraspbandError, match=cause):
        run("fsr", 50, np.arange(100)[:, None], text)
