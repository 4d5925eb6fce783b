"""Whose band it is, and how it encourages them."""

from dataclasses import dataclass
from typing import Any, Literal, Self, cast

from ..errors import BandError
from .link.messages import CONSTANTS, ENUMS, RECORDS, name_of
from .log import LOG_START, Mark

Side = Literal["left", "right"]
Feedback = Literal["off", "led", "motor", "both"]

_LED, _MOTOR = ENUMS["feedback"]["led"], ENUMS["feedback"]["motor"]
_FEEDBACK_BITS: dict[Feedback, int] = {"off": 0, "led": _LED, "motor": _MOTOR, "both": _LED | _MOTOR}
_WEARER_BYTES = next(field.size for field in RECORDS["settings"].fields if field.name == "wearer")
_RECORD_BITS = 16
FASTEST_PACE, SLOWEST_PACE = 0.5, 4.0


def check_wearer(code: str, side: Side | None = None, *, required: bool = False) -> None:
    if not code.isprintable() or len(code.encode()) > _WEARER_BYTES or (required and not code):
        raise BandError(
            f"a wearer's id is at most {_WEARER_BYTES} bytes of printable text. Use a code such as P07."
        )
    if side not in (None, "left", "right"):
        raise BandError(f"there is no side {side!r}. Use left or right.")


def check_pace(pace: float) -> None:
    if not FASTEST_PACE <= pace <= SLOWEST_PACE:
        raise BandError(
            f"a pace of {pace:g} is out of range. Use {FASTEST_PACE:g} to {SLOWEST_PACE:g}, where 2 "
            "gives twice the usual time."
        )


def named_at_of(fields: dict[str, Any]) -> Mark:
    """Where in its log the band got its wearer. That is stored after the zero which ends their code."""
    stored = int.from_bytes(fields["wearer"].partition(b"\0")[2], "little")
    grasps, records = divmod(stored, 1 << _RECORD_BITS)
    return Mark(records, grasps)


def _wearer_field(code: bytes, named_at: Mark) -> bytes:
    stored = named_at.grasps << _RECORD_BITS | named_at.records
    field = (code + b"\0" + stored.to_bytes(_WEARER_BYTES, "little")).rstrip(b"\0")
    if len(field) <= _WEARER_BYTES and named_at.records < 1 << _RECORD_BITS:
        return field
    if not named_at.grasps:
        return code
    raise BandError(
        f"the band holds {named_at.grasps} grasps that belong to nobody, and with so long a wearer's code "
        "it has no space to mark where they end. Run `graspband sync --erase` first."
    )


@dataclass(frozen=True)
class Settings:
    """A `goal` or `reminder_min` of 0 is off. `quiet_hours` is from one hour of the day up to another."""

    wearer: str = ""
    side: Side | None = None
    goal: int = 0
    feedback: Feedback = "both"
    reminder_min: int = 0
    quiet_hours: tuple[int, int] | None = (22, 7)
    pace: float = 1.0

    def to_fields(self, named_at: Mark = LOG_START) -> dict[str, Any]:
        self._check()
        quiet_from, quiet_to = self.quiet_hours or (0, 0)
        quarters = 0 if self.pace == 1 else round(4 * self.pace)
        return {
            "goal": self.goal,
            "feedback": _FEEDBACK_BITS[self.feedback] | quarters << CONSTANTS["pace_shift"],
            "reminder_min": self.reminder_min,
            "quiet_from": quiet_from,
            "quiet_to": quiet_to,
            "side": ENUMS["side"][self.side or "unknown"],
            "wearer": _wearer_field(self.wearer.encode(), named_at),
        }

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> Self:
        """A band that has no id has never been configured, and so has the defaults."""
        if not fields["band_id"]:
            return cls()
        side, quiet = name_of("side", fields["side"]), (fields["quiet_from"] % 24, fields["quiet_to"] % 24)
        bits = fields["feedback"] & (_LED | _MOTOR)
        return cls(
            wearer=fields["wearer"].partition(b"\0")[0].decode(errors="replace"),
            side=None if side == "unknown" else cast(Side, side),
            goal=fields["goal"],
            feedback=next(name for name, known in _FEEDBACK_BITS.items() if known == bits),
            reminder_min=fields["reminder_min"],
            quiet_hours=None if quiet[0] == quiet[1] else quiet,
            pace=min(
                max((fields["feedback"] >> CONSTANTS["pace_shift"] or 4) / 4, FASTEST_PACE), SLOWEST_PACE
            ),
        )

    def _check(self) -> None:
        check_wearer(self.wearer, self.side)
        if self.feedback not in _FEEDBACK_BITS:
            raise BandError(f"there is no feedback {self.feedback!r}. Use {', '.join(_FEEDBACK_BITS)}.")
        if self.goal not in range(65536):
            raise BandError(f"a goal of {self.goal} is out of range. Use 1 to 65535 grasps, or 0 for none.")
        if self.reminder_min not in range(256):
            raise BandError(
                f"a reminder after {self.reminder_min} min is out of range. Use 1 to 255, or 0 for none."
            )
        if not all(hour in range(24) for hour in self.quiet_hours or ()):
            raise BandError("quiet hours are two hours of the day, from 0 to 23, such as 22-7.")
        check_pace(self.pace)
