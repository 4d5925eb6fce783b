"""Everything that a band is made of, and its slow work: the clock, the button, the battery and saving."""

import config
import messages

from clock import Clock
from counter import Counter
from drivers.battery import Battery
from drivers.button import Button
from feedback import Feedback
from log import Log
from sampler import Sampler
from settings import Settings
from wear import Wear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from link import Link


class Parts:
    def __init__(self, links: "tuple[Link, ...]") -> None:
        self.links = links
        self.settings = Settings()
        self.clock = Clock()
        self.log = Log(self.clock.hour, self.clock.minute)
        self.wear = Wear()
        self.feedback = Feedback(self.settings, self.clock)
        self.counter = Counter(self.log, self.feedback, links)
        self.sampler = Sampler(self.counter, self.wear, links)
        self.battery = Battery(config.BATTERY)
        self._button = Button(config.BUTTON)

    def keep_time(self, now_ms: int) -> None:
        clock = self.clock
        hour, minute = clock.hour, clock.minute
        clock.update(now_ms)
        if clock.minute != minute or clock.hour != hour:
            self.counter.end_minute()
            if clock.hour != hour or not clock.minute:
                self.log.begin_hour(clock.hour)
            self.log.minute = clock.minute
        if self._button.was_pressed(now_ms):
            self.counter.take_new_baselines()
            for link in self.links:
                link.allow_pairing(now_ms)

    def every_second(self, now_ms: int) -> None:
        log = self.log
        if self.wear.end_second():
            log.mark_worn()
        self.feedback.pass_second(self.worn)
        self.counter.pass_second()
        self.sampler.end_second()
        self.battery.measure()
        recording = False
        for link in self.links:
            link.every_second(now_ms)
            recording = recording or bool(link.want & ~messages.WANT_DECISIONS)
        log.save_if_due(now_ms, self.counter.grasping, recording)

    @property
    def worn(self) -> bool:
        return self.wear.worn or self.counter.grasping

    @property
    def faults(self) -> int:
        faults = self.sampler.faults
        if self.clock.failed:
            faults |= messages.FAULT_CLOCK
        if self.log.failed or self.counter.unreadable:
            faults |= messages.FAULT_STORAGE
        if self.battery.low:
            faults |= messages.FAULT_BATTERY
        return faults

    def close(self) -> None:
        self.feedback.stop()
        self.log.save()
        self.log.close()
        for link in self.links:
            link.close()
