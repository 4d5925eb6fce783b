"""The chips on the I2C and SPI buses, register by register.

An input is [source, channel]. The bench gives values at the range that the board file names; a chip that
the firmware has set to another range reads them larger or smaller, as a real one would.
"""

import errno

import fake_display
import fake_time
import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def level(given: "list[int] | None") -> int:
    return wire.sources[given[0]].read(given[1]) if given else 0


def clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


class Registers:
    def __init__(self, wiring: "dict[str, Any]") -> None:
        self.wiring = wiring
        self.registers = bytearray(128)
        self.reset()

    def reset(self) -> None:
        for at in range(len(self.registers)):
            self.registers[at] = 0

    def refresh(self, first: int) -> None:
        """Brings the registers up to date, before a read that starts at `first`."""

    def read(self, first: int, buffer: bytearray) -> None:
        self.refresh(first)
        for at in range(len(buffer)):
            buffer[at] = self.registers[first + at]

    def write(self, first: int, data: bytes) -> None:
        for at in range(len(data)):
            self.registers[first + at] = data[at]


class _Imu(Registers):
    def store(self, kind: str, full_scale: int, first: int, high_byte: int) -> None:
        inputs, true_scale = self.wiring[kind], self.wiring[_RANGE[kind]]
        for axis in range(3):
            value = clamp(level(inputs[axis]) * true_scale // full_scale, -32768, 32767)
            self.registers[first + 2 * axis + high_byte] = value >> 8 & 0xFF
            self.registers[first + 2 * axis + 1 - high_byte] = value & 0xFF


_RANGE = {"acc": "range_g", "gyro": "range_dps"}


class Mpu6050(_Imu):
    _deaf_since_ms = -1

    def reset(self) -> None:
        super().reset()
        self.registers[0x6B] = 0x40  # asleep
        self.registers[0x75] = self.wiring.get("id", 0x68)

    def write(self, first: int, data: bytes) -> None:
        if self._deaf_since_ms >= 0 and fake_time.ticks_diff(fake_time.ticks_ms(), self._deaf_since_ms) < 100:
            raise OSError(errno.ENODEV)
        self._deaf_since_ms = -1
        super().write(first, data)
        if self.registers[0x6B] & 0x80:
            self.reset()
            self._deaf_since_ms = fake_time.ticks_ms()

    def refresh(self, first: int) -> None:
        if 0x3B <= first < 0x49 and not self.registers[0x6B] & 0x40:
            self.store("acc", 2 << (self.registers[0x1C] >> 3 & 3), 0x3B, 0)
            self.store("gyro", 250 << (self.registers[0x1B] >> 3 & 3), 0x43, 0)


class Lsm6(_Imu):
    def reset(self) -> None:
        super().reset()
        self.registers[0x0F] = self.wiring["id"]
        self.registers[0x12] = 0x04

    def write(self, first: int, data: bytes) -> None:
        super().write(first, data if self.registers[0x12] & 0x04 else data[-1:])
        if self.registers[0x12] & 1:
            self.reset()

    def refresh(self, first: int) -> None:
        if 0x22 <= first < 0x2E:
            if self.registers[0x10] >> 4:
                self.store("acc", (2, 16, 4, 8)[self.registers[0x10] >> 2 & 3], 0x28, 1)
            if self.registers[0x11] >> 4:
                code = self.registers[0x11] >> 1 & 7
                self.store("gyro", 125 if code & 1 else 250 << code // 2, 0x22, 1)


class Ds3231(Registers):
    """It has its own battery, so its time is kept on the bench."""

    def reset(self) -> None:
        wire.handlers["clock"] = lambda registers: Registers.write(self, 0, bytes(registers))

    def refresh(self, first: int) -> None:
        wire.tell("read_clock")
        wire.end_turn()

    def write(self, first: int, data: bytes) -> None:
        wire.unlock()
        wire.tell("write_clock", [first, list(data)])
        wire.relock()


class Mcp3208:
    modes = (0, 3)
    fastest_hz = 1_000_000

    def __init__(self, wiring: "dict[str, Any]") -> None:
        self._inputs = wiring["inputs"]
        self.select()

    def select(self) -> None:
        self._command = self._result = 0
        self._bits = -1  # clocks since the start bit

    def exchange(self, byte: int) -> int:
        answer = 0
        for shift in range(7, -1, -1):
            bit = byte >> shift & 1
            if self._bits >= 0 or bit:
                self._bits += 1
            if 1 <= self._bits <= 4:
                self._command = self._command << 1 | bit
            elif self._bits == 5 and self._command & 8:
                given = self._inputs[self._command & 7]
                self._result = clamp(level(given) + given[2], 0, 4095) if given else 0
            answer = answer << 1 | (self._result >> 18 - self._bits & 1 if 7 <= self._bits <= 18 else 0)
        return answer


class Ads1299:
    modes = (1,)
    fastest_hz = 2_000_000

    def __init__(self, wiring: "dict[str, Any]") -> None:
        self._wiring = wiring
        self._frame = bytearray(27)
        self._reset()
        self.select()

    def _reset(self) -> None:
        self._registers = bytearray(b"\x3e\x96\xc0\x60\x00" + b"\x61" * 8 + bytes(19))
        self._continuous, self._converting = True, False

    def select(self) -> None:
        self._command = self._place = 0
        self._frame_at = len(self._frame)

    def _convert(self) -> None:
        self._frame[0] = 0xC0
        powered = self._converting and self._registers[3] & 0x80
        for channel in range(8):
            setting, value = self._registers[5 + channel], 0
            if powered and not setting & 0x87:
                value = level(self._wiring["inputs"][channel]) << self._wiring["shift"]
                value = value * (1, 2, 4, 6, 8, 12, 24, 24)[setting >> 4 & 7] // self._wiring["gain"]
            value = clamp(value, -(1 << 23), (1 << 23) - 1)
            for at in range(3):
                self._frame[3 + 3 * channel + at] = value >> 16 - 8 * at & 0xFF
        self._frame_at = 0

    def exchange(self, byte: int) -> int:
        if self._frame_at < len(self._frame):
            self._frame_at += 1
            return self._frame[self._frame_at - 1]
        if self._command:  # a register is read or written after its command and a count
            self._place += 1
            at = (self._command & 0x1F) + self._place - 2
            if self._place < 2 or self._continuous:
                return 0
            if self._command & 0x40:
                self._registers[at] = byte
            return self._registers[at]
        if byte & 0x60:
            self._command = byte
        elif byte == 0x06:
            self._reset()
        elif byte in (0x08, 0x0A):
            self._converting = byte == 0x08
        elif byte in (0x10, 0x11):
            self._continuous = byte == 0x10
        elif byte == 0x12 and not self._continuous:
            self._convert()
        return 0


ON_I2C: "dict[str, Any]" = {
    "ssd1306": fake_display.Ssd1306,
    "mpu6050": Mpu6050,
    "lsm6": Lsm6,
    "ds3231": Ds3231,
}
ON_SPI = {"mcp3208": Mcp3208, "ads1299": Ads1299}
