"""The module that `graspband flash` generates from the board file."""

from typing import Any, TypedDict

class StreamOptions(TypedDict):
    number: int
    sensor: str  # a key of SENSORS
    first_channel: int  # the sensor's number for the stream's channel 0
    indices: tuple[int, ...]
    period_us: int
    bits: int
    signed: bool
    batch: int
    input: int
    pressure_above: int  # the two wear tests; -1 is off
    change_above: int

NAME: bytes
CHIP: int
FIRMWARE: int
CPU_HZ: int
SLEEP: bool
USB_FRAME_REGISTERS: tuple[int, ...]
BLE: bool
CLOCK: bool
BUTTON: int | None
LED: int | None
MOTOR: int | None
DISPLAY: tuple[int, int, bool] | None  # its address and height, and whether it is upside down
BATTERY: tuple[int, int, int, int] | None
# The buses are None on a board that has no part on them, where nothing reads them.
I2C: tuple[int, int, int]  # SDA, SCL, Hz
SPI: tuple[int, int, int]  # SCK, MOSI, MISO
SENSORS: dict[str, tuple[str, dict[str, Any]]]  # the driver's module, and its options
STREAMS: tuple[StreamOptions, ...]  # with no model
