"""Whether an ESP32 can hold its rates. tests/instruction_sets holds the estimate to a measurement."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from generated_code import random_forest, random_rows
from graspband.boards import load_board
from graspband.errors import BandError
from graspband.files import shipped
from graspband.flashing.setup import setup_for
from graspband.flashing.suitability import load_warning
from graspband_codegen.chain import Chain, Node
from graspband_codegen.classifiers import Linear
from graspband_codegen.counter import Counter, Role
from graspband_codegen.ops import Biquad, Block, Scale
from graspband_codegen.program import Program


def emg_board(folder, rate_hz, more=""):
    text = (shipped("hardware") / "esp32s3-emg8/board.toml").read_text(encoding="utf-8")
    (folder / "board.toml").write_text(text.replace("rate_hz = 500", f"rate_hz = {rate_hz}") + more)
    return load_board(folder / "board.toml")


def model_with(filters=1, trees=0):
    """All eight channels at 1 kHz."""
    section = Biquad(forward=(9000, -18000, 9000), back=(-15000, 7000), shift=14, limit=8191)
    nodes = [
        Node(each, (at,)) for at, each in enumerate([section] * filters + [Block(length=50), Scale(shift=5)])
    ]
    chain = Chain(1000, 8, -2048, 2047, block=50, nodes=tuple(nodes), outputs=(len(nodes),))
    linear = Linear(weights=((1,) * 8,), biases=(0,), shifts=(0,) * 8)
    program = Program((chain,), linear, Counter((Role.REST, Role.GRASP)), ("rest", "grasp"))
    if trees:
        generator = np.random.default_rng(0)
        forest = random_forest(generator, random_rows(generator, 8), classes=2, trees=1, splits=2000)
        program = replace(program, classifier=replace(forest, trees=forest.trees * trees))
    channels = tuple(f"emg{number}" for number in range(1, 9))
    return SimpleNamespace(
        program=program, inputs=[SimpleNamespace(kind="emg", channels=channels, rate_hz=1000)]
    )


def test_eight_channels_hold_1_khz_and_not_on_a_slow_clock(tmp_path):
    assert not load_warning(setup_for(emg_board(tmp_path, 1000), model_with()))
    with pytest.warns(UserWarning, match=r"busy for an estimated 1\d\d%.*or power.cpu_mhz = 240"):
        slow = emg_board(tmp_path, 1000, "[power]\ncpu_mhz = 80")
    with pytest.raises(BandError, match="cannot keep up"):
        setup_for(slow, model_with())


def test_the_models_own_cost_brings_first_a_warning_and_then_a_refusal(tmp_path):
    board = emg_board(tmp_path, 1000)
    (warning,) = load_warning(setup_for(board, model_with(filters=18)))
    assert "recordings may have gaps" in warning
    with pytest.raises(BandError, match=r"cannot run this model: the chip cannot keep up.*fewer features"):
        setup_for(board, model_with(filters=30))


def test_a_classifier_that_outlasts_a_sample_is_refused(tmp_path):
    with pytest.raises(BandError, match="would miss a sample at each decision"):
        setup_for(emg_board(tmp_path, 1000), model_with(trees=255))
