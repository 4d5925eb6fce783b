"""Recording protocols: what to ask of the wearer, and for how long. See docs/how-to/record.md."""

import random
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, StringConstraints, ValidationError, model_validator

from ...bands.settings import check_pace
from ...errors import RecordingError
from ...files import PathLike
from ...recordings.recording import REST, Span
from ...recordings.text import read_toml

COUNTDOWN_S = 3.0
MAX_MOVEMENTS = 5000

_SHIPPED = Path(__file__).with_name("shipped")
_PICTURES = _SHIPPED / "pictures"
_PICTURE_TYPES = (".svg", ".png", ".jpg", ".jpeg")


def _as_range(seconds: Any) -> Any:
    return seconds if isinstance(seconds, list) else [seconds, seconds]


_Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]
_Count = Annotated[int, Field(ge=1, le=MAX_MOVEMENTS, strict=True)]
_Second = Annotated[float, Field(ge=0.2, le=600, strict=True)]
_Seconds = Annotated[tuple[_Second, _Second], BeforeValidator(_as_range)]


class _Movement(BaseModel, extra="forbid"):
    label: _Text
    say: _Text
    seconds: _Seconds
    grasp: bool
    picture: _Text | None = None
    repeat: _Count = 1
    places: Annotated[list[_Text], Field(min_length=1)] = [""]

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.label == REST or "," in self.label:
            raise ValueError(f"a movement's label cannot be {REST!r} or contain a comma")
        if ("{place}" in self.say) != any(self.places):
            raise ValueError(
                "a movement with `places` needs {place} in its `say` text, and the other way round"
            )
        return self


class _File(BaseModel, extra="forbid"):
    version: Literal[1] = 1
    title: _Text
    about: str = ""
    rounds: _Count = 1
    shuffle: bool = False
    rest_s: _Seconds = (2.0, 3.0)
    rest_say: _Text = "Let go and relax"
    movement: Annotated[list[_Movement], Field(min_length=1)]

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.rounds * sum(each.repeat * len(each.places) for each in self.movement) > MAX_MOVEMENTS:
            raise ValueError(f"it asks for more than {MAX_MOVEMENTS} movements")
        if len({(each.label, each.grasp) for each in self.movement}) > len({e.label for e in self.movement}):
            raise ValueError("one label is both a grasp and not a grasp")
        return self


@dataclass(frozen=True)
class Cue:
    """One thing to do. `label` is empty where the recording stays unlabelled."""

    label: str
    say: str
    seconds: float
    picture: Path | None = None


@dataclass(frozen=True)
class Protocol:
    """`cues` are rest, movement, rest and so on, ending with rest. `grasp` are the labels to count."""

    name: str
    title: str
    about: str
    cues: tuple[Cue, ...]
    grasp: tuple[str, ...]

    @property
    def seconds(self) -> float:
        return self.script()[-1].end_s

    def paced(self, pace: float) -> "Protocol":
        """The same movements, with every cue lasting `pace` times as long: from 0.5 to 4."""
        check_pace(pace)
        return replace(
            self, cues=tuple(replace(cue, seconds=round(cue.seconds * pace, 3)) for cue in self.cues)
        )

    def script(self) -> tuple[Span, ...]:
        """The labels of a run with no pause, from the recording's first sample."""
        spans, at_s = [], COUNTDOWN_S
        for cue in self.cues:
            spans.append(Span(at_s, at_s := round(at_s + cue.seconds, 6), cue.label))
        return tuple(spans)


def shipped_protocols() -> list[Protocol]:
    """The default first."""
    names = sorted(
        (path.stem for path in _SHIPPED.glob("*.toml")), key=lambda name: (name != "default", name)
    )
    return [load_protocol(name) for name in names]


def load_protocol(name: PathLike) -> Protocol:
    """A shipped protocol by its name, or a protocol file by its path."""
    shipped = {path.stem: path for path in _SHIPPED.glob("*.toml")}
    path = shipped.get(str(name), Path(name))
    if not path.exists():
        raise RecordingError(
            f"there is no protocol {name}. Choose from {', '.join(sorted(shipped))}, or give a file's path."
        )
    try:
        file = _File.model_validate(read_toml(path, "a protocol file", RecordingError))
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the better clue.
        fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        place = [part + 1 if isinstance(part, int) else part for part in fault["loc"]]
        where = " ".join(map(str, place[: 3 if place[:1] == ["movement"] else 1])) or "as a whole"
        cause = "no such key" if fault["type"] == "extra_forbidden" else fault["msg"]
        raise RecordingError(
            f"{path}, {where}: {cause.removeprefix('Value error, ')}. docs/how-to/record.md lists the keys."
        ) from None
    grasp = tuple(dict.fromkeys(each.label for each in file.movement if each.grasp))
    return Protocol(path.stem, file.title, file.about.strip(), _cues(file, path), grasp)


def _cues(file: _File, path: Path) -> tuple[Cue, ...]:
    # Seeded, so that a protocol is the same for everyone. Only random() is stable across Python versions.
    draw = random.Random(0).random

    def length(seconds: tuple[float, float]) -> float:
        return round(seconds[0] + draw() * (seconds[1] - seconds[0]), 2)

    def rest(say: str) -> Cue:
        return Cue(REST, say, length(file.rest_s), _PICTURES / "rest.svg")

    asked = [
        (each, each.say.replace("{place}", place), picture)
        for each in file.movement
        for picture in [_picture(each.picture, path)]
        for place in each.places * each.repeat
    ]
    cues = [rest("Relax your hand")]
    for _ in range(file.rounds):
        for each, say, picture in sorted(asked, key=lambda _: draw()) if file.shuffle else asked:
            cues += [Cue(each.label, say, length(each.seconds), picture), rest(file.rest_say)]
    return tuple(cues)


def _picture(name: str | None, protocol: Path) -> Path | None:
    if name is None:
        return None
    shipped = {path.stem: path for path in _PICTURES.glob("*.svg")}
    path = shipped.get(name, protocol.parent / name)
    if path.suffix.lower() not in _PICTURE_TYPES or not path.is_file():
        raise RecordingError(
            f"{protocol} asks for the picture {name!r}. Put an SVG, PNG or JPEG of that name beside it, or "
            f"choose from {', '.join(sorted(shipped))}."
        )
    return path
