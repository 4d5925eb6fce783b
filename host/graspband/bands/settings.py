"""Whose band it is, and how it encourages them."""

from dataclasses import dataclass
from typing import Any, Literal, Self, cast

from ..errors import BandError
from .link.messages import ENUMS, RECORDS, name_of

Side = Literal["left", "right"]
Feedback = Literal["off", "led", "motor", "both"]

_LED, _MOTOR = ENUMS["feedback"]["led"], ENUMS["feedback"]["motor"]
_FEEDBACK_BITS: dict[Feedback, int] = {"off": 0, "led": _LED, "motor": _MOTOR, "both": _LED | _MOTOR}
_WEARER_BYTES = next(field.size for field in RECORDS["settings"].fields if field.name == "wearer")


@dataclass(frozen=True)
class Settings:
    """A `goal` or `reminder_min` of 0 is off. `quiet_hours` is from one hour of the day up to another."""

    wearer: str = ""
    side: Side | None = None
    goal: int = 0
    feedback: Feedback = "both"
    reminder_min: int = 0
    quiet_hours: tuple[int, int] | None = (22, 7)

    def to_fields(self) -> dict[str, Any]:
        self._check()
        quiet_from, quiet_to = self.quiet_hours or (0, 0)
        return {
            "goal": self.goal,
            "feedback": _FEEDBACK_BITS[self.feedback],
            "reminder_min": self.reminder_min,
            "quiet_from": quiet_from,
            "quiet_to": quiet_to,
            "side": ENUMS["side"][self.side or "unknown"],
            "wearer": self.wearer.encode(),
        }

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> Self:
        """A band that has no id has never been configured, and so has the defaults."""
        if not fields["band_id"]:
            return cls()
        side, quiet = name_of("side", fields["side"]), (fields["quiet_from"] % 24, fields["quiet_to"] % 24)
        bits = fields["feedback"] & (_LED | _MOTOR)
        return cls(
            wearer=fields["wearer"].rstrip(b"\0").decode(errors="replace"),
            side=None if side == "unknown" else cast(Side, side),
            goal=fields["goal"],
            feedback=next(name for name, known in _FEEDBACK_BITS.items() if known == bits),
            reminder_min=fields["reminder_min"],
            quiet_hours=None if quiet[0] == quiet[1] else quiet,
        )

    def _check(self) -> None:
        if not self.wearer.isprintable() or len(self.wearer.encode()) > _WEARER_BYTES:
            raise BandError(
                f"a wearer's id is at most {_WEARER_BYTES} bytes of printable text. Use a code such as P07."
            )
        if self.side not in (None, "left", "right"):
            raise BandError(f"there is no side {self.side!r}. Use left or right.")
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
