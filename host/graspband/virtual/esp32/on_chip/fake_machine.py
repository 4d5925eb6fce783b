"""`machine`: pins, the ADC behind a multiplexer, and the two buses. Each call spends simulated time."""

import errno
from binascii import unhexlify

import fake_chips
import fake_console
import fake_time
import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

_CONVERSION_US = 40  # about 35 is reported
_SETTLE_US = 9  # of the multiplexer, with 10 kilohms and 100 pF
_FULL_SCALE_MV = (950, 1250, 1750, 3100)
_TICK_US = 10_000  # from MicroPython 1.29, an I2C transfer waits for whole ticks of the RTOS
_SPEEDS_MHZ = (20, 40, 80, 160, 240)
# The registers that hold USB's frame number, and its place in them.
_USB_FRAMES = {"ESP32S3": {0x60080808: 8, 0x60038024: -1}, "ESP32C3": {0x60043024: 0}}

PWRON_RESET, HARD_RESET, WDT_RESET, DEEPSLEEP_RESET, SOFT_RESET = range(1, 6)

_wiring: "dict[str, Any]" = {}
_levels = bytearray(64)
_falling: "dict[int, Callable[[Pin], None]]" = {}
_on_i2c: "dict[int, fake_chips.Registers]" = {}
_on_spi: "dict[int, Any]" = {}
_analog: dict[int, list[int]] = {}
_muxes: "dict[int, _Mux]" = {}
_mux_selects: "dict[int, list[_Mux]]" = {}
_unplugged: list[int] = []
_stuck_clocks = 0  # SCL pulses until a chip lets go of SDA, or -1 for a short circuit
_on_usb = True  # whether the cable leads to a computer


class _Mux:
    def __init__(self, wiring: "dict[str, Any]") -> None:
        self.selects, self.inputs = wiring["select"], wiring["inputs"]
        self.channel = self.charge = 0
        self.switched_us = -_SETTLE_US

    def switch(self, pin: int, level: int) -> None:
        bit = 1 << self.selects.index(pin)
        self.channel = self.channel | bit if level else self.channel & ~bit
        self.switched_us = wire.now_us

    def read(self) -> int:
        settled = not 0 <= wire.now_us - self.switched_us < _SETTLE_US
        given = self.inputs[self.channel]
        code = fake_chips.level(given) + given[2] if given else 0
        self.charge = code if settled else (code + 3 * self.charge) // 4
        return self.charge


def connect(wiring: "dict[str, Any]", cause: str) -> None:
    _wiring.update(wiring, cause=cause)
    for pin, given in wiring["analog"]:
        _analog[pin] = given
    for each in wiring["muxes"]:
        mux = _muxes[each["pin"]] = _Mux(each)
        for pin in mux.selects:
            _mux_selects.setdefault(pin, []).append(mux)
    for each in wiring["i2c"]:
        _on_i2c[each["address"]] = fake_chips.ON_I2C[each["chip"]](each)
    for each in wiring["spi"]:
        _on_spi[each["select"]] = fake_chips.ON_SPI[each["chip"]](each)
    _set_faults(wiring["faults"])
    wire.handlers["faults"] = _set_faults
    wire.handlers["button"] = _set_button
    wire.handlers["battery_mv"] = lambda level_mv: _wiring.update(battery_mv=level_mv)


def _set_faults(faults: "dict[str, Any]") -> None:
    global _stuck_clocks, _on_usb
    _stuck_clocks, _on_usb = faults["stuck_clocks"], faults.get("on_usb", True)
    _unplugged[:] = faults["unplugged"]
    for address in _unplugged:
        _on_i2c[address].reset()


def _set_button(down: bool) -> None:
    pin = _wiring["button"]
    _levels[pin] = not down
    if down and pin in _falling and not fake_console.asleep:
        _falling[pin](Pin(pin))


class Pin:
    IN, OUT, OPEN_DRAIN = 1, 3, 7
    PULL_UP, IRQ_FALLING = 2, 2

    def __init__(self, number: int, mode: int = -1, pull: int = -1, *, value: "int | None" = None) -> None:
        if not 0 <= number < 49:
            raise ValueError("invalid pin")
        self.number = number
        self._muxes = _mux_selects.get(number, ())
        self._watched = number in _wiring["outputs"] or number in _on_spi or number == _wiring["scl"]
        if pull == Pin.PULL_UP:
            _levels[number] = 1
        if value is not None:
            self.value(value)

    def value(self, level: int = -1) -> int:
        number = self.number
        if level < 0:
            return not _stuck_clocks if number == _wiring["sda"] else _levels[number]
        level = 1 if level else 0
        if level != _levels[number]:
            _levels[number] = level
            for mux in self._muxes:
                mux.switch(number, level)
            if self._watched:
                self._changed(level)
        return 0

    def _changed(self, level: int) -> None:
        global _stuck_clocks
        if self.number in _on_spi:
            _on_spi[self.number].select()
        elif self.number != _wiring["scl"]:
            wire.unlock()
            wire.tell("output", [self.number, level])
            wire.relock()
        elif level and _stuck_clocks > 0:
            _stuck_clocks -= 1

    def irq(self, handler: "Callable[[Pin], None]", trigger: int) -> None:
        _falling[self.number] = handler


class ADC:
    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)

    def __init__(self, pin: Pin, *, atten: int = 0) -> None:
        if pin.number not in _wiring["adc_pins"]:
            raise ValueError("invalid pin")
        self._mux, self._input = _muxes.get(pin.number), _analog.get(pin.number)
        self._is_battery = pin.number == _wiring["battery"]
        self._full_scale_mv = _FULL_SCALE_MV[atten]

    def read_u16(self) -> int:
        if self._mux:
            code = self._mux.read()
        elif self._input:
            code = fake_chips.level(self._input) + self._input[2]
        else:
            code = (_wiring["battery_mv"] if self._is_battery else 0) * 4095 // _FULL_SCALE_MV[3]
        wire.spend(_CONVERSION_US)
        code = code * _FULL_SCALE_MV[3] // self._full_scale_mv
        code = 0 if code < 0 else 4095 if code > 4095 else code
        return code << 4 | code >> 8

    def read_uv(self) -> int:
        return (self.read_u16() >> 4) * self._full_scale_mv // 4095 * 1000


class I2C:
    def __init__(self, bus: int, *, scl: Pin, sda: Pin, freq: int = 400_000, timeout: int = 50_000) -> None:
        self._wired = scl.number == _wiring["scl"] and sda.number == _wiring["sda"]
        self._byte_us = 9_000_000 // freq + 1
        self._timeout_us = timeout // _TICK_US * _TICK_US if _wiring["port"] >= [1, 29] else timeout

    def _address(self, address: int, size: int) -> fake_chips.Registers:
        if _stuck_clocks or not self._timeout_us:
            wire.spend(self._timeout_us)
            raise OSError(errno.ETIMEDOUT)
        if not self._wired or address not in _on_i2c or address in _unplugged:
            wire.spend(self._byte_us)
            raise OSError(errno.ENODEV)
        wire.spend((3 + size) * self._byte_us)
        return _on_i2c[address]

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        self._address(address, len(buffer)).read(register, buffer)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._address(address, len(data)).write(register, data)


class SPI:
    def __init__(self, bus: int, baudrate: int, *, sck: Pin, mosi: Pin, miso: Pin, **mode: int) -> None:
        self._wired = [sck.number, mosi.number, miso.number] == _wiring["spi_pins"]
        self._selects = list(_on_spi)
        self.init(baudrate=baudrate, **mode)

    def init(self, *, baudrate: int, polarity: int = 0, phase: int = 0) -> None:
        self._baudrate, self._mode = baudrate, 2 * polarity + phase

    def write_readinto(self, sent: bytes, received: bytearray) -> None:
        if len(sent) != len(received):
            raise ValueError("buffers must be the same length")
        for at in range(len(sent)):
            answer = 0  # an absent chip gives no error
            for select in self._selects:
                chip = _on_spi[select]
                understood = self._mode in chip.modes and self._baudrate <= chip.fastest_hz
                if self._wired and understood and not _levels[select]:
                    answer = chip.exchange(sent[at])
            received[at] = answer
        wire.spend(20 + len(sent) * 8_000_000 // self._baudrate)

    def write(self, sent: bytes) -> None:
        self.write_readinto(sent, bytearray(len(sent)))


def unique_id() -> bytes:
    return unhexlify(_wiring["unique_id"])


def reset() -> None:
    wire.stop("reset")


def reset_cause() -> int:
    causes = {"power": PWRON_RESET, "reset": HARD_RESET, "deepsleep": DEEPSLEEP_RESET}
    return causes.get(_wiring["cause"], SOFT_RESET)


def freq(hz: int) -> None:
    if hz // 1_000_000 not in _SPEEDS_MHZ or (hz > 160_000_000 and _wiring["chip"] == "ESP32C3"):
        raise ValueError("frequency must be 20MHz, 40MHz, 80Mhz, 160MHz or 240MHz")
    wire.tell("cpu_hz", hz)


def lightsleep(duration_ms: int) -> None:
    """The console hears nothing meanwhile, and a connection over USB or BLE would not last."""
    if wire.radio_is_on or (_on_usb and _wiring["chip"] in _USB_FRAMES):
        wire.tell("crash", "light sleep has cut off the radio or USB")
    fake_console.asleep = True
    wire.spend(duration_ms * 1000)
    fake_console.asleep = False
    wire.slept_ms += duration_ms


def deepsleep(duration_ms: int) -> None:
    wire.tell("deepsleep", duration_ms)
    fake_console.asleep = True
    fake_time.sleep_ms(duration_ms)
    wire.stop("deepsleep")


class _Memory:
    def __getitem__(self, address: int) -> int:
        shift = _USB_FRAMES[_wiring["chip"]][address]  # another address would crash a real chip too
        return (fake_time.ticks_ms() & 0x7FF) << shift if _on_usb and shift >= 0 else 0


mem32 = _Memory()
