"""Running the fit check on a band or another live source."""

import time
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..bands.client import Band
from ..bands.live import Samples
from ..bands.streams import BandStream
from ..errors import BandError
from ..recordings.recording import REST, Recording, Stream
from ..sources import Source
from ..sources.source import SourceStream
from .fit_check import CHECK_S, FitProblem, check_fit, check_press
from .recorder import streaming

PRESS_S = 6.0

_READ_S = 0.1
_SETTLE_S = 0.6  # for the arm to come to rest
_NO_SAMPLES_S = 30.0


def _listen(
    band: Band | Source, seconds: float, after_s: float = 0
) -> list[tuple[Stream, BandStream | SourceStream]]:
    """`seconds` of each stream, with its description."""
    pieces: dict[str, list[NDArray[Any]]] = defaultdict(list)
    first_s, now_s, heard = None, 0.0, time.monotonic()
    with streaming(band):
        while first_s is None or now_s < first_s + seconds:
            for batch in band.read(_READ_S):
                if isinstance(batch, Samples):
                    first_s = batch.time_s + after_s if first_s is None else first_s
                    now_s, heard = batch.time_s, time.monotonic()
                    if now_s >= first_s:
                        pieces[batch.kind].append(batch.values)
            if time.monotonic() - heard > _NO_SAMPLES_S:
                raise BandError("the band sends no samples. Check its sensors' wires, and flash it again.")
    streams: list[tuple[Stream, BandStream | SourceStream]] = []
    for each in band.description.streams:
        samples = np.vstack([np.empty((0, len(each.channels))), *pieces[each.kind]])
        streams.append((Stream(each.kind, each.rate_hz, each.channels, samples), each))
    return streams


def check_band_fit(band: Band | Source) -> list[FitProblem]:
    """The wearer keeps the arm at rest meanwhile."""
    if isinstance(band, Band):
        band.cue(REST, seconds=_SETTLE_S + CHECK_S)
    try:
        heard = _listen(band, CHECK_S, _SETTLE_S)
    finally:
        if isinstance(band, Band):
            band.cue(None)
    return [finding for stream, each in heard for finding in check_fit(stream, each.limits, each.signed)]


def broken_channels(band: Band | Source, recording: Recording) -> list[FitProblem]:
    """The findings that hold whatever the arm was doing, from the end of a recording of that band."""
    findings = (
        finding
        for each in band.description.streams
        for stream in recording.streams
        if stream.kind == each.kind
        for finding in check_fit(stream, each.limits, each.signed)
    )
    return [finding for finding in findings if finding.problem in ("dead", "railed")]


def check_band_press(band: Band | Source) -> tuple[str, list[FitProblem]]:
    """Someone presses one FSR a few times meanwhile, with the band off the arm."""
    if all(stream.kind != "fsr" for stream in band.description.streams):
        raise BandError(
            f"{band.description.board} has no FSRs (force sensors) to press. Use --check fit instead."
        )
    return next(
        check_press(stream, each.limits) for stream, each in _listen(band, PRESS_S) if each.kind == "fsr"
    )


def sentences(findings: list[FitProblem]) -> list[str]:
    """Channels with the same problem share a line."""
    channels: dict[str, list[str]] = defaultdict(list)
    for finding in findings:
        channels[finding.advice].append(finding.channel)
    return [f"{', '.join(names)}{': each' * (len(names) > 1)} {advice}" for advice, names in channels.items()]
