"""Following a turned ring of sensors."""

import numpy as np
import pytest

from graspband_codegen import CodegenError, ops
from graspband_codegen.chain import Chain, Node
from graspband_codegen.chips import calls, run_on_micropython
from graspband_codegen.chips.atmega import simulate_program
from graspband_codegen.classifiers import Linear
from graspband_codegen.counter import Counter, Role
from graspband_codegen.executor import compute_steps, run_on_host
from graspband_codegen.feed import Feed
from graspband_codegen.footprint import footprint
from graspband_codegen.program import Program

THRESHOLD = 100  # of the mean of the channels


def efforts(channels, count=3):
    return np.random.default_rng(channels).integers(200, 500, (count, channels))


def blurred(rows):
    return (3 * rows + np.roll(rows, -1, axis=1)) // 4


def ring(shapes, **changes):
    channels = shapes.shape[1]
    templates = blurred(shapes) - (shapes.mean(axis=1, keepdims=True) - THRESHOLD) // 2
    fields = {
        "channels": channels,
        "templates": tuple(map(tuple, templates.astype(int).tolist())),
        "threshold": THRESHOLD * channels,
    }
    nodes = (Node(ops.Block(length=1), (0,)), Node(ops.Align(**fields | changes), (1,)))
    return Chain(20, channels, -4095, 4095, 1, nodes, (2,))


def aligned(chain, rows):
    return compute_steps([chain], [Feed(rows.astype(np.int16))]).features


def held(shapes, rounds):
    return np.tile(np.repeat(shapes, 4 * shapes.shape[1], axis=0), (rounds, 1))


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("turn", range(8))
def test_a_turned_or_mirrored_ring_reads_as_it_did_in_training(turn, direction):
    rows = held(efforts(8), 2)
    worn = np.roll(rows, turn, axis=1)[:, ::direction]
    assert (aligned(ring(efforts(8)), worn)[-96:] == blurred(rows)[-96:]).all()


def test_rest_teaches_nothing():
    rest = np.tile(np.roll(efforts(8)[0], 3) - 300, (500, 1))
    assert rest[0].mean() <= THRESHOLD
    assert (aligned(ring(efforts(8)), rest) == blurred(rest)).all()


def test_a_band_that_is_turned_while_it_runs_is_found_again():
    rows = held(efforts(8), 30)
    assert (
        aligned(ring(efforts(8)), np.vstack([rows, np.roll(rows, 3, axis=1)]))[-96:] == blurred(rows)[-96:]
    ).all()


@pytest.mark.parametrize("channels", [3, 7, 16, 64])
def test_the_chips_align_as_the_host_does(channels):
    rng, shapes = np.random.default_rng(0), efforts(channels, 2)
    rows = np.roll(held(shapes, 1), 2, axis=1)[:, ::-1]
    rails = rng.choice([-4095, 4095], (12 * channels, channels), p=[0.3, 0.7])
    samples = np.vstack([rows + rng.integers(-20, 20, rows.shape), rails]).astype(np.int16)
    first = Linear(weights=((1,) + (0,) * (channels - 1),), biases=(-350,), shifts=(0,) * channels)
    program = Program((ring(shapes),), first, Counter((Role.REST, Role.GRASP)), ("rest", "grasp"))
    segments = [[Feed(samples)], [Feed(samples[:20])]]
    expected, script = run_on_host(program, segments), calls.write_script(program, segments)
    assert (expected[0].features != blurred(samples.astype(int))).any()
    simulation = simulate_program(program, script)
    assert calls.read_answers(program, script, simulation.output) == expected
    bound = footprint(program)
    assert simulation.footprint.flash_bytes <= bound.flash_bytes
    assert simulation.footprint.ram_bytes - samples[0].nbytes <= bound.ram_bytes  # the harness holds a sample
    assert run_on_micropython(program, segments) == expected


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"templates": ()}, "number of templates"),
        ({"templates": ((1, 2),)}, "a value for each channel"),
        ({"templates": ((9000,) * 8,)}, "a template's value"),
        ({"threshold": -40000}, "threshold"),
    ],
)
def test_what_could_overflow_is_refused(changes, cause):
    with pytest.raises(CodegenError, match=cause):
        ring(efforts(8), **changes)
