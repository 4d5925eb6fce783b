"""What the IMUs share. Channels 0 to 2 are acceleration, and 3 to 5 are rotation."""

import errno

import messages

from drivers import Driver, i2c
from kernels import join_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from drivers import Options


class Imu(Driver):
    FAULT = messages.FAULT_IMU
    DATA = 0  # the register at which one burst gives all six
    HIGH_BYTES = b""  # where each channel's high byte is in that burst
    LOW_BYTES = b""

    def __init__(self, options: "Options", channels: list[int], period_us: int) -> None:
        super().__init__(options, channels, period_us)
        self._address: int = options["address"]
        self._burst = bytearray(max(self.HIGH_BYTES + self.LOW_BYTES) + 1)
        self._places = bytes(places[at] for at in channels for places in (self.HIGH_BYTES, self.LOW_BYTES))
        self._byte = bytearray(1)

    def get(self, register: int) -> int:
        i2c.read(self._address, register, self._byte)
        return self._byte[0]

    def put(self, register: int, value: int) -> None:
        i2c.write(self._address, register, bytes((value,)))

    def identify(self, register: int, known: bytes) -> None:
        self.imu_id = self.get(register)
        if self.imu_id not in list(known):
            raise OSError(errno.ENODEV)

    def is_measuring(self) -> bool:
        raise NotImplementedError

    def read(self, ring: "array[int]", start: int) -> None:
        i2c.read(self._address, self.DATA, self._burst)
        any_bits = join_bytes(self._burst, self._places, ring, start)
        if not any_bits and not self.is_measuring():  # a loose wire has reset it between two reads
            raise OSError(errno.EIO)
