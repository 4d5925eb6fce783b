"""Waiting for the next deadline. A board with `power.sleep` does so in light sleep, with its radio off."""

from time import sleep_ms, sleep_us, ticks_diff, ticks_us

import config
import machine
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from link import Link
    from sampler import Sampler

_ATTENTIVE_MS = const(4)  # the UART's FIFO empties in 11 ms
_RADIO_S = const(120)  # after a press of the button, or a host's leaving
_CABLE_S = const(60)  # after a host's last byte
_START_S = const(10)  # for a computer to find the USB port
_EARLY_US = const(300)  # light sleep is timed by a slow, inexact clock
_SHORTEST_SLEEP_US = const(3000)  # going to sleep and waking take about 1 ms
_SLOW_US = const(8000)  # at such rates a sample may be 1 ms late, which saves waiting awake for its deadline


class Power:
    def __init__(self, sampler: "Sampler", links: "tuple[Link, ...]") -> None:
        self._sampler, self._links = sampler, links
        self._radio_s, self._awake_s = 0, _START_S
        self._usb_frames = self._read_usb_frames()
        self.on_usb = False
        if machine.reset_cause() == machine.HARD_RESET:
            self.wake()  # a host that has just sent a model comes back to check it

    def wake(self) -> None:
        """Switches the radio on for two minutes, or for as long as a host then stays."""
        self._radio_s = _RADIO_S
        for link in self._links:
            link.switch_radio(True)

    def _read_usb_frames(self) -> int:
        """A computer numbers a frame each millisecond, whether or not a program has the port open."""
        frames = 0
        for address in config.USB_FRAME_REGISTERS:
            frames ^= machine.mem32[address]
        return frames

    def pass_second(self) -> None:
        before, self._usb_frames = self._usb_frames, self._read_usb_frames()
        self.on_usb = before != self._usb_frames
        if not config.SLEEP:
            return  # so its first seconds awake never end
        self._awake_s = max(self._awake_s - 1, _START_S if self.on_usb else 0)  # light sleep would drop USB
        self._radio_s = max(self._radio_s - 1, 0)
        for link in self._links:
            if link.has_radio_host():
                self._radio_s = _RADIO_S
            elif link.was_just_heard():
                self._awake_s = _CABLE_S
            if not self._radio_s:
                link.switch_radio(False)

    def wait(self, busy: bool) -> None:
        """Until the next deadline, or while something is `busy` until it needs attention."""
        sampler = self._sampler
        wait_us = ticks_diff(sampler.due_us, ticks_us())
        if busy and wait_us > _ATTENTIVE_MS * 1000:
            sampler.idle_us += _ATTENTIVE_MS * 1000
            sleep_ms(_ATTENTIVE_MS)
        else:
            sampler.idle_us += wait_us if wait_us > 0 else 0
            if wait_us > _SHORTEST_SLEEP_US and not (busy or self._awake_s or self._radio_s):
                machine.lightsleep((wait_us + 999 if wait_us > _SLOW_US else wait_us - _EARLY_US) // 1000)
            else:
                # Unlike sleep_us, this lets the radio's task run.
                sleep_ms(wait_us // 1000 if wait_us > 0 else 0)
            wait_us = ticks_diff(sampler.due_us, ticks_us())
            if wait_us > 0:
                sleep_us(wait_us)
