"""Where each module sits in the case of a band that is built from modules, and the openings that follow."""

import json
from dataclasses import dataclass

from graspband.boards import Board

from .circuit import Circuit, Extra, Kind, Place

# Heights above the case's floor, on which each part stands.
LEVELS_MM = {"floor": 0.0, "lower board": 10.0, "upper board": 21.7}
_USB_ABOVE_BOARD_MM = {"controller": 5.5, "charger": 2.8}  # the controller stands on its pins


@dataclass(frozen=True)
class Box:
    """A part's outline, from its lowest corner. x runs along the arm, and z away from the skin."""

    corner: tuple[float, float, float]
    size: tuple[float, float, float]

    @property
    def centre(self) -> list[float]:
        return [round(start + length / 2, 2) for start, length in zip(self.corner, self.size, strict=True)]


def places(circuit: Circuit) -> dict[str, Place]:
    """By the part's key in parts.toml. Resistors and other small parts go wherever there is space."""
    bought: list[Kind | Extra] = []
    for part in circuit.parts:
        bought += [part.kind, *part.kind.extras]
    return {each.key: each.place for each in bought if each.place}


def boxes(circuit: Circuit) -> dict[str, Box]:
    return {key: Box((*at.corner_mm, LEVELS_MM[at.on]), at.size_mm) for key, at in places(circuit).items()}


def preset(board: Board, circuit: Circuit, circumference_mm: float) -> dict[str, str]:
    """The band's settings for case.scad, as OpenSCAD's Customizer stores them."""
    placed = boxes(circuit)
    settings: dict[str, object] = {
        "circumference": round(circumference_mm),
        "usb_opening": not board.emg,
        "power_switch": placed["switch"].centre[1:],
        "thumb_opening": bool(board.label),
        "button_hole": bool(board.button),
        "led_window": bool(board.led),
    }
    for name, box in (("controller", placed[board.chip]), ("charger", placed["charger"])):
        settings[f"{name}_usb"] = [box.centre[1], round(box.corner[2] + _USB_ABOVE_BOARD_MM[name], 2)]
    if board.label:
        settings["thumb_plug"] = placed["thumb_plug"].centre[1:]
    settings |= {key: placed[key].centre[:2] for key in ("button", "led") if key in placed}
    return {name: json.dumps(value) for name, value in settings.items()}
