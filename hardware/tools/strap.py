"""A paper pattern of the strap, at full size."""

import math
from dataclasses import dataclass

from graspband import GraspbandError

from .rendering import render

OVERLAP_MM = 45.0  # carries the hook-and-loop fastener
GAP_MM = 0.4  # between sensors, which must not press on each other
MARGIN_MM = 2.0
SLIT_MM = 6.0  # from a sensor's head, since a bend any nearer would load it
EDGE_MM = 4.0  # of webbing beyond a slit
PIECE_MM = 245.0  # the longest that fits both A4 and Letter
MAX_CIRCUMFERENCE_MM = 400.0


@dataclass(frozen=True)
class Strap:
    circumference_mm: float
    sensor_mm: float
    width_mm: float
    centres_mm: dict[str, tuple[float, float]]
    tail_mm: float  # beyond the head; 0 for a sensor with no tail

    def tail_direction(self, name: str) -> int:
        """1 is towards the elbow. In a zigzag each tail points away from the other row."""
        rows = {y for _, y in self.centres_mm.values()}
        return 1 if self.centres_mm[name][1] == max(rows) else -1

    def slit_mm(self, name: str) -> tuple[float, float]:
        x, y = self.centres_mm[name]
        return x, y + self.tail_direction(name) * (self.sensor_mm / 2 + SLIT_MM)

    @property
    def length_mm(self) -> float:
        return self.circumference_mm + self.sensor_mm + OVERLAP_MM


def lay_out(channels: list[str], circumference_mm: float, sensor_mm: float, tail_mm: float = 0) -> Strap:
    """Sensors evenly round the arm, in a zigzag where one row would overlap."""
    spacing = sensor_mm + GAP_MM
    smallest = math.ceil(len(channels) * spacing / 2)
    if not smallest <= circumference_mm <= MAX_CIRCUMFERENCE_MM:
        raise GraspbandError(
            f"{len(channels)} sensors of {sensor_mm:g} mm need an arm of {smallest} to "
            f"{MAX_CIRCUMFERENCE_MM:g} mm around, not {circumference_mm:g}. Give the size in millimetres; "
            "for a thin wrist, use smaller sensors and say so with --sensor-mm."
        )
    pitch = circumference_mm / len(channels)
    stagger = math.sqrt(max(spacing**2 - pitch**2, 0.0))
    edge = MARGIN_MM + sensor_mm / 2
    below = sensor_mm / 2 + SLIT_MM + EDGE_MM if tail_mm else edge
    above = below if stagger else edge
    centres = {name: (edge + i * pitch, above + i % 2 * stagger) for i, name in enumerate(channels)}
    return Strap(circumference_mm, sensor_mm, above + stagger + below, centres, tail_mm)


def draw(title: str, strap: Strap) -> str:
    starts = [i * PIECE_MM for i in range(math.ceil(strap.length_mm / PIECE_MM))]
    sizes = {"piece": PIECE_MM, "overlap": OVERLAP_MM, "slit": SLIT_MM}
    return render("strap.svg", title=title, strap=strap, starts=starts, **sizes)
