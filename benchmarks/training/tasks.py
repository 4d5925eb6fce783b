"""The three counting tasks and the calibration task, as splits of the real recordings in GRASPBAND_DATA."""

import os
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np

import graspband
from graspband.recordings import REST, Recording, Span, Stream

TASKS = ("forearm-fsr", "fist-or-wrist", "grips-over-days")
GRASPS = {"forearm-fsr": None, "fist-or-wrist": ["fist"], "grips-over-days": ["g3", "g4", "g5"]}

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


def early_days(training_days: int) -> list[Split]:
    """Every choice of that many of grips-over-days' days 1 to 5, against the rest of those five."""
    return [
        Split(person.name, files(person, f"day[{days}]-*"), files(person, f"day[!{days}678]-*"))
        for person in folders_of("grips-over-days")
        for days in map("".join, combinations("12345", training_days))
    ]


def splits(task: str, development: bool) -> list[Split]:
    """Ideas are tried on the development splits. Only forearm-fsr's share files with its test splits."""
    folders = folders_of(task)
    if task == "forearm-fsr":
        folders = folders[:-1] if development else folders
        return [
            Split(out.name, [path for each in folders if each != out for path in files(each)], files(out))
            for out in folders
        ]
    if task == "fist-or-wrist":
        pairs = [("1", "2"), ("2", "1")] if development else [("[12]", "3")]
        return [
            Split(person.name, files(person, f"session{train}.*"), files(person, f"session{test}.*"))
            for person in folders
            for train, test in pairs
        ]
    if development:
        return early_days(3)
    return [Split(each.name, files(each, "day[123]-*"), files(each, "day[678]-*")) for each in folders]


def first_repetitions(recording: Recording, repetitions: int = 2, margin_s: float = 1.5) -> Recording:
    """The first repetitions of each movement with some rest either side, joined end to end."""
    stream, pieces, labels, at_s = recording.streams[0], [], [], 0.0
    for name in dict.fromkeys(span.name for span in recording.labels if span.name != REST):
        own = [span for span in recording.labels if span.name == name][:repetitions]
        part = recording.between(max(own[0].start_s - margin_s, 0), own[-1].end_s + margin_s)
        shift_s = at_s - part.streams[0].start_s
        labels += [Span(span.start_s + shift_s, span.end_s + shift_s, span.name) for span in part.labels]
        pieces.append(part.streams[0].samples)
        at_s += len(pieces[-1]) / stream.rate_hz
    joined = Stream(stream.kind, stream.rate_hz, stream.channels, np.vstack(pieces))
    return Recording(recording.name, (joined,), tuple(labels))
