"""How band features are written: `mav`, `lf{2,2}`, `pattern(log(mav))`, `acc:magnitude`."""

import re
from dataclasses import dataclass

from ...errors import ModelError

MAX_WINDOW_STEPS = 64
_FORM = re.compile(r"(?:(\w+):)?((?:\w+\()*)(\w+)(?:\{(\d{1,4}),(\d{1,4})\})?(\)*)")


@dataclass(frozen=True)
class Feature:
    """`wrappers` are innermost first. `window` is steps (before, after); `kind` limits it to one stream."""

    name: str
    window: tuple[int, int] | None = None
    wrappers: tuple[str, ...] = ()
    kind: str | None = None

    def __str__(self) -> str:
        text = self.name + ("{{{},{}}}".format(*self.window) if self.window else "")
        for wrapper in self.wrappers:
            text = f"{wrapper}({text})"
        return f"{self.kind}:{text}" if self.kind else text


def parse_features(text: str) -> tuple[Feature, ...]:
    """Features with commas between them."""
    features = []
    for item in re.split(r",(?![^{]*\})", "".join(text.lower().split())):
        match = _FORM.fullmatch(item)
        if not match or match[2].count("(") != len(match[6]):
            raise ModelError(f"{item!r} is not a feature. Write them like mav, lf{{2,2}} or log(mav).")
        kind, wrappers, name, before, after, _ = match.groups()
        window = (int(before), int(after)) if before else None
        if window and sum(window) >= MAX_WINDOW_STEPS:
            raise ModelError(f"{item} is too long: a window on a band has at most {MAX_WINDOW_STEPS} steps.")
        features.append(Feature(name, window, tuple(reversed(wrappers.split("(")[:-1])), kind))
    return tuple(dict.fromkeys(features))
