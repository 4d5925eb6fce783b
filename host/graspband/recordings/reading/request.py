"""One reading of one file: what the user said about it, and what the reader has to say back."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...errors import RecordingError


@dataclass
class Request:
    name: str
    rate: float | None = None
    kind: str | None = None
    channels: str | None = None
    label: str | None = None
    rest: str | None = None
    skip_bad_rows: bool = False

    guesses: list[str] = field(default_factory=list)
    doubts: dict[str, None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    legacy_text: bool = False

    def error(self, problem: str, line: int | None = None) -> RecordingError:
        return RecordingError(f"{self.name}{f', line {line}' if line else ''}: {problem}")

    def assume(self, text: str) -> None:
        """Notes something that the file does not say, and that is safe to go on with."""
        if text not in self.guesses:
            self.guesses.append(text)

    def doubt(self, problem: str, guess: str, cure: str) -> None:
        """Notes a guess that could be wrong. Reading goes on, so that one message can name every cure."""
        self.doubts[f"{problem}. {cure}."] = None
        self.assume(f"{problem}, so {guess}. {cure}.")

    def stop_if_in_doubt(self) -> None:
        if self.doubts:
            texts = [*self.doubts, *(text for text in self.guesses if "--kind" in text)]
            raise self.error(" Also, ".join(texts))

    def warn(self, text: str) -> None:
        """Notes something that was left out or mended."""
        if text not in self.warnings:
            self.warnings.append(text)


def listed(names: Iterable[object], most: int = 12) -> str:
    """Names for a message, cut short if they are many."""
    texts = [str(name)[:40] for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
