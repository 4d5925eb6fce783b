"""The simulated ATmega328P of chip.c. It runs only when asked to, so every run can be repeated."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any, Protocol

from ...flashing.avr_build import RAM_BYTES
from .binaries import FLASH_BYTES, simulator

EEPROM_BYTES = 1024
_RAM_START = 0x100
_QUEUE_BYTES = 1 << 16
_UNTOUCHED = 0xA5  # RAM is painted with this at power-on, to find how deep the stack has been

_Convert = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, ctypes.c_uint32, ctypes.c_uint64)
_Twi = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, ctypes.c_int)
_PinsChanged = ctypes.CFUNCTYPE(None, ctypes.c_uint32, ctypes.c_uint32)


class _Shared(ctypes.Structure):
    _fields_ = (
        ("convert", _Convert),
        ("twi", _Twi),
        ("pins_changed", _PinsChanged),
        ("eeprom", ctypes.c_void_p),
        ("flash", ctypes.c_void_p),
        ("ram", ctypes.c_void_p),
        ("cycle", ctypes.POINTER(ctypes.c_uint64)),
        ("slept_cycles", ctypes.c_uint64),
        ("select_pins", ctypes.c_uint32),
        ("grounded_pins", ctypes.c_uint32),
        ("eeprom_writing", ctypes.c_int32),
        ("eeprom_writes", ctypes.c_uint32 * EEPROM_BYTES),
    )


class Wiring(Protocol):
    """What is soldered to the chip. chip.h explains the calls."""

    select_pins: int

    def convert(self, input: int, high_pins: int, settled_cycles: int) -> int: ...

    def twi(self, step: int, byte: int) -> int: ...

    def pins_changed(self, high_pins: int, low_pins: int) -> None: ...


def pin_bit(pin: int) -> int:
    """From an Arduino pin number to its place in a set of pins. Port B has two bits with no pin."""
    return 1 << (pin if pin < 14 else pin + 2)


@cache
def _library() -> ctypes.CDLL:
    # PyDLL keeps the interpreter's lock, which each of the thousands of calls back to Python would wait for.
    library = ctypes.PyDLL(str(simulator()))
    library.chip_new.restype = ctypes.POINTER(_Shared)
    return library


class Chip:
    """`eeprom` is any writable buffer, such as a mapped file, and changes as the chip writes it."""

    def __init__(self, clock_hz: int, flash: bytes, eeprom: Any, wiring: Wiring) -> None:
        self.clock_hz = clock_hz
        self._library = _library()
        self._handle = self._library.chip_new(clock_hz)
        self._error: BaseException | None = None
        self._output = ctypes.create_string_buffer(_QUEUE_BYTES)
        self._eeprom = (ctypes.c_uint8 * EEPROM_BYTES).from_buffer(eeprom)
        self._shared = shared = self._handle.contents
        self._calls = (
            _Convert(self._guarded(wiring.convert)),
            _Twi(self._guarded(wiring.twi)),
            _PinsChanged(self._guarded(wiring.pins_changed)),
        )
        shared.convert, shared.twi, shared.pins_changed = self._calls
        shared.eeprom = ctypes.addressof(self._eeprom)
        shared.select_pins = wiring.select_pins
        ctypes.memmove(shared.flash, flash, min(len(flash), FLASH_BYTES))

    def _guarded(self, call: Callable[..., int | None]) -> Callable[..., int | None]:
        """ctypes would print an error from a call back, and carry on."""

        def guarded(*arguments: int) -> int | None:
            try:
                return call(*arguments)
            except BaseException as error:
                self._error = error
                return 0

        return guarded

    def close(self) -> None:
        self._library.chip_free(self._handle)
        del self._handle, self._shared, self._eeprom

    def power_on(self) -> None:
        ctypes.memset(self._shared.ram + _RAM_START, _UNTOUCHED, RAM_BYTES)
        self.reset(0)

    def reset(self, address: int) -> None:
        self._library.chip_reset(self._handle, address)

    def power_off(self, torn_byte: int = 0xFF) -> bool:
        """An EEPROM byte that is being written is left as `torn_byte`. Says whether there was one."""
        cell: int = self._shared.eeprom_writing
        if cell >= 0:
            self._eeprom[cell] = torn_byte
            self._shared.eeprom_writing = -1
        return cell >= 0

    def run(self, seconds: float) -> int:
        """Gives the address of the next instruction, or -1 if the program has crashed."""
        address: int = self._library.chip_run(self._handle, ctypes.c_uint64(round(seconds * self.clock_hz)))
        if error := self._error:
            self._error = None
            raise error
        return address

    def write(self, data: bytes) -> int:
        """Sends bytes to the UART, at its baud rate. Gives how many have yet to arrive."""
        waiting: int = self._library.chip_write(self._handle, data, len(data))
        return waiting

    def read(self) -> bytes:
        return ctypes.string_at(self._output, self._library.chip_read(self._handle, self._output))

    def ground(self, pins: int) -> None:
        self._shared.grounded_pins = pins

    @property
    def time_s(self) -> float:
        return float(self._shared.cycle[0] / self.clock_hz)

    @property
    def slept_s(self) -> float:
        return float(self._shared.slept_cycles / self.clock_hz)

    @property
    def flash(self) -> bytes:
        return ctypes.string_at(self._shared.flash, FLASH_BYTES)

    @property
    def eeprom_writes(self) -> list[int]:
        """How often each byte has been written."""
        return list(self._shared.eeprom_writes)

    @property
    def is_writing_eeprom(self) -> bool:
        return bool(self._shared.eeprom_writing >= 0)

    def variable(self, kind: Any, address: int) -> Any:
        """A value of that ctypes type in the chip's RAM, to look at or change as a debugger would."""
        return kind.from_address(self._shared.ram + address)

    def untouched_bytes(self, static_bytes: int) -> int:
        """The RAM between the variables and the deepest that the stack has been since power-on."""
        beyond = ctypes.string_at(self._shared.ram + _RAM_START, RAM_BYTES)[static_bytes:]
        return len(beyond) - len(beyond.lstrip(bytes([_UNTOUCHED])))
