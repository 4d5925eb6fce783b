"""The model, its check and its trims, and what follows from its answers: the log, feedback and reports."""

import struct
import sys
from array import array

import config
import messages
from micropython import const

import files
import learned
from calibration import Calibration
from kernels import crc16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from feedback import Feedback
    from link import Link
    from log import Log
    from settings import Settings
    from stream import Stream

TRIM_ROOM = const(512)
_TRIMS_FILE = "trims.bin"
_TRIMS_HEAD = "<BI"  # version, and the checksum of the model that they suit
_TRIMS_VERSION = const(1)


class Counter:
    def __init__(
        self, log: "Log", feedback: "Feedback", links: "tuple[Link, ...]", settings: "Settings"
    ) -> None:
        self._log, self._feedback, self._links = log, feedback, links
        self._report = bytearray(messages.DECISION_REPORT_SIZE)
        self.grasping = self.doubtful = self.unreadable = False
        self.tick = 0  # the latest of the model's input 0
        self.check_left_s = 0
        self._decisions = self._doubts = 0  # in this minute
        self._checked = [0, 0, 0]
        self._trims = bytearray()
        self.model: Any = None
        try:
            import model

            self.model = model
        except ImportError:
            pass
        except Exception as error:  # such as native code for another MicroPython; the band must still answer
            sys.print_exception(error)
            self.unreadable = True
        self.streams = self.model.BAND_STREAMS if self.model else config.STREAMS
        self.calibration = Calibration(self.model, settings, feedback)
        if self.model:
            head, saved = self._trims_head(), files.read(_TRIMS_FILE)
            if saved.startswith(head):
                self._apply_trims(0, saved[len(head) :])

    def take(self, stream: "Stream") -> None:
        """Gives the model the stream's samples in hand. It stops at the end of a step, and lowers `count`."""
        if not self.check_left_s:
            sensor = stream.sensor
            stream.count = self.model.take_rows(
                stream.input, sensor.ring, stream.start, sensor.width, stream.count
            )

    def finish(self, input: int, tick: int) -> None:
        """Follows `take`, with the tick of the last sample taken."""
        if not input:
            self.tick = tick
        if not self.check_left_s and (flags := self.model.finish_rows(input)):
            self._act_on(flags)

    def skip(self, input: int, tick: int) -> None:
        if not input:
            self.tick = tick
        if not self.check_left_s and (flags := self.model.skip(input)):
            self._act_on(flags)

    def begin_calibration(self) -> None:
        if not self.check_left_s:
            self.take_new_baselines()
            self.calibration.begin()

    def take_new_baselines(self) -> None:
        if self.model and not self.check_left_s:
            flags = self.model.restart()
            if flags:
                self._act_on(flags)
            self.grasping = False

    def _act_on(self, flags: int) -> None:
        model, log = self.model, self._log
        if self.calibration.running:
            # Cued movements are not the wearer's own.
            self._report_decision(flags & ~(model.COUNTED | model.ENDED))
            if flags & model.DECIDED:
                self.calibration.step()
            return
        self.grasping = flags & model.GRASPING > 0
        if flags & model.DECIDED:
            self.doubtful = flags & model.DOUBTFUL > 0
            self._decisions += 1
            self._doubts += self.doubtful
        if flags & model.COUNTED:
            model.pause()
            log.add_grasp()
            self._feedback.grasped(log.today)
        if flags & model.ENDED:
            steps = model.held_steps()
            log.add_held(steps * (model.STEP_US // 1000) + steps * (model.STEP_US % 1000) // 1000)
        self._report_decision(flags)

    def _report_decision(self, flags: int) -> None:
        for at in range(len(self._links)):
            if self._links[at].want & messages.WANT_DECISIONS:
                self._pack_report(flags)
                self._links[at].report(messages.CODE_DECISION, self._report, messages.DECISION_REPORT_SIZE)

    def _pack_report(self, flags: int) -> None:
        struct.pack_into(
            messages.DECISION_REPORT,
            self._report,
            0,
            self.tick,
            flags,
            self.model.decision(),
            self._log.total,
        )

    def end_minute(self) -> None:
        if messages.DOUBTFUL_ONE_IN * self._doubts > self._decisions:
            self._log.mark_doubtful()
        self._decisions = self._doubts = 0

    def pass_second(self) -> None:
        self.calibration.pass_second()
        if self.check_left_s == 1:
            self.end_check()
        elif self.check_left_s:
            self.check_left_s -= 1

    def begin_check(self) -> None:
        self.take_new_baselines()
        self.calibration.abandon()
        self.model.restart()
        self.check_left_s = messages.CHECK_TIMEOUT_S
        self._checked = [0, 0, messages.CRC_START]

    def check(self, input: int, samples: bytes) -> None:
        channels = self.model.CHANNELS[input]
        for at in range(0, len(samples), 2 * channels):
            self.model.pause()
            self._tally(self.model.push(input, array("h", samples[at : at + 2 * channels])))

    def _tally(self, flags: int) -> None:
        model, checked = self.model, self._checked
        if flags & model.DECIDED:
            evidence = bytes((model.decision(),)) + bytes(model.features)
            checked[0] = checked[0] + 1 & 0xFFFF
            checked[2] = crc16(checked[2], evidence, len(evidence))
        if flags & model.COUNTED:
            checked[1] = checked[1] + 1 & 0xFFFF

    def end_check(self) -> list[int]:
        """The decisions, the grasps counted and the digest of the latest check."""
        if self.check_left_s:
            self.check_left_s = 0
            self._tally(self.model.restart())
        return self._checked

    def _trims_head(self) -> bytes:
        return struct.pack(_TRIMS_HEAD, _TRIMS_VERSION, self.model.CHECKSUM)

    def _apply_trims(self, first: int, trims: bytes) -> None:
        for index in range(len(trims) // 2):
            self.model.set_trim(first + index, struct.unpack_from("<h", trims, 2 * index)[0])

    def set_trims(self, first: int, trims: bytes) -> bool:
        """False for a part that does not follow the earlier ones, or lies outside the model's trims."""
        end = 2 * first + len(trims)
        if len(trims) % 2 or 2 * first > len(self._trims) or end > 2 * min(self.model.TRIMS, TRIM_ROOM):
            return False
        if not first:  # the band is being flashed
            learned.forget(self.model)
        self._trims = self._trims[: 2 * first] + trims
        self._apply_trims(first, trims)
        if end == 2 * self.model.TRIMS:
            files.write(_TRIMS_FILE, self._trims_head() + self._trims)
        elif not first:
            files.remove(_TRIMS_FILE)
        return True
