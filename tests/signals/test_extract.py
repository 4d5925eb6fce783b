import tracemalloc

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_toeplitz

from graspband import GraspbandError
from graspband.models.features.catalogue import FEATURES as BAND_FEATURES
from graspband.models.features.catalogue import build_chain
from graspband.models.features.names import Feature
from graspband.signals.extract import FEATURES, extract
from graspband.signals.profile import Profile


def yule_walker(x, order):
    lags = np.correlate(x, x, "full")[len(x) - 1 :]
    return solve_toeplitz(lags[:order], lags[1 : order + 1])


def marginals(x):
    return [np.abs(level).sum() for level in pywt.wavedec(x, "db7", level=3)[::-1]]


TEXTBOOK = {
    "raw": lambda x: x[-1],
    "mean": np.mean,
    "mav": lambda x: np.abs(x).mean(),
    "rms": lambda x: np.sqrt(np.mean(x**2)),
    "var": lambda x: np.sum(x**2) / (len(x) - 1),
    "sd": lambda x: np.std(x, ddof=1),
    "wl": lambda x: np.abs(np.diff(x)).sum(),
    "zc": lambda x: np.sum(x[1:] * x[:-1] < 0),
    "ssc": lambda x: np.sum((x[1:-1] - x[:-2]) * (x[1:-1] - x[2:]) > 0),
    "wamp": lambda x: np.count_nonzero(np.diff(x)),
    "lf": lambda x: np.polyfit(np.arange(1 - len(x), 1), x, 1)[::-1],
    "pf": lambda x: np.polyfit(np.arange(1 - len(x), 1), x, 2)[::-1],
    "ar4": lambda x: yule_walker(x, 4),
    "ar6": lambda x: yule_walker(x, 6),
    "hist": lambda x: np.histogram(x, [-np.inf, *np.linspace(-3, 3, 19), np.inf])[0],
    "mdwt": marginals,
}


def by_hand(window, names):
    return np.concatenate([np.transpose([TEXTBOOK[name](x) for x in window.T]).ravel() for name in names])


@pytest.mark.filterwarnings("ignore:Level value")
@given(window=st.integers(7, 120), step=st.integers(1, 150), channels=st.integers(1, 3), seed=st.integers(0))
def test_every_feature_follows_its_textbook_definition(window, step, channels, seed):
    samples = np.random.default_rng(seed).normal(size=(window + 4 * step - 1, channels)).round(1) * 2
    expected = [by_hand(samples[at : at + window], TEXTBOOK) for at in range(0, 4 * step, step)]
    np.testing.assert_allclose(extract(samples, list(TEXTBOOK), window, step), expected, atol=1e-8)


@pytest.mark.parametrize(("window", "step"), [(200, 10), (205, 3), (128, 300)])
def test_windows_are_right_across_chunks(window, step):
    samples = np.random.default_rng(0).normal(size=(20_000, 4))
    found = extract(samples, list(TEXTBOOK), window, step)
    assert len(found) == (len(samples) - window) // step + 1
    for index in np.linspace(0, len(found) - 1, 20).astype(int):
        expected = by_hand(samples[index * step :][:window], TEXTBOOK)
        np.testing.assert_allclose(found[index], expected, atol=1e-8)


def test_thresholds_and_magnitude_worked_by_hand():
    samples = [1, -1, 4, 3, -3]  # steps of -2, 5, -1, -6
    assert extract(samples, "zc,ssc,wamp", 5).tolist() == [[3, 2, 4]]
    assert extract(samples, "zc,ssc,wamp", 5, threshold={"zc": 5, "ssc": 7, "wamp": 5}).tolist() == [
        [2, 1, 1]
    ]
    assert extract([[2, 8], [4, 0]], ["magnitude"], 2).tolist() == [[5]]


def test_small_integers_do_not_overflow_and_an_offset_does_not_blur_the_deviation():
    assert extract(np.array([-128, 127], np.int8), ["mav", "wl"], 2).tolist() == [[127.5, 255]]
    np.testing.assert_allclose(extract(1e9 + np.arange(9000) % 2, ["sd"], 2), 0.5**0.5)


def test_a_signal_shorter_than_the_window_has_no_rows():
    assert extract(np.zeros((5, 3)), ["mav", "lf"], 10, 2).shape == (0, 9)


def test_memory_is_little_more_than_the_result():
    samples = np.zeros((200_000, 4))
    tracemalloc.start()
    result = extract(samples, ["mav", "zc"], 2000, 10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < result.nbytes + 4e6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3], ["nope"], 2), "not a feature"),
        (([1, 2, 3], [], 2), "not a feature"),
        (([1, 2, 3], ["ssc"], 2), "at least 3"),
        (([1, 2, 3], ["mav"], 2, 0), "from 1 up"),
        (([1, 2, 3], ["mav"], 0.2), "whole numbers"),
        (([1, np.nan, 3], ["mav"], 2), "sample 1 is not"),
        ((["a", "b"], ["mav"], 2), "real numbers"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(GraspbandError, match=message):
        extract(*arguments)


@pytest.mark.parametrize("name", sorted(set(BAND_FEATURES) & set(FEATURES)))
@pytest.mark.parametrize(("before", "after", "block"), [(2, 0, 1), (2, 2, 1), (0, 4, 1), (3, 0, 10)])
def test_the_integer_form_on_a_band_is_the_exact_one_to_its_last_unit(name, before, after, block):
    samples = np.random.default_rng(1).integers(-500, 500, (400, 3))
    profile = Profile("raw_emg", 200, 3, -512, 511, swing=500, noise=60)
    band = build_chain(profile, [Feature(name, (before, after))], block, filtered=False)
    whole = band.chain.run([{} for _ in band.chain.nodes], samples)[-20:]
    units = np.repeat(band.units, whole.shape[1] // len(band.units))
    steps = before + 1 + after
    if name in ("raw", "lf", "pf"):  # a band takes these from the mean of each step, and raw from the newest
        means = samples.reshape(-1, block, 3).mean(axis=1)
        exact = extract(means, [name], steps, after=0 if name == "raw" else after)
    else:
        window = steps * block + {"wl": 1, "zc": 1, "wamp": 1, "ssc": 2}.get(name, 0)
        exact = extract(samples[(400 - window) % block :], [name], window, block, threshold=120)
    error = np.abs(whole * units - exact[-20:])
    assert (error <= (0 if name in ("zc", "ssc", "wamp") else 1.5 * units)).all()
