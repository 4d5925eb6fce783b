"""The board and strip of xiao-fsr16, read from their KiCad files. kicad_checks.py runs KiCad itself."""

import csv
import itertools
import math

import pytest
from hardware.tools import power, spice, strip, wearable
from hardware.tools.kicad_files import read_board, read_parts
from hypothesis import given
from hypothesis import strategies as st

from graspband import GraspbandError
from graspband.boards import load_board

BOARD = load_board("xiao-fsr16")
PARTS, _ = read_board(wearable.PROJECT / "band.kicad_pcb")

# By pad number, from Seeed's library and the CD74HC4067's pin-out.
XIAO_PADS = {gpio: str(pad) for pad, gpio in enumerate([1, 2, 3, 4, 5, 6, 43, 44, 7, 8, 9], 1)}
MUX_INPUTS = [str(pad) for pad in (*range(9, 1, -1), *range(23, 15, -1))]
MUX_SELECTS = ["10", "11", "14", "13"]


def net_of(gpio):
    return PARTS["U1"].nets[XIAO_PADS[gpio]]


def ohms_between(*nets):
    (value,) = (
        part.value for ref, part in PARTS.items() if ref[0] == "R" and {*part.nets.values()} == {*nets}
    )
    return float(value.replace("k", "e3"))


def test_the_board_file_uses_all_eleven_pins():
    assert sorted(use.pin for use in BOARD.pin_uses()) == sorted(XIAO_PADS)


def test_the_multiplexer_is_wired_as_the_board_file_says():
    mux, pads = BOARD.fsr.mux, PARTS["U2"].nets
    assert [pads[pad] for pad in MUX_SELECTS] == [net_of(gpio) for gpio in mux.select]
    assert [pads[pad] for pad in ("1", "12", "15", "24")] == [net_of(mux.signal), "GND", "GND", "+3V3"]
    assert ohms_between(net_of(mux.signal), "GND") == BOARD.fsr.divider_ohms
    assert ohms_between(PARTS["J1"].nets["1"], "+3V3") == wearable.FEED_OHMS


def test_the_thumb_sensor_and_the_cell_are_measured_as_the_board_file_says():
    assert PARTS["J3"].nets["2"] == net_of(BOARD.label.pin)
    assert ohms_between(net_of(BOARD.label.pin), "GND") == BOARD.label.divider_ohms
    cell = PARTS["J2"].nets["1"]
    assert (PARTS["U1"].nets["15"], PARTS["U1"].nets["16"], PARTS["J2"].nets["2"]) == (cell, "GND", "GND")
    assert ohms_between(net_of(BOARD.battery.pin), cell) == BOARD.battery.top_ohms
    assert ohms_between(net_of(BOARD.battery.pin), "GND") == BOARD.battery.bottom_ohms


def test_the_bus_reaches_the_imu_the_clock_and_the_display_and_is_pulled_up():
    bus = [net_of(BOARD.i2c.sda), net_of(BOARD.i2c.scl)]
    for ref, pads in {"U3": ("14", "13"), "U4": ("7", "8"), "J4": ("4", "3")}.items():
        assert [PARTS[ref].nets[pad] for pad in pads] == bus
    assert [ohms_between(net, "+3V3") for net in bus] == [4700, 4700]
    imu = PARTS["U3"].nets
    assert {"GND": 0x6A, "+3V3": 0x6B}[imu["1"]] == BOARD.imu.address
    assert imu["12"] == "+3V3"  # or it would speak SPI


def test_the_button_closes_to_ground_and_the_motor_runs_when_its_pin_is_high():
    assert {*PARTS["SW1"].nets.values()} == {net_of(BOARD.button.pin), "GND"}
    gate, source, drain = (PARTS["Q1"].nets[pad] for pad in "123")
    assert (gate, source) == (net_of(BOARD.motor.pin), "GND")
    assert PARTS["M1"].nets == PARTS["D1"].nets == {"1": "+3V3", "2": drain}  # a diode's pad 1 is its cathode


def test_no_input_floats_while_the_chip_sleeps():
    for gpio in (*BOARD.fsr.mux.select, BOARD.motor.pin):
        assert ohms_between(net_of(gpio), "GND") <= 100_000
    assert ohms_between(net_of(BOARD.button.pin), "+3V3") <= 100_000


def test_each_sensor_round_the_wrist_reaches_its_own_channel_through_the_folded_tail(tmp_path):
    (tmp_path / "strip.kicad_pcb").write_text(strip.board(182), "utf-8")
    flex, _ = read_board(tmp_path / "strip.kicad_pcb")
    tail, socket = flex.pop("J1"), PARTS["J1"]
    # The strip lies copper down and runs towards -y, so its drawing's up is the board's -x. Folds keep x.
    socket_net_at = {x: socket.nets[pad] for pad, (x, _) in socket.pads.items() if pad != "MP"}
    reaches = {tail.nets[pad]: socket_net_at[-y] for pad, (_, y) in tail.pads.items()}
    sensors = sorted(flex.values(), key=lambda sensor: sensor.position)
    assert [reaches[each.nets["1"]] for each in sensors] == [PARTS["U2"].nets[pad] for pad in MUX_INPUTS]
    assert {reaches[each.nets["2"]] for each in sensors} == {socket.nets["1"]} == {socket.nets["18"]}


@given(st.floats(*strip.WRISTS_MM))
def test_the_sensors_lie_evenly_round_the_wrist_with_a_gap_between_their_backers(circumference):
    steps = [b.x_mm - a.x_mm for a, b in itertools.pairwise(strip.sensors(circumference))]
    assert steps == pytest.approx([circumference / 16] * 15)
    assert min(steps) > 8.9


@pytest.mark.parametrize("circumference", [17, 143, 221, math.nan])
def test_a_wrist_that_the_strip_cannot_fit_is_refused(circumference):
    with pytest.raises(GraspbandError, match="144 to 220 mm"):
        strip.board(circumference)


def test_the_divider_is_centred_on_light_forces_and_settles_before_it_is_read():
    found = spice.simulate((wearable.PROJECT / "divider.cir").read_text("utf-8"))
    assert found["middle_ohms"] == pytest.approx(22_000 - 1000 - 200, rel=0.01)
    assert found["firmest_ohms"] < 1000 and found["lightest_ohms"] > 300_000
    assert found["settle_us"] < BOARD.fsr.mux.settle_us


def test_the_parts_list_has_a_maker_s_number_and_a_price_for_everything_on_the_board():
    with (wearable.PROJECT / "bom.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["Reference"]]
    listed = {ref: row["Value"] for row in rows for ref in row["Reference"].split(",")}
    copper_only = {"H1", "H2", "H3", "H4", "J4"}
    assert listed == {ref: part.value for ref, part in PARTS.items() if ref not in copper_only}
    assert all(row["Manufacturer"] and row["MPN"] and float(row["USD"]) > 0 for row in rows)


def test_each_resistor_s_part_number_spells_its_value():
    for part in read_parts(wearable.PROJECT / "band.kicad_sch"):
        if part["Reference"][0] == "R":
            whole, _, tenths = part["Value"].removesuffix("k").partition(".")
            assert part["MPN"].endswith(f"-07{whole}K{tenths}L")


def test_the_battery_life_follows_from_the_cited_currents_and_is_at_least_20_hours():
    # By hand, with 400 usable mAh. The other parts draw about 1.8 mA, or 1.9 from the cell.
    assert power.wearable_budget(BOARD, 1, 0).hours == pytest.approx(
        400 / (54.6 * 3.3 / 3.7 / 0.85 + 1.9), rel=0.01
    )
    assert power.wearable_budget(BOARD, 0, 0).hours == pytest.approx(400 / (2 + 1.9), rel=0.02)
    assert power.wearable_budget(BOARD, 0, 1).hours == pytest.approx(400 / (85 + 1.9), rel=0.03)
    assert BOARD.power.sleep and power.wearable_budget(BOARD).hours >= 20
