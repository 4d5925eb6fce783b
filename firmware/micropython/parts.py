"""Everything that a band is made of, and its slow work: the clock, the button, the battery and saving."""

import config
import messages

from blocks import Blocks
from clock import Clock
from counter import Counter
from drivers.button import CALIBRATE, PAIR, PRESS, Button
from feedback import Feedback
from log import Log
from power import Power
from settings import Settings
from wear import Wear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from drivers.battery import Battery
    from link import Link


class Parts:
    def __init__(self, links: "tuple[Link, ...]", battery: "Battery") -> None:
        self.links, self.battery = links, battery
        self.settings = Settings()
        self.clock = Clock()
        self.log = Log(self.clock.hour, self.clock.minute)
        self.wear = Wear()
        self.feedback = Feedback(self.settings, self.clock)
        self.counter = Counter(self.log, self.feedback, links, self.settings)
        self.calibration = self.counter.calibration
        self.blocks = Blocks(self.counter, self.wear, links)
        self.sampler = self.blocks.sampler
        self.power = Power(self.sampler, links)
        self.pause = self.sampler.pause
        for link in links:
            link.pause = self.pause
        if self.counter.model:
            self.counter.model.pause = self.pause
        self._button = Button(config.BUTTON)

    def work(self, now_ms: int) -> None:
        """Called for each block, about every 40 ms."""
        self.pause()
        self._keep_time(now_ms)
        self.pause()
        self.blocks.work()
        if self.calibration.complete:
            self.calibration.finish(self.log.log_id, self.clock)
        self._watch_button(now_ms)

    def _watch_button(self, now_ms: int) -> None:
        """It signals as each length of hold is reached, and acts when the button is let go."""
        button = self._button
        before = button.gesture
        if ended := button.poll(now_ms):
            self._obey(ended, now_ms)
        elif button.gesture != before and button.gesture == PRESS:
            self.calibration.abandon()
        elif button.gesture != before:
            self.feedback.acknowledge_hold(button.gesture == PAIR)

    def _obey(self, gesture: int, now_ms: int) -> None:
        if gesture == CALIBRATE:
            self.log.save()
            self.counter.begin_calibration()
            return
        if gesture == PRESS:
            self.feedback.show_count(self.log.today)
        self.power.wake()
        if gesture == PAIR:
            for link in self.links:
                link.allow_pairing(now_ms)

    def _keep_time(self, now_ms: int) -> None:
        clock = self.clock
        hour, minute = clock.hour, clock.minute
        clock.update(now_ms)
        if clock.minute != minute or clock.hour != hour:
            self.counter.end_minute()
            if clock.hour != hour or not clock.minute:
                self.log.begin_hour(clock.hour)
            self.log.minute = clock.minute

    def every_second(self, now_ms: int) -> None:
        if self.wear.end_second():
            self.log.mark_worn()
        self.feedback.pass_second(self.worn)
        self.counter.pass_second()
        self.pause()
        self.sampler.end_second()
        self.pause()
        self.blocks.choose_sensors()
        self.pause()
        self.battery.measure()
        if self.battery.warning_is_due():
            self.feedback.low_battery()
        self.power.pass_second()
        self.pause()
        recording = False
        for link in self.links:
            link.every_second(now_ms)
            recording = recording or bool(link.want & ~messages.WANT_DECISIONS)
        if not self.calibration.running:  # a save stops the sampling
            self.log.save_if_due(now_ms, self.counter.grasping, recording)

    @property
    def must_stop(self) -> bool:
        """A computer on the cable powers the band, whatever its cell holds."""
        return self.battery.flat and not (self.power.on_usb or self.links[0].was_just_heard())

    @property
    def worn(self) -> bool:
        return self.wear.worn or self.counter.grasping

    @property
    def faults(self) -> int:
        faults = self.sampler.faults()
        if self.clock.failed:
            faults |= messages.FAULT_CLOCK
        if self.log.failed or self.counter.unreadable or self.calibration.unsaved:
            faults |= messages.FAULT_STORAGE
        if self.battery.low:
            faults |= messages.FAULT_BATTERY
        if self.feedback.display and self.feedback.display.failed:
            faults |= messages.FAULT_DISPLAY
        return faults

    def close(self) -> None:
        self.feedback.stop()
        self.log.save()
        self.log.close()
        for link in self.links:
            link.close()
