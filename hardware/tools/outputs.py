"""The generated files, as text."""

import json
from collections import defaultdict
from pathlib import Path

from graspband import GraspbandError
from graspband.boards import Board, load_board

from . import power, spice, strap, wiring
from .design import design
from .rendering import render

HARDWARE = Path(__file__).resolve().parents[1]
FSR_MM, MYOWARE_MM = 18.3, 38.0
WRIST_MM, FOREARM_MM = 170.0, 260.0


def strap_for(
    board: Board, circumference_mm: float | None = None, sensor_mm: float | None = None
) -> strap.Strap:
    """By default for an adult's wrist if the band has more than eight FSRs, else for a forearm."""
    source = board.fsr or board.emg
    if not source:
        raise GraspbandError(f"{board.name} has no FSR or EMG sensors to lay out. Any watch strap will do.")
    kind, usual_mm = ("fsr", FSR_MM) if board.fsr else ("emg", MYOWARE_MM)
    if circumference_mm is None:
        circumference_mm = WRIST_MM if board.fsr and source.channels > 8 else FOREARM_MM
    channels = [f"{kind}{i + 1}" for i in range(source.channels)]
    return strap.lay_out(channels, circumference_mm, sensor_mm or usual_mm)


def band_files(board: Board) -> dict[str, str]:
    circuit, pattern = design(board), strap_for(board)
    files = {
        "wiring.svg": wiring.draw(circuit),
        "band.net": render("band.net", circuit=circuit),
        "strap.svg": strap.draw(board.name, pattern),
    }
    if board.fsr:
        files["divider.cir"] = spice.divider_deck(board)
    groups = defaultdict(list)
    for part in circuit.parts:
        groups[bool(part.kind.symbol), part.kind.key, part.ohms or 0].append(part)
    files["README.md"] = render(
        "README.md",
        board=board,
        strap=pattern,
        groups=[groups[key] for key in sorted(groups, key=lambda key: (key[0], key[2]))],
        divider=spice.simulate(files["divider.cir"]) if board.fsr else None,
        linear=spice.LINEAR_VOLTS[board.chip],
        budget=power.budget(board, circuit),
        power=power,
    )
    return files


def _case_preset(board: Board) -> dict[str, str]:
    pattern = strap_for(board)
    sizes = {
        # The cell is 62 × 34 mm, with the controller above it and the other modules above that.
        "inside_length": max(66, round(pattern.width_mm) + 2),
        "inside_width": 38,
        "inside_height": 24,
        "circumference": round(pattern.circumference_mm),
        "strap_width": round(pattern.width_mm),
        "usb_opening": not board.emg,
        "button_hole": bool(board.button),
    }
    return {name: json.dumps(value) for name, value in sizes.items()}


def reference_files() -> dict[str, str]:
    """All that is generated for the reference bands, by its path under hardware/."""
    boards = {path.parent.name: load_board(path.parent) for path in sorted(HARDWARE.glob("*/band.net"))}
    files = {
        f"{folder}/{name}": text
        for folder, board in boards.items()
        for name, text in band_files(board).items()
    }
    presets = {folder: _case_preset(board) for folder, board in boards.items()}
    return files | {
        "case.json": json.dumps({"fileFormatVersion": "1", "parameterSets": presets}, indent=2) + "\n"
    }
