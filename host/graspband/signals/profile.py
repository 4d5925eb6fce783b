"""What the training samples of one stream are like, which decides its filters, thresholds and ranges."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..kinds import MOTION_KINDS, Kind

# "level" is an FSR or an EMG envelope: slow, and larger with effort.
Character = Literal["level", "raw_emg", "motion"]

_HEADROOM = 2  # a sample may pass the training extremes by this many times their distance
_HUM_RATIO = 3


@dataclass(frozen=True)
class Profile:
    """`swing` is how far samples stray from their median; `noise` is how much they change when quiet."""

    character: Character
    rate_hz: float
    channels: int
    low: int
    high: int
    swing: int
    noise: float
    mains_hz: int | None = None
    pieces: Sequence[NDArray[np.int16]] = field(default=(), compare=False, repr=False)


def _tenths(pieces: Sequence[NDArray[Any]], rate_hz: float) -> NDArray[np.float32]:
    """The samples as (tenths of a second, samples, channels)."""
    length = max(2, round(rate_hz / 10))
    whole = [piece[: len(piece) - len(piece) % length] for piece in pieces]
    return np.vstack(whole).astype(np.float32).reshape(-1, length, pieces[0].shape[1])


def is_raw_emg(pieces: Sequence[NDArray[Any]], rate_hz: float) -> bool:
    """Raw EMG varies within a tenth of a second; an envelope varies from one tenth to the next."""
    tenths = _tenths(pieces, rate_hz)
    if rate_hz < 100 or len(tenths) < 2:
        return False
    between = np.square(np.diff(tenths.mean(axis=1), axis=0)).mean(axis=0)
    return bool(np.median(between / (tenths.var(axis=1).mean(axis=0) + 1e-9)) < 0.5)


def find_mains_hz(samples: NDArray[Any], rate_hz: float) -> int | None:
    """50 or 60 if hum stands well above the spectrum beside it in some channel."""
    from scipy.signal import welch

    length = round(2 * rate_hz)
    if rate_hz < 150 or len(samples) < 2 * length:
        return None
    frequencies, power = welch(samples[: 60 * length].astype(float), rate_hz, nperseg=length, axis=0)
    ratios = {}
    for mains_hz in (50, 60):
        distance = np.abs(frequencies - mains_hz)
        beside = np.median(power[(distance > 2) & (distance < 8)], axis=0)
        ratios[mains_hz] = float((power[distance <= 0.5].mean(axis=0) / (beside + 1e-12)).max())
    strongest = max(ratios, key=ratios.__getitem__)
    return strongest if ratios[strongest] > _HUM_RATIO else None


def profile(kind: Kind, rate_hz: float, pieces: Sequence[NDArray[np.int16]]) -> Profile:
    character: Character = "motion" if kind in MOTION_KINDS else "level"
    if kind == "emg" and is_raw_emg(pieces, rate_hz):
        character = "raw_emg"
    samples = np.vstack(pieces)
    least, most = int(samples.min()), int(samples.max())
    room = max(_HEADROOM * (most - least), 1)
    low = 0 if least >= 0 and character == "level" else max(least - room, -32768)
    middle = np.median(samples, axis=0)
    swing = max((samples.max(axis=0) - middle).max(), (middle - samples.min(axis=0)).max(), 1)
    changes = np.abs(np.diff(_tenths(pieces, rate_hz), axis=1)).mean(axis=1)
    return Profile(
        character=character,
        rate_hz=rate_hz,
        channels=samples.shape[1],
        low=low,
        high=min(most + room, 32767),
        swing=int(swing),
        noise=float(np.median(np.percentile(changes, 25, axis=0))),
        mains_hz=find_mains_hz(max(pieces, key=len), rate_hz) if character == "raw_emg" else None,
        pieces=pieces,
    )
