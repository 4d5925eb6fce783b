"""What the serial port and BLE have in common: requests in, and a bounded queue of frames out."""

from time import ticks_diff

import messages
from micropython import const

from frames import Decoder, Queue, bytes_for

_REPLY_BYTES = bytes_for(messages.MAX_PAYLOAD)
_BYTES_AT_ONCE = const(48)  # so that a flood of input cannot hold up the model
_ATTENTION_MS = const(2000)


def _nothing() -> None:
    pass


class Link:
    """`pause` is called between pieces of its work. `packet_bytes` is what a radio has negotiated, or 0."""

    def __init__(self) -> None:
        self.pause = _nothing
        self.packet_bytes = 0
        self.decoder = Decoder()
        self.queue = Queue()
        self.want = self.dropped = 0
        self._sequence = 0
        self._heard_ms = -1

    def read_byte(self) -> int:
        """The next byte that has arrived, or -1."""
        raise NotImplementedError

    def transmit(self, now_ms: int) -> None:
        """Sends what can go without waiting. It is called only while the queue holds something."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def allow_pairing(self, now_ms: int) -> None:
        """The wearer has asked for that with the button."""

    def switch_radio(self, on: bool) -> None:
        pass

    def has_radio_host(self) -> bool:
        return False

    def was_just_heard(self) -> bool:
        return self._heard_ms >= 0

    def every_second(self, now_ms: int) -> None:
        if self._heard_ms >= 0 and ticks_diff(now_ms, self._heard_ms) > _ATTENTION_MS:
            self._heard_ms = -1

    def busy(self) -> bool:
        return self._heard_ms >= 0 or self.queue.size > 0

    def receive(self, now_ms: int) -> bool:
        """Whether `decoder` now holds a request. Input waits until its reply is sure to fit."""
        if self.queue.free_bytes() >= _REPLY_BYTES:
            for _ in range(_BYTES_AT_ONCE):
                byte = self.read_byte()
                if byte < 0:
                    break
                self._heard_ms = now_ms
                if self.decoder.feed(byte):
                    return True
                self.pause()
        return False

    def reply(self, code: int, payload: bytes) -> None:
        self.pause()
        self.queue.put(code | self.decoder.body[1] << 8, payload, len(payload))

    def report(self, code: int, payload: bytearray, size: int) -> None:
        self.pause()
        if self.queue.free_bytes() >= _REPLY_BYTES + bytes_for(size):
            self.queue.put(code | self._sequence << 8, payload, size)
        else:
            self.dropped = self.dropped + 1 & 0xFFFF
        self._sequence = self._sequence + 1 & 0xFF
