"""An estimate of how busy an ESP32 would be, with no emulator.

The costs are instructions, as benchmarks/esp32_load.py counts them. tests/instruction_sets holds the
estimate to that benchmark.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..bands.streams import LONGEST_PACKET_BYTES, BandStream
from ..kinds import SENSOR_KINDS
from .schema import Board
from .sensors import Analogue, Imu

if TYPE_CHECKING:
    from graspband_codegen.classifiers import Classifier, Tree
    from graspband_codegen.program import Program
    from graspband_codegen.writers.schedule import Loop

MOST_LOAD = 0.9

_CYCLES_PER_INSTRUCTION = 2.4  # 15 ns at 160 MHz, from scores published for MicroPython on an ESP32
_CONVERSION_US, _I2C_DRIVER_US, _NOTIFY_US = 40, 400, 240
_IMU_BITS = 9 * 17

_BLOCKS_PER_S, _BLOCK = 27, 45_000
_SCAN, _ADC_CHANNEL, _MUX_CHANNEL, _BUS_TRANSFER = 19_000, 560, 1100, 7000
_PIECE, _VALUES_IN_A_PIECE = 19_000, 56
_FRAME, _STREAMED_VALUE = 40_000, 380
_STEP, _LOOP, _GUARDED_FEATURE, _VERDICT_FEATURE = 18_000, 3500, 110, 200
_SPLIT, _LEAF, _WEIGHT = 60, 110, 45
# For each channel. The second table is for each pair of channels.
_OPERATIONS = {"align": 900, "biquad": 190, "divide": 150, "log": 650, "root": 1000, "vectors": 3500}
_OPERATIONS |= dict.fromkeys(("crossing", "drift", "follow", "weighted", "window"), 110)
_OPERATIONS |= {"gain": 150, "resting": 280}
_PAIRWISE = {"contrast": 45, "sort": 20}
_OTHER_OPERATION = 30


@dataclass(frozen=True)
class Load:
    """Shares of the chip's time, and the longest stretch that the firmware cannot break into pieces."""

    counting: float
    streaming: float
    longest_us: float


def _mean_depth(tree: "Tree") -> float:
    """With each side of a split as likely as the other."""
    depth, waiting = 0.0, [(tree.root, 1.0)]
    while waiting:
        node, share = waiting.pop()
        if node >= 0:
            depth += share
            waiting += [(child, share / 2) for child in tree.splits[node][2:]]
    return depth


def _classifying(classifier: "Classifier") -> float:
    if classifier.kind == "forest":
        return sum(_LEAF + _SPLIT * _mean_depth(tree) for tree in classifier.trees)
    return _WEIGHT * sum(map(len, classifier.weights)) if classifier.kind == "linear" else 0


def _looping(loop: "Loop") -> float:
    names = [statement.operation.op for statement in loop.statements]
    each = sum(
        _OPERATIONS.get(name, _OTHER_OPERATION) + _PAIRWISE.get(name, 0) * loop.channels for name in names
    )
    return loop.channels * (_OTHER_OPERATION + each)


def _model_costs(program: "Program") -> tuple[float, float]:
    """Instructions a second, and in the longest piece."""
    from graspband_codegen.writers.schedule import schedule

    features = len(program.feature_ranges)
    pieces = [_classifying(program.classifier)]
    step = _STEP + pieces[0] + features * _GUARDED_FEATURE * bool(program.guard)
    if program.verdict:
        step += features * _VERDICT_FEATURE
        pieces.append(_classifying(program.verdict.classifier))
    per_s = step / program.step_s
    for plan in schedule(program):
        loops = [_LOOP + _looping(loop) for loop in plan.per_step]
        per_s += sum(loops) / plan.chain.step_s + sum(map(_looping, plan.per_sample)) * plan.chain.rate_hz
        pieces += loops
    return per_s, max(pieces)


def _scan_us(board: Board, stream: BandStream, instruction_us: float) -> float:
    sensor, channels = board.sensor(stream.kind), len(stream.indices)
    if isinstance(sensor, Imu):
        if not board.i2c or SENSOR_KINDS[stream.kind].first_channel:
            return 0  # one read serves all its streams, and is charged to the first
        return (_SCAN + _BUS_TRANSFER) * instruction_us + _I2C_DRIVER_US + 1e6 * _IMU_BITS / board.i2c.hz
    if isinstance(sensor, Analogue) and sensor.converter:
        _, converter = sensor.converter
        instructions = _SCAN + _BUS_TRANSFER * (channels if converter.channel_us else 3)
        return instructions * instruction_us + converter.scan_us + channels * converter.channel_us
    each_us = _CONVERSION_US + _ADC_CHANNEL * instruction_us
    if isinstance(sensor, Analogue) and sensor.mux:
        each_us = _CONVERSION_US + _MUX_CHANNEL * instruction_us + sensor.mux.settle_us
    return _SCAN * instruction_us + channels * each_us


def _reading_us(board: Board, stream: BandStream, instruction_us: float) -> float:
    """In each second: scanning it, and cutting its blocks into pieces."""
    in_a_block = stream.rate_hz * len(stream.indices) / _BLOCKS_PER_S
    pieces_per_s = min(stream.rate_hz, _BLOCKS_PER_S * math.ceil(in_a_block / _VALUES_IN_A_PIECE))
    return stream.rate_hz * _scan_us(board, stream, instruction_us) + pieces_per_s * _PIECE * instruction_us


def _sending_us(stream: BandStream, instruction_us: float) -> float:
    """In each second, over BLE with large packets."""
    instructions = stream.rate_hz * (_FRAME / stream.batch + len(stream.indices) * _STREAMED_VALUE)
    return instructions * instruction_us + stream.bytes_per_s / LONGEST_PACKET_BYTES * _NOTIFY_US


def estimate_load(board: Board, streams: Sequence[BandStream], program: "Program | None" = None) -> Load:
    """While it only counts, a band reads the model's sensors and those that show that it is worn."""
    instruction_us = _CYCLES_PER_INSTRUCTION / board.cpu_mhz
    model_per_s, longest = _model_costs(program) if program else (0, 0)
    always_us = (_BLOCKS_PER_S * _BLOCK + model_per_s) * instruction_us
    tables = {SENSOR_KINDS[each.kind].table for each in streams if each.input is not None}
    tables |= {"fsr", "emg"} if board.fsr else {"emg", "imu"}
    read = [each for each in streams if SENSOR_KINDS[each.kind].table in tables]
    counting_us = sum(_reading_us(board, each, instruction_us) for each in read)
    streaming_us = sum(
        _reading_us(board, each, instruction_us) + _sending_us(each, instruction_us) for each in streams
    )
    longest_us = sum(_scan_us(board, each, instruction_us) for each in read) + longest * instruction_us
    return Load((always_us + counting_us) / 1e6, (always_us + streaming_us) / 1e6, longest_us)
