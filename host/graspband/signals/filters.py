"""Exact filters, as scikit-learn transformers of one unbroken signal with the shape (samples, channels)."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, signal
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import check_array

from ..errors import GraspbandError
from .extract import Floats

_MAD_TO_DEVIATION = 1.4826
_SPECTRUM_S = 2.0


class FilterStream:
    """A filter that keeps its state from one batch to the next. A transformer's `stream` makes one.

    The results of all its calls and of `finish`, joined, are what `transform` gives on the whole signal.
    """

    def __init__(self, advance: Callable[[Floats], Floats], ahead: int = 0) -> None:
        self._advance, self._ahead = advance, ahead
        self._last: Floats | None = None
        self._width = 0

    def __repr__(self) -> str:
        return f"<FilterStream, {self._ahead} samples behind>"

    def __call__(self, X: ArrayLike) -> Floats:
        """The rows that these (samples, channels) complete. A filter that looks ahead is that far behind."""
        samples = np.asarray(X, dtype=np.float64)
        channels = samples.shape[1:] if self._last is None else self._last.shape[1:]
        if samples.ndim != 2 or samples.shape[1:] != channels or not np.isfinite(samples).all():
            raise GraspbandError("each batch must be finite (samples, channels), with the same channels.")
        if not len(samples):
            return np.empty((0, self._width or samples.shape[1]))
        self._last, rows = samples[-1:].copy(), self._advance(samples)
        self._width = rows.shape[1]
        return rows

    transform = __call__

    def finish(self) -> Floats:
        """The last rows of a filter that looks ahead, as if the last sample had lasted."""
        if self._last is None or not self._ahead:
            return np.empty((0, self._width))
        return self._advance(np.repeat(self._last, self._ahead, axis=0))


class SignalTransformer(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Gives a row for each sample, and has nothing to learn. The order of the rows matters.

    `transform` takes one whole signal, and starts afresh on each call. `stream` takes it in batches.
    """

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        return self

    def transform(self, X: ArrayLike) -> Floats:
        return self._apply(check_array(X, dtype=np.float64))

    def stream(self) -> FilterStream:
        """Starts this filter on a signal that arrives in batches.

        Returns
        -------
        FilterStream
            Call it with each batch of (samples, channels).

        Raises
        ------
        GraspbandError
            If the filter needs the whole signal.
        """
        before, ahead = self._reach()
        past: Floats | None = None

        def advance(samples: Floats) -> Floats:
            nonlocal past
            joined = np.vstack([np.repeat(samples[:1], before, axis=0) if past is None else past, samples])
            past = joined[max(len(joined) - before - ahead, 0) :]
            return self._apply(joined)[before : max(len(joined) - ahead, before)]

        return FilterStream(advance, ahead)

    def _reach(self) -> tuple[int, int]:
        """How many samples before and after its own a row depends on."""
        raise GraspbandError(f"{type(self).__name__} needs the whole signal, so it cannot stream.")

    def _apply(self, samples: Floats) -> Floats:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


class Butterworth(SignalTransformer):
    """A causal Butterworth filter, which starts as if the first sample had always been there.

    Parameters
    ----------
    rate_hz
        Samples per second.
    low_hz, high_hz
        The band to keep. An edge of None is open, and so is an upper edge that the rate cannot carry.
    order
        The order of the filter.

    Raises
    ------
    GraspbandError
        If the rate cannot carry the band.
    """

    def __init__(
        self, rate_hz: float, low_hz: float | None = None, high_hz: float | None = None, order: int = 4
    ):
        self.rate_hz, self.low_hz, self.high_hz, self.order = rate_hz, low_hz, high_hz, order

    def _apply(self, samples: Floats) -> Floats:
        return self.stream()(samples)

    def stream(self) -> FilterStream:
        high_hz = self.high_hz if self.high_hz and self.high_hz < self.rate_hz / 2 else None
        if self.low_hz and not 0 < self.low_hz < (high_hz or self.rate_hz / 2):
            raise GraspbandError(
                f"a lower edge of {self.low_hz:g} Hz leaves no band of frequencies to pass at a rate of "
                f"{self.rate_hz:g} Hz. Lower it."
            )
        if not self.low_hz and not high_hz:
            return FilterStream(np.copy)
        kind = "lowpass" if not self.low_hz else "bandpass" if high_hz else "highpass"
        edges = (self.low_hz, high_hz) if kind == "bandpass" else self.low_hz or high_hz
        sections = signal.butter(self.order, edges, kind, fs=self.rate_hz, output="sos")
        state = None

        def advance(samples: Floats) -> Floats:
            nonlocal state
            if state is None:
                state = signal.sosfilt_zi(sections)[:, :, None] * samples[0]
            filtered, state = signal.sosfilt(sections, samples, axis=0, zi=state)
            return np.asarray(filtered)

        return FilterStream(advance)


class Envelope(SignalTransformer):
    """The envelope of raw EMG: band-pass, rectify, then low-pass.

    Parameters
    ----------
    rate_hz
        Samples per second.
    cutoff_hz
        The edge of the low-pass filter.
    band_hz
        The edges of the band-pass filter. By default there is none.
    order
        The order of both filters.

    Raises
    ------
    GraspbandError
        If the rate cannot carry the band.
    """

    def __init__(
        self,
        rate_hz: float,
        cutoff_hz: float | None = 50,
        band_hz: tuple[float | None, float | None] = (None, None),
        order: int = 4,
    ):
        self.rate_hz, self.cutoff_hz, self.band_hz, self.order = rate_hz, cutoff_hz, band_hz, order

    def _apply(self, samples: Floats) -> Floats:
        return self.stream()(samples)

    def stream(self) -> FilterStream:
        band = Butterworth(self.rate_hz, *self.band_hz, self.order).stream()
        low_pass = Butterworth(self.rate_hz, None, self.cutoff_hz, self.order).stream()
        return FilterStream(lambda samples: low_pass(np.abs(band(samples))))


class GaussianSmoother(SignalTransformer):
    """A centred Gaussian filter. It looks ahead, so it is not causal.

    Parameters
    ----------
    sigma
        Its standard deviation, in samples.
    taps
        Its length, an odd number of samples.
    """

    def __init__(self, sigma: float = 2, taps: int = 11):
        self.sigma, self.taps = sigma, taps

    def _reach(self) -> tuple[int, int]:
        return self.taps // 2, self.taps // 2

    def _apply(self, samples: Floats) -> Floats:
        return np.asarray(
            ndimage.gaussian_filter1d(samples, self.sigma, axis=0, mode="nearest", radius=self.taps // 2)
        )


class HampelFilter(SignalTransformer):
    """Removes mains hum and its harmonics, as outliers in spectra of two seconds each. It is not causal.

    Unlike a notch, it leaves the rest of the spectrum alone.

    Parameters
    ----------
    rate_hz
        Samples per second.
    mains_hz
        The mains frequencies to look for.
    tolerance_hz
        How near a harmonic a spectral line must be.
    width_hz, deviations
        A line that stands more than `deviations` robust deviations above the median of the `width_hz`
        round it is cut down to that median.
    """

    def __init__(
        self,
        rate_hz: float,
        mains_hz: tuple[float, ...] = (50, 60),
        tolerance_hz: float = 1.5,
        width_hz: float = 16,
        deviations: float = 3,
    ):
        self.rate_hz, self.mains_hz, self.tolerance_hz = rate_hz, mains_hz, tolerance_hz
        self.width_hz, self.deviations = width_hz, deviations

    def _apply(self, samples: Floats) -> Floats:
        length = min(round(_SPECTRUM_S * self.rate_hz), len(samples)) // 2 * 2
        if length < 4:
            return samples.copy()
        frequencies = np.fft.rfftfreq(length, 1 / self.rate_hz)[:, None]
        harmonics_hz = np.maximum(np.rint(frequencies / self.mains_hz), 1) * self.mains_hz
        near = np.flatnonzero((np.abs(frequencies - harmonics_hz) <= self.tolerance_hz).any(axis=1))
        width = min(round(self.width_hz * length / self.rate_hz) | 1, len(frequencies))
        beside = np.clip(near - width // 2, 0, len(frequencies) - width)[:, None] + np.arange(width)
        cleaned = np.empty_like(samples)
        for index, channel in enumerate(samples.T):
            offset = channel.mean()  # which would otherwise be a step at each end
            spectra = signal.stft(channel - offset, nperseg=length)[2]
            size = np.abs(spectra)
            median = np.median(size[beside], axis=1)
            deviation = _MAD_TO_DEVIATION * np.median(np.abs(size[beside] - median[:, None]), axis=1)
            hum = size[near] > median + self.deviations * deviation
            spectra[near] *= np.divide(median, size[near], out=np.ones_like(median), where=hum)
            cleaned[:, index] = signal.istft(spectra, nperseg=length)[1][: len(samples)] + offset
        return cleaned
