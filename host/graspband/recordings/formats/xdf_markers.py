"""XDF's marker streams. Each channel of each may hold the labels."""

import io
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..limits import MAX_LABEL_CHARACTERS
from ..reading.markers import names_markers
from ..reading.names import squash
from ..reading.request import Request, listed
from ..text import decode

_SAMPLES_TAG = b"\3\0"
# Cues come no faster than this, where a sensor without a steady rate does.
_FASTEST_MARKERS_HZ = 2


class MarkerTrack(NamedTuple):
    """One channel of markers. `name` is what --label calls it."""

    name: str
    stream: str
    is_text: bool
    markers: list[tuple[float, str]]


def text_of(info: Any, key: str) -> str:
    return str((info.get(key) or [""])[0] or "")


def channel_names(info: Any) -> list[str]:
    try:
        return [text_of(channel, "label") for channel in info["desc"][0]["channels"][0]["channel"]]
    except (TypeError, LookupError, AttributeError):
        return []


def _length(file: io.BufferedIOBase) -> int:
    return int.from_bytes(file.read(int.from_bytes(file.read(1))), "little")


def sample_chunks(file: io.BufferedIOBase) -> Iterator[tuple[int, int, int]]:
    """Each chunk's stream, samples and bytes. The file stands at the chunk's first sample."""
    size = file.seek(0, io.SEEK_END)
    file.seek(len(b"XDF:"))
    while 0 < (length := _length(file)) <= size:
        end = file.tell() + length
        if (start := file.read(6)).startswith(_SAMPLES_TAG):
            yield int.from_bytes(start[2:], "little"), _length(file), length
        file.seek(end)
    file.seek(0)


def decode_again(stream: Any, file: io.BufferedIOBase, request: Request) -> None:
    """pyxdf turns whatever is not UTF-8 into one mark, which would make different labels the same."""
    rows = stream["time_series"]
    if isinstance(rows, np.ndarray) or not any("\ufffd" in text for row in rows for text in row):
        return
    found = []
    for stream_id, samples, length in sample_chunks(file):
        for _ in range(samples if stream_id == stream["info"]["stream_id"] else 0):
            file.read(8 * any(file.read(1)))  # its time, if it has one
            found.append([decode(file.read(min(_length(file), length)))[0] for _ in rows[0]])
    if len(found) == len(rows):
        stream["time_series"], request.legacy_text = found, True


def is_markers(stream: Any, request: Request) -> bool:
    info, values, stamps = stream["info"], stream["time_series"], stream["time_stamps"]
    if not isinstance(values, np.ndarray):
        return True
    if float(text_of(info, "nominal_srate") or 0):
        return False
    is_slow = len(stamps) < 2 or len(stamps) < _FASTEST_MARKERS_HZ * np.ptp(stamps)
    is_asked_for = squash(text_of(info, "name")) == squash(
        (request.label or "").rpartition(":")[0] or request.label or ""
    )
    is_named = names_markers(f"{text_of(info, 'type')} {text_of(info, 'name')}")
    return bool(is_named or (is_asked_for and request.label) or (is_slow and not (values % 1).any()))


def _tracks(name: str, streams: list[Any]) -> list[MarkerTrack]:
    """Of streams that follow one another."""
    is_text = not isinstance(streams[0]["time_series"], np.ndarray)
    rows = [
        (
            float(stamp),
            [cell[:MAX_LABEL_CHARACTERS] if is_text else f"{float(str(cell)):.15g}" for cell in row],
        )
        for stream in streams
        for stamp, row in zip(stream["time_stamps"], stream["time_series"], strict=False)
    ]
    if all(sum(map(bool, cells)) <= 1 for _, cells in rows):
        return [MarkerTrack(name, name, is_text, [(stamp, "".join(cells)) for stamp, cells in rows])]
    labels = channel_names(streams[0]["info"])
    return [
        MarkerTrack(
            f"{name}:{''.join(labels[at : at + 1]) or at + 1}",
            name,
            is_text,
            [(stamp, cells[at]) for stamp, cells in rows if cells[at]],
        )
        for at in range(len(rows[0][1]))
    ]


def in_runs(streams: list[Any]) -> list[tuple[str, list[Any]]]:
    """A program that was restarted leaves streams of one name, one after another. Others get a number."""
    by_name: dict[str, list[Any]] = {}
    for stream in streams:
        by_name.setdefault(text_of(stream["info"], "name"), []).append(stream)
    runs = []
    for name, same in by_name.items():
        ordered = sorted(same, key=lambda stream: stream["time_stamps"][0])
        keys = ("channel_count", "channel_format", "nominal_srate")
        is_alike = len({tuple(text_of(each["info"], key) for key in keys) for each in same}) == 1
        if is_alike and all(
            one["time_stamps"][-1] < other["time_stamps"][0] for one, other in pairwise(ordered)
        ):
            runs.append((name, ordered))
        else:
            runs += [(f"{name}#{number}", [stream]) for number, stream in enumerate(same, 1)]
    return runs


def choose_track(streams: list[Any], request: Request) -> tuple[MarkerTrack | None, list[MarkerTrack]]:
    """The track that holds the labels, if one does, and all of them."""
    tracks = [track for name, run in in_runs(streams) for track in _tracks(name, run) if track.markers]
    tracks.sort(key=lambda track: not track.is_text)
    likely = [track for track in tracks if track.is_text == tracks[0].is_text]
    if request.label:
        asked = squash(request.label)
        likely = [track for track in tracks if track.name == request.label] or [
            track
            for track in tracks
            if asked
            in map(squash, (track.name, track.stream.partition("#")[0], track.name.partition(":")[2]))
        ]
    if not likely:
        return None, tracks
    if len({track.stream for track in likely}) > 1:
        request.doubt(
            f"the labels could be in any of the marker streams {listed(track.name for track in likely)}",
            "the first is taken",
            "Choose one with --label, or --label none",
        )
    elif others := [track.name for track in (likely if request.label else tracks) if track is not likely[0]]:
        request.warn(
            f"the labels are from {likely[0].name}, and not {listed(others)}. To use another, give its name "
            "with --label."
        )
    return likely[0], tracks
