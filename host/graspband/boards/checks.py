"""A board, held against what its chip can do."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..bands.streams import LONGEST_PACKET_BYTES, BandStream, ble_bytes_per_s, link_shortfall
from ..kinds import SENSOR_KINDS
from .chips import AVR_MODULES, CHIPS
from .fields import PinUse
from .load import MOST_LOAD, estimate_load
from .schema import Board
from .sensors import Analogue, Imu

if TYPE_CHECKING:
    from graspband_codegen.program import Program

_SAMPLING_SHARE = 0.75  # of the chip's time; the model and the link need the rest
_IMU_BITS = 9 * 17  # an addressed read of 14 registers
_CLOCK_ADDRESS = 0x68
_AVR_I2C_PINS = (18, 19)
_BAUD_TOLERANCE = 0.025


def problems(board: Board) -> Iterator[str]:
    """Each names a cause and its cure. Later ones assume that earlier ones are mended."""
    yield from _avr_problems(board) if board.is_avr else _esp32_problems(board)
    if board.link.console == "usb" and not CHIPS[board.chip].uart_pins:
        yield f"an {board.chip} has no USB of its own. Remove link.console"
    yield from _part_problems(board)
    seen: dict[int, PinUse] = {}
    for use in board.pin_uses():
        name = board.pin_name(use.pin)
        if use.pin in seen:
            yield f"{name} is used twice, by {seen[use.pin].key} and {use.key}. Give each a pin of its own"
        elif problem := _pin_problem(board, use):
            yield f"{use.key} is {name}, which {problem}"
        seen[use.pin] = use
    yield from rate_problems(board, board.streams)
    # Its best link must do. The one in use is judged when streaming starts.
    best = ble_bytes_per_s(LONGEST_PACKET_BYTES) if board.link.radio == "ble" else board.link.baud / 10
    if shortfall := link_shortfall(board.streams, best):
        yield shortfall


def _converters(board: Board) -> list[str]:
    return [sensor.converter[0] for sensor in (board.fsr, board.emg) if sensor and sensor.converter]


def _avr_problems(board: Board) -> Iterator[str]:
    if board.module not in AVR_MODULES:
        yield f"an atmega328p needs `module`, which is one of {', '.join(AVR_MODULES)}"
        return
    if board.power.sleep or board.power.cpu_mhz:
        yield "[power] is only for an ESP32: an atmega328p always sleeps between scans. Remove it"
    if board.link.radio == "ble":
        yield 'an atmega328p has no BLE. Use radio = "hc05", or an ESP32'
    if board.spi or _converters(board):
        yield "the atmega328p firmware has no SPI converters. Use pins or a mux, or an ESP32"
    if board.imu and not board.imu.chip.on_avr:
        yield f"the atmega328p firmware has no driver for the {board.imu.part}. Use an mpu6050, or an ESP32"
    if board.display:
        yield (
            "the atmega328p firmware has too little memory to drive a display. Remove [display], or "
            "use an ESP32"
        )
    if board.i2c and (board.i2c.sda, board.i2c.scl) != _AVR_I2C_PINS:
        yield 'I2C on an atmega328p is fixed. Set i2c.sda = "A4" and i2c.scl = "A5"'
    divisor = board.avr_module.cpu_hz / (8 * board.link.baud)
    if (error := abs(divisor / round(divisor) - 1)) > _BAUD_TOLERANCE:
        yield (
            f"this module's clock cannot make {board.link.baud} baud: it is off by {error:.1%}. Set "
            "link.baud = 38400"
        )


def _esp32_problems(board: Board) -> Iterator[str]:
    if board.module:
        yield "`module` is only for an atmega328p. Remove it"
    if board.link.baud != 115200 or board.link.radio == "hc05":
        yield 'an ESP32 talks at 115200 baud, or by radio = "ble". Change [link]'
    if board.link.radio == "ble" and not board.button:
        yield "BLE pairs only after a hold of the button. Add [button]"
    if board.power.sleep and not board.button:
        yield "a band that sleeps is woken by its button. Add [button]"
    if board.cpu_mhz > (top_mhz := CHIPS[board.chip].top_mhz):
        yield f"an {board.chip} runs at {top_mhz} MHz at most. Lower power.cpu_mhz"


def _part_problems(board: Board) -> Iterator[str]:
    if board.battery and board.battery.stops_at_mv > board.battery.low_mv:
        yield "the band would stop before it warned of a low battery. Set battery.stop_mv below low_mv"
    if not (board.fsr or board.emg or board.imu):
        yield "the board has no sensor. Add [fsr], [emg] or [imu]"
    if (board.imu or board.clock) and not board.i2c:
        yield "the IMU and the clock need a bus. Add [i2c]"
    if board.display and not board.i2c:
        yield "the display needs a bus. Add [i2c]"
    if (converters := _converters(board)) and not board.spi:
        yield f"the {converters[0]} needs a bus. Add [spi]"
    if board.imu and board.imu.address not in (addresses := board.imu.chip.addresses):
        yield f"an {board.imu.part} answers at {addresses[0]:#x} or {addresses[1]:#x}. Change imu.address"
    if board.imu and board.clock and board.imu.address == _CLOCK_ADDRESS:
        yield "the IMU and the clock are both at 0x68. Tie the IMU's AD0 high and set imu.address = 0x69"


def _pin_problem(board: Board, use: PinUse) -> str | None:
    chip = CHIPS[board.chip]
    if use.pin not in chip.pins or (
        board.is_avr and use.pin in chip.input_only and not board.avr_module.has_a6_a7
    ):
        return f"the {board.module or board.chip} does not have. Choose another pin"
    if use.pin in chip.reserved:
        return f"is taken by {chip.reserved[use.pin]}. Choose another pin"
    if use.pin in chip.uart_pins and board.link.console == "uart":
        return (
            'is taken by the serial port. Choose another pin, or set link.console = "usb" if the board has '
            "no USB-to-serial chip and its MicroPython has no console on these pins"
        )
    if use.role == "analogue" and use.pin not in chip.adc_pins:
        cause = "is on ADC2 and fails with the radio on" if use.pin in chip.adc2_pins else "has no ADC"
        first, last = (board.pin_name(end(chip.adc_pins)) for end in (min, max))
        return f"{cause}. Choose from {first} to {last}"
    if use.role in ("output", "pulled-up") and use.pin in chip.input_only:
        return "is input-only and has no pull-up. Choose another pin"
    if use.pin in chip.strapping and use.pin not in board.allow_strapping:
        return (
            "is a strapping pin: its level at reset can stop the chip from starting. Choose another pin, or "
            "list it in allow_strapping"
        )
    return None


def _sample_us(board: Board, stream: BandStream) -> float:
    sensor = board.sensor(stream.kind)
    if isinstance(sensor, Imu):
        # One read serves all its streams, and is charged to the first.
        return (
            1e6 * _IMU_BITS / board.i2c.hz if board.i2c and not SENSOR_KINDS[stream.kind].first_channel else 0
        )
    if isinstance(sensor, Analogue) and sensor.converter:
        _, converter = sensor.converter
        return converter.scan_us + len(stream.indices) * converter.channel_us
    settle_us = sensor.mux.settle_us if isinstance(sensor, Analogue) and sensor.mux else 0
    return len(stream.indices) * (CHIPS[board.chip].conversion_us + settle_us)


def rate_problems(board: Board, streams: Sequence[BandStream]) -> Iterator[str]:
    """Rates that the board's converters cannot hold."""
    for stream in streams:
        sensor = board.sensor(stream.kind)
        if isinstance(sensor, Imu) and stream.rate_hz > sensor.chip.max_hz:
            yield f"the IMU gives at most {sensor.chip.max_hz} Hz, not {stream.rate_hz:g}. Lower the rate"
        if isinstance(sensor, Analogue) and sensor.converter:
            name, converter = sensor.converter
            if converter.rates_hz and stream.rate_hz not in converter.rates_hz:
                *others, last = map(str, converter.rates_hz)
                yield f"an {name} cannot sample at {stream.rate_hz:g} Hz. Use {', '.join(others)} or {last}"
    share = sum(_sample_us(board, stream) / stream.period_us for stream in streams)
    if share > _SAMPLING_SHARE:
        rates = ", ".join(
            f"{each.kind} at {int(each.rate_hz * _SAMPLING_SHARE / share)} Hz" for each in streams
        )
        yield (
            f"the ADC cannot keep up with these rates: sampling would take {share:.0%} of the chip's "
            f"time, and the limit is {_SAMPLING_SHARE:.0%}. Use fewer channels, or at most {rates}"
        )


def load_problems(board: Board, streams: Sequence[BandStream], program: "Program | None") -> Iterator[str]:
    """Rates that an ESP32 is estimated not to hold, with that model if there is one."""
    if board.is_avr:
        return
    load, fastest = estimate_load(board, streams, program), max(streams, key=lambda stream: stream.rate_hz)
    top_mhz = CHIPS[board.chip].top_mhz
    if load.counting > MOST_LOAD:
        cures = [
            f"{fastest.kind} at about {fastest.rate_hz * MOST_LOAD / load.counting:.0f} Hz",
            "fewer channels",
        ]
        cures += ["fewer features"] * bool(program) + [f"power.cpu_mhz = {top_mhz}"] * (
            board.cpu_mhz < top_mhz
        )
        yield (
            "the chip cannot keep up with these rates: it would be busy for an estimated "
            f"{load.counting:.0%} of its time, and the limit is {MOST_LOAD:.0%}. Use "
            f"{', or '.join(cures)}"
        )
    elif load.longest_us > 2 * fastest.period_us:
        yield (
            "reading the sensors and running the classifier would take an estimated "
            f"{load.longest_us:.0f} us, so {fastest.kind} would miss a sample at each decision. Use a "
            "smaller classifier or a lower rate"
        )
