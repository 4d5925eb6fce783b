"""The I2C bus. Every wait is bounded, and a failure is followed by freeing the bus."""

import errno
from time import sleep_us

import config
from machine import I2C, Pin
from micropython import const

# From MicroPython 1.29 the wait is in whole ticks of 10 ms, and the first of them may be nearly over.
_TIMEOUT_US = const(20_000)

_bus: "I2C | None" = None
_sda: Pin
_scl: Pin


def _free() -> None:
    """A part that was cut off in mid-byte holds SDA low until it has had up to nine clocks, and a stop."""
    global _sda, _scl
    _sda = Pin(config.I2C[0], Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)  # as the I2C driver pulls them up
    _scl = Pin(config.I2C[1], Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
    if not _sda.value():
        for _ in range(9):
            for level in (0, 1):
                _scl.value(level)
                sleep_us(5)
        for level in (0, 1):
            _sda.value(level)
            sleep_us(5)


def _borrow_bus() -> I2C:
    """A transfer that works puts the bus back in `_bus`. So after a failure it is freed and opened anew.

    The time-out would cost the other sensors their samples, so no transfer starts on a low line.
    """
    global _bus
    bus, _bus = _bus, None
    if not bus:
        _free()
    if not (_sda.value() and _scl.value()):
        raise OSError(errno.ETIMEDOUT)
    return bus or _open()


def _open() -> I2C:
    return I2C(0, scl=_scl, sda=_sda, freq=config.I2C[2], timeout=_TIMEOUT_US)


def read(address: int, register: int, buffer: bytearray) -> None:
    global _bus
    bus = _borrow_bus()
    bus.readfrom_mem_into(address, register, buffer)
    _bus = bus


def write(address: int, register: int, data: "bytes | bytearray") -> None:
    global _bus
    bus = _borrow_bus()
    bus.writeto_mem(address, register, data)
    _bus = bus
