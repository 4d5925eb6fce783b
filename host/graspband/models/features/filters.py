"""The filters that raw EMG passes on a band: offset removal, a mains notch and a band-pass."""

import math
from collections.abc import Sequence

from graspband_codegen import ops
from graspband_codegen.chain import SAMPLES, ChainBuilder

from ...signals.profile import Profile

BAND_HZ = (20, 450)
_OFFSET_S = 0.25
_NOTCH_WIDTH_HZ = 6
# With coefficients of 14 fractional bits, samples of this size are the largest whose sums stay under 2³⁰.
_LIMIT, _COEFFICIENT_BITS = 8191, 14


def sections(rate_hz: float, mains_hz: int | None) -> list[Sequence[float]]:
    """SciPy's second-order sections for that rate. Up to 1 kHz, the sampling itself is the upper edge."""
    from scipy import signal

    found = [signal.butter(2, min(BAND_HZ[0], rate_hz / 10), "highpass", fs=rate_hz, output="sos")[0]]
    if rate_hz > 1000:
        found.append(signal.butter(2, BAND_HZ[1], "lowpass", fs=rate_hz, output="sos")[0])
    if mains_hz and rate_hz > 2.2 * mains_hz:
        found.append(signal.tf2sos(*signal.iirnotch(mains_hz, mains_hz / _NOTCH_WIDTH_HZ, fs=rate_hz))[0])
    return found


def add_emg_filters(builder: ChainBuilder, profile: Profile) -> tuple[int, float]:
    """The filtered value, and the size of its unit in the samples' own."""
    speed = round(math.log2(_OFFSET_S * profile.rate_hz))
    offset = builder.add(ops.Follow(rise=speed, fall=speed), SAMPLES)
    value = builder.add(ops.Subtract(), SAMPLES, offset)
    # Fill the filters' range, so that their rounding is small beside the signal.
    gain_bits = math.floor(math.log2(_LIMIT / (1.5 * profile.swing)))
    gain_bits = min(gain_bits, 29 - builder[value].range.peak.bit_length())
    value = builder.add(ops.Scale(factor=2 ** max(gain_bits, 0), shift=max(-gain_bits, 0)), value)
    if builder[value].range.peak > _LIMIT:
        limit = min(_LIMIT, builder[value].range.high)
        value = builder.add(ops.Clamp(low=-limit, high=limit), value)
    for section in sections(profile.rate_hz, profile.mains_hz):
        b0, b1, b2, _, a1, a2 = (max(-32767, min(round(c * 2**_COEFFICIENT_BITS), 32767)) for c in section)
        biquad = ops.Biquad(forward=(b0, b1, b2), back=(a1, a2), shift=_COEFFICIENT_BITS, limit=_LIMIT)
        value = builder.add(biquad, value)
    return value, 2.0**-gain_bits
