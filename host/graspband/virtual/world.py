"""What a virtual band's sensors read over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..bands.streams import BandStream, StreamKind
from ..boards import Board
from ..errors import BandError
from ..recordings import Recording, Span, Stream
from ..recordings.recording import GRASP
from .wearer import Wearer

_LOOP_S = 120
_IMU_FULL_SCALE = 32768


@dataclass(frozen=True, eq=False)
class Track:
    """The values that the band should report, as (rows, all the board's channels of one kind).

    A sensor fake turns them into its own codes: for raw EMG on an ADC, it adds half the range.
    """

    rate_hz: float
    samples: NDArray[np.int16]
    loop: bool = False

    def row_at(self, time_s: float) -> int:
        """Time 0 is the band's first conversion. The margin lets a scan start a little early."""
        row = int(time_s * self.rate_hz + 0.125)
        return row % len(self.samples) if self.loop else min(row, len(self.samples) - 1)


@dataclass(frozen=True, eq=False)
class World:
    """A track for each of the board's streams. One that does not loop holds its last row."""

    tracks: Mapping[StreamKind, Track]
    duration_s: float | None = None
    battery_mv: int = 3900


def _track(stream: BandStream, rate_hz: float, values: NDArray[np.float64], loop: bool = False) -> Track:
    return Track(rate_hz, np.clip(np.rint(values), *stream.limits).astype(np.int16), loop)


def resting(board: Board) -> World:
    """The band lies on a table."""
    tracks = {}
    for stream in board.streams:
        row = np.zeros((1, len(stream.indices)))
        if stream.kind == "acc" and board.imu:
            row[0, 2] = _IMU_FULL_SCALE / board.imu.acc_range_g
        tracks[stream.kind] = _track(stream, stream.rate_hz, row)
    return World(tracks)


def _without_gaps(stream: Stream, start_s: float) -> NDArray[np.float64]:
    """A row for each period from `start_s`. A gap holds the sample before it."""
    slots = stream.slots() + round((stream.start_s - start_s) * stream.rate_hz)
    rows = np.searchsorted(slots, np.arange(slots[-1] + 1), side="right") - 1
    return stream.samples[np.maximum(rows, 0)].astype(np.float64)


def playing(board: Board, recording: Recording) -> World:
    """The recording's values, once, on the channels of the same name. The other channels rest."""
    rest = resting(board).tracks
    tracks = dict(rest)
    start_s = min(stream.start_s for stream in recording.streams)
    for stream in board.streams:
        for source in recording.streams:
            names = stream.channels if stream.kind == "label" else source.channels
            shared = [name for name in stream.channels if name in names]
            if source.kind != stream.kind or not shared or not len(source.samples):
                continue
            given = _without_gaps(source, start_s)
            values = np.repeat(rest[stream.kind].samples.astype(np.float64), len(given), axis=0)
            for name in shared:
                values[:, stream.channels.index(name)] = given[:, names.index(name)]
            low, high = stream.limits
            if values.min() < low or values.max() > high:
                raise BandError(
                    f"{recording.name} has {stream.kind} values from {values.min():g} to {values.max():g}, "
                    f"and {board.name} reads {low} to {high}. Play it on the board that recorded it."
                )
            tracks[stream.kind] = _track(stream, source.rate_hz, values)
    if all(tracks[kind] is rest[kind] for kind in rest):
        has = ", ".join(name for stream in board.streams for name in stream.channels)
        raise BandError(f"{recording.name} has none of {board.name}'s channels ({has}). Try another board.")
    return World(tracks, recording.duration_s)


def worn(
    board: Board,
    wearer: Wearer | None = None,
    script: Sequence[Span] | None = None,
    grasps: Sequence[str] = (GRASP,),
) -> World:
    """The simulated wearer follows a script once, or else grasps and reaches for ever.

    The script's clock is the band's: a sample's `time_s` says what the wearer was doing. FSRs read the same
    10-bit values on every board, so one simulated model suits them all.
    """
    wearer = wearer or Wearer()
    spans = script or wearer.script(_LOOP_S)
    tracks = {}
    for stream in board.streams:
        values = wearer.perform(spans, stream.kind, len(stream.indices), stream.rate_hz, grasps).astype(
            np.float64
        )
        if stream.kind == "emg" and not stream.signed:
            values = np.abs(values)
        tracks[stream.kind] = _track(stream, stream.rate_hz, values, loop=not script)
    return World(tracks, spans[-1].end_s if script else None)
