"""What each chip's pins and converter can do, from its data sheet."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

ChipName = Literal["atmega328p", "esp32", "esp32s3", "esp32c3"]
FIRST_ANALOGUE_PIN = 14  # Arduino's number for A0


@dataclass(frozen=True)
class Chip:
    """`conversion_us` is one reading: the data sheet's on the ATmega, and an assumption on the others."""

    pins: Collection[int]
    adc_pins: Collection[int]
    adc_bits: int
    conversion_us: int
    reserved: Mapping[int, str]
    uart_pins: Collection[int] = ()  # of a chip with its own USB, which may have its console there instead
    adc2_pins: Collection[int] = ()
    input_only: Collection[int] = ()
    strapping: Collection[int] = ()
    top_mhz: int = 240
    usb_frame_registers: tuple[int, ...] = ()  # where its USB controllers show the last frame's number


def _for(reason: str, *pins: int) -> dict[int, str]:
    return dict.fromkeys(pins, reason)


CHIPS: dict[ChipName, Chip] = {
    "atmega328p": Chip(
        pins=range(22),
        adc_pins=range(FIRST_ANALOGUE_PIN, 22),
        adc_bits=10,
        conversion_us=104,
        reserved=_for("the serial port", 0, 1),
        input_only=(20, 21),
        top_mhz=16,
    ),
    "esp32": Chip(
        pins=set(range(40)) - {20, 24, 28, 29, 30, 31},
        adc_pins=range(32, 40),
        adc_bits=12,
        conversion_us=60,
        reserved=_for("the serial port", 1, 3) | _for("flash or PSRAM", *range(6, 12), 16, 17),
        adc2_pins=(0, 2, 4, 12, 13, 14, 15, 25, 26, 27),
        input_only=range(34, 40),
        strapping=(0, 2, 5, 12, 15),
    ),
    "esp32s3": Chip(
        pins=set(range(49)) - {22, 23, 24, 25},
        adc_pins=range(1, 11),
        adc_bits=12,
        conversion_us=60,
        reserved=_for("USB", 19, 20) | _for("flash or PSRAM", *range(26, 33)),
        uart_pins=(43, 44),
        adc2_pins=range(11, 21),
        strapping=(0, 3, 45, 46),
        usb_frame_registers=(0x60080808, 0x60038024),  # OTG's DSTS, and Serial/JTAG's FRAM_NUM
    ),
    "esp32c3": Chip(
        pins=range(22),
        adc_pins=range(5),
        adc_bits=12,
        conversion_us=60,
        reserved=_for("USB", 18, 19) | _for("flash", *range(12, 18)),
        uart_pins=(20, 21),
        adc2_pins=(5,),
        strapping=(2, 8, 9),
        top_mhz=160,
        usb_frame_registers=(0x60043024,),
    ),
}


class AvrModule(NamedTuple):
    cpu_hz: int
    flash_bytes: int
    upload_baud: int
    has_a6_a7: bool = True


# By PlatformIO's names. Flash is what the bootloader leaves.
AVR_MODULES = {
    "uno": AvrModule(16_000_000, 32256, 115200, has_a6_a7=False),
    "nanoatmega328": AvrModule(16_000_000, 30720, 57600),
    "nanoatmega328new": AvrModule(16_000_000, 30720, 115200),
    "pro8MHzatmega328": AvrModule(8_000_000, 30720, 57600),
    "pro16MHzatmega328": AvrModule(16_000_000, 30720, 57600),
}
