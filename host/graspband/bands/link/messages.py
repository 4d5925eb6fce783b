"""The link's messages, read from the one table that defines them: firmware/link.toml."""

import struct
import tomllib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...files import shipped

_CODES = {"u8": "B", "u16": "H", "u32": "I", "rest": "0s"}


@dataclass(frozen=True)
class Field:
    name: str
    type: str
    offset: int

    @property
    def code(self) -> str:
        """Its format for `struct`."""
        return _CODES.get(self.type) or f"{self.type.removeprefix('bytes')}s"

    @property
    def size(self) -> int:
        return struct.calcsize(f"<{self.code}")


@dataclass(frozen=True)
class Struct:
    """The fields of a payload or a record. `size` leaves out a last field that takes the rest."""

    fields: tuple[Field, ...]

    @cached_property
    def rest(self) -> str | None:
        return self.fields[-1].name if self.fields and self.fields[-1].type == "rest" else None

    @cached_property
    def _fixed(self) -> tuple[Field, ...]:
        return self.fields[:-1] if self.rest else self.fields

    @cached_property
    def format(self) -> str:
        return "<" + "".join(field.code for field in self._fixed)

    @cached_property
    def size(self) -> int:
        return struct.calcsize(self.format)

    def pack(self, **values: Any) -> bytes:
        fixed = struct.pack(self.format, *(values[field.name] for field in self._fixed))
        return fixed + bytes(values[self.rest]) if self.rest else fixed

    def fits(self, payload: bytes) -> bool:
        return len(payload) >= self.size if self.rest else len(payload) == self.size

    def unpack(self, payload: bytes) -> dict[str, Any]:
        values = (*struct.unpack_from(self.format, payload), payload[self.size :])
        return {field.name: value for field, value in zip(self.fields, values, strict=False)}


@dataclass(frozen=True)
class Message:
    code: int
    payload: Struct
    reply: Struct


@dataclass(frozen=True)
class Pulses:
    """One signal of the LED and the motor. With a `count` of 0, the band chooses how many."""

    count: int
    on_beats: int
    off_beats: int

    @property
    def on_s(self) -> float:
        return self.on_beats * CONSTANTS["beat_ms"] / 1000

    @property
    def packed(self) -> int:
        return self.count << 8 | self.on_beats << 4 | self.off_beats


_TABLE = tomllib.loads((shipped("firmware") / "link.toml").read_text(encoding="utf-8"))


def _layout(entries: list[str] | str) -> Struct:
    fields: list[Field] = []
    for entry in _TABLE["records"][entries] if isinstance(entries, str) else entries:
        name, kind = entry.split()
        fields.append(Field(name, kind, sum(field.size for field in fields)))
    return Struct(tuple(fields))


def _messages(section: str) -> dict[str, Message]:
    return {
        name: Message(entry["code"], _layout(entry.get("fields", [])), _layout(entry.get("reply", [])))
        for name, entry in _TABLE[section].items()
    }


CONSTANTS: dict[str, int] = _TABLE["constants"]
ENUMS: dict[str, dict[str, int]] = _TABLE["enums"]
SIGNALS = {name: Pulses(*values) for name, values in _TABLE["signals"].items()}
RECORDS = {name: _layout(name) for name in _TABLE["records"]}
REQUESTS = _messages("requests")
REPORTS = _messages("reports")


def name_of(enum: str, value: int) -> str:
    return next((name for name, known in ENUMS[enum].items() if known == value), "unknown")


def names_in(enum: str, bits: int) -> tuple[str, ...]:
    return tuple(name for name, bit in ENUMS[enum].items() if bits & bit)
