"""A small model for a band's own calibration, and an arm that answers the band's pulses."""

import numpy as np
from scipy.signal import detrend

from graspband.flashing.setup import Setup
from graspband.virtual.world import Track, World, resting
from graspband_codegen.chain import Chain, Node
from graspband_codegen.classifiers import Linear
from graspband_codegen.counter import Counter, Role
from graspband_codegen.learner import Learner
from graspband_codegen.ops import Block
from graspband_codegen.program import Program

RATE_HZ = 20
# What two FSRs read at rest, in a grasp and in a reach: as in training, and with the band turned round.
TRAINED = np.array([[100, 100], [500, 100], [100, 500]])
TURNED = np.array([[100, 100], [300, 330], [100, 600]])
ORDER = (1, 2, 1, 2)


def two_sensors(board, learns=True):
    """It decides on the nearest of the trained levels."""
    chain = Chain(RATE_HZ, 2, 0, 1023, 1, (Node(Block(length=1), (0,)),), (1,))
    nearest = Linear(weights=((1, 0), (0, 1)), biases=(-300, -300), shifts=(0, 0))
    learner = Learner(
        centres=(300, 300),
        shifts=(6, 6),
        means=tuple(map(tuple, (4 * (TRAINED - 300)).tolist())),
        covariance=(400, 0, 400),
        priors=(0, 0),
        hold=40,
        lag=0,
        settle=2,
        still=30,
        margin=1,
    )
    counter = Counter((Role.REST, Role.GRASP, Role.IGNORE), 2, 4, 3)
    program = Program(
        (chain,), nearest, counter, ("rest", "grasp", "reach"), learner=learner if learns else None
    )
    return Setup(board, (board.stream("fsr", (0, 1), RATE_HZ, 0),), program)


class Arm:
    """Its `world` is at rest until it is told to do something."""

    def __init__(self, board, levels):
        self.levels = levels
        self._samples = np.zeros((1200 * RATE_HZ, board.fsr.channels), np.int16)
        self._noise = np.random.default_rng(1).integers(-8, 9, (len(self._samples), 2))
        self.world = World({"fsr": Track(RATE_HZ, self._samples)})
        self.do(0, 0)

    def do(self, label, from_s):
        first = round(from_s * RATE_HZ)
        self._samples[first:, :2] = self.levels[label] + self._noise[first:]


def follow(bench, arm, order=ORDER, delay_s=1.0):
    """Does those movements, each when the band's pulses ask for one. Gives how many pulses each had.

    `bench` has `run(seconds)`, `now_s()`, and `pulses()`, their lengths so far in eighths of a second.
    """

    def next_signal():
        seen = len(bench.pulses())
        for _ in range(400):
            bench.run(0.1)
            if len(bench.pulses()) > seen:
                so_far = seen
                while len(bench.pulses()) > so_far:
                    so_far = len(bench.pulses())
                    bench.run(0.7)
                return bench.pulses()[seen:]
        raise AssertionError("the band gives no signal")

    asked = []
    for label in order:
        signal = next_signal()
        assert set(signal) == {2}
        asked.append(len(signal))
        arm.do(label, bench.now_s() + delay_s)
        assert next_signal() == [6]
        arm.do(0, bench.now_s() + 0.1)
    return asked


class RecordedArm:
    """Plays a recording in its order, and lingers in each rest and movement until told to go on."""

    _LINGER_S, _LEAD_S, _LONGEST_REST_S = 0.5, 0.3, 2.4

    def __init__(self, board, recording, first_span):
        (self._stream,) = recording.streams
        self._spans = iter(recording.labels[first_span - 1 :])
        self.samples = np.zeros((round(400 * self._stream.rate_hz), board.fsr.channels), np.int16)
        self.world = World({**resting(board).tracks, "fsr": Track(self._stream.rate_hz, self.samples)})
        self.do(0, 0)

    def do(self, _, from_s):
        start_s, end_s, name = next(self._spans)
        rows = self._rows(start_s - self._LEAD_S * bool(from_s), end_s - self._LEAD_S)
        if name == "rest" and end_s - start_s > self._LONGEST_REST_S:  # in which the wearer did other things
            rows = np.r_[rows[: len(self._rows(0, 1))], rows[-len(self._rows(0, 1)) :]]
        samples = self._stream.samples[rows]
        # Its last moments are repeated without their trend, which would make the levels swing.
        last = samples[-len(self._rows(0, self._LINGER_S)) :]
        noise = detrend(last.astype(float), axis=0)
        lingering = np.rint(last[-1] - noise[-1] + np.vstack([noise[::-1], noise])).clip(0)
        played = self.samples[round(from_s * self._stream.rate_hz) :, : len(self._stream.channels)]
        played[:] = np.vstack([samples, np.resize(lingering, (len(played) - len(rows), samples.shape[1]))])

    def _rows(self, from_s, to_s):
        return np.arange(round(from_s * self._stream.rate_hz), round(to_s * self._stream.rate_hz))
