"""Runs on the emulated chip: stand-ins for the ESP32's modules, then the firmware's own main.py.

What the firmware calls at each sample is in port/peripherals.c. `plan` is written by running.py.
"""

import builtins
import gc
import io
import sys

import micropython
import plan

import hardware

_CONNECT, _WRITE, _MTU_EXCHANGED, _ENCRYPTION_UPDATE = 1, 3, 21, 28
_PICOSECONDS_AT_1_MHZ = 15_000 * 160
_files = {}


def stand_in(name, real=None, **names):
    inherited = {key: getattr(real, key) for key in dir(real) if key[0] != "_"} if real else {}
    sys.modules[name] = type(name, (), dict(inherited, **names))


def part(**methods):
    return type("Part", (), dict(methods, __init__=lambda *arguments, **keywords: None))


class Pin:
    IN, OUT, OPEN_DRAIN, PULL_UP = 1, 3, 7, 2

    def __new__(cls, number, mode=-1, pull=-1, value=None):
        pin = hardware.Pin(number)
        if value is not None or pull == cls.PULL_UP:
            pin.value(pull == cls.PULL_UP or value)
        return pin


class ADC:
    ATTN_11DB = 3

    def __new__(cls, pin, atten):
        return pin


class Registers:
    def __getitem__(self, address):
        return 0  # no computer is on the USB cable


class File(io.BytesIO):
    def __init__(self, name):
        super().__init__(128)
        self.name = name

    def flush(self):
        hardware.stall()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        _files[self.name] = self.getvalue()
        hardware.stall()


def open_file(name, mode):
    if mode != "rb":
        return File(name)
    if name not in _files:
        raise OSError(2)
    return io.BytesIO(_files[name])


class Radio:
    """A bonded host is in range, and takes packets as fast as they come."""

    handler, written = None, b""
    active = gatts_set_buffer = hardware.nothing
    gatts_notify = hardware.notify

    def irq(self, handler):
        Radio.handler = (handler,)

    def config(self, **settings):
        pass

    def gap_advertise(self, *arguments, **keywords):
        pass

    def gatts_register_services(self, services):
        return ((1, 2),)

    def gatts_read(self, handle):
        data, Radio.written = Radio.written, b""
        return data


def connect(mtu):
    Radio.handler[0](_CONNECT, (0, 0, b"abcdef"))
    Radio.handler[0](_MTU_EXCHANGED, (0, mtu))
    Radio.handler[0](_ENCRYPTION_UPDATE, (0, True, False, True, 16))


def write(name):
    Radio.written += _read_whole(name)
    Radio.handler[0](_WRITE, (0, 1))


def mark(_):
    hardware.mark()


def button(down):
    hardware.Pin(plan.BUTTON).value(not down)


def finish(_):
    hardware.finish()


def play_events():
    for time_us, action, value in plan.EVENTS:
        while not hardware.first_scan_us():
            hardware.call_at(0, resume)
            yield
        hardware.call_at(hardware.first_scan_us() + time_us, resume)
        yield
        globals()[action](value)


def resume():
    next(_events)


def crash(error):
    _print_exception(error)
    raise SystemExit


def set_clock(hz):
    hardware.set_picoseconds(_PICOSECONDS_AT_1_MHZ // (hz // 1_000_000))


_read_whole, _print_exception, builtins.open = open, sys.print_exception, open_file
_console = part(buffer=part(write=hardware.nothing))
stand_in("sys", sys, stdin=_console, stdout=_console, print_exception=crash)
stand_in("micropython", micropython, kbd_intr=hardware.nothing)
stand_in("os", listdir=hardware.nothing)
stand_in("select", POLLIN=1, poll=part(register=hardware.nothing, ipoll=hardware.nothing))
stand_in("bluetooth", FLAG_WRITE=8, FLAG_WRITE_NO_RESPONSE=4, FLAG_NOTIFY=16, UUID=str, BLE=Radio)
stand_in(
    "machine",
    Pin=Pin,
    ADC=ADC,
    I2C=part(readfrom_mem_into=hardware.i2c_read, writeto_mem=hardware.i2c_write),
    HARD_RESET=2,
    DEEPSLEEP_RESET=4,
    reset_cause=lambda: 1,
    unique_id=lambda: b"abcdef",
    freq=set_clock,
    lightsleep=hardware.lightsleep,
    mem32=Registers(),
)
hardware.play("codes", plan.WIDTH, plan.COLUMNS, plan.SELECT_BITS)
_events = play_events()
resume()
set_clock(160_000_000)
_ballast = []
gc.collect()
while plan.HEAP_BYTES and gc.mem_free() > plan.HEAP_BYTES:
    _ballast.append(bytearray(max((gc.mem_free() - plan.HEAP_BYTES) // 2, 16)))
hardware.hide(False)
__import__("main")
