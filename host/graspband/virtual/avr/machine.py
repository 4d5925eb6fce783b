"""A circuit that runs by itself, behind a serial port, in real time or as fast as it can."""

import threading
import time
from contextlib import ExitStack
from pathlib import Path

from ...bands.link.fair_lock import FairLock
from ...boards import Board
from ...errors import BandError
from ..port import Port
from ..world import World
from .binaries import BOOT_START, FLASH_BYTES, bare_firmware, flash_with
from .chip import EEPROM_BYTES
from .circuit import Circuit
from .state import load_clock, mapped, save_clock

_SLICE_S, _FAST_SLICE_S, _BOOT_SLICE_S = 0.005, 0.05, 0.001
_MOST_BEHIND_S = 1.0
_MOST_QUEUED_BYTES = 4096
# A pseudo-terminal has no DTR line, so avrdude's first words stand for the reset that DTR would give.
_AVRDUDE_SYNC = b"0 "
_QUIET_S = 0.2
# The bootloader gives up on a silent host after about a second. A busy computer is given longer.
_BOOT_WAIT_S, _BOOT_PATIENCE_S = 0.02, 3.0
# Optiboot starts the firmware at once on this. ATmegaBOOT, which stands in for it, would wait out its second.
_LEAVE_PROGRAMMING = b"Q "
_CLOCK_SAVE_S, _CLOCK_JUMP_S = 1.0, 60.0


class Machine:
    """`virtual.band.Machine` says what each call does."""

    def __init__(self, board: Board, state: Path, ble: bool = False) -> None:
        with ExitStack() as stack:
            self._flash = stack.enter_context(
                mapped(state / "flash.bin", FLASH_BYTES, lambda: flash_with(bare_firmware(board)))
            )
            eeprom = stack.enter_context(
                mapped(state / "eeprom.bin", EEPROM_BYTES, lambda: b"\xff" * EEPROM_BYTES)
            )
            self._circuit = Circuit(board, self._flash[:], eeprom)
            self._chip = self._circuit.chip
            stack.callback(self._chip.close)
            self._clock_file = state / "clock.json"
            load_clock(self._clock_file, self._circuit.clock)
            self._port = Port()
            stack.callback(self._port.close)
            self._stack = stack.pop_all()
        self.bootloader_baud: int | None = None  # with None it understands any rate
        self._paused = FairLock()
        self._is_on = self._is_fast = self._is_closing = self._is_booting = self._is_leaving = False
        self._heard_at = self._saved_at = self._paced_at = time.monotonic()
        self._active_s = self._release_s = self._saved_lead_s = 0.0
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="virtual ATmega328P", daemon=True)
        self._thread.start()

    @property
    def address(self) -> str:
        return self._port.address

    @property
    def time_s(self) -> float:
        if self._error:
            raise BandError(f"the virtual ATmega328P has stopped: {self._error}") from self._error
        return self._circuit.time_s

    def power_on(self, world: World, fast: bool) -> None:
        with self._paused:
            self._circuit.power_on(world)
            self._is_on, self._is_fast, self._is_booting = True, fast, False
            self._paced_at = time.monotonic()

    def power_off(self) -> None:
        with self._paused:
            self._is_on = False
            self._chip.power_off()
            save_clock(self._clock_file, self._circuit.clock)

    def set_fast(self, fast: bool) -> None:
        self._is_fast = fast

    def advance_clock(self, seconds: float) -> None:
        with self._paused:
            self._circuit.clock.seconds += seconds
            save_clock(self._clock_file, self._circuit.clock)

    def press_button(self, seconds: float) -> None:
        with self._paused:
            self._circuit.hold_button(True)
            self._release_s = self._chip.time_s + seconds

    def jam_i2c(self, jammed: bool) -> None:
        self._circuit.bus.jammed = jammed

    def close(self) -> None:
        self._is_closing = True
        self._thread.join()
        with self._stack:
            self.power_off()

    def _run(self) -> None:
        try:
            while not self._is_closing:
                with self._paused:
                    rest_s = self._step()
                if rest_s > 0 and (self._is_booting or not self._is_on):
                    self._port.wait(rest_s)
                elif rest_s > 0:
                    time.sleep(rest_s)
        except Exception as error:
            self._error = error

    def _step(self) -> float:
        """Runs one slice, and gives the real time to let pass before the next."""
        chip, now = self._chip, time.monotonic()
        if not self._is_on:
            self._port.read()
            return _SLICE_S
        is_busy = chip.write(b"") > _MOST_QUEUED_BYTES or (self._is_booting and self._is_leaving)
        data = b"" if is_busy else self._port.read()
        if data:
            is_call = data.replace(_AVRDUDE_SYNC, b"") == b"" and now - self._heard_at > _QUIET_S
            if is_call and not self._is_booting:
                self._enter_bootloader()
                data = b""  # lost in the reset
            self._heard_at, self._is_leaving = now, data == _LEAVE_PROGRAMMING
        if self._is_booting and self.bootloader_baud and not self._port.is_set_to(self.bootloader_baud):
            data = b""
        chip.write(data)
        if self._is_booting:
            return self._step_bootloader(now)
        world, now_s = self._circuit.world, self._circuit.time_s
        if world.follower:
            world.follower.overhear(data, now_s)
        is_fast = self._is_fast and world.allows_haste(now_s + _FAST_SLICE_S)
        self._port.write(b"")
        if self._is_fast and self._port.is_backed_up:
            return _SLICE_S
        if chip.time_s >= self._release_s:
            self._circuit.hold_button(False)
        seconds = _FAST_SLICE_S if is_fast else _SLICE_S
        chip.run(seconds)
        self._port.write(chip.read())
        self._keep_clock(now)
        self._paced_at = now if is_fast else max(self._paced_at + seconds, now - _MOST_BEHIND_S)
        return self._paced_at - time.monotonic()

    def _enter_bootloader(self) -> None:
        self._chip.reset(BOOT_START)
        self._chip.run(0.3)  # it blinks before it listens
        self._chip.read()
        self._is_booting, self._active_s = True, self._chip.time_s

    def _step_bootloader(self, now: float) -> float:
        """Flat out while there is work, whatever the pace, and at a standstill while the host thinks."""
        chip = self._chip
        is_receiving = chip.write(b"") > 0
        is_idle = not is_receiving and chip.time_s - self._active_s > _BOOT_WAIT_S
        if is_idle and now - self._heard_at < _BOOT_PATIENCE_S and not self._is_leaving:
            return _SLICE_S
        self._is_booting = chip.run(_BOOT_SLICE_S) >= BOOT_START
        answer = chip.read()
        if answer:
            self._flash[:] = chip.flash
        if answer or is_receiving:
            self._active_s = chip.time_s
        if is_idle and self._is_leaving:
            chip.reset(0)
            self._is_booting = False
        self._port.write(answer)
        self._paced_at = now
        return 0

    def _keep_clock(self, now: float) -> None:
        """The file follows a clock that was set or runs fast, in case the process is killed."""
        clock = self._circuit.clock
        lead_s = 0.0 if clock.has_stopped else clock.seconds - now
        drift_s = abs(lead_s - self._saved_lead_s)
        if drift_s > _CLOCK_JUMP_S or (drift_s > _CLOCK_SAVE_S and now - self._saved_at > _CLOCK_SAVE_S):
            save_clock(self._clock_file, clock)
            self._saved_lead_s, self._saved_at = lead_s, now
