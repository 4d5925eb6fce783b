"""The recorder in a terminal: the cues on stderr, and single keys from the keyboard."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.text import Text

from ..collecting.count_check import Checker
from ..collecting.recorder import Recorder, RecorderState
from ..recordings import REST
from .output import printable

_DRAW_S = 0.1
# A terminal reports no key going up. A held key repeats after a first delay, and is up when that stops.
_FIRST_REPEAT_S, _REPEAT_S = 0.75, 0.3
_SILENT_S = 1.5


@contextmanager
def _keyboard() -> Iterator[Callable[[], str]]:
    """Gives a function that returns the keys typed since it was last called."""
    if not sys.stdin.isatty():
        yield str
    elif sys.platform == "win32":
        import msvcrt

        yield lambda: "".join(msvcrt.getwch() for _ in iter(msvcrt.kbhit, False))
    else:
        import select
        import termios
        import tty

        def typed() -> str:
            waiting = select.select([sys.stdin], [], [], 0)[0]
            return os.read(sys.stdin.fileno(), 1024).decode(errors="ignore") if waiting else ""

        before = termios.tcgetattr(sys.stdin)
        tty.setcbreak(sys.stdin)
        try:
            yield typed
        finally:
            termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)


class _Screen:
    def __init__(self, typed: Callable[[], str], live: Live | None, help_text: str) -> None:
        self._typed, self._live, self._help = typed, live, help_text
        self._drawn = self._up_at = 0.0
        self._last_press_s = 0.0
        self._heard, self._heard_s = time.monotonic(), 0.0
        self._said: object = None

    def __call__(self, recorder: Recorder | Checker) -> bool:
        keys, now, state = self._typed().lower(), time.monotonic(), recorder.state()
        if " " in keys:
            self._up_at = now + (_REPEAT_S if state.held else _FIRST_REPEAT_S)
            self._last_press_s = state.recorded_s
            recorder.hold(True)
        elif now > self._up_at:
            recorder.hold(False, self._last_press_s)
        if "p" in keys:
            (recorder.resume if state.prompt.phase == "paused" else recorder.pause)()
        if "r" in keys:
            recorder.redo()
        if state.recorded_s != self._heard_s:
            self._heard, self._heard_s = now, state.recorded_s
        self._show(state, now)
        return "q" in keys

    def _show(self, state: RecorderState, now: float) -> None:
        silent = now - self._heard > _SILENT_S
        say = "Waiting for the band" if silent else printable(state.prompt.now.say)
        if not self._live:
            if say != self._said:
                print(f"{state.recorded_s:6.1f} s  {say}", file=sys.stderr, flush=True)
            self._said = say
        elif now - self._drawn > _DRAW_S:
            self._drawn = now
            self._live.update(self._panel(state, say), refresh=True)

    def _panel(self, state: RecorderState, say: str) -> Panel:
        prompt = state.prompt
        moving = prompt.now.label not in ("", REST) or state.held
        now = Text(f" {'Grasp' if state.held else say} ", "bold reverse" if moving else "bold")
        if prompt.left_s:
            now = Text.assemble(now, f" {prompt.left_s:.1f} s")
        facts = [f"{state.recorded_s:.0f} s", f"{state.lost_samples} samples lost"]
        if prompt.total:
            facts.insert(0, f"{prompt.done} of {prompt.total} movements")
        coming = Text(f" Next: {printable(prompt.next.say)}" if prompt.next else "")
        bar = [ProgressBar(total=1, completed=prompt.progress), ""] if prompt.progress else [""]
        return Panel(
            Group(now, coming, *bar, Text(" " + ", ".join(facts), "dim")), subtitle=self._help, width=80
        )


@contextmanager
def recording_screen(guided: bool, by_key: bool) -> Iterator[Callable[[Recorder | Checker], bool]]:
    """Gives the function that `Recorder.run` or `Checker.run` calls."""
    console = Console(stderr=True)
    keys = ["hold space: grasp"] * by_key + ["p: pause", "r: redo"] * guided + ["q: finish"]
    with ExitStack() as stack:
        typed = stack.enter_context(_keyboard())
        live = None
        if console.is_terminal:
            live = stack.enter_context(Live(console=console, auto_refresh=False, transient=True))
        yield _Screen(typed, live, "   ".join(keys))
