"""The integer accelerometer features and the causal hidden Markov model."""

import itertools

import numpy as np
import pytest

from graspband.methods import AccelerometerFeatures
from graspband_codegen import CodegenError, ops
from graspband_codegen.chain import Chain, ChainBuilder
from graspband_codegen.chips import run_on_atmega328p, run_on_micropython
from graspband_codegen.classifiers import Linear
from graspband_codegen.counter import Counter, Role
from graspband_codegen.executor import run_on_host
from graspband_codegen.markov import Markov
from graspband_codegen.ops.vectors import HALF_TURN, MAX_COMPONENT, UNIT_LENGTH, arctangent
from graspband_codegen.program import Program
from random_programs import awkward_feed


def test_the_integer_arctangent_is_within_three_units_of_the_real_one():
    rng = np.random.default_rng(0)
    y, x = rng.integers(-(2**29), 2**29, (2, 20000)) >> rng.integers(0, 29, (2, 20000))
    assert np.abs(arctangent(y, x) - np.arctan2(y, x) * HALF_TURN / np.pi).max() < 3


def test_the_integer_features_are_those_of_the_paper():
    rng = np.random.default_rng(1)
    samples = np.clip(np.cumsum(rng.integers(-300, 301, (500, 6)), axis=0) + 4000, -16000, 16000)
    found = ops.Vectors(channels=6).run({}, samples).reshape(-1, 2, 8)

    def exact(name):
        return AccelerometerFeatures([name]).transform(samples)

    per_radian = HALF_TURN / np.pi
    assert found[:, :, 0] == pytest.approx(exact("mag"), abs=1)
    assert found[:, :, 1] == pytest.approx(exact("mag_1d"), abs=1)
    assert found[:, :, 2] == pytest.approx(exact("cang") * per_radian, abs=4)
    assert found[:, :, 3:6].reshape(-1, 6) == pytest.approx(exact("dir") * UNIT_LENGTH, abs=2)
    assert np.hstack([found[:, :, 6], found[:, :, 7]]) == pytest.approx(exact("pr") * per_radian, abs=5)


def test_each_answer_is_the_end_of_the_likeliest_path_so_far():
    rng = np.random.default_rng(2)
    transitions, emissions = rng.integers(0, 256, (2, 3, 3))
    observed = rng.integers(0, 3, 6).tolist()

    def cost(path):
        seen = sum(emissions[each, state] for each, state in zip(observed, path[1:], strict=False))
        return seen + sum(transitions[to, before] for before, to in itertools.pairwise(path))

    best = [min(itertools.product(range(3), repeat=steps + 1), key=cost)[-1] for steps in range(1, 7)]
    markov = Markov(tuple(map(tuple, transitions.tolist())), tuple(map(tuple, emissions.tolist())))
    assert markov.follow(observed, [0, 0, 0]) == best
    with pytest.raises(CodegenError, match="a cost for each pair"):
        Counter((Role.REST, Role.GRASP), markov=markov)


@pytest.mark.parametrize(("channels", "peak"), [(3, 127), (6, MAX_COMPONENT)])
def test_both_chips_agree_with_the_host_at_the_ends_of_the_range(channels, peak):
    rng = np.random.default_rng(peak)
    builder = ChainBuilder(Chain(50, channels, -peak, peak, 1))
    vectors = builder.add(ops.Vectors(channels=channels), builder.add(ops.Block(length=1), 0))
    chain = builder.chain.with_outputs([vectors])
    weights = rng.integers(-99, 100, (2, len(chain.feature_ranges)))
    weights[:, ::8] = 0  # the length is always positive, and would decide alone
    weights[:, 2::8] = 0
    classifier = Linear(
        weights=tuple(map(tuple, weights.tolist())), biases=(0, 0), shifts=(0,) * weights.shape[1]
    )
    sticky = ((0, 90, 255), (60, 0, 90), (255, 40, 0))
    counter = Counter(
        (Role.REST, Role.GRASP, Role.IGNORE), markov=Markov(sticky, ((0, 30, 30), (30, 0, 30), (30, 30, 0)))
    )
    program = Program((chain,), classifier, counter, ("rest", "grasp", "reach"))
    segments = [[awkward_feed(rng, chain, 20)]]
    expected = run_on_host(program, segments)
    assert len(set(expected[0].decisions)) == 3
    assert run_on_atmega328p(program, segments) == expected
    assert run_on_micropython(program, segments) == expected
