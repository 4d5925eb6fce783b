"""What a KiCad schematic and board hold, read without KiCad."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simp_sexp import Sexp

Point = tuple[float, float]


@dataclass(frozen=True)
class Footprint:
    """Positions are in millimetres from the board's origin, with y upwards."""

    value: str
    position: Point
    body: list[Point]  # the corners of its drawing on the fabrication layer
    pads: dict[str, Point]
    nets: dict[str, str]  # by pad


def _children(node: Any, *names: str) -> list[Any]:
    return [child for child in node if isinstance(child, list) and child[0] in names]


def _value(node: Any, name: str) -> Any:
    return _children(node, name)[0][1:]


def _properties(node: Any) -> dict[str, str]:
    return {name: text for _, name, text, *_ in _children(node, "property")}


def _drawn_points(node: Any, layer: str) -> list[Point]:
    points: list[Point] = []
    for shape in _children(node, "fp_line", "fp_rect", "fp_arc", "fp_circle", "fp_poly", "gr_line", "gr_arc"):
        if _value(shape, "layer") != [layer]:
            continue
        if shape[0] == "fp_circle":
            x, y = _value(shape, "center")
            radius = math.dist((x, y), _value(shape, "end"))
            points += [(x - radius, y - radius), (x + radius, y + radius)]
        else:
            corners = (
                _value(shape, "pts") if shape[0] == "fp_poly" else _children(shape, "start", "mid", "end")
            )
            points += [(x, y) for _, x, y in corners]
    return points


def _footprint(node: Any, origin: Point) -> Footprint:
    x, y, degrees = [*_value(node, "at"), 0][:3]

    def placed(point: Any) -> Point:
        turned = complex(point[0], -point[1]) * 1j ** (degrees / 90)
        return round(x - origin[0] + turned.real, 3), round(origin[1] - y + turned.imag, 3)

    pads = _children(node, "pad")
    return Footprint(
        _properties(node)["Value"],
        placed((0, 0)),
        [placed(point) for point in _drawn_points(node, "F.Fab")],
        {pad[1]: placed(_value(pad, "at")) for pad in pads},
        {pad[1]: _value(pad, "net")[-1].removeprefix("/") for pad in pads if _children(pad, "net")},
    )


def read_board(path: Path) -> tuple[dict[str, Footprint], list[Point]]:
    """Its footprints by reference, and the points of its edge."""
    board = Sexp(path.read_text("utf-8"))
    origin = _value(_value(board, "setup"), "aux_axis_origin")
    footprints = {
        _properties(node)["Reference"]: _footprint(node, origin) for node in _children(board, "footprint")
    }
    return footprints, [(x - origin[0], origin[1] - y) for x, y in _drawn_points(board, "Edge.Cuts")]


def read_parts(path: Path) -> list[dict[str, str]]:
    """The fields of each symbol in a schematic that stands for something to buy."""
    symbols = _children(Sexp(path.read_text("utf-8")), "symbol")
    parts = [_properties(symbol) for symbol in symbols if _value(symbol, "in_bom") == ["yes"]]
    return [part for part in parts if not part["Reference"].startswith("#")]
