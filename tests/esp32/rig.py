"""The real firmware on the bench, driven in simulated time with no thread and no port."""

import numpy as np

from graspband.bands.link.frames import Frame, encode
from graspband.bands.link.messages import REQUESTS
from graspband.bands.link.session import Session
from graspband.bands.live import Samples, Timeline
from graspband.bands.log import clock_fields, read_log
from graspband.boards import Board
from graspband.flashing.esp32_build import Target, build
from graspband.flashing.setup import Setup
from graspband.virtual.esp32.bench import Bench
from graspband.virtual.world import Track, World, resting
from graspband_codegen.chain import Chain, Node
from graspband_codegen.classifiers import Linear
from graspband_codegen.counter import Counter, Role
from graspband_codegen.ops import Block
from graspband_codegen.program import Guard, Program

OFF, WORN, GRASP, STRANGE = 0, 200, 1000, 3000
LED, MOTOR = 13, 25
BYTECODE = Target(bytecode=True)


def small_board(rate_hz=5, **tables):
    """One FSR, so that hours pass quickly."""
    parts = {"i2c": {"sda": 23, "scl": 22}, "clock": {}, "button": {"pin": 26}}
    parts |= {"led": {"pin": LED}, "motor": {"pin": MOTOR}, "fsr": {"rate_hz": rate_hz, "pins": [34]}}
    return Board.model_validate({"name": "small", "chip": "esp32"} | parts | tables)


def threshold_setup(rate_hz=5, above=500, **tables):
    """A model that counts each run of samples above a threshold, at its first. Above 2000 is doubtful."""
    board = small_board(rate_hz, **tables)
    chain = Chain(rate_hz, 1, 0, 4095, block=1, nodes=(Node(Block(length=1), (0,)),), outputs=(1,))
    classifier = Linear(weights=((1,),), biases=(-above,), shifts=(0,))
    guard = Guard(bounds=((0, 2000),), tolerated=0)
    program = Program((chain,), classifier, Counter((Role.REST, Role.GRASP)), ("rest", "grasp"), guard)
    return Setup(board, (board.stream("fsr", (0,), rate_hz, 0),), program)


def pressing(levels, loop=False):
    """For a small board: a level for each second."""
    return World({"fsr": Track(1.0, np.array(levels, dtype=np.int16)[:, None], loop)}, len(levels))


def random_world(board):
    """Values over each stream's whole range, so that any slip of a bit, a channel or a row shows."""
    generator = np.random.default_rng(5)
    values = {
        stream: generator.integers(*stream.limits, (257, len(stream.indices)), np.int16, endpoint=True)
        for stream in board.streams
    }
    return World({stream.kind: Track(stream.rate_hz, rows, loop=True) for stream, rows in values.items()})


def assert_true(batches, world):
    assert batches
    for batch in batches:
        truth = world.tracks[batch.kind].samples
        np.testing.assert_array_equal(
            batch.values, truth[(batch.slot + np.arange(len(batch.values))) % len(truth)]
        )


class Rig:
    """It is also the host's link: time passes while the host waits to read."""

    bytes_per_s = 11_520

    def __init__(self, setup, state, interpreter=None, target=BYTECODE):
        self.setup, self.state, self.bench = setup, state, Bench(setup.board, state, interpreter)
        self.bench.heap_bytes = 0  # no limit, which starts sooner
        self.files = build(setup, target)
        self.session = Session(self, "the bench")
        self.timeline = Timeline(setup.streams, setup.program.labels if setup.program else ())
        self.events = []
        self.bench.listeners.append(
            lambda event, value: self.events.append((event, self.bench.event_s, value))
        )

    def heard(self, wanted):
        return [(time_s, value) for event, time_s, value in self.events if event == wanted]

    def power_on(self, world=None, off_s=0):
        self.bench.power_off()
        self.bench.clock.seconds += off_s
        self.bench.power_on(world or resting(self.setup.board), self.files)
        self.bench.from_console.clear()
        self.files = None
        while self.bench.powered and not self.bench.time_s:
            self.bench.turn(10_000)
            assert self.bench.now_us < 60e6 and not self.heard("crash"), self.heard("crash")
        return self

    def run(self, seconds):
        end_us = self.bench.now_us + round(seconds * 1e6)
        while self.bench.powered and self.bench.now_us < end_us:
            self.bench.turn(min(end_us - self.bench.now_us, 100_000_000))
            assert not self.bench.waiting, self.heard("crash")

    def run_until(self, time_s):
        self.run(time_s - self.bench.time_s)

    def read(self, timeout_s):
        if timeout_s:
            self.run(0.03)
        data = bytes(self.bench.from_console)
        self.bench.from_console.clear()
        return data

    def write(self, data):
        self.bench.to_console += data

    def request(self, name, **fields):
        return self.session.request(name, 60, **fields)

    def send(self, name, **fields):
        """A request whose reply may never come."""
        self.write(encode(Frame(REQUESTS[name].code, 0, REQUESTS[name].payload.pack(**fields))))

    def interrupt(self):
        """What the console says to the bytes that mpremote starts with."""
        self.run(0.5)
        self.write(b"\r\x03\r\x01")
        while self.bench.to_console or not self.bench.waiting:
            self.bench.turn(10_000)
            assert self.bench.time_s < 600
        return self.read(0)

    def set_clock(self, moment):
        self.request("set_clock", **clock_fields(moment))

    def log(self):
        return read_log(self.session, "")

    def press_button(self, seconds=8.2):
        """By default for long enough to open pairing."""
        if follower := self.bench.world.follower:
            follower.press_button(self.bench.time_s, seconds)
        self.bench.tell("button", True)
        self.run(seconds)
        self.bench.tell("button", False)
        self.run(0.6)

    def reports(self):
        frames = self.session.take_reports(0) + self.session.take_reports(0)
        return [report for report in map(self.timeline.place, frames) if report]

    def samples(self, seconds):
        self.run(seconds)
        return [report for report in self.reports() if isinstance(report, Samples)]

    def converted_rows(self):
        """The rows of the first stream that the ADC really converted, whatever the firmware says."""
        return sorted(
            {first + at for _, (first, flags) in self.heard("read") for at, flag in enumerate(flags) if flag}
        )
