"""The main loop. At a deadline it only scans. Other work comes in blocks, in pieces between the scans."""

import gc
from time import ticks_add, ticks_diff, ticks_ms

import config
import machine
from micropython import const

from drivers.battery import Battery

TYPE_CHECKING = False
if TYPE_CHECKING:
    from commands import Commands
    from link import Link
    from parts import Parts
    from serial_link import SerialLink

_BLOCK_MS = const(35)  # so every second scan at 50 Hz is followed by a block
_LINKS_MS = const(3)
_FLAT_SLEEP_MS = const(30_000)


def _open_radio() -> "Link | None":
    # Before anything else is loaded: on a C3, starting BLE after large allocations crashes the chip.
    if not config.BLE:
        return None
    import bluetooth

    from ble_link import BleLink

    radio = BleLink(bluetooth.BLE())
    radio.switch_radio(not config.SLEEP)
    return radio


def _load_model() -> None:
    # Early, while the heap is in one piece: a classifier's table is by far the largest object.
    try:
        __import__("model")
    except Exception:
        return  # the counter tries again, and reports why


def _loop(parts: "Parts", commands: "Commands", serial: "SerialLink") -> None:
    sampler, links, pause = parts.sampler, parts.links, parts.pause
    scan, wait = sampler.scan, parts.power.wait  # looking a method up costs as much as calling it
    sampler.start()
    block_ms = links_ms = second_ms = ticks_ms()
    busy = True
    while not serial.wants_repl:
        scan()
        now_ms = ticks_ms()
        if ticks_diff(now_ms, block_ms) >= _BLOCK_MS or sampler.behind:
            block_ms, sampler.behind = now_ms, False
            parts.work(now_ms)
            if ticks_diff(now_ms, second_ms) >= 1000:
                second_ms = ticks_add(second_ms, 1000)
                parts.every_second(now_ms)
                if parts.must_stop:
                    return
        if now_ms == block_ms or (busy and ticks_diff(now_ms, links_ms) >= _LINKS_MS):
            links_ms = now_ms
            pause()
            busy = parts.feedback.update(now_ms, pause)
            for link in links:  # at most one request on each, and what can be sent without waiting
                if link.receive(now_ms):
                    commands.answer(link)
                if link.queue.size:
                    link.transmit(now_ms)
                busy = busy or link.busy()
        wait(busy)


def run() -> None:
    """Returns when the host asks for the REPL. With a flat battery it saves, and sleeps until charged."""
    battery = Battery(config.BATTERY)
    if machine.reset_cause() == machine.DEEPSLEEP_RESET and battery.low:
        machine.deepsleep(_FLAT_SLEEP_MS)
    machine.freq(config.CPU_HZ)
    gc.threshold(8192)  # what stays is then not scattered among the garbage of importing
    radio = _open_radio()
    _load_model()
    from commands import Commands
    from parts import Parts
    from serial_link import SerialLink

    serial = SerialLink()
    parts = Parts((serial, radio) if radio else (serial,), battery)
    commands = Commands(parts)
    gc.threshold(-1)
    gc.collect()
    try:
        _loop(parts, commands, serial)
    finally:
        serial.close()
        parts.close()
    if not serial.wants_repl:
        machine.deepsleep(_FLAT_SLEEP_MS)
