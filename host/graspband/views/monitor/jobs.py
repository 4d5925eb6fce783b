"""Runs one step at a time, away from the server's loop, so that it outlives the browser that asked for it."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pydantic import ValidationError, validate_call

from ...errors import GraspbandError
from ...models.owner import Owner
from .desk import Desk, Outcome, UnconfirmedError
from .steps import STEPS
from .wording import explain, for_the_page


def checked_call(function: Callable[..., Any], fields: dict[str, Any]) -> Any:
    try:
        return validate_call(function)(**fields)
    except ValidationError as error:
        first = error.errors()[0]
        raise GraspbandError(f"{' '.join(map(str, first['loc']))}: {first['msg'].lower()}.") from None


class Jobs:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._running: tuple[str, dict[str, Any]] | None = None
        self._thread: threading.Thread | None = None
        self._outcomes: dict[str, dict[str, Any]] = {}
        self.finished = 0

    def start(self, name: str, fields: dict[str, Any]) -> None:
        """Beside the step's own fields there may be `owner` and `confirmed`, which `Desk` explains."""
        if self._running == (name, fields):
            return  # a double click
        if self._running:
            raise GraspbandError("another step is under way. Wait for it to finish.")
        about: dict[str, Any] = {key: fields[key] for key in ("owner", "confirmed") if key in fields}
        checked_call(self._prepare, about)
        self._running = name, fields
        # A question is about things as they were when it was asked.
        self._outcomes = {
            step: each for step, each in self._outcomes.items() if step != name and each["tone"] != "question"
        }
        self._desk.progress = (STEPS[name][1], None)
        own = {key: value for key, value in fields.items() if key not in about}
        self._thread = threading.Thread(target=self._run, args=(name, own), name=name, daemon=True)
        self._thread.start()

    def _prepare(self, owner: Owner | None = None, confirmed: bool | None = None) -> None:
        self._desk.owner, self._desk.confirmed = owner, confirmed

    def _run(self, name: str, fields: dict[str, Any]) -> None:
        try:
            outcome = checked_call(getattr(STEPS[name][0](self._desk), name), fields)
            outcome = replace(outcome, warnings=[*map(for_the_page, outcome.warnings)])
        except Exception as error:  # whatever it was, the page must not wait for ever
            asks = isinstance(error, UnconfirmedError)
            outcome = Outcome(explain(error), failed=True, tone="question" if asks else "warning")
        if name == "hand_over" and not outcome.failed:
            self._outcomes.clear()  # they were about the band as it was
        self._outcomes[name] = vars(outcome) | {"owner": self._desk.owner, "number": self.finished + 1}
        self.finished += 1
        self._running = None

    def close(self) -> None:
        """Ends a recording, and lets any other step finish: half a flash would leave the band dead."""
        self._desk.closing.set()
        if self._thread:
            self._thread.join()

    def view(self) -> dict[str, Any]:
        (doing, share), running = self._desk.progress, self._running
        return {
            "running": running
            and {"step": running[0], "doing": doing, "share": share, "owner": self._desk.owner},
            "finished": self.finished,
            "outcomes": dict(self._outcomes),
        }
