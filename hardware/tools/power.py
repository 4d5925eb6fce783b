"""What a band draws, and how long its cell lasts."""

from dataclasses import dataclass

from graspband.boards import Board

from .circuit import Circuit
from .design import PROGRAM_OHMS, supply_volts

CELL_MAH = 1200  # of the bands that are built from modules
CELL_VOLTS = 3.7
USABLE_SHARE = 0.8
EFFICIENCY = 0.85
PRESSED_OHMS = 10_000
CHARGE_MA = 1_200_000 / PROGRAM_OHMS

WEARABLE_MAH = 500
# The share of time that xiao-fsr16 is awake while it counts with its radio off: `awake` from
# `python benchmarks/esp32_load.py xiao-fsr16 --json`, to the nearest per cent.
# tests/instruction_sets holds the firmware to it.
AWAKE_SHARE = 0.20
# From the ESP32-S3's data sheet, by MHz: one core running, the radio off and every peripheral's clock on.
AWAKE_MA = {80: 42.6, 160: 54.6, 240: 65.9}
RADIO_SHARE = 20 * 120 / (20 * 3600)  # two minutes after each of 20 presses, in 20 hours


@dataclass(frozen=True)
class Budget:
    volts: float
    loads: list[tuple[str, float, str]]  # name, milliamps, assumption
    cell_mah: int = CELL_MAH

    @property
    def supply_ma(self) -> float:
        return sum(milliamps for _, milliamps, _ in self.loads)

    @property
    def cell_ma(self) -> float:
        return self.supply_ma * self.volts / CELL_VOLTS / EFFICIENCY

    @property
    def hours(self) -> float:
        return self.cell_mah * USABLE_SHARE / self.cell_ma


def budget(board: Board, circuit: Circuit) -> Budget:
    volts = supply_volts(board)
    kinds = [part.kind for part in circuit.parts if part.kind.draw_ma]
    loads = [
        (kind.name, float(kind.draw_ma * kinds.count(kind)), kind.assumption)
        for kind in {kind.key: kind for kind in kinds}.values()
    ]
    dividers = [board.label.divider_ohms] if board.label else []
    if board.fsr:
        dividers += [board.fsr.divider_ohms] * (len(board.fsr.pins) or 1)
    if dividers:
        milliamps = sum(1000 * volts / (PRESSED_OHMS + divider) for divider in dividers)
        loads.append(("FSR dividers", milliamps, f"{len(dividers)} conducting, each sensor at 10 kΩ"))
    return Budget(volts, loads)


def wearable_budget(
    board: Board, awake_share: float = AWAKE_SHARE, radio_share: float = RADIO_SHARE
) -> Budget:
    """For xiao-fsr16. `awake_share` is of the time that its radio is off."""
    assert board.fsr and board.battery
    volts, awake_ma = supply_volts(board), AWAKE_MA[board.cpu_mhz]
    from_cell = 3.8 * EFFICIENCY / volts  # Seeed measured its board at the cell, at 3.8 V
    awake, asleep = (1 - radio_share) * awake_share, (1 - radio_share) * (1 - awake_share)
    divider_ma = 1000 * volts / board.fsr.divider_ohms
    pull_downs_ma = 4 * 1000 * volts / 100_000
    sense_ma = 4200 / (board.battery.top_ohms + board.battery.bottom_ohms)
    loads = [
        (
            "awake",
            awake_ma * awake,
            f"{awake_ma} mA at {board.cpu_mhz} MHz with every peripheral on, by Espressif",
        ),
        ("light sleep", 2 * from_cell * asleep, "2 mA from the cell, by Seeed"),
        ("radio on", 85 * from_cell * radio_share, "85 mA from the cell, by Seeed; 20 times for 2 minutes"),
        ("IMU", 0.9, "by ST, with both sensors on"),
        ("motor", 0.1, "assumed: 70 mA for under 2 minutes a day"),
        ("display", 0.2, "assumed: 0.1 mA, and 20 mA for a few minutes a day"),
        ("clock and multiplexer", 0.3, "assumed"),
        ("resistors", divider_ma + pull_downs_ma + sense_ma, "each at its most"),
    ]
    return Budget(volts, loads, WEARABLE_MAH)
