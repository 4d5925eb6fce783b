"""Recording from a live source into the store. The command and the live page both drive it."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, cast

import numpy as np

from ..bands.client import Band
from ..bands.link import LinkLostError
from ..bands.live import Samples
from ..bands.settings import Side
from ..bands.streams import BandStream
from ..errors import GraspbandError, RecordingError
from ..files import PathLike
from ..recordings.recording import Recording, Stream
from ..recordings.store import StoreWriter, read_store
from ..sources import Source, SourceEndedError, open_source
from ..sources.source import SourceStream
from .cueing import BandCues
from .guide import Cue, Guide, Prompt, Protocol, load_protocol
from .key_presses import KeyPresses
from .label_sources import Labels, refine, require_source

_READ_S = 0.05
# After a silence this long the wearer has missed cues; a stream this far behind the others has stopped.
_SILENCE_S = 1.0
_FREE = Cue("", "Recording", math.inf)


@dataclass(frozen=True)
class RecorderState:
    prompt: Prompt
    recorded_s: float
    lost_samples: int
    held: bool


class Recorder:
    """Stores a recording from samples that you read yourself.

    Give `feed` each batch of samples, until `finished` or you have enough; then `close`. Use it from one
    thread at a time.

    Parameters
    ----------
    band
        The open `Band` or `Source` that the samples come from. With an address, the recorder opens it, and
        `run` reads from it.
    folder
        Where the recording is stored.
    protocol
        The cues to give. The recording ends with them.
    seconds
        End after this long.
    labels
        Where labels come from: "auto", "cues", "key", "sensor", "emg" or "none".
    person, side
        Who wears it, on which arm. The defaults are the band's settings.
    notes
        Free text to store with it.
    overwrite
        Replace a stored recording of that name.
    zero_s
        The time on the band's clock at which the recording starts. The default is the first sample.

    Raises
    ------
    RecordingError
        If the folder is taken, or an option does not suit the band.
    """

    def __init__(
        self,
        band: Band | Source | PathLike,
        folder: PathLike,
        protocol: Protocol | PathLike | None = None,
        *,
        seconds: float | None = None,
        labels: Labels = "auto",
        person: str | None = None,
        side: Side | None = None,
        notes: str = "",
        overwrite: bool = False,
        zero_s: float | None = None,
    ) -> None:
        self.folder = Path(folder)
        self.protocol = (
            protocol if protocol is None or isinstance(protocol, Protocol) else load_protocol(protocol)
        )
        self.warnings: list[str] = []
        self._opened = open_source(os.fspath(band)) if isinstance(band, str | os.PathLike) else None
        try:
            self._begin(self._opened or cast(Band | Source, band), seconds, labels, zero_s)
            self._open_store(person, side, notes, overwrite)
        except BaseException:
            if self._opened:
                self._opened.close()
            raise

    def _begin(
        self, band: Band | Source, seconds: float | None, labels: Labels, zero_s: float | None
    ) -> None:
        self._source = band
        self._streams: Sequence[BandStream | SourceStream] = band.description.streams
        self._index: dict[str, int] = {self._streams[at].kind: at for at in range(len(self._streams))}
        if seconds is not None and not 0 < seconds < math.inf:
            raise RecordingError(f"a recording cannot last {seconds:g} seconds. Give a number above 0.")
        require_source(labels, band.description.board, self._index, cued=self.protocol is not None)
        self._labels = labels
        self._guide = Guide(self.protocol) if self.protocol else None
        self._limit_s = seconds or math.inf
        self._zero_s = zero_s
        self._now_s = 0.0
        self._next_slots: dict[int, int] = {}
        self._ends_s: dict[int, float] = {}
        self._lost = 0
        self._key = KeyPresses()
        self._stored_revision = 0
        self._cues: BandCues | None = None

    def _open_store(self, person: str | None, side: Side | None, notes: str, overwrite: bool) -> None:
        band, folder = self._source, self.folder
        settings = band.settings()
        empty = Recording(
            str(folder),
            tuple(
                Stream(
                    each.kind, each.rate_hz, each.channels, np.empty((0, len(each.channels)), _dtype(each))
                )
                for each in self._streams
            ),
            person=person or settings.wearer or None,
            side=side or settings.side,
            board=None if isinstance(band, Source) else band.description.board,
            notes=f"{notes}\nprotocol: {self.protocol.name}".strip() if self.protocol else notes,
        )
        self._writer = StoreWriter(empty, folder, overwrite=overwrite)
        self._recording: Recording | None = None

    def feed(self, batch: Samples) -> None:
        """The batch is on the disk when this returns."""
        if self.finished:
            return
        if self._zero_s is None:
            self._zero_s = batch.time_s
        index = self._index[batch.kind]
        rate_hz, at_s = self._streams[index].rate_hz, batch.time_s - self._zero_s
        if self._guide and self._ends_s and at_s > self._now_s + _SILENCE_S:
            self._guide.skip_to(at_s)
        end_s = self._ends_s[index] = at_s + len(batch.values) / rate_hz
        self._now_s = max(self._now_s, end_s)
        if self._guide:
            self._guide.advance(self._now_s)
            # Labels go first, so that a kill never leaves samples under the cue before theirs.
            if self._guide.revision != self._stored_revision and self._labels != "none":
                self._writer.set_spans(*self._guide.spans())
                self._stored_revision = self._guide.revision

        first = max(0, math.ceil(-at_s * rate_hz - 1e-6))
        stop = max(0, math.ceil(min((self._limit_s - at_s) * rate_hz, len(batch.values)) - 1e-6))
        if first >= stop:
            return
        slot = batch.slot + first
        if index not in self._next_slots and (start_s := round(at_s + first / rate_hz, 9)):
            self._writer.start_at(index, start_s)
        missed = slot - self._next_slots.get(index, slot)
        self._writer.append(index, batch.values[first:stop], missed)
        self._next_slots[index] = batch.slot + stop
        self._lost += missed

    @property
    def finished(self) -> bool:
        if self._recording or (self._guide and self._guide.finished):
            return True
        if self._now_s < self._limit_s - 1e-9:
            return False
        all_there = (
            len(self._ends_s) == len(self._streams) and min(self._ends_s.values()) > self._limit_s - 1e-9
        )
        return all_there or self._now_s > self._limit_s + _SILENCE_S

    def state(self) -> RecorderState:
        recorded_s = min(self._now_s, self._limit_s)
        prompt = self._guide.prompt() if self._guide else Prompt("recording", _FREE)
        prompt = replace(prompt, progress=max(prompt.progress, recorded_s / self._limit_s))
        if self.finished:
            prompt = replace(prompt, phase="done")
        return RecorderState(prompt, recorded_s, self._lost, self._key.held)

    def send_cue(self, band: Band | Source) -> None:
        """Pass the cue on to the band, if it has changed. `run` does this; otherwise call it after `feed`.

        Parameters
        ----------
        band : Band or Source
            What is being recorded. Only a band takes cues.
        """
        if self.protocol and not isinstance(band, Source):
            self._cues = self._cues or BandCues(band, self.protocol)
            self._cues.show(self.state().prompt)

    def pause(self) -> None:
        """Stops the cues. Samples are still stored, unlabelled."""
        if self._guide:
            self._guide.pause()

    def resume(self) -> None:
        if self._guide:
            self._guide.resume()

    def redo(self) -> None:
        """Unlabels the movement under way, or else the last one, and asks for it again."""
        if self._guide:
            self._guide.redo()

    def hold(self, down: bool, at_s: float | None = None) -> None:
        """The key that marks a grasp goes down or up: now, or at an earlier `recorded_s`."""
        if self._labels != "key" or down == self._key.held or self._recording:
            return
        self._key.toggle(self._now_s if at_s is None else at_s)
        if not self._guide:
            self._writer.set_spans(self._key.with_rest())

    def close(self) -> Recording:
        """Ends the recording and refines its labels. What could not be done is in `warnings`."""
        if self._cues:
            self._cues.end()
        if self._opened:
            self._opened.close()
        if self._recording is None:
            self._writer.close()
            self._recording = read_store(self.folder)
            for index, stream in enumerate(self._streams):
                if self._ends_s.get(index, -math.inf) < min(self._now_s, self._limit_s) - _SILENCE_S:
                    self.warnings.append(
                        f"the {stream.kind} sensor stopped sending samples. Check its wires."
                    )
            try:
                refined, presses = self._recording, self._key.until(self._now_s)
                if self._next_slots:
                    refined = refine(refined, self._labels, presses, cued=self._guide is not None)
                if self._guide and self._labels != "none":
                    self._writer.keep_as_cues()
                self._writer.set_spans(refined.labels, refined.repetitions)
                self._recording = read_store(self.folder)
            except GraspbandError as error:
                self.warnings.append(f"the samples are safe, but the labels were not refined: {error}")
        return self._recording

    def run(
        self, band: Band | Source | PathLike | None = None, watch: Callable[[Self], object] | None = None
    ) -> Recording:
        """Reads until the end, and then closes.

        Parameters
        ----------
        band
            The band or source, already streaming. Leave it out, or give its address again, to read from the
            one that the recorder was made with. One that the recorder opened is started here.
        watch
            Called often with the recorder. It ends the recording by returning True.
        """
        band = self._source if band is None or isinstance(band, str | os.PathLike) else band
        try:
            if band is self._opened:
                band.start(decisions=False)
            while not self.finished and not (watch and watch(self) is True):
                for batch in band.read(_READ_S):
                    if isinstance(batch, Samples):
                        self.feed(batch)
                self.send_cue(band)
        except SourceEndedError:
            pass
        except GraspbandError as error:
            error.args = (f"{error} {self.folder} holds the first {self.close().duration_s:.1f} s.",)
            raise
        finally:
            self.close()
        return self.close()


def _dtype(stream: BandStream | SourceStream) -> str:
    return stream.dtype if isinstance(stream, SourceStream) else "int16"


def record(
    band: Band | Source | PathLike | None,
    folder: PathLike,
    protocol: Protocol | PathLike | None = None,
    *,
    watch: Callable[[Recorder], object] | None = None,
    **options: Any,
) -> Recording:
    """Records from a band or another live source. What has arrived is kept even if it is cut short.

    Parameters
    ----------
    band
        An open `Band` or `Source`, or an address that `open_source` takes. With None, the only band found.
    folder
        Where the recording is stored.
    protocol
        The cues to give: the name of a shipped protocol, a file, or a `Protocol`.
    watch
        Called often with the `Recorder`. It ends the recording by returning True.
    **options
        Any of `Recorder`'s options, such as `seconds` or `person`; and with an address, `open_source`'s
        `rate`, `kind`, `channels` and `fast`.

    Returns
    -------
    Recording
        What was stored.

    Raises
    ------
    BandError
        If the band cannot be reached, or is lost for good.
    RecordingError
        If the folder is taken, or an option does not suit the band.
    """
    opening = {name: options.pop(name) for name in ("rate", "kind", "channels", "fast") if name in options}
    given = isinstance(band, Band | Source)
    address = os.fspath(band) if isinstance(band, str | os.PathLike) else None
    source = band if isinstance(band, Band | Source) else open_source(address, **opening)
    with nullcontext(source) if given else source as opened, streaming(opened):
        return Recorder(opened, folder, protocol, **options).run(opened, watch)


@contextmanager
def streaming(band: Band | Source) -> Iterator[None]:
    band.start(decisions=False)
    try:
        yield
    finally:
        with suppress(LinkLostError):
            band.stop()
