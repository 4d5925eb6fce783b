"""A board: the chip, and its sensors wired as the board file says."""

import math
from typing import Any

from ...boards import Board, Mux
from ...boards.chips import FIRST_ANALOGUE_PIN
from ...flashing.avr_build import battery_full_scale_mv
from ...kinds import StreamKind
from ..world import World, resting
from .chip import Chip, pin_bit
from .parts import Bus, Ds3231, Mpu6050

_CLOCK_ADDRESS = 0x68
_SCL = pin_bit(19)
_ADC_CODES = 1024


class Circuit:
    """Time passes only in `chip.run`.

    `mux_time_constant_us` is a sensor's resistance times the capacitance on the multiplexer's common pin.
    `lit` lists the spans in which the LED and the motor were on, in the chip's time.
    """

    def __init__(self, board: Board, flash: bytes, eeprom: Any) -> None:
        self.board = board
        self.world = resting(board)
        self.mux_time_constant_us = 1.0
        self.lit: dict[str, list[list[float]]] = {"led": [], "motor": []}
        self._first_scan_s: float | None = None
        self._high_pins = self._low_pins = 0
        self._rows: dict[StreamKind, tuple[int, list[int]]] = {}
        self._held: dict[int, float] = {}
        self._inputs: dict[int, tuple[StreamKind, int | Mux, int]] = {}
        self._wire_analogue()
        muxes = [source for _, source, _ in self._inputs.values() if isinstance(source, Mux)]
        self.select_pins = sum(pin_bit(pin) for mux in muxes for pin in mux.select)
        self.bus = Bus()
        self.twi = self.bus.step
        self.chip = Chip(board.avr_module.cpu_hz, flash, eeprom, self)
        self.clock = Ds3231(lambda: self.chip.time_s)
        if board.clock:
            self.bus.parts[_CLOCK_ADDRESS] = self.clock
        self.imu: Mpu6050 | None = None
        if imu := board.imu:
            self.imu = self.bus.parts[imu.address] = Mpu6050(
                lambda: self.chip.time_s,
                lambda: self._row("acc") + self._row("gyro"),
                imu.acc_range_g,
                imu.gyro_range_dps,
            )

    def _wire_analogue(self) -> None:
        board = self.board
        kind: StreamKind
        for kind, source in (("fsr", board.fsr), ("emg", board.emg)):
            zero = _ADC_CODES // 2 if kind == "emg" and board.emg and board.emg.output == "raw" else 0
            if source and source.mux:
                self._inputs[source.mux.signal] = (kind, source.mux, zero)
            for index, pin in enumerate(source.pins if source else ()):
                self._inputs[pin] = (kind, index, zero)
        if board.label:
            self._inputs[board.label.pin] = ("label", 0, 0)

    def power_on(self, world: World) -> None:
        self.world, self._first_scan_s = world, None
        self._rows.clear()
        if world.follower:
            world.follower.restart()
        if self.imu:
            self.imu.power_on()
        self.chip.power_on()

    @property
    def time_s(self) -> float:
        """The world's time, which starts with the first scan after power-on."""
        return 0.0 if self._first_scan_s is None else self.chip.time_s - self._first_scan_s

    def hold_button(self, is_down: bool) -> None:
        self.chip.ground(pin_bit(self.board.button.pin) if is_down and self.board.button else 0)

    def _row(self, kind: StreamKind) -> list[int]:
        now_s = self.chip.time_s
        if self._first_scan_s is None:
            self._first_scan_s = now_s
        track = self.world.tracks[kind]
        number = track.number_at(now_s - self._first_scan_s)
        known = self._rows.get(kind)
        if not known or known[0] != number:
            known = self._rows[kind] = number, track.rows(number, 1)[0].tolist()
        return known[1]

    def convert(self, input: int, high_pins: int, settled_cycles: int) -> int:
        pin = FIRST_ANALOGUE_PIN + input
        if pin not in self._inputs:
            is_battery = self.board.battery and pin == self.board.battery.pin
            return (
                _ADC_CODES * self.world.battery_mv // battery_full_scale_mv(self.board) if is_battery else 0
            )
        kind, source, zero = self._inputs[pin]
        row = self._row(kind)
        if isinstance(source, int):
            return row[source] + zero
        channel = sum(1 << place for place, pin in enumerate(source.select) if high_pins & pin_bit(pin))
        code = row[channel] + zero if channel < len(row) else 0
        left = math.exp(-1e6 * settled_cycles / self.chip.clock_hz / self.mux_time_constant_us)
        self._held[pin] = code + (self._held.get(pin, code) - code) * left
        return round(self._held[pin])

    def pins_changed(self, high_pins: int, low_pins: int) -> None:
        if self._low_pins & ~low_pins & _SCL:
            self.bus.clock_pulse()
        for name, part in (("led", self.board.led), ("motor", self.board.motor)):
            if not (part and pin_bit(part.pin) & (high_pins ^ self._high_pins)):
                continue
            if is_lit := bool(pin_bit(part.pin) & high_pins):
                self.lit[name].append([self.chip.time_s, math.inf])
            else:
                self.lit[name][-1][1] = self.chip.time_s
            if self.world.follower:
                self.world.follower.see(is_lit, self.time_s)
        self._high_pins, self._low_pins = high_pins, low_pins
