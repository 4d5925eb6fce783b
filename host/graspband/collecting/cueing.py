"""Passing a guide's cues on to the band."""

from ..bands.client import Band
from ..recordings.recording import REST
from .guide import Prompt, Protocol


class BandCues:
    """Sends each cue once. Call `show` whenever the guide has advanced, and `end` if it stops early."""

    def __init__(self, band: Band, protocol: Protocol) -> None:
        self._band, self._grasps = band, protocol.grasp
        self._shown: tuple[object, ...] | None = None

    def show(self, prompt: Prompt) -> None:
        if prompt.phase == "done":
            self.end()
        elif self._shown != (now := (prompt.phase, prompt.done, prompt.now)):
            self._shown, label = now, prompt.now.label or REST
            self._band.cue(label, grasp=label in self._grasps, seconds=prompt.left_s)

    def end(self) -> None:
        if self._shown:
            self._shown = None
            self._band.cue(None)
