import numpy as np
import pytest
from scipy import signal
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from graspband import GraspbandError
from graspband.methods import (
    AccelerometerFeatures,
    Butterworth,
    Envelope,
    GaussianSmoother,
    HampelFilter,
    SlidingFeatures,
    WindowFeatures,
)

TIMES_S = np.arange(8000)[:, None] / 2000
NOISE = np.random.default_rng(0).normal(size=(8000, 3))


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIMES_S)


@pytest.mark.parametrize(("hertz", "gain"), [(5, 1), (50, 0.5**0.5), (100, 1 / 257**0.5)])
def test_a_fourth_order_low_pass_has_butterworths_gain(hertz, gain):
    passed = Butterworth(2000, high_hz=50).transform(tone(hertz))[4000:]
    assert passed.std() * 2**0.5 == pytest.approx(gain, rel=0.03)


def test_a_filter_is_causal_starts_settled_and_opens_an_edge_past_the_rate():
    band = Butterworth(200, 40, 400)
    np.testing.assert_allclose(band.transform(NOISE + 512), band.transform(NOISE), atol=1e-9)
    np.testing.assert_allclose(band.transform(NOISE)[:100], band.transform(NOISE[:100]))
    with pytest.raises(GraspbandError, match="leaves no band"):
        Butterworth(50, 40).transform(NOISE)


def test_the_envelope_of_a_tone_is_its_mean_rectified_value():
    envelope = Envelope(2000, 20, (40, 400)).transform(3 * tone(130) + 5 * tone(2) + 100)
    np.testing.assert_allclose(envelope[2000:], 6 / np.pi, rtol=0.01)


def test_the_smoother_is_an_eleven_tap_gaussian():
    taps = signal.windows.gaussian(11, 2)
    expected = np.convolve(NOISE[:, 0], taps / taps.sum(), "valid")
    np.testing.assert_allclose(GaussianSmoother().transform(NOISE)[5:-5, 0], expected)


@pytest.mark.parametrize("mains_hz", [50, 50.1, 60])
def test_the_hampel_filter_removes_hum_and_harmonics_and_little_else(mains_hz):
    wanted, hum = NOISE + tone(83), tone(mains_hz) + tone(3 * mains_hz)
    assert np.var(HampelFilter(2000).transform(wanted + hum) - wanted) < 0.05 * hum.var()
    assert np.var(HampelFilter(2000).transform(wanted) - wanted) < 0.005


def test_accelerometer_features_of_a_quarter_turn_worked_by_hand():
    samples = [[0, 0, 2, 1, 1, 1], [-3, 3, 0, 1, 1, 1]]  # the second sensor is still
    expected = {
        "xyz": [-3, 3, 0, 1, 1, 1],
        "mag": [18**0.5, 3**0.5],
        "xyz_1d": [-3, 3, -2, 0, 0, 0],
        "mag_1d": [18**0.5 - 2, 0],
        "cang": [np.pi / 2, 0],
        "dir": [-(0.5**0.5), -(0.5**0.5), 0, 0, 0, 0],
        "pr": [np.pi / 2, np.pi / 4, np.pi / 4, np.arctan(-(0.5**0.5))],
    }
    found = AccelerometerFeatures().transform(samples)[1]
    np.testing.assert_allclose(found, np.concatenate(list(expected.values())))


@pytest.mark.parametrize(("before", "after"), [(2, 0), (1, 1), (0, 4)])
def test_sliding_fits_are_polyfit_round_each_sample(before, after):
    found = SlidingFeatures(["pf"], before, after).transform(NOISE[:30])
    expected = np.polyfit(np.arange(-before, after + 1), NOISE[10 - before : 11 + after], 2)[::-1]
    assert len(found) == 30
    np.testing.assert_allclose(found[10], expected.ravel())


def test_thresholds_from_rest_silence_rest_and_no_more():
    windows = NOISE.reshape(80, 100, 3) * np.repeat([1, 5], 40)[:, None, None]
    features = WindowFeatures(["zc", "ssc", "wamp"], rest="rest").fit(windows, ["rest"] * 40 + ["fist"] * 40)
    counts = features.transform(windows)
    assert not counts[:40].any() and counts[40:].all()
    lower = {name: 0.999 * value for name, value in features.threshold_.items()}
    assert WindowFeatures(["zc", "ssc", "wamp"], lower).fit_transform(windows[:40]).any(axis=0).all()


def test_parts_compose_in_pipelines():
    labels = np.arange(80) % 2
    windows = NOISE.reshape(80, 100, 3) * (1 + labels)[:, None, None]
    classifier = make_pipeline(WindowFeatures(rest=0), LinearDiscriminantAnalysis())
    assert cross_val_score(classifier, windows, labels).mean() == 1
    chain = make_pipeline(HampelFilter(2000), Envelope(2000), GaussianSmoother(), AccelerometerFeatures())
    assert clone(chain).fit(NOISE).transform(NOISE).shape == (8000, 14)


@pytest.mark.parametrize(
    "transformer",
    [
        Butterworth(1000, 20, 400),
        Butterworth(1000),
        Envelope(1000, 5, (20, 400)),
        GaussianSmoother(),
        SlidingFeatures(["mav", "pf"], 2, 2),
        SlidingFeatures(["rms"], 0, 4),
        AccelerometerFeatures(),
    ],
    ids=repr,
)
def test_a_stream_of_any_batches_gives_what_the_whole_signal_gives(transformer):
    rng = np.random.default_rng(0)
    samples = rng.normal(3, 1, (600, 3))
    for cuts in (np.arange(20, 600, 20), np.arange(600), np.sort(rng.integers(0, 601, 40))):
        stream = transformer.stream()
        parts = [*map(stream, np.split(samples, cuts)), stream.finish()]
        joined = np.vstack([part for part in parts if len(part)])
        assert joined == pytest.approx(transformer.transform(samples), abs=1e-9)


def test_a_stream_refuses_other_channels_and_a_filter_of_spectra_cannot_stream():
    stream = Envelope(1000).stream()
    stream(np.ones((5, 2)))
    with pytest.raises(GraspbandError, match="same channels"):
        stream(np.ones((5, 3)))
    with pytest.raises(GraspbandError, match="needs the whole signal"):
        HampelFilter(1000).stream()
