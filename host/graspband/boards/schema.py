"""The board file: which parts a band has, and on which pins. docs/boards.md lists the keys."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from graspband_codegen.footprint import Footprint

from ..bands.link.messages import CONSTANTS, REPORTS
from ..bands.streams import BandStream, StreamKind
from .chips import AVR_MODULES, CHIPS, FIRST_ANALOGUE_PIN, AvrModule, ChipName

_AVR_FIRMWARE_FLASH_BYTES, _AVR_MODEL_RAM_BYTES = 10240, 900
_ESP32_ROOM = Footprint(flash_bytes=48 * 1024, ram_bytes=16 * 1024)
_BATCH_S = 0.04


def _pin_number(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not (match := re.fullmatch(r"(A|D|GPIO)(\d{1,2})", value.upper())):
        raise ValueError('a pin is a number, or a name such as "A0", "D2" or "GPIO4"')
    return int(match[2]) + (FIRST_ANALOGUE_PIN if match[1] == "A" else 0)


Pin = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_pin_number)]
Rate = Annotated[float, Field(ge=1, le=4000)]
Ohms = Annotated[int, Field(gt=0, le=10_000_000)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class LinkSettings(_Table):
    baud: Literal[9600, 19200, 38400, 57600, 115200] = 115200
    radio: Literal["hc05", "ble"] | None = None


class Mux(_Table):
    """A CD74HC4067, with its enable pin tied low. `select` is S0 to S3."""

    signal: Pin
    select: tuple[Pin, Pin, Pin, Pin]
    channels: int = Field(default=16, ge=1, le=16)
    settle_us: int = Field(default=20, ge=1, le=1000)


class Mcp3208(_Table):
    cs: Pin
    channels: int = Field(default=8, ge=1, le=8)


class Ads1299(_Table):
    """A value is the 24-bit code shifted right by `shift`, and clamped to 16 bits."""

    cs: Pin
    ready: Pin
    channels: int = Field(default=8, ge=1, le=8)
    gain: Literal[1, 2, 4, 6, 8, 12, 24] = 24
    shift: int = Field(default=4, ge=0, le=8)


class Analogue(_Table):
    """Channels that come from exactly one source."""

    rate_hz: Rate
    pins: tuple[Pin, ...] = Field(default=(), max_length=16)
    mux: Mux | None = None
    mcp3208: Mcp3208 | None = None

    def _counts(self) -> list[int]:
        parts = (getattr(self, name, None) for name in ("mux", "mcp3208", "ads1299"))
        return [part.channels for part in parts if part] + [len(self.pins)] * bool(self.pins)

    @property
    def channels(self) -> int:
        return self._counts()[0]

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(self._counts()) != 1:
            raise ValueError("give exactly one source: pins, mux, mcp3208 or (for EMG) ads1299")
        return self


class Fsr(Analogue):
    """The band is worn while the mean of the channels that it samples is above `worn_above`."""

    divider_ohms: Ohms = 10_000
    worn_above: int = Field(default=40, ge=0, le=4095)


class Emg(Analogue):
    """A raw value is the code less half the converter's range. An envelope is the code.

    The band is worn while any channel changes by more than `worn_above` from one sample to the next.
    """

    output: Literal["raw", "envelope"] = "raw"
    ads1299: Ads1299 | None = None
    worn_above: int = Field(default=40, ge=0, le=32767)


class Imu(_Table):
    """The band is worn while an axis of acceleration changes by more than `worn_above` between samples."""

    part: Literal["mpu6050", "lsm6ds3", "lsm6dsox"]
    address: int
    rate_hz: Rate = 100
    acc_range_g: Literal[2, 4, 8, 16] = 4
    gyro_range_dps: Literal[250, 500, 1000, 2000] = 500
    worn_above: int = Field(default=400, ge=0, le=32767)


class Label(_Table):
    pin: Pin
    rate_hz: Rate = 50
    divider_ohms: Ohms = 10_000


class Clock(_Table):
    part: Literal["ds3231"] = "ds3231"


class I2c(_Table):
    sda: Pin
    scl: Pin
    hz: Literal[100_000, 400_000] = 400_000


class Spi(_Table):
    sck: Pin
    mosi: Pin
    miso: Pin


class Battery(_Table):
    """Measured through a divider: `top_ohms` to the cell, `bottom_ohms` to ground."""

    pin: Pin
    top_ohms: Ohms
    bottom_ohms: Ohms
    low_mv: int = Field(default=3500, ge=0, le=20_000)


class OnePin(_Table):
    """The button closes to ground, against the chip's pull-up. The LED and the motor are on when high."""

    pin: Pin


class PinUse(NamedTuple):
    key: str
    pin: int
    role: Literal["analogue", "input", "pulled-up", "output"]


class Board(_Table):
    """`module` is PlatformIO's name for an ATmega328P board."""

    format: Literal[1] = 1
    name: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,23}$")
    description: str = ""
    chip: ChipName
    module: str | None = None
    allow_strapping: tuple[Pin, ...] = ()
    link: LinkSettings = LinkSettings()
    fsr: Fsr | None = None
    emg: Emg | None = None
    imu: Imu | None = None
    label: Label | None = None
    clock: Clock | None = None
    i2c: I2c | None = None
    spi: Spi | None = None
    battery: Battery | None = None
    button: OnePin | None = None
    led: OnePin | None = None
    motor: OnePin | None = None

    @property
    def is_avr(self) -> bool:
        return self.chip == "atmega328p"

    @property
    def avr_module(self) -> AvrModule:
        return AVR_MODULES[self.module or ""]

    @property
    def room(self) -> Footprint:
        """What the firmware leaves for a model, in the measure of `graspband_codegen.footprint`."""
        if not self.is_avr:
            return _ESP32_ROOM
        return Footprint(self.avr_module.flash_bytes - _AVR_FIRMWARE_FLASH_BYTES, _AVR_MODEL_RAM_BYTES)

    def pin_name(self, pin: int) -> str:
        if not self.is_avr:
            return f"GPIO{pin}"
        return f"A{pin - FIRST_ANALOGUE_PIN}" if pin >= FIRST_ANALOGUE_PIN else f"D{pin}"

    def pin_uses(self) -> Iterator[PinUse]:
        """Every pin that the file names."""
        for key, source in (("fsr", self.fsr), ("emg", self.emg)):
            if source:
                yield from (PinUse(f"{key}.pins", pin, "analogue") for pin in source.pins)
            if source and source.mux:
                yield PinUse(f"{key}.mux.signal", source.mux.signal, "analogue")
                yield from (PinUse(f"{key}.mux.select", pin, "output") for pin in source.mux.select)
            if source and source.mcp3208:
                yield PinUse(f"{key}.mcp3208.cs", source.mcp3208.cs, "output")
        if self.emg and self.emg.ads1299:
            yield PinUse("emg.ads1299.cs", self.emg.ads1299.cs, "output")
            yield PinUse("emg.ads1299.ready", self.emg.ads1299.ready, "input")
        for use in _SINGLE_PINS:
            table, key = use.key.split(".")
            if part := getattr(self, table):
                yield use._replace(pin=getattr(part, key))

    def stream(
        self, kind: StreamKind, indices: tuple[int, ...], rate_hz: float, input: int | None = None
    ) -> BandStream:
        """Those channels of a sensor that the board has, at that rate."""
        source = {"fsr": self.fsr, "emg": self.emg}.get(kind)
        bits, signed = 12 if source and source.mcp3208 else CHIPS[self.chip].adc_bits, False
        if kind in ("acc", "gyro") or (kind == "emg" and self.emg and self.emg.ads1299):
            bits, signed = 16, True
        elif kind == "emg" and self.emg:
            signed = self.emg.output == "raw"
        most = 8 * (CONSTANTS["max_payload"] - REPORTS["samples"].payload.size) // (bits * len(indices))
        # The ATmega has no RAM to gather samples in.
        batch = 1 if self.is_avr else max(1, min(int(rate_hz * _BATCH_S), most))
        return BandStream(kind, indices, round(1e6 / rate_hz), bits, signed, batch, input)

    @property
    def streams(self) -> tuple[BandStream, ...]:
        """What it samples with no model: every channel, at the file's rates."""
        found = []
        if self.fsr:
            found.append(self.stream("fsr", tuple(range(self.fsr.channels)), self.fsr.rate_hz))
        if self.emg:
            found.append(self.stream("emg", tuple(range(self.emg.channels)), self.emg.rate_hz))
        if self.imu:
            found.append(self.stream("acc", (0, 1, 2), self.imu.rate_hz))
            found.append(self.stream("gyro", (0, 1, 2), self.imu.rate_hz))
        if self.label:
            found.append(self.stream("label", (0,), self.label.rate_hz))
        return tuple(found)


_SINGLE_PINS = (
    PinUse("label.pin", 0, "analogue"),
    PinUse("battery.pin", 0, "analogue"),
    PinUse("button.pin", 0, "pulled-up"),
    PinUse("spi.miso", 0, "input"),
    *(
        PinUse(key, 0, "output")
        for key in ("led.pin", "motor.pin", "i2c.sda", "i2c.scl", "spi.sck", "spi.mosi")
    ),
)
