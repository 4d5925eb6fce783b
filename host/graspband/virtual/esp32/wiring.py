"""What is soldered to which pin, as the fakes in on_chip/ take it. An input is [source, channel, offset]."""

from typing import Any

from ...boards import Board
from ...boards.chips import CHIPS
from ...kinds import MOTION_KINDS

_CLOCK_ADDRESS = 0x68


def _inputs(board: Board, kind: str, sockets: int = 0) -> list[list[int] | None]:
    source, stream = next((at, each) for at, each in enumerate(board.streams) if each.kind == kind)
    offset = 1 << stream.bits - 1 if stream.signed else 0
    inputs: list[list[int] | None] = [[source, channel, offset] for channel in stream.indices]
    return inputs + [None] * (sockets - len(inputs))


def wiring_of(board: Board, battery_mv: int) -> dict[str, Any]:
    analog: list[Any] = [(board.label.pin, *_inputs(board, "label"))] if board.label else []
    muxes, spi, i2c = [], [], []
    for kind, part in (("fsr", board.fsr), ("emg", board.emg)):
        if part and part.mux:
            muxes.append(
                {"pin": part.mux.signal, "select": part.mux.select, "inputs": _inputs(board, kind, 16)}
            )
        elif part and part.converter:
            name, converter = part.converter
            wires = {"chip": name, "select": converter.cs, "inputs": _inputs(board, kind, 8)}
            spi.append(wires | converter.model_dump())
        elif part and part.pins:
            analog += zip(part.pins, _inputs(board, kind), strict=True)
    if imu := board.imu:
        ranges = {"range_g": imu.acc_range_g, "range_dps": imu.gyro_range_dps}
        axes = {kind: _inputs(board, kind) for kind in MOTION_KINDS}
        i2c.append({"chip": imu.chip.driver, "id": imu.chip.identity, "address": imu.address} | ranges | axes)
    if board.clock:
        i2c.append({"chip": "ds3231", "address": _CLOCK_ADDRESS})
    if display := board.display:
        i2c.append({"chip": display.part, "address": display.address, "height": display.height})
    cell = board.battery
    return {
        "chip": board.chip.upper(),
        "adc_pins": list(CHIPS[board.chip].adc_pins),
        "analog": analog,
        "muxes": muxes,
        "i2c": i2c,
        "spi": spi,
        "sda": board.i2c and board.i2c.sda,
        "scl": board.i2c and board.i2c.scl,
        "spi_pins": board.spi and [board.spi.sck, board.spi.mosi, board.spi.miso],
        "battery": cell and cell.pin,
        "battery_mv": cell and battery_mv * cell.bottom_ohms // (cell.top_ohms + cell.bottom_ohms),
        "button": board.button and board.button.pin,
        "outputs": [part.pin for part in (board.led, board.motor) if part],
    }
