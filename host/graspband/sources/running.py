"""Running a model on a live source."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from typing import Any

from ..bands.client import Band
from ..bands.link import LinkLostError
from ..bands.live import Decision, Samples
from ..errors import BandError, GraspbandError
from ..files import PathLike
from ..models.live_counting import CountedGrasp, LiveCounter
from ..models.model import CountingModel, as_any_model
from . import open_source
from .playing import PlayedSource
from .source import Source, SourceEndedError

_READ_S = 0.05
_LONGEST_LAG_S = 15.0
_TAIL_S = 1.0  # how long a stream that is behind the others is waited for at the end


def counter_for(model: CountingModel, source: Band | Source) -> LiveCounter:
    trials_s = source.trial_starts_s if isinstance(source, Source) else ()
    return LiveCounter(model, source.description.streams, name=source.address, trial_starts_s=trials_s)


def feed(counter: LiveCounter, source: Band | Source, batch: Samples, zero_s: float = 0.0) -> list[Any]:
    """A sensor that has fallen silent would hold up every decision, so that is an error."""
    reports = counter.push(batch.values, batch.kind, lost=batch.lost, time_s=batch.time_s - zero_s)
    kind, lag_s = counter.lag_s()
    if lag_s > _LONGEST_LAG_S and not isinstance(source, PlayedSource):
        raise BandError(
            f"the {kind} samples of {source.address} are {lag_s:.0f} s behind. Check that sensor."
        )
    return reports


def live(
    model: CountingModel | PathLike,
    source: Band | Source | str | None = None,
    *,
    seconds: float | None = None,
    rate: float | None = None,
    kind: str | Sequence[str] | None = None,
    channels: str | Sequence[str | int] | None = None,
    fast: bool = False,
    watch: Callable[[Sequence[Samples]], object] | None = None,
) -> Iterator[Decision | CountedGrasp]:
    """Runs a model on this computer as samples arrive. It decides and counts as `count` would on them.

    Parameters
    ----------
    model
        A model, or the path of its file.
    source
        An open `Band` or `Source`, or an address that `open_source` takes.
    seconds
        Ends after this much signal. By default it goes on until a played recording ends, or you stop.
    rate, kind, channels, fast
        As for `open_source`, where `source` is an address.
    watch
        Called often with the batches that have just arrived. It ends the run by returning True.

    Yields
    ------
    Decision or CountedGrasp
        Each decision, and each grasp as soon as it counts. Times run from the first sample, or are a played
        recording's own. A decision's time is the moment that it is about, as in `count`.

    Raises
    ------
    ModelError
        If the source lacks the model's channels, or has them at too low a rate.
    BandError
        If the source cannot be reached, or is lost for good.

    Examples
    --------
    >>> for report in graspband.live("model.json", "lsl:MyArmband", kind="emg"):
    ...     if isinstance(report, graspband.CountedGrasp):
    ...         print(report.count)
    """
    if seconds is not None and not seconds > 0:
        raise GraspbandError(f"a run cannot last {seconds:g} seconds. Give a number above 0.")
    model = as_any_model(model)
    opening = (
        nullcontext(source)
        if isinstance(source, Band | Source)
        else open_source(source, rate=rate, kind=kind, channels=channels, fast=fast)
    )
    with opening as opened:
        counter = counter_for(model, opened)
        if isinstance(opened, Band):
            opened.start(counter.kinds, decisions=False)
        else:
            opened.start()
        try:
            zero_s = 0.0 if isinstance(opened, PlayedSource) else None
            for batch in _batches(opened, counter.kinds, seconds or math.inf, watch):
                zero_s = batch.time_s if zero_s is None else zero_s
                yield from feed(counter, opened, batch, zero_s)
        except BandError:
            yield from counter.finish()
            raise
        finally:
            with suppress(LinkLostError):
                opened.stop()
        yield from counter.finish()


def _batches(
    source: Band | Source,
    kinds: Sequence[str],
    seconds: float,
    watch: Callable[[Sequence[Samples]], object] | None,
) -> Iterator[Samples]:
    """The first `seconds` of those streams."""
    rates_hz = {str(stream.kind): stream.rate_hz for stream in source.description.streams}
    unfinished, end_s = set(kinds), None
    while unfinished:
        try:
            batches = [
                each for each in source.read(_READ_S) if isinstance(each, Samples) and each.kind in kinds
            ]
        except SourceEndedError:
            return
        for batch in batches:
            end_s = batch.time_s + seconds if end_s is None else end_s
            wanted = (end_s - batch.time_s) * rates_hz[batch.kind] - 1e-6
            if wanted <= len(batch.values):
                unfinished -= set(kinds) if batch.time_s > end_s + _TAIL_S else {batch.kind}
                rows = batch.values[: max(math.ceil(wanted), 0)]
                yield Samples(batch.kind, batch.slot, batch.time_s, rows, batch.lost, batch.missed)
            else:
                yield batch
        if watch and watch(batches) is True:
            return
