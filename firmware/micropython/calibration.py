"""Leads the wearer through the model's movements, and tells the model at each step which one it is seeing.

The wearer sets the pace: each movement is timed from when the arm starts it, and each rest from when the arm
is still again.
"""

import messages
from micropython import const

import grades
import learned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from clock import Clock
    from feedback import Feedback
    from settings import Settings

_OFF = const(0)
_STARTING = const(1)
_SETTLING = const(2)
_RESTING = const(3)
_WAITING = const(4)
_HOLDING = const(5)
_RELAXING = const(6)
_COMPLETE = const(7)
_USUAL_PACE = const(4)
_DOUBTED_MS = const(250)  # a weak movement fades from the features within a second or two
_RESULTS = (
    (messages.SIGNAL_NOTHING, b"AGAIN"),
    (messages.SIGNAL_POOR, b"POOR"),
    (messages.SIGNAL_FAIR, b"FAIR"),
    (messages.SIGNAL_GOOD, b"GOOD"),
)


class Calibration:
    """`complete` says that it is time to call `finish`, and `unsaved` that its result could not be stored."""

    def __init__(self, model: "Any", settings: "Settings", feedback: "Feedback") -> None:
        self._model, self._settings, self._feedback = model, settings, feedback
        self._phase = self._steps = self._cues_done = self._unseen = self._silent_s = 0
        self._moving_us = 0
        self._seen_once = 0  # a bit for each movement that showed in only one of the two rounds
        self.running = self.complete = self.unsaved = self._was_seen = False
        self.possible = bool(model and model.REST != model.NO_CUE)
        if model:
            learned.load(model)

    def _enter(self, phase: int) -> None:
        self._phase, self._steps = phase, 0
        self.running = self._feedback.guiding = phase != _OFF
        self.complete = phase == _COMPLETE

    def begin(self) -> None:
        if self.possible:
            self._cues_done = self._unseen = self._seen_once = self._silent_s = 0
            self._enter(_STARTING)
            self._feedback.show(b"RELAX")

    def abandon(self) -> None:
        self._enter(_OFF)

    def pass_second(self) -> None:
        """It gives up if the sensors have stopped, or the band would never count again."""
        self._silent_s = self._silent_s + 1 if self.running else 0
        if self._silent_s >= messages.STALLED_S:
            self._cues_done = 0
            self._enter(_COMPLETE)

    def _paced(self, usual: int) -> int:
        """A quick pace would leave the model too little to learn from, so only a slow one counts."""
        return usual * max(self._settings.feedback >> messages.PACE_SHIFT, _USUAL_PACE) // _USUAL_PACE

    def _has_lasted(self, length_ms: int) -> bool:
        return bool(self._steps * self._model.STEP_US >= 1000 * length_ms)

    def step(self) -> None:
        """Call after each decision of the model while it is running."""
        model, phase = self._model, self._phase
        self._silent_s = 0
        if phase == _COMPLETE:
            return
        label = model.REST if phase == _RESTING else model.NO_CUE
        if phase == _HOLDING:
            label = model.CUES[self._cues_done]
        moving = phase != _STARTING and model.calibration_step(label)
        if label != model.NO_CUE or not self._feedback.pulsing:  # the motor shakes the sensors
            self._steps += 1
            self._move_on(bool(moving))

    def _move_on(self, moving: bool) -> None:
        model, phase = self._model, self._phase
        if phase in (_STARTING, _SETTLING) and self._has_lasted(messages.SETTLE_MS):
            if phase == _STARTING:
                model.restart()  # again, now that the other hand has left the band
                model.calibration_begin()
            self._enter(_RESTING)
        elif phase == _RESTING and self._steps >= model.CUE_STEPS and self._has_lasted(messages.REST_MS):
            self._ask()
        elif phase == _WAITING:
            self._wait(moving)
        elif phase == _HOLDING:
            has_let_go = self._was_seen and not moving
            if self._steps >= (model.CUE_STEPS // 2 if has_let_go else self._paced(model.CUE_STEPS)):
                self._cues_done += 1
                self._feedback.answer(messages.SIGNAL_RELAX, b"RELAX")
                self._enter(_RELAXING)
        elif phase == _RELAXING and (not moving or self._has_lasted(self._paced(messages.RELAX_WITHIN_MS))):
            self._enter(_SETTLING)

    def _wait(self, moving: bool) -> None:
        """A change that the flashed model calls rest has to outlast a twitch."""
        model = self._model
        self._moving_us = self._moving_us + model.STEP_US if moving else 0
        model.pause()
        has_begun = moving and (
            self._moving_us >= 1000 * self._paced(_DOUBTED_MS) or model.predict(model.features) != model.REST
        )
        if has_begun or self._has_lasted(self._paced(messages.START_WITHIN_MS)):
            self._was_seen = moving
            self._unseen += not moving
            self._seen_once ^= moving << model.CUES[self._cues_done] % 16
            self._enter(_COMPLETE if 2 * self._unseen > len(model.CUES) else _HOLDING)

    def _ask(self) -> None:
        model = self._model
        if self._cues_done == len(model.CUES):
            self._enter(_COMPLETE)
            return
        label = model.CUES[self._cues_done]
        number = label + (label < model.REST)
        self._feedback.answer(number << 8 | messages.SIGNAL_MOVE, b"DO ", number)
        self._moving_us = 0
        self._enter(_WAITING)

    def finish(self, log_id: int, clock: "Clock") -> None:
        """Has the model learn, stores the result and signals it. A spoilt attempt changes nothing."""
        model = self._model
        was_followed = self._cues_done == len(model.CUES) and not self._seen_once
        grade = model.calibration_finish() if was_followed else model.UNKNOWN
        if grade == model.POOR and self._unseen and model.LEARNED:
            grade = model.UNKNOWN  # the wearer left a movement out, which says nothing of the band's fit
            learned.load(model)
        if grade != model.UNKNOWN:
            try:
                learned.save(model)
                grades.add(log_id, clock.hour, clock.second, grade, bool(model.LEARNED and model.learned[0]))
                self.unsaved = False
            except OSError:
                self.unsaved = True
        model.restart()
        self._enter(_OFF)
        self._feedback.answer(*_RESULTS[grade])
