"""The calibration that the wearer starts with the button, which this chip grades and logs."""

from bisect import bisect_left
from dataclasses import replace
from datetime import datetime

import pytest

from avr.bench import EPOCH, Bench, Built, nano_with, one_sensor, with_imu
from cued_programs import TRAINED, TURNED, Arm, follow, two_sensors
from graspband.bands.link.messages import RECORDS, name_of
from graspband.flashing import avr_build
from graspband.flashing.setup import Setup
from graspband_codegen.chain import Node
from graspband_codegen.classifiers import Forest
from graspband_codegen.classifiers.forest import Tree
from graspband_codegen.footprint import footprint
from graspband_codegen.ops import Scale, Window

MORNING = datetime(2028, 2, 29, 8)
FLUTTER = [1] * 8


class Worn(Bench):
    def __init__(self, built, levels, **settings):
        self.arm = Arm(built.setup.board, levels)
        super().__init__(built, self.arm.world, at=MORNING)
        self.configure(**settings)
        self.press(2.1)

    def press(self, seconds):
        self.circuit.hold_button(True)
        self.run(seconds)
        self.circuit.hold_button(False)
        self.run(0.5)

    def now_s(self):
        return self.circuit.time_s

    def pulses(self):
        return [round(8 * (off_s - on_s)) for on_s, off_s in self.circuit.lit["led"] if off_s < 1e9]

    def during(self, seconds):
        seen = len(self.pulses())
        self.run(seconds)
        return self.pulses()[seen:]

    def grades(self):
        found = self.request("read_calibrations", number=0)["calibrations"]
        records = [RECORDS["calibration"].unpack(found)] if found else []
        return [(each["hour"], name_of("grade", each["grade"]), each["learnt"]) for each in records]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return Built(two_sensors(nano_with(label=None)), tmp_path_factory.mktemp("cued"))


@pytest.mark.parametrize(
    ("levels", "delay_s", "grade", "pulses"),
    [(TRAINED, 0.2, "good", 3), (TRAINED, 7, "good", 3), (TURNED, 1, "poor", 1)],
)
def test_it_cues_at_the_wearers_pace_signals_the_grade_and_logs_it(built, levels, delay_s, grade, pulses):
    band = Worn(built, levels, goal=1)
    assert "calibrating" in band.status()["state"]
    assert follow(band, band.arm, delay_s=delay_s) == [1, 2, 1, 2]
    assert band.during(12) == [12] * pulses
    band.power_on(band.arm.world)
    assert band.grades() == [((MORNING - EPOCH).total_seconds() // 3600, grade, 0)]
    assert band.status()["total"] == 0


def test_a_slow_pace_waits_longer_for_the_wearer(built):
    band = Worn(built, TRAINED, feedback=12 << 3)
    follow(band, band.arm, delay_s=20)
    assert band.during(12) == [12] * 3


def test_a_press_abandons_it_and_counting_goes_on(built):
    band = Worn(built, TRAINED)
    follow(band, band.arm, (1, 2, 1))
    band.press(0.2)
    band.arm.do(1, band.now_s() + 1)
    band.run(30)
    assert (band.grades(), band.status()["total"]) == ([], 1)


@pytest.mark.parametrize("done", [(), (1, 2), (1, 2, 1)])
def test_when_the_wearer_stops_moving_it_logs_nothing(built, done):
    band = Worn(built, TRAINED)
    follow(band, band.arm, done)
    assert band.during(60)[-8:] == FLUTTER
    assert band.grades() == [] and "calibrating" not in band.status()["state"]


# What the first release let a model take on a Nano.
RELEASED_FLASH_BYTES, RELEASED_RAM_BYTES = 20480, 900


def largest(make, sizes):
    def fits(program):
        need = footprint(program)
        return need.flash_bytes <= RELEASED_FLASH_BYTES and need.ram_bytes <= RELEASED_RAM_BYTES

    assert not fits(make(sizes[-1]))
    return make(sizes[bisect_left(sizes, True, key=lambda size: not fits(make(size))) - 1])


def test_the_largest_released_model_still_builds_on_the_fullest_board(tmp_path):
    small = one_sensor().program
    (chain,) = small.chains

    def with_windows(length):
        nodes = (Node(Window(length=length), (2,)), Node(Window(length=length + 1), (2,)))
        scaled = (Node(Scale(shift=8), (3,)), Node(Scale(shift=8), (4,)))
        longer = replace(chain, nodes=(*chain.nodes, *nodes, *scaled), outputs=(5, 6))
        linear = replace(small.classifier, weights=((1, 1),), shifts=(0, 0))
        return replace(small, chains=(longer,), classifier=linear, guard=None)

    def with_trees(count):
        def tree(number):
            splits = tuple((0, 9 * at + number % 9, ~at, at + 1 if at < 49 else ~50) for at in range(50))
            return Tree(splits, tuple((share, 255 - share) for share in range(number, number + 51)))

        return Forest(classes=2, trees=tuple(map(tree, range(count))))

    forest = largest(
        lambda count: replace(with_windows(150), classifier=with_trees(count)), range(1, 120)
    ).classifier
    program = largest(lambda length: replace(with_windows(length), classifier=forest), range(150, 250))
    board = with_imu().model_copy(update={"motor": one_sensor().board.motor})
    bench = Bench(
        Built(Setup(board, (board.stream("fsr", (0,), 20, 0), *board.streams[1:]), program), tmp_path)
    )
    bench.run(1)
    assert len(bench.built.firmware.image) > 28_000 and bench.request("hello")["model"] == program.checksum


def test_it_is_left_out_where_the_model_would_not_fit_beside_it(built, tmp_path, monkeypatch):
    needed = built.firmware.static_bytes + avr_build.STACK_BYTES + avr_build.SPARE_BYTES
    monkeypatch.setattr(avr_build, "RAM_BYTES", needed - 1)
    band = Worn(Built(built.setup, tmp_path), TRAINED)
    assert not {"calibrating", "can_calibrate"} & set(band.status()["state"])
    assert "can_calibrate" in Bench(built).status()["state"]
