"""Parts joined by nets, in blocks that each do one job."""

import tomllib
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel, TypeAdapter

from .rendering import ohms


class Place(BaseModel, extra="forbid", frozen=True):
    """Where a part stands in the case: its lowest corner from the case's centre, and its size."""

    on: str
    corner_mm: tuple[float, float]
    size_mm: tuple[float, float, float]


class Extra(BaseModel, extra="forbid", frozen=True):
    """Something to buy with each part of a kind, which the drawing does not show."""

    key: str
    buy: str
    substitute: str
    place: Place | None = None


@dataclass(frozen=True)
class Kind:
    """An entry of parts.toml."""

    key: str
    name: str
    buy: str
    substitute: str
    prefix: str = "U"
    symbol: str | None = None
    header: str = ""
    pins: dict[str, str] = field(default_factory=lambda: {"1": "passive", "2": "passive"})
    draw_ma: float = 0
    assumption: str = ""
    printed: dict[str, str] = field(default_factory=dict)  # where the module prints another name by a pin
    place: Place | None = None
    extras: tuple[Extra, ...] = ()


KINDS = {
    key: TypeAdapter(Kind).validate_python({"key": key, **entry})
    for key, entry in tomllib.loads(Path(__file__).with_name("parts.toml").read_text("utf-8")).items()
}


@dataclass(eq=False)
class Part:
    ref: str
    kind: Kind
    value: str
    nets: dict[str, str]  # by pin
    ohms: float | None = None


@dataclass
class Block:
    """Two-pin parts and at most one module, which hang on some of the controller's pins."""

    title: str
    controller_pins: list[str] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)

    @property
    def module(self) -> Part | None:
        return next((part for part in self.parts if not part.kind.symbol), None)


@dataclass
class Circuit:
    name: str
    controller: Part
    flags: set[str]  # the nets that are drawn by name: supplies, and a bus that blocks share
    blocks: list[Block] = field(default_factory=list)

    @property
    def parts(self) -> list[Part]:
        return [self.controller, *(part for block in self.blocks for part in block.parts)]

    @property
    def nets(self) -> dict[str, list[tuple[Part, str]]]:
        nets = defaultdict(list)
        for part in self.parts:
            for pin, name in part.nets.items():
                nets[name].append((part, pin))
        return dict(nets)

    def begin(self, title: str) -> None:
        self.blocks.append(Block(title))

    def use(self, pin: str, net: str, pin_type: str) -> None:
        """Joins one of the controller's pins to a net."""
        self.controller.nets[pin] = net
        self.controller.kind.pins[pin] = pin_type
        self.blocks[-1].controller_pins.append(pin)

    def add(self, kind: Kind, nets: dict[str, str] | tuple[str, str], value: str | None = None) -> Part:
        number = 1 + sum(part.kind.prefix == kind.prefix for part in self.parts)
        by_pin = nets if isinstance(nets, dict) else dict(zip(kind.pins, nets, strict=True))
        part = Part(f"{kind.prefix}{number}", kind, kind.name if value is None else value, by_pin)
        self.blocks[-1].parts.append(part)
        return part

    def resistor(self, value: float, first: str, second: str) -> None:
        self.add(KINDS["resistor"], (first, second), ohms(value)).ohms = value
