"""The verdict on whole movements, against cases worked by hand."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graspband_codegen import ops
from graspband_codegen.chain import Chain, Node
from graspband_codegen.chips import run_on_atmega328p, run_on_micropython
from graspband_codegen.classifiers import Linear
from graspband_codegen.counter import Counter, Grasp, Role
from graspband_codegen.executor import run_on_host
from graspband_codegen.feed import Feed, Flag
from graspband_codegen.program import Program
from graspband_codegen.verdict import Outliner, Verdict
from graspband_codegen.writers.program import program_to_micropython

ROLES = (Role.REST, Role.GRASP, Role.IGNORE)
# Channel 0 spells the decision. A capital also raises channel 1, which the verdict reads.
SAMPLES = {".": (0, 0), "g": (1, 0), "G": (1, 1), "x": (2, 0), "X": (2, 1)}
PROGRAM = Program(
    chains=(Chain(20, 2, 0, 2, 1, (Node(ops.Block(length=1), (0,)),), (1,)),),
    classifier=Linear(weights=((2, 0), (4, 0)), biases=(-1, -4), shifts=(0, 0)),
    counter=Counter(ROLES, hold=3, gap=4, against=16, memory=6, sure=5),
    labels=("rest", "grasp", "reach"),
    verdict=Verdict(
        Outliner(quiet=2, longest=14, fade=0),
        Linear(weights=((0, 0, 0, 0, 0, 1, 0),), biases=(0,), shifts=(0,) * 7),
        (False, True),
    ),
)
CASES = {
    "a movement that ends as a grasp does counts, whatever its steps said": ("..xxxxX...", [Grasp(2, 6, 8)]),
    "one that does not end so is not counted, however sure": ("..gggggggggg...", []),
    "a burst within it gives its time": (".xxgggX...", [Grasp(3, 5, 8)]),
    "it must still last the hold": ("..GG...", []),
    "a short pause does not split it": (".ggg.ggG...", [Grasp(1, 7, 9)]),
    "a longer one does": (".ggG..ggG..", [Grasp(1, 3, 5), Grasp(6, 8, 10)]),
    "a grasp after a reach keeps its vote": (".xxxgggg...", [Grasp(4, 7, 9)]),
    "so does one after which the arm moves on, once": (".ggggggggxxxxX...", [Grasp(1, 8, 12)]),
    "an overlong hold counts by the vote": ("." + "g" * 20 + "......", [Grasp(1, 20, 15)]),
    "so does one that the end of the run cuts off": (".ggggg", [Grasp(1, 5, 5)]),
}


def segment(text):
    return [Feed(np.array([SAMPLES[char] for char in text], dtype=np.int16).reshape(-1, 2))]


@pytest.mark.parametrize("case", CASES)
def test_what_is_counted(case):
    text, expected = CASES[case]
    assert list(run_on_host(PROGRAM, [segment(text)])[0].grasps) == expected


@pytest.mark.parametrize("chip", [run_on_atmega328p, run_on_micropython])
def test_the_chips_count_as_the_host_does(chip):
    rng = np.random.default_rng(0)
    runs = "".join(np.repeat(rng.choice([*"..gGxX"], 3000), rng.integers(1, 7, 3000)))
    segments = [segment(text) for text, _ in CASES.values()] + [segment(runs)]
    assert chip(PROGRAM, segments) == run_on_host(PROGRAM, segments)


@pytest.mark.parametrize(("text", "steps"), [("..xx.xxX...", 5), (".xxgggX...", 3)])
def test_a_band_is_told_how_long_the_grasp_was_held(text, steps):
    module = {}
    exec(program_to_micropython(PROGRAM, viper=False), module)
    assert [module["held_steps"]() for char in text if module["push"](0, SAMPLES[char]) & Flag.ENDED] == [
        steps
    ]


def test_an_outline_is_the_onset_the_mean_the_ending_and_the_share_of_grasp():
    features = np.array([20, 0, -40, -8, 99, -1, 0, 99, 99, 30, 99, 99])[:, None]
    decisions = np.array([0, 0, 1, 2, 0, 2, 2, 0, 0, 1, 0, 0])
    [movement, _], outlines = Outliner(quiet=2, longest=9, fade=1).cut(ROLES, decisions, features, [0])
    assert (movement.first, movement.last, movement.steps, movement.settled) == (2, 6, 4, 8)
    # Half-way each step, rounding down: 20 and 10 at rest, then -15, -12, -7, -4. The mean is -49 / 4.
    # No rest leads into the second movement, and it keeps nothing of the first.
    assert outlines.tolist() == [[-15, -13, -4, 64], [30, 30, 30, 256]]


@pytest.mark.parametrize("chip", [run_on_atmega328p, run_on_micropython])
@pytest.mark.parametrize("part", range(3), ids=["onset", "mean", "ending"])
def test_the_chips_outline_as_the_host_does(chip, part):
    """The verdict is the sign of one part of a noisy channel's outline, so a slip in it changes counts."""
    rng = np.random.default_rng(part)
    spelled = np.repeat(rng.choice([0, 0, 0, 1, 2], 1500), rng.integers(1, 6, 1500))
    samples = np.column_stack([spelled, rng.integers(-9, 12, len(spelled))]).astype(np.int16)
    weights = tuple(int(index == 2 * part + 1) for index in range(7))
    program = replace(
        PROGRAM,
        chains=(replace(PROGRAM.chains[0], low=-9, high=11),),
        verdict=Verdict(
            Outliner(quiet=2, longest=9, fade=2),
            Linear(weights=(weights,), biases=(0,), shifts=(0,) * 7),
            (False, True),
        ),
    )
    segments = [[Feed(piece)] for piece in np.array_split(samples, 30)]
    assert chip(program, segments) == run_on_host(program, segments)


@given(st.lists(st.tuples(st.sampled_from([*SAMPLES]), st.integers(1, 8)), max_size=25))
def test_no_step_is_in_two_grasps(runs):
    grasps = run_on_host(PROGRAM, [segment("".join(char * length for char, length in runs))])[0].grasps
    assert all(a.last < b.first and a.counted < b.counted for a, b in pairwise(grasps))
    assert all(grasp.last - grasp.first + 1 >= PROGRAM.counter.hold for grasp in grasps)
