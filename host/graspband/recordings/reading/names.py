"""What a column holds, going by its name."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from ...kinds import MOTION_KINDS, SENSOR_KINDS, Kind, StreamKind

Role = Kind | Literal["time", "counter", "labels", "repetition", "trial", "unused"]


@dataclass(frozen=True)
class Meaning:
    """`channel` is our name for it, where the file's name gives one. `unit_s` is a time column's unit.

    A `loose` name only mentions its role, as `led_fsr` and `EMGValue` do, and gives way to an exact one.
    """

    role: Role = "other"
    channel: str | None = None
    unit_s: float | None = None
    loose: bool = False


_SENSORS = {kind: sensor.names for kind, sensor in SENSOR_KINDS.items()}
_UNITS_S = {
    "s|sec|secs|second|seconds": 1.0,
    "ms|msec|millis|millisec|milliseconds?": 1e-3,
    "us|μs|usec|micros|microsec|microseconds?": 1e-6,
    "ns|nsec|nanos|nanoseconds?": 1e-9,
    "min|minutes": 60.0,
}
_TIME = "t|ts|time|times|timestamps?|stamp|datetime|date|elapsed|clock|ticks|zeit|temps|tiempo|tempo"
_EXACT: dict[Role, str] = {
    "labels": "labels?",
    "repetition": "repetitions?|reps?",
    "trial": "trials?(id|no|number)?",
    "counter": r"n|i|idx|index|row|n?seq|(sample|packet|frame)(idx|index|no|number|id|counter)|unnamed\d+",
    "unused": "(participant|subject|person|user|session|run)(id)?|id|notused",
}
_LABEL_WORDS = (
    "labels?|relabel|class|gesture|activity|movement|action|annotation|stimulus|restimulus|target|grasp|grip|"
    "pose|phase|state|cue"
)


@lru_cache(maxsize=2048)
def unit_of(text: str) -> float | None:
    """The seconds in one of a unit such as `ms` or `[s]`."""
    text = unicodedata.normalize("NFKC", text).lower().strip("()[] ")
    return next((unit_s for pattern, unit_s in _UNITS_S.items() if re.fullmatch(pattern, text)), None)


def squash(name: str) -> str:
    """A name without its letter case, spaces and punctuation, for comparing."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def words_of(name: str) -> list[str]:
    """In lower case, and split at capitals too: `AccX2` is acc, x and 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
    return [word.casefold() for word in re.findall(r"[^\W\d_]+|\d+", spaced)]


def axis_of(name: str) -> str | None:
    return next((word for word in words_of(name) if word in ("x", "y", "z")), None)


def _channel(kind: StreamKind, plain: str) -> str | None:
    sensor, stem = f"(?:{_SENSORS[kind]})", "label_sensor" if kind == "label" else kind
    if numbered := re.fullmatch(rf"{sensor}(?:ch|channel|sensor)?0*(\d{{1,6}})", plain):
        return stem + numbered[1]
    if kind in MOTION_KINDS:
        for pattern in (
            rf"{sensor}(?P<number>\d*)(?P<axis>[xyz])",
            rf"(?:{sensor}|{kind[0]}|{kind[:2]})(?P<axis>[xyz])(?P<number>\d*)",
            rf"(?P<axis>[xyz]){sensor}(?P<number>\d*)",
        ):
            if found := re.fullmatch(pattern, plain):
                return f"{kind}{found['number']}_{found['axis']}"
    return None


@lru_cache(maxsize=2048)
def understand(name: str) -> Meaning:
    name = unicodedata.normalize("NFKC", name)
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", lambda unit: unit[0] * unit[0][1:-1].isdigit(), name)
    plain = squash(bare)
    words = words_of(name)

    def mentions(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    for kind in _SENSORS:
        if channel := _channel(kind, plain):
            return Meaning(kind, channel)
    for role, pattern in _EXACT.items():
        if re.fullmatch(pattern, plain):
            return Meaning(role)
    unit_s = next(filter(None, map(unit_of, reversed(words))), None)
    if re.fullmatch(_TIME, plain) or (unit_s and unit_of(plain)) or (plain == "x" and unit_s):
        return Meaning("time", unit_s=unit_s)
    if mentions(_TIME.removeprefix("t|")) or (unit_s and words[0] == "t"):
        return Meaning("time", unit_s=unit_s, loose=not (unit_s and len(words) == 2))
    if unit_s := unit_of(re.sub("^time(stamp)?", "", plain)):
        return Meaning("time", unit_s=unit_s)
    for kind, pattern in _SENSORS.items():
        if mentions(pattern):
            axis = axis_of(name)
            return Meaning(kind, f"{kind}_{axis}" if axis and kind in MOTION_KINDS else None, loose=True)
    if mentions("counter"):
        return Meaning("counter" if plain == "counter" else "unused", loose=plain == "counter")
    return Meaning("labels", loose=True) if mentions(_LABEL_WORDS) else Meaning()
