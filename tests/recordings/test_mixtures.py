"""Known samples, written in random mixtures of the forms that people use. None may come back different."""

import gzip
import json
import random
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pytest

from graspband.errors import RecordingError
from graspband.recordings import load

START = datetime(2024, 3, 1, 23, 59, 58)
PREFIXES = [
    "{:%H:%M:%S}.{} -> ",
    "[{:%Y-%m-%d %H:%M:%S}.{}] ",
    "{:%Y-%m-%d %H:%M:%S}.{}\t",
    "{:%H:%M:%S}.{} ",
]
# Columns that are no channel: their names, and the value at row n, at t seconds.
CLOCKS = [
    (["time_s", "Time (s)", "elapsed"], lambda n, t: round(t, 3)),
    (["millis", "t", "timestamp", "uptime"], lambda n, t: 81234 + round(1000 * t)),
    (["epoch", "unix", "epoch (ms)"], lambda n, t: 1700000000000 + round(1000 * t)),
    (["utc", "host"], lambda n, t: round(1700000000.5 + t, 3)),
]
COUNTERS = [
    (["packet", "pkt", "nSeq", "Package Num"], lambda n, t: (240 + n) % 256),
    (["sample", "#", "No", "count"], lambda n, t: n + 1),
    (["frame", "Frame number"], lambda n, t: 7 + n // 4),
]


@dataclass
class Mixture:
    text: str
    flags: dict
    samples: np.ndarray
    rate_hz: int
    labels: list


def table_lines(chance, names, rows, has_header):
    separator = chance.choice([",", ", ", ";", "\t", " | "])
    comma = separator == ";" and chance.random() < 0.5
    lines = [separator.join(str(cell).replace(".", "," if comma else ".") for cell in row) for row in rows]
    if not has_header:
        return [[line] for line in lines], []
    settings = [
        separator.join([name, *["2"] * (len(names) - 1)]) for name in ("Gain", "Offset", "Bits", "Range")
    ]
    return [[line] for line in lines], [*settings[: chance.choice([0, 0, 1, 4])], separator.join(names)]


def pair_lines(chance, names, rows, _):
    sign, separator = (
        chance.choice([":", ": ", "=", " = "]),
        chance.choice([" ", ",", ", ", "\t", " | ", "\n"]),
    )
    names = [name.replace("#", "num") for name in names]
    texts = (
        separator.join(f"{name}{sign}{cell}" for name, cell in zip(names, row, strict=True)) for row in rows
    )
    return [text.split("\n") for text in texts], []


def object_lines(chance, names, rows, _):
    show, is_listed = chance.choice([json.dumps, repr]), chance.random() < 0.5
    lines = []
    for row in rows:
        record = dict(zip(names, row, strict=True))
        if is_listed:
            record["data"] = [record.pop(name) for name in names if name[:2] in ("ch", "fs", "Se")]
        lines.append([show(record)])
    return lines, []


def list_lines(chance, names, rows, has_header):
    show = chance.choice([list, tuple])
    return [[str(show(row))] for row in rows], [",".join(names)] * has_header


def mixture(chance):
    rows, width, rate_hz = (
        chance.choice([24, 60, 150]),
        chance.randint(1, 9),
        chance.choice([20, 50, 100, 200]),
    )
    low, high = chance.choice([(0, 99), (100, 1023), (-128, 127), (-30000, 30000)])
    samples = np.random.default_rng(chance.getrandbits(32)).integers(low, high, (rows, width))
    samples = samples / 100 if chance.random() < 0.3 else samples
    stem = chance.choice(["fsr", "ch", "Sensor "])
    columns = [(f"{stem}{at + 1}", values.tolist()) for at, values in enumerate(samples.T)]
    has_clock = False
    for kinds in (CLOCKS, COUNTERS):
        if chance.random() < 0.5:
            names, value = chance.choice(kinds)
            has_clock |= kinds is CLOCKS
            added = chance.choice(names), [value(n, n / rate_hz) for n in range(rows)]
            columns.insert(chance.choice([0, 0, len(columns)]), added)
    labels = ["rest", "fist", "rest"] if chance.random() < 0.4 else []
    columns += [("label", [labels[3 * n // rows] for n in range(rows)])] if labels else []
    names, values = zip(*columns, strict=True)
    form = chance.choice([table_lines, table_lines, pair_lines, object_lines, list_lines])
    values = [list(row) for row in zip(*values, strict=True)]
    if has_clock and form is table_lines and values[0][0] > 1e9 and chance.random() < 0.5:
        values.insert(0, [0] * (len(names) - bool(labels)) + [""] * bool(labels))
    groups, header = form(chance, names, values, chance.random() < 0.6)
    prefix = chance.choice(PREFIXES) if chance.random() < 0.4 and len(groups) == rows else ""
    lines = ["ets Jun  8 2016 00:22:57", "rst:0x1 (POWERON_RESET),boot:0x13", "Ready"] * (
        chance.random() < 0.3
    )
    lines += [prefix.format(START, "000") + line for line in header]
    for n, group in enumerate(groups):
        at = START + timedelta(seconds=n / rate_hz)
        lines += [prefix.format(at, f"{at:%f}"[:3]) + line for line in group]
        lines += ["Battery low"] * (chance.random() < 0.005)
    flags = {"kind": "fsr"} | ({} if (has_clock or prefix) and chance.random() < 0.7 else {"rate": rate_hz})
    return Mixture(chance.choice(["\n", "\r\n"]).join([*lines, ""]), flags, samples, rate_hz, labels)


def is_read_exactly(saved, seed):
    """False if it is refused. A file that comes back different fails the test."""
    chance = random.Random(seed)
    case = mixture(chance)
    data = case.text.encode(chance.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))
    try:
        recording = load(saved(gzip.compress(data) if chance.random() < 0.1 else data), **case.flags)
    except RecordingError as error:
        assert re.search("one number or two|decimals or thousands|commas are decimal", str(error)), case.text[
            :400
        ]
        return False
    about = f"seed {seed}, {case.flags}:\n{case.text[:500]}"
    [stream] = [stream for stream in recording.streams if stream.kind == "fsr"]
    assert (stream.rate_hz, stream.gaps) == (case.rate_hz, ()), about
    np.testing.assert_array_equal(stream.samples, case.samples, about)
    assert [span.name for span in recording.labels] == case.labels, about
    return True


@pytest.mark.parametrize("first", range(0, 600, 150))
def test_samples_come_back_exactly_or_are_refused_with_the_cause(saved, first):
    assert np.mean([is_read_exactly(saved, seed) for seed in range(first, first + 150)]) > 0.95
