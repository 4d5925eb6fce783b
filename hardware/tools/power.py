"""What a band draws, and how long its cell lasts."""

from dataclasses import dataclass

from graspband.boards import Board

from .circuit import Circuit
from .design import PROGRAM_OHMS, supply_volts

CELL_MAH = 1200
CELL_VOLTS = 3.7
USABLE_SHARE = 0.8
EFFICIENCY = 0.85
PRESSED_OHMS = 10_000
CHARGE_MA = 1_200_000 / PROGRAM_OHMS


@dataclass(frozen=True)
class Budget:
    volts: float
    loads: list[tuple[str, float, str]]  # name, milliamps, assumption

    @property
    def supply_ma(self) -> float:
        return sum(milliamps for _, milliamps, _ in self.loads)

    @property
    def cell_ma(self) -> float:
        return self.supply_ma * self.volts / CELL_VOLTS / EFFICIENCY

    @property
    def hours(self) -> float:
        return CELL_MAH * USABLE_SHARE / self.cell_ma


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
