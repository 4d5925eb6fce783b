"""The files that `flash` would send, run from power-on on an emulated chip."""

from pathlib import Path

import numpy as np

from graspband.bands.link.frames import Frame, encode
from graspband.bands.link.messages import REQUESTS
from graspband.flashing.esp32_build import Target, build, compiled

from .interpreters import run_script
from .trace import Trace

LARGE_MTU = 247
_PINS = 49
_BY_SELECT_LINES = 255


def _wiring(board, stream):
    """For each pin, the column of the samples that it reads, and the multiplexer's bit that it sets."""
    sensor, columns, select_bits = board.sensor(stream.kind), bytearray(_PINS), bytearray(_PINS)
    for column, pin in enumerate(sensor.pins, 1):
        columns[pin] = column
    if sensor.mux:
        columns[sensor.mux.signal] = _BY_SELECT_LINES
        for bit, pin in enumerate(sensor.mux.select):
            select_bits[pin] = 1 << bit
    return bytes(columns), bytes(select_bits)


def request(name, **fields):
    return encode(Frame(REQUESTS[name].code, 0, REQUESTS[name].payload.pack(**fields)))


def host_arrives(setup, at_s, mtu=LARGE_MTU):
    """The events of a bonded host that has connected by then. A sleeping band's button is pressed first."""
    press = [(at_s - 0.7, "button", True), (at_s - 0.5, "button", False)]
    return press * setup.board.power.sleep + [(at_s - 0.1, "connect", mtu)]


def run_firmware(setup, samples, events, architecture="rv32imc", heap_bytes=0):
    """Each scan of the band's first stream, which is on the chip's own ADC, reads the next sample.

    An event is (seconds after the first scan, a function of on_chip.py, its argument). The run ends at the
    last. Unless `heap_bytes` is 0, only that much heap is free at the start.
    """
    board, stream, target = setup.board, setup.streams[0], Target(True, architecture)
    codes = np.asarray(samples, int) - stream.limits[0]
    files = build(setup, target) | {"codes": codes.clip(0, 4095).astype("<u2").tobytes()}
    planned = []
    for at_s, action, value in sorted(events, key=lambda event: event[0]):
        if isinstance(value, bytes):  # kept out of the heap until it is needed
            files[name := f"data{len(planned)}"] = value
            value = name
        planned.append((round(at_s * 1e6), action, value))
    columns, select_bits = _wiring(board, stream)
    plan = {"EVENTS": (*planned, (planned[-1][0], "finish", None)), "HEAP_BYTES": heap_bytes}
    plan |= {"WIDTH": codes.shape[1], "BUTTON": board.button.pin}
    plan |= {"COLUMNS": columns, "SELECT_BITS": select_bits}
    scripts = {"plan.py": "".join(f"{name} = {value!r}\n" for name, value in plan.items())}
    scripts["on_chip.py"] = Path(__file__).with_name("on_chip.py").read_text(encoding="utf-8")
    files |= compiled(scripts, target) | {"run.py": b"import on_chip"}
    return Trace(*run_script(architecture, files), stream.period_us)
