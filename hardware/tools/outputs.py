"""The generated files, as text."""

import json
from collections import defaultdict
from pathlib import Path

from graspband import GraspbandError
from graspband.boards import Board, load_board

from . import enclosure, power, spice, strap, wearable, wiring
from .design import design
from .rendering import render

HARDWARE = Path(__file__).resolve().parents[1]
FSR_MM, MYOWARE_MM = 18.3, 38.0
FSR_402_LENGTH_MM, FSR_400_LENGTH_MM = 56.0, 38.0  # with their tails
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
    sensor_mm = sensor_mm or usual_mm
    length_mm = FSR_402_LENGTH_MM if sensor_mm > FSR_MM / 2 else FSR_400_LENGTH_MM
    return strap.lay_out(channels, circumference_mm, sensor_mm, length_mm - sensor_mm if board.fsr else 0)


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
        places=enclosure.places(circuit),
        groups=[groups[key] for key in sorted(groups, key=lambda key: (key[0], key[2]))],
        divider=spice.simulate(files["divider.cir"]) if board.fsr else None,
        linear=spice.LINEAR_VOLTS[board.chip],
        budget=power.budget(board, circuit),
        power=power,
    )
    return files


def module_boards() -> dict[str, Board]:
    """The reference bands that are wired from modules, by name."""
    folders = sorted(path.parent for path in HARDWARE.glob("*/board.toml"))
    return {folder.name: load_board(folder) for folder in folders if folder != wearable.PROJECT}


def reference_files() -> dict[str, str]:
    """All that is generated for the reference bands, by its path under hardware/."""
    boards = module_boards()
    bands = {name: band_files(board) for name, board in boards.items()} | {wearable.NAME: wearable.files()}
    presets = {
        name: enclosure.preset(board, design(board), strap_for(board).circumference_mm)
        for name, board in boards.items()
    }
    case = json.dumps({"fileFormatVersion": "1", "parameterSets": presets}, indent=2) + "\n"
    return {f"{band}/{name}": text for band, files in bands.items() for name, text in files.items()} | {
        "case.json": case
    }
