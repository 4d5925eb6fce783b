"""The bytes that drive a harness, and the traces that its answers spell.

A call is one byte, `kind << 4 | stream`, and a push is followed by its sample. For each call that returns
a flag, the harness answers with the call's number, the flags, the decision and the features.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..counter import Grasp
from ..feed import Feed, Flag, Trace, slots_of
from ..program import Program
from ..ranges import Ints

PUSH, SKIP, RESTART, STOP = range(4)


@dataclass(frozen=True, eq=False)
class Script:
    data: bytes
    times_us: Ints  # of each call
    segment_ends: list[int]  # the number of calls up to the end of each segment


def write_script(program: Program, segments: Sequence[Sequence[Feed]]) -> Script:
    pieces, times, segment_ends = [], [], [0]
    for feeds in segments:
        slots = [slots_of(chain, feed) for chain, feed in zip(program.chains, feeds, strict=True)]
        times_us = np.concatenate([each.times_us for each in slots])
        streams = np.repeat(np.arange(len(slots)), [len(each.rows) for each in slots])
        skipped = np.concatenate([each.skipped for each in slots])
        widths = np.array([2 * chain.channels for chain in program.chains])
        table = np.zeros((len(streams), 1 + widths.max()), dtype=np.uint8)
        table[:, 0] = np.where(skipped, SKIP, PUSH) << 4 | streams
        for stream, (each, feed) in enumerate(zip(slots, feeds, strict=True)):
            samples = np.ascontiguousarray(feed.samples[each.rows], dtype="<i2")
            table[streams == stream, 1 : 1 + widths[stream]] = samples.view(np.uint8)
        order = np.lexsort((-streams, times_us))
        lengths = 1 + np.where(skipped, 0, widths[streams])[order]
        pieces += [
            table[order][np.arange(table.shape[1]) < lengths[:, None]].tobytes(),
            bytes([RESTART << 4]),
        ]
        times += [times_us[order], np.zeros(1, dtype=np.int64)]
        segment_ends.append(segment_ends[-1] + len(order) + 1)
    times_us = np.concatenate([*times, np.zeros(1, dtype=np.int64)])
    return Script(b"".join([*pieces, bytes([STOP << 4])]), times_us, segment_ends[1:])


def read_answers(program: Program, script: Script, answers: bytes) -> list[Trace]:
    layout = [("call", "<u4"), ("flags", "u1"), ("decision", "u1")]
    records = np.frombuffer(answers, np.dtype([*layout, ("features", "<i2", (len(program.feature_ranges),))]))
    traces = []
    for begin, end in pairwise(np.searchsorted(records["call"], [0, *script.segment_ends])):
        segment = records[begin:end]
        steps = segment[segment["flags"] & Flag.DECIDED.value > 0]
        traces.append(
            Trace(
                times_s=script.times_us[steps["call"]] / 1e6,
                features=steps["features"],
                decisions=steps["decision"].astype(np.int64),
                doubtful=steps["flags"] & Flag.DOUBTFUL.value > 0,
                grasps=_grasps(program, segment["flags"].tolist()),
            )
        )
    return traces


def _grasps(program: Program, answers: Sequence[int]) -> tuple[Grasp, ...]:
    grasps = []
    step = begun = first = last = counted = -1
    for flags in map(Flag, answers):
        step += Flag.DECIDED in flags
        begun = step if Flag.BEGUN in flags else begun
        first = step if Flag.OPENED in flags else first
        last = step if Flag.GRASPING in flags else last
        counted = step if Flag.COUNTED in flags else counted
        if program.verdict and Flag.WHOLE in flags:
            grasps.append(Grasp(begun, step - program.verdict.outliner.quiet, counted))
        elif Flag.ENDED in flags:
            grasps.append(Grasp(first, last, counted))
    return tuple(grasps)
