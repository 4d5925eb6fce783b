import importlib
import itertools
import math
import re
import subprocess
import sys
from contextlib import chdir
from xml.etree import ElementTree

import numpy as np
import pytest
from hardware.tools import outputs, power, spice, strap
from hardware.tools.design import design, supply_volts
from hypothesis import given
from hypothesis import strategies as st
from kinparse import parse_netlist

from graspband import GraspbandError
from graspband.boards import load_board

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # thousands, from kinparse

HARDWARE = outputs.HARDWARE
BOARDS = outputs.module_boards()
NAMES = list(BOARDS)
WITH_FSRS = [name for name in NAMES if BOARDS[name].fsr]


def with_fsr(name, **changes):
    return BOARDS[name].model_copy(update={"fsr": BOARDS[name].fsr.model_copy(update=changes)})


def test_the_committed_files_are_those_that_the_board_files_give():
    files = outputs.reference_files()
    stale = [name for name, text in files.items() if (HARDWARE / name).read_text("utf-8") != text]
    assert not stale, "run `python -m hardware.tools build`"
    assert {"nano-fsr16", "nano-fsr6", "esp32-fsr16", "esp32s3-emg8"} <= set(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_the_drawing_shows_every_part_and_every_pin_that_the_firmware_uses(name):
    board = BOARDS[name]
    texts = [node.text for node in ElementTree.parse(HARDWARE / name / "wiring.svg").findall(".//{*}text")]
    words = {word for text in texts for word in text.split()}
    assert {board.pin_name(use.pin) for use in board.pin_uses()} <= words
    assert (
        set(re.findall(r'\(comp \(ref "(\w+)"', (HARDWARE / name / "band.net").read_text("utf-8"))) <= words
    )


def test_a_pin_that_the_module_does_not_bring_out_is_refused():
    with pytest.raises(GraspbandError, match="no GPIO37 on its header"):
        design(with_fsr("esp32-fsr16", mux=None, pins=(37,)))


def test_a_part_that_cannot_be_drawn_is_refused_and_not_left_out():
    with pytest.raises(GraspbandError, match="display"):
        design(BOARDS["esp32-fsr16"].model_copy(update={"display": load_board("xiao-fsr16").display}))


@pytest.fixture(scope="module")
def rule_check(tmp_path_factory):
    """Counts the errors and warnings that SKiDL finds in a KiCad netlist."""
    with chdir(tmp_path_factory.mktemp("skidl")):  # it opens its logs on import
        skidl = importlib.import_module("skidl")
    log = skidl.logger.erc_logger
    words = {
        "bidirectional": "BIDIR",
        "power_in": "PWRIN",
        "power_out": "PWROUT",
        "open_collector": "OPENCOLL",
        "tri_state": "TRISTATE",
    }

    def check(text):
        netlist, circuit = parse_netlist(text), skidl.Circuit()
        kinds = {kind.name: kind for kind in netlist.libparts}
        parts = {}
        for part in netlist.parts:
            pins = [
                skidl.Pin(
                    num=pin.num, name=pin.name, func=skidl.Pin.types[words.get(pin.type, pin.type.upper())]
                )
                for pin in kinds[part.name].pins
            ]
            skidl.Part(name=part.name, tool=skidl.SKIDL, ref=part.ref, circuit=circuit, pins=pins)
            parts[part.ref] = {pin.num: pin for pin in circuit.parts[-1].pins}
        for net in netlist.nets:
            skidl.Net(net.name, circuit=circuit).connect([parts[node.ref][node.num] for node in net.pins])
        circuit.ERC()
        return log.error.count + log.warning.count

    return check


@pytest.mark.parametrize("name", NAMES)
def test_the_netlist_passes_an_electrical_rule_check(name, rule_check):
    assert rule_check((HARDWARE / name / "band.net").read_text("utf-8")) == 0


@pytest.mark.parametrize(
    ("right", "wrong"), [('(ref "U2") (pin "S0")', '(ref "U1") (pin "D5")'), ("power_out", "passive")]
)
def test_the_rule_check_finds_joined_outputs_and_a_missing_supply(right, wrong, rule_check):
    assert rule_check((HARDWARE / "nano-fsr6/band.net").read_text("utf-8").replace(right, wrong)) > 0


def worst_case_volts(board):
    """Each net's voltage with a full cell and every output of the controller high."""
    circuit, volts = design(board), supply_volts(board)
    nodes = {name: "0" if name == "GND" else f"n{i}" for i, name in enumerate(circuit.nets)}
    controller = circuit.controller
    sources = {net: volts for pin, net in controller.nets.items() if controller.kind.pins[pin] == "output"}
    sources |= {"5V" if board.is_avr else "3V3": volts, "VBAT": 4.2}
    lines = [f"V{nodes[net]} {nodes[net]} 0 {value}" for net, value in sources.items()]
    lines += [f"Rleak{node} {node} 0 1e12" for node in nodes.values()]
    for part in circuit.parts:
        ends = {pin: nodes[net] for pin, net in part.nets.items()}
        if ohms := part.ohms or {"fsr": 200, "thumb": 200, "motor": 30}.get(part.kind.key):
            lines.append(f"R{part.ref} {ends['1']} {ends['2']} {ohms}")
        elif part.kind.key == "transistor":
            lines.append(f"{part.ref} {ends['C']} {ends['B']} {ends['E']} weakest")
    deck = [
        "check",
        *lines,
        ".model weakest npn(is=1e-14 bf=50 rc=1)",
        ".control",
        "op",
        "print all",
        "quit",
        ".endc",
        ".end",
    ]
    found = spice.simulate("\n".join(deck) + "\n")
    return {name: found.get(node, 0.0) for name, node in nodes.items()}


@pytest.mark.parametrize("name", NAMES)
def test_no_pin_sees_more_than_its_supply_and_a_full_cell_is_measurable(name):
    board = BOARDS[name]
    volts = worst_case_volts(board)
    assert max(volts[net] for net in design(board).controller.nets.values()) <= (5 if board.is_avr else 3.3)
    if board.battery:
        assert 1 < volts["VSENSE"] < (5 if board.is_avr else 2.45)


def test_the_radio_gets_a_3v3_level_from_the_5v_chip():
    assert 0.7 * 3.3 < worst_case_volts(BOARDS["nano-fsr16"])["TX_3V3"] <= 3.3


def test_only_a_gate_that_pulls_low_or_lets_go_shares_d0_with_the_nano_s_usb_chip():
    circuit = design(BOARDS["nano-fsr16"])
    _, pull_up, gate = (part for part, _ in circuit.nets[circuit.controller.nets["D0"]])
    assert pull_up.nets["2"] == "5V"
    assert gate.nets["1A to 4A"] == "GND"
    assert ("hc05", "TXD") in [(part.kind.key, pin) for part, pin in circuit.nets[gate.nets["1OE"]]]


@pytest.mark.parametrize("name", NAMES)
def test_with_the_switch_off_the_regulator_meets_neither_usb_nor_the_cell(name):
    circuit = design(BOARDS[name])
    (regulator,) = (part for part in circuit.parts if part.kind.key.startswith("regulator"))
    for pin in ("VIN", "VOUT"):
        others = {part.kind.key for part, _ in circuit.nets[regulator.nets[pin]] if part is not regulator}
        assert others - {"resistor"} == {"switch"}


def test_the_drawing_gives_the_name_that_the_module_prints():
    assert "GPIO39 (VN)" in (HARDWARE / "esp32-fsr16/wiring.svg").read_text("utf-8")


def test_the_motor_s_transistor_saturates_on_a_few_milliamps_and_has_a_flyback_diode():
    volts = worst_case_volts(BOARDS["esp32-fsr16"])
    assert 0 < volts["MOTOR_LOW"] < 0.4
    assert (volts["MOTOR"] - volts["BASE"]) / 470 < 0.012
    assert {"A": "MOTOR_LOW", "K": "3V3"} in [part.nets for part in design(BOARDS["esp32-fsr16"]).parts]


@pytest.mark.parametrize("name", WITH_FSRS)
def test_the_divider_is_linear_from_a_light_touch_to_a_firm_press_and_settles_in_time(name):
    found = spice.simulate((HARDWARE / name / "divider.cir").read_text("utf-8"))
    assert found["firmest_ohms"] < 1200 and found["lightest_ohms"] > 60_000
    if mux := BOARDS[name].fsr.mux:
        assert found["settle_us"] < mux.settle_us


def test_ngspice_agrees_with_the_divider_and_decay_formulas():
    found = spice.simulate(spice.divider_deck(with_fsr("esp32-fsr16", divider_ohms=10_000)))
    assert found["firmest_ohms"] == pytest.approx(10_000 * (3.3 / 2.45 - 1) - 200, rel=0.01)
    assert found["lightest_ohms"] == pytest.approx(10_000 * (3.3 / 0.15 - 1) - 200, rel=0.01)
    assert found["settle_us"] == pytest.approx(10_000 * 150e-6 * math.log(2 * 4096), rel=0.03)


def test_the_battery_life_follows_from_the_loads_and_the_cell_charges_below_1c():
    board = BOARDS["nano-fsr16"]
    supply_ma = 20 + 30 + 0.2 + 0.3 + 2 * 0.25
    assert power.budget(board, design(board)).hours == pytest.approx(960 * 3.7 * 0.85 / (5 * supply_ma))
    (program,) = (part for part, _ in design(board).nets["PROG"] if part.ohms)
    assert 1200 / program.ohms <= 1.2 / 2


@given(st.integers(2, 16), st.floats(150, 400))
def test_sensors_lie_evenly_round_the_arm_on_the_strap_and_never_overlap(count, circumference):
    pattern = strap.lay_out([str(i) for i in range(count)], circumference, 18.3)
    centres = list(pattern.centres_mm.values())
    assert np.diff([x for x, _ in centres]) == pytest.approx(circumference / count)
    assert all(math.dist(a, b) >= 18.3 for a, b in itertools.combinations(centres, 2))
    assert all(
        9.15 <= x <= pattern.length_mm - 9.15 and 9.15 <= y <= pattern.width_mm - 9.15 for x, y in centres
    )


@given(st.integers(2, 16), st.floats(150, 400))
def test_each_tail_has_a_slit_inside_the_strap_and_clear_of_every_head(count, circumference):
    pattern = strap.lay_out([str(i) for i in range(count)], circumference, 18.3, 56 - 18.3)
    for x, y in map(pattern.slit_mm, pattern.centres_mm):
        assert 3 < y < pattern.width_mm - 3
        ends = [(x - 4.3, y), (x, y), (x + 4.3, y)]
        assert all(math.dist(end, head) > 9.15 + 3 for end in ends for head in pattern.centres_mm.values())


def test_the_strap_command_draws_in_millimetres_and_refuses_a_size_in_centimetres(tmp_path):
    command = [sys.executable, "-m", "hardware.tools", "strap", "nano-fsr16", "-o", tmp_path / "strap.svg"]
    options = {"cwd": HARDWARE.parent, "capture_output": True, "text": True}
    subprocess.run([*command, "--circumference-mm", "192"], check=True, **options)
    page = ElementTree.parse(tmp_path / "strap.svg").getroot()
    assert (page.get("width"), page.get("viewBox")) == ("259mm", "0 0 259 190")
    assert np.diff([float(node.get("cx")) for node in page.findall(".//{*}circle")]) == pytest.approx(
        [12] * 15
    )
    assert [node.get("d")[:9] for node in page.findall(".//*[@class='tail']")] == ["M0 0v31.7"] * 16
    assert len(page.findall(".//*[@class='slit']")) == 16
    refused = subprocess.run([*command, "--circumference-mm", "19"], check=False, **options)
    assert refused.returncode == 2 and "millimetres" in refused.stderr
