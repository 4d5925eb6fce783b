"""The seven counting tasks and their calibrations, as splits of the real recordings in GRASPBAND_DATA."""

import os
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

import graspband
from graspband.models.truth import movements_in
from graspband.recordings import Recording, Span, Stream

# Each task's grasp labels. None is every label but rest.
GRASPS = {
    "forearm-fsr": None,
    "fist-or-wrist": ["fist"],
    "grips-over-days": ["g3", "g4", "g5"],
    "optical-band": ["fist", "pinch"],
    "optical-postures": ["fist", "pinch"],
    "quick-gestures": ["fist"],
    "pinch-force": ["pinch"],
}
CALIBRATED = ("optical-band", "optical-postures", "quick-gestures", "grips-over-days")
_DAY_LETTERS = {"optical-band": len("2023-05-19"), "optical-postures": len("day1")}
_DAYS_APART = {
    "fist-or-wrist": ("session[12].*", "session3.*"),
    "grips-over-days": ("day[123]-*", "day[678]-*"),
    "quick-gestures": ("day1.*", "day2*"),
}

load = cache(graspband.load)


@dataclass(frozen=True)
class Split:
    name: str
    train: list[Path]
    test: list[Path]


def folders_of(task: str) -> list[Path]:
    return sorted(Path(os.environ["GRASPBAND_DATA"], task).iterdir())


def files(folder: Path, pattern: str = "*") -> list[Path]:
    return sorted(folder.glob(pattern))


def _each_left_out(groups: dict[str, list[Path]]) -> list[Split]:
    return [
        Split(name, [path for other in groups.values() if other != own for path in other], own)
        for name, own in groups.items()
    ]


def splits(task: str) -> list[Split]:
    folders = folders_of(task)
    if task in _DAYS_APART:
        return [Split(each.name, *(files(each, days) for days in _DAYS_APART[task])) for each in folders]
    if task not in _DAY_LETTERS:
        return _each_left_out({each.name: files(each) for each in folders})
    found = []
    for folder in folders:
        days: dict[str, list[Path]] = {}
        for path in files(folder):
            days.setdefault(f"{folder.name} {path.name[: _DAY_LETTERS[task]]}", []).append(path)
        found += _each_left_out(days) if len(days) >= 3 else []
    return found


def donnings(task: str, split: Split) -> list[tuple[Recording, list[Recording]]]:
    """Each test donning's calibration, and the recordings that are scored after it."""
    recordings = [load(path) for path in sorted(split.test, key=lambda path: path.name.split(".")[0])]
    if task == "grips-over-days":
        return [(first_repetitions(a), [b]) for a, b in zip(recordings[::2], recordings[1::2], strict=True)]
    found = []
    for first, *others in [[each] for each in recordings] if task == "optical-band" else [recordings]:
        cut_s = _after_two_of_each(first)
        found.append((first.between(0, cut_s), [first.between(cut_s, first.duration_s), *others]))
    return found


def _after_two_of_each(recording: Recording) -> float:
    """The middle of the rest that follows the second repetition of every movement."""
    movements = movements_in(recording)
    done = Counter(dict.fromkeys((span.name for span in movements), 0))
    for span, following in pairwise(movements):
        done[span.name] += 1
        if min(done.values()) >= 2:
            return (span.end_s + following.start_s) / 2
    raise ValueError(f"{recording.name} has too few repetitions")


def first_repetitions(recording: Recording, repetitions: int = 2, margin_s: float = 1.5) -> Recording:
    """The first repetitions of each movement with some rest either side, joined end to end."""
    stream, pieces, labels, at_s = recording.streams[0], [], [], 0.0
    for name in dict.fromkeys(span.name for span in movements_in(recording)):
        own = [span for span in recording.labels if span.name == name][:repetitions]
        part = recording.between(max(own[0].start_s - margin_s, 0), own[-1].end_s + margin_s)
        shift_s = at_s - part.streams[0].start_s
        labels += [Span(span.start_s + shift_s, span.end_s + shift_s, span.name) for span in part.labels]
        pieces.append(part.streams[0].samples)
        at_s += len(pieces[-1]) / stream.rate_hz
    joined = Stream(stream.kind, stream.rate_hz, stream.channels, np.vstack(pieces))
    return Recording(recording.name, (joined,), tuple(labels))
