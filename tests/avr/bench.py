"""The real firmware on a circuit that runs only when told to, so that every test is the same each time."""

import struct
import subprocess
from datetime import datetime, timedelta

import numpy as np

from graspband.bands.link.frames import Decoder, Frame, encode, unpack_values
from graspband.bands.link.messages import ENUMS, RECORDS, REPORTS, REQUESTS, name_of, names_in
from graspband.bands.log import clock_fields
from graspband.boards import Board, load_board
from graspband.flashing.avr_build import build
from graspband.flashing.setup import Setup, setup_for
from graspband.virtual.avr.circuit import Circuit
from graspband.virtual.world import Track, World, resting
from graspband_codegen.chain import Chain, Node
from graspband_codegen.classifiers import Linear
from graspband_codegen.counter import Counter, Role
from graspband_codegen.ops import Block, Trim
from graspband_codegen.program import Guard, Program

EPOCH = datetime(2000, 1, 1)
EVERYTHING = 0xFF
OFF_WRIST, RESTING, GRIPPING, STRANGE = 0, 100, 800, 1000
NO_SETTINGS = RECORDS["settings"].unpack(bytes(RECORDS["settings"].size))


def nano_with(**tables):
    return Board.model_validate(load_board("nano-fsr16").model_dump() | tables)


def with_imu():
    return nano_with(imu={"part": "mpu6050", "address": 0x69}, link={"baud": 115200})


def one_sensor(**tables):
    """A band that is quick to simulate. It counts each press of fsr1 above 500, and doubts one above 900."""
    board = nano_with(label=None, motor={"pin": "D10"}, **tables)
    nodes = (Node(Trim(offsets=(0,)), (0,)), Node(Block(length=1), (1,)))
    program = Program(
        chains=(Chain(rate_hz=20, channels=1, low=0, high=1023, block=1, nodes=nodes, outputs=(2,)),),
        classifier=Linear(weights=((1,),), biases=(-500,), shifts=(0,)),
        counter=Counter(roles=(Role.REST, Role.GRASP)),
        labels=("rest", 'grïp "*/'),
        guard=Guard(bounds=((0, 900),), tolerated=0),
    )
    return Setup(board, (board.stream("fsr", (0,), 20, 0),), program)


def pressing(*spans, loop=False):
    """A world in which fsr1 holds each (seconds, value) in turn."""
    values = np.concatenate([np.full(round(20 * seconds), value, np.int16) for seconds, value in spans])
    return World({"fsr": Track(20, np.repeat(values[:, None], 16, axis=1), loop)})


def grasps(count, held_s=0.5, rest_s=0.5):
    return [(rest_s, RESTING), (held_s, GRIPPING)] * count + [(rest_s, RESTING)]


def noise(board, seconds):
    """Every code of every channel is as likely as any other."""
    generator = np.random.default_rng(1)
    tracks = {}
    for stream in board.streams:
        shape = round(seconds * stream.rate_hz), len(stream.indices)
        values = generator.integers(*stream.limits, shape, np.int16, endpoint=True)
        tracks[stream.kind] = Track(stream.rate_hz, values, loop=True)
    return World(tracks)


class Built:
    def __init__(self, setup, folder):
        self.setup = setup_for(setup) if isinstance(setup, Board) else setup
        self.firmware, self._folder = build(self.setup, folder, strict=True), folder

    def address_of(self, variable):
        """In RAM."""
        listed = subprocess.check_output(["avr-nm", self._folder / "firmware.elf"], text=True).splitlines()
        (line,) = (line for line in listed if line.split()[-1].split(".")[0] == variable)
        return int(line.split()[0], 16) & 0xFFFF


class Refused(Exception):
    pass


class Bench:
    def __init__(self, built, world=None, eeprom=None, at=None):
        self.built, self.setup = built, built.setup
        self.eeprom = eeprom or bytearray(b"\xff" * 1024)
        self.circuit = Circuit(self.setup.board, built.firmware.image, self.eeprom)
        self.chip = self.circuit.chip
        if at:
            self.move_clock(at)
        self.power_on(world or resting(self.setup.board))

    def power_on(self, world):
        self.chip.read()
        self.circuit.power_on(world)
        self.decoder, self.frames = Decoder(), []
        self.run(0.002)  # until the UART is on

    def move_clock(self, moment):
        self.circuit.clock.seconds = (moment - EPOCH).total_seconds()
        self.circuit.clock.has_stopped = False

    def clock_time(self):
        return EPOCH + timedelta(seconds=self.circuit.clock.seconds)

    def run(self, seconds):
        for slice_s in [1.0] * int(seconds) + [seconds % 1]:
            assert self.chip.run(slice_s) >= 0, "the firmware crashed"
            self.frames += self.decoder.feed(self.chip.read())

    def send(self, name, **fields):
        self.chip.write(encode(Frame(REQUESTS[name].code, 7, REQUESTS[name].payload.pack(**fields))))

    def request(self, name, **fields):
        self.send(name, **fields)
        for _ in range(400):
            seen = len(self.frames)
            self.run(0.005)
            for frame in self.frames[seen:]:
                if frame.code == REQUESTS[name].code + 0x80:
                    return REQUESTS[name].reply.unpack(frame.payload)
                if frame.code == REPORTS["refusal"].code:
                    raise Refused(name_of("reason", frame.payload[1]))
        raise AssertionError(f"no reply to {name}")

    def status(self):
        status = self.request("status")
        return status | {
            "faults": names_in("fault", status["faults"]),
            "state": names_in("state", status["state"]),
        }

    def set_clock(self, moment):
        self.request("set_clock", **clock_fields(moment))

    def configure(self, **settings):
        self.request("set_settings", **NO_SETTINGS | settings)

    def log(self):
        """(start or None, grasps, grasping_s, worn_min, doubtful_min) for each record."""
        opened, records = self.request("open_log"), []
        while opened["first"] + len(records) < opened["next"]:
            hours = self.request("read_log", number=opened["first"] + len(records))["hours"]
            records += struct.iter_unpack(RECORDS["hour"].format, hours)
        return [(EPOCH + timedelta(hours=hour) if hour else None, *counts) for hour, *counts in records]

    def reports(self, name):
        message = REPORTS[name]
        return [message.payload.unpack(frame.payload) for frame in self.frames if frame.code == message.code]

    def samples(self, kind):
        """The ticks that have arrived, and a row of values for each."""
        (stream,) = (stream for stream in self.setup.streams if stream.kind == kind)
        reports = [report for report in self.reports("samples") if report["stream"] == ENUMS["stream"][kind]]
        rows = [
            unpack_values(each["packed"], len(stream.indices), stream.bits, stream.signed) for each in reports
        ]
        return np.array([report["tick"] for report in reports], dtype=int), np.array(rows)

    def assert_exact(self, kind):
        """Gives the samples' ticks, once each is found to be what the sensors read at its time."""
        ticks, rows = self.samples(kind)
        truth = self.circuit.world.tracks[kind].samples
        assert len(ticks)
        np.testing.assert_array_equal(rows, truth[ticks % len(truth)])
        return ticks
