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
# The share of time that xiao-fsr16 is awake while it counts with its radio off. An assumption.
AWAKE_SHARE = 0.2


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


def wearable_budget(board: Board, awake_share: float = AWAKE_SHARE) -> Budget:
    """xiao-fsr16 on a day with 20 presses of the button and one minute of vibration, in 20 hours."""
    assert board.fsr and board.battery
    volts, day_s, presses = supply_volts(board), 20 * 3600, 20
    from_cell = 3.8 * EFFICIENCY / volts  # Seeed measured its board at the cell, at 3.8 V
    sense_ma = 4200 / (board.battery.top_ohms + board.battery.bottom_ohms)
    loads = [
        (
            "ESP32-S3, awake",
            65.9 * awake_share,
            "65.9 mA, by Espressif: one core at 240 MHz, every peripheral clock on",
        ),
        ("XIAO, in light sleep", 2 * from_cell * (1 - awake_share), "2 mA from the cell, by Seeed"),
        (
            "radio",
            85 * from_cell * presses * 120 / day_s,
            "85 mA from the cell, by Seeed, for 2 minutes after each of 20 presses",
        ),
        ("IMU", 0.9, "by ST, with both sensors on"),
        ("motor", 70 * 60 / day_s, "assumed: 70 mA for a minute a day"),
        ("display", 0.1 + 20 * presses * 5 / day_s, "assumed: 0.1 mA, and 20 mA for 5 s after each press"),
        ("clock and multiplexer", 0.3, "assumed"),
        (
            "resistors",
            1000 * volts / board.fsr.divider_ohms + 4 * volts / 100 + sense_ma,
            "a sensor under full load, every select line high, and the cell's divider",
        ),
    ]
    return Budget(volts, loads, WEARABLE_MAH)
