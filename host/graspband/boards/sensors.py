"""The sensors' tables of a board file, and all that the host knows of each sensor chip.

A new IMU is an entry in `IMU_CHIPS`. A new converter is an `SpiConverter`, with a key in `Analogue` or `Emg`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from .fields import BoardTable, Ohms, Pin, PinUse, Rate


@dataclass(frozen=True)
class ImuChip:
    driver: str  # the name of the ESP32's driver, and of its fake
    addresses: tuple[int, ...]
    identity: int  # what its WHO_AM_I register reads
    max_hz: int = 1000
    on_avr: bool = False  # whether the ATmega328P's firmware has a driver too


IMU_CHIPS = {
    "mpu6050": ImuChip("mpu6050", (0x68, 0x69), 0x68, on_avr=True),
    "lsm6ds3": ImuChip("lsm6", (0x6A, 0x6B), 0x69),
    "lsm6dsox": ImuChip("lsm6", (0x6A, 0x6B), 0x6C),
}


class Mux(BoardTable):
    """A CD74HC4067, with its enable pin tied low. `select` is S0 to S3."""

    signal: Pin
    select: tuple[Pin, Pin, Pin, Pin]
    channels: int = Field(default=16, ge=1, le=16)
    settle_us: int = Field(default=20, ge=1, le=1000)


class SpiConverter(BoardTable):
    """An analogue-to-digital converter on SPI. Its driver and its fake are named as its table is."""

    bits: ClassVar[int]
    signed: ClassVar[bool] = False
    rates_hz: ClassVar[tuple[int, ...]] = ()  # empty if it converts whenever it is asked
    scan_us: ClassVar[int] = 0  # the time to read it is this, and `channel_us` for each channel
    channel_us: ClassVar[int] = 0

    cs: Pin
    channels: int = Field(default=8, ge=1, le=8)

    def pin_uses(self) -> Iterator[PinUse]:
        yield PinUse("cs", self.cs, "output")

    @property
    def scale(self) -> tuple[int, ...]:
        """The settings that change which number a voltage becomes."""
        return ()


class Mcp3208(SpiConverter):
    bits = 12
    channel_us = 80


class Ads1299(SpiConverter):
    """A value is the 24-bit code shifted right by `shift`, and clamped to 16 bits."""

    bits = 16
    signed = True
    rates_hz = (250, 500, 1000, 2000)
    scan_us = 300

    ready: Pin
    gain: Literal[1, 2, 4, 6, 8, 12, 24] = 24
    shift: int = Field(default=4, ge=0, le=8)

    def pin_uses(self) -> Iterator[PinUse]:
        yield from super().pin_uses()
        yield PinUse("ready", self.ready, "input")

    @property
    def scale(self) -> tuple[int, ...]:
        return self.gain, self.shift


class Analogue(BoardTable):
    """Channels that come from exactly one source."""

    rate_hz: Rate
    pins: tuple[Pin, ...] = Field(default=(), max_length=16)
    mux: Mux | None = None
    mcp3208: Mcp3208 | None = None

    @property
    def converter(self) -> tuple[str, SpiConverter] | None:
        """The name and settings of its converter, unless the microcontroller's own is used."""
        return next(((name, part) for name, part in self if isinstance(part, SpiConverter)), None)

    def pin_uses(self) -> Iterator[PinUse]:
        yield from (PinUse("pins", pin, "analogue") for pin in self.pins)
        if self.mux:
            yield PinUse("mux.signal", self.mux.signal, "analogue")
            yield from (PinUse("mux.select", pin, "output") for pin in self.mux.select)
        if self.converter:
            name, part = self.converter
            yield from (use._replace(key=f"{name}.{use.key}") for use in part.pin_uses())

    def _counts(self) -> list[int]:
        counts = [part.channels for _, part in self if isinstance(part, Mux | SpiConverter)]
        return counts + [len(self.pins)] * bool(self.pins)

    @property
    def channels(self) -> int:
        return self._counts()[0]

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(self._counts()) != 1:
            sources = [name for name, field in type(self).model_fields.items() if field.default is None]
            raise ValueError(f"give exactly one source: pins, {', '.join(sources)}")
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


class Imu(BoardTable):
    """The band is worn while an axis of acceleration changes by more than `worn_above` between samples."""

    part: str
    address: int
    rate_hz: Rate = 100
    acc_range_g: Literal[2, 4, 8, 16] = 4
    gyro_range_dps: Literal[250, 500, 1000, 2000] = 500
    worn_above: int = Field(default=400, ge=0, le=32767)

    @field_validator("part")
    @classmethod
    def _known(cls, part: str) -> str:
        if part not in IMU_CHIPS:
            raise ValueError(f"choose from {', '.join(IMU_CHIPS)}")
        return part

    @property
    def chip(self) -> ImuChip:
        return IMU_CHIPS[self.part]


class Label(BoardTable):
    pin: Pin
    rate_hz: Rate = 50
    divider_ohms: Ohms = 10_000
