"""The board file: which parts a band has, and on which pins. docs/reference/board-file.md lists the keys."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from graspband_codegen.footprint import Footprint

from ..bands.link.messages import CONSTANTS, REPORTS
from ..bands.streams import BandStream
from ..kinds import MOTION_KINDS, SENSOR_KINDS, STREAM_KINDS, StreamKind
from .chips import AVR_MODULES, CHIPS, FIRST_ANALOGUE_PIN, AvrModule, ChipName
from .fields import BoardTable, Ohms, Pin, PinUse
from .sensors import Analogue, Emg, Fsr, Imu, Label

_AVR_FIRMWARE_FLASH_BYTES, _AVR_MODEL_RAM_BYTES = 10240, 900
_ESP32_ROOM = Footprint(flash_bytes=48 * 1024, ram_bytes=16 * 1024)
_BATCH_S = 0.04
_STOP_PERCENT = 94  # of `low_mv`: 3.29 V for a LiPo, which then has little left
_USUAL_MHZ, _USUAL_UP_TO_HZ = 160, 200


class LinkSettings(BoardTable):
    """`console` is "usb" where MicroPython's console is on the chip's own USB alone, and not on UART0."""

    baud: Literal[9600, 19200, 38400, 57600, 115200] = 115200
    radio: Literal["hc05", "ble"] | None = None
    console: Literal["uart", "usb"] = "uart"


class Clock(BoardTable):
    part: Literal["ds3231"] = "ds3231"


class Display(BoardTable):
    """An OLED of 128 columns, on the I2C bus. `flip` turns the picture upside down."""

    part: Literal["ssd1306"] = "ssd1306"
    address: Literal[0x3C, 0x3D] = 0x3C
    height: Literal[32, 64] = 32
    flip: bool = False


class I2c(BoardTable):
    sda: Pin
    scl: Pin
    hz: Literal[100_000, 400_000] = 400_000


class Spi(BoardTable):
    sck: Pin
    mosi: Pin
    miso: Pin


class Battery(BoardTable):
    """Measured through a divider: `top_ohms` to the cell, `bottom_ohms` to ground.

    Below `low_mv` the band warns its wearer, and below `stop_mv` it saves and stops.
    """

    pin: Pin
    top_ohms: Ohms
    bottom_ohms: Ohms
    low_mv: int = Field(default=3500, ge=0, le=20_000)
    stop_mv: int | None = Field(default=None, ge=0, le=20_000)

    @property
    def stops_at_mv(self) -> int:
        return self.low_mv * _STOP_PERCENT // 100 if self.stop_mv is None else self.stop_mv


class PowerSettings(BoardTable):
    """With `sleep`, an ESP32 keeps its radio off until the button is pressed, and sleeps between scans."""

    sleep: bool = False
    cpu_mhz: Literal[80, 160, 240] | None = None


class OnePin(BoardTable):
    """The button closes to ground, against the chip's pull-up. The LED and the motor are on when high."""

    pin: Pin


class Board(BoardTable):
    """`module` is PlatformIO's name for an ATmega328P board."""

    format: Literal[1] = 1
    name: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,23}$")
    description: str = ""
    chip: ChipName
    module: str | None = None
    allow_strapping: tuple[Pin, ...] = ()
    link: LinkSettings = LinkSettings()
    power: PowerSettings = PowerSettings()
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
    display: Display | None = None

    def __repr__(self) -> str:
        streams = (f"{len(each.indices)} {each.kind} at {each.rate_hz:g} Hz" for each in self.streams)
        return f"<Board {self.name}: {self.chip}, {', '.join(streams)}>"

    @property
    def is_avr(self) -> bool:
        return self.chip == "atmega328p"

    @property
    def avr_module(self) -> AvrModule:
        return AVR_MODULES[self.module or ""]

    @property
    def cpu_mhz(self) -> int:
        """An ESP32's clock. Unless the file sets it, only fast sampling is worth the top speed's current."""
        fast = any(stream.rate_hz > _USUAL_UP_TO_HZ for stream in self.streams)
        return self.power.cpu_mhz or (CHIPS[self.chip].top_mhz if fast else _USUAL_MHZ)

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
                yield from (use._replace(key=f"{key}.{use.key}") for use in source.pin_uses())
        for use in _SINGLE_PINS:
            table, key = use.key.split(".")
            if part := getattr(self, table):
                yield use._replace(pin=getattr(part, key))

    def sensor(self, kind: StreamKind) -> Fsr | Emg | Imu | Label | None:
        """The table that describes the sensor of that kind."""
        sensor: Fsr | Emg | Imu | Label | None = getattr(self, SENSOR_KINDS[kind].table)
        return sensor

    def stream(
        self, kind: StreamKind, indices: tuple[int, ...], rate_hz: float, input: int | None = None
    ) -> BandStream:
        """Those channels of a sensor that the board has, at that rate."""
        sensor = self.sensor(kind)
        bits, signed = CHIPS[self.chip].adc_bits, isinstance(sensor, Emg) and sensor.output == "raw"
        if isinstance(sensor, Imu):
            bits, signed = 16, True
        elif isinstance(sensor, Analogue) and sensor.converter:
            _, converter = sensor.converter
            bits, signed = converter.bits, signed or converter.signed
        most = 8 * (CONSTANTS["max_payload"] - REPORTS["samples"].payload.size) // (bits * len(indices))
        # The ATmega has no RAM to gather samples in.
        batch = 1 if self.is_avr else max(1, min(int(rate_hz * _BATCH_S), most))
        return BandStream(kind, indices, round(1e6 / rate_hz), bits, signed, batch, input)

    @property
    def streams(self) -> tuple[BandStream, ...]:
        """What it samples with no model: every channel, at the file's rates."""
        found = []
        for kind in STREAM_KINDS:
            if sensor := self.sensor(kind):
                channels = (
                    sensor.channels if isinstance(sensor, Analogue) else 3 if kind in MOTION_KINDS else 1
                )
                found.append(self.stream(kind, tuple(range(channels)), sensor.rate_hz))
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
