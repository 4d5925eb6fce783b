"""The sensor strip of xiao-fsr16: a flexible board with one copper layer, made to the size of a wrist.

It is drawn from the skin's side, with its tail on the left. The sensors point up and down in turn, so that
their heads make two rows, and the tracks run between the rows straight into the tail, with no crossing.
"""

from dataclasses import dataclass

from graspband import GraspbandError

from .rendering import render

SENSORS = 16
WRISTS_MM = (144.0, 220.0)  # any smaller, and the backers leave no gap to bend in
FIRST_SENSOR_MM = 22.0  # the tail reaches from the socket, down past the cell, to under the case
CONTACT_PITCH_MM = 0.5


@dataclass(frozen=True)
class StripSensor:
    """`side` is 1 where the solder tabs point down the drawing, and -1 where they point up."""

    number: int
    x_mm: float
    side: int
    contact: int


def contact_y_mm(contact: int) -> float:
    """Contact 1 is lowest. Once the tail is folded up into the case, it meets pin 1 of the socket."""
    return ((SENSORS + 3) / 2 - contact) * CONTACT_PITCH_MM


def sensors(circumference_mm: float) -> list[StripSensor]:
    """Evenly round the wrist. The nearer a sensor is to the tail, the nearer its track is to the edge."""
    if not WRISTS_MM[0] <= circumference_mm <= WRISTS_MM[1]:
        raise GraspbandError(
            f"the strip suits a wrist of {WRISTS_MM[0]:g} to {WRISTS_MM[1]:g} mm around, not "
            f"{circumference_mm:g}. Give the size in millimetres."
        )
    return [
        StripSensor(
            number=i + 1,
            x_mm=FIRST_SENSOR_MM + i * circumference_mm / SENSORS,
            side=-1 if i % 2 else 1,
            contact=SENSORS + 1 - i // 2 if i % 2 else 2 + i // 2,
        )
        for i in range(SENSORS)
    ]


def board(circumference_mm: float) -> str:
    """The strip as a KiCad board."""
    return render(
        "strip.kicad_pcb",
        sensors=sensors(circumference_mm),
        circumference_mm=circumference_mm,
        contact_y=contact_y_mm,
    )


def draw_strap(circumference_mm: float) -> str:
    """How to cut the strap, and how it, the strip and the case go together."""
    return render("strip-strap.svg", sensors=sensors(circumference_mm), circumference_mm=circumference_mm)
