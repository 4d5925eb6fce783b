"""The integer operations from which a program builds its features."""

from typing import Annotated

from pydantic import Field

from .across import Across, Contrast, Sort, Total
from .align import Align
from .base import Operation, State
from .filters import Biquad, Drift, Follow, Gain
from .pointwise import Clamp, Divide, Exceeds, Log, Rectify, Root, Scale, Square, Subtract, Trim
from .resting import Resting
from .vectors import Vectors
from .windows import Block, Crossing, Difference, Weighted, Window

AnyOperation = Annotated[
    Align
    | Biquad
    | Block
    | Clamp
    | Contrast
    | Crossing
    | Difference
    | Divide
    | Drift
    | Exceeds
    | Follow
    | Gain
    | Log
    | Rectify
    | Resting
    | Root
    | Scale
    | Sort
    | Square
    | Subtract
    | Total
    | Trim
    | Vectors
    | Weighted
    | Window,
    Field(discriminator="op"),
]

__all__ = [
    "Across",
    "Align",
    "AnyOperation",
    "Biquad",
    "Block",
    "Clamp",
    "Contrast",
    "Crossing",
    "Difference",
    "Divide",
    "Drift",
    "Exceeds",
    "Follow",
    "Gain",
    "Log",
    "Operation",
    "Rectify",
    "Resting",
    "Root",
    "Scale",
    "Sort",
    "Square",
    "State",
    "Subtract",
    "Total",
    "Trim",
    "Vectors",
    "Weighted",
    "Window",
]
