"""What a virtual band's sensors read over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..bands.streams import BandStream
from ..boards import Board, load_board
from ..errors import BandError
from ..files import PathLike
from ..kinds import StreamKind
from ..recordings import Span, Stream
from ..recordings.loading import RecordingLike, as_recording
from ..recordings.recording import GRASP
from .following import LOOP_S, CueFollower, sensed
from .wearer import Wearer

_IMU_FULL_SCALE = 32768


@dataclass(frozen=True, eq=False)
class Track:
    """The values that the band should report, as (rows, all the board's channels of one kind).

    A sensor fake turns them into its own codes: for raw EMG on an ADC, it adds half the range.
    """

    rate_hz: float
    samples: NDArray[np.int16]
    loop: bool = False

    def number_at(self, time_s: float) -> int:
        """Time 0 is the band's first conversion. The margin lets a scan start a little early."""
        return int(time_s * self.rate_hz + 0.125)

    def row_at(self, time_s: float) -> int:
        number = self.number_at(time_s)
        return number % len(self.samples) if self.loop else min(number, len(self.samples) - 1)

    def rows(self, first: int, count: int) -> NDArray[np.int16]:
        """From the sample of that number."""
        return self.samples.take(range(first, first + count), axis=0, mode="wrap" if self.loop else "clip")


@dataclass(frozen=True, eq=False)
class _CuedTrack(Track):
    """`samples` are what the wearer does until the first cue."""

    stream: BandStream = field(kw_only=True)
    follower: CueFollower = field(kw_only=True)

    def rows(self, first: int, count: int) -> NDArray[np.int16]:
        if self.follower.was_cued:
            return self.follower.rows(self.stream, first, count)
        return super().rows(first, count)


@dataclass(frozen=True, eq=False)
class World:
    """A track for each of the board's streams. One that does not loop holds its last row.

    A world with a `follower` must be told what its wearer could see and hear.
    """

    tracks: Mapping[StreamKind, Track]
    duration_s: float | None = None
    battery_mv: int = 3900
    follower: CueFollower | None = None

    def allows_haste(self, until_s: float) -> bool:
        """Whether a fast band may run to that time without waiting for a host's cue."""
        return not (self.follower and self.follower.awaits_cue(until_s))

    def __repr__(self) -> str:
        length = "endless" if self.duration_s is None else f"{self.duration_s:.1f} s"
        return f"<World of {', '.join(self.tracks)}: {length}>"


def _track(stream: BandStream, rate_hz: float, values: NDArray[np.float64]) -> Track:
    return Track(rate_hz, np.clip(np.rint(values), *stream.limits).astype(np.int16))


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


def playing(board: Board | PathLike, recording: RecordingLike) -> World:
    """Makes a virtual band's sensors read a recording, once. Channels are matched by name, and the others
    rest.

    Parameters
    ----------
    board
        A reference board's name, the path of a board file, or a `Board`.
    recording
        A `Recording`, its path, or a DataFrame.

    Returns
    -------
    World
        Give it to `VirtualBand`.

    Raises
    ------
    BandError
        If the recording has none of the board's channels, or values that they cannot read.
    """
    board, recording = load_board(board), as_recording(recording)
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
    """The simulated wearer follows a script once. With none they follow cues, or else move for ever.

    The script's clock is the band's: a sample's `time_s` says what the wearer was doing. FSRs read the same
    10-bit values on every board, so one simulated model suits them all.
    """
    wearer = wearer or Wearer()
    tracks: dict[StreamKind, Track] = {}
    if script:
        for stream in board.streams:
            tracks[stream.kind] = Track(stream.rate_hz, sensed(wearer, script, stream, grasps))
        return World(tracks, script[-1].end_s)
    follower = CueFollower(wearer, grasps)
    for stream in board.streams:
        unasked = sensed(wearer, wearer.script(LOOP_S), stream, grasps)
        tracks[stream.kind] = _CuedTrack(stream.rate_hz, unasked, True, stream=stream, follower=follower)
    return World(tracks, follower=follower)
