"""The link over BLE, as the Nordic UART service. It is open only to a bonded host, and only encrypted."""

from binascii import hexlify
from time import ticks_diff, ticks_ms

import bluetooth
import machine
from micropython import const

from bonds import IDENTITY, Bonds
from link import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CONNECT = const(1)
_DISCONNECT = const(2)
_WRITE = const(3)
_MTU_EXCHANGED = const(21)
_ENCRYPTION_UPDATE = const(28)
_GET_SECRET = const(29)
_SET_SECRET = const(30)
_WRITE_ENCRYPTED = const(0x1000)
_NO_INPUT_OR_OUTPUT = const(3)

_UART = "6E40000%d-B5A3-F393-E0A9-E50E24DCCA9E"
# Flags, then the service's UUID from its low byte up. The name goes in the scan response.
_ADVERTISEMENT = b"\x02\x01\x06\x11\x07\x9e\xca\xdc\x24\x0e\xe5\xa9\xe0\x93\xf3\xa3\xb5\x01\x00\x40\x6e"
_ADVERTISE_US = const(250_000)
_SHORTEST = const(20)
_LONGEST = const(244)
_PAIRING_MS = const(60_000)
_LAST_KEYS_MS = const(2000)
_PATIENCE_MS = const(30_000)  # long enough to answer a computer's question about pairing


class BleLink(Link):
    def __init__(self, radio: "Any") -> None:
        # The stubs have the wrong arguments for gatts_notify and gap_disconnect, hence no type.
        self._radio = radio
        self._bonds = Bonds()
        self._connection = -1
        self._on = self._trusted = self._intruder = self._written = self._changed = self._advertising = False
        self._connected_ms = self._pairing_since_ms = self._pairing_ms = 0
        self._inward = self._outward = 0
        super().__init__()
        self.packet_bytes = _SHORTEST
        self._name = b"graspband-" + hexlify(machine.unique_id()[-2:])
        self._input, self._input_at = b"", 0
        # A notification is a whole buffer, and slicing allocates. So there is a view for each length in use.
        self._packet = bytearray(_LONGEST)
        view = memoryview(self._packet)
        self._short = [view[:size] for size in range(_SHORTEST)]
        self._long = [view[:size] for size in range(_SHORTEST, _LONGEST + 1, 16)]

    def switch_radio(self, on: bool) -> None:
        if on != self._on:
            self._on = on
            if on:
                self._start()
            else:
                self._bonds.save()
                self._radio.active(False)
                self._forget_link()
                self._pairing_ms = 0

    def _start(self) -> None:
        """The stack forgets its services whenever it is switched off."""
        radio = self._radio
        radio.irq(self._on_event)
        radio.active(True)
        self._bonds.save()  # a new band has just made its own key, and later the write would cost samples
        radio.config(gap_name=self._name, mtu=_LONGEST + 3)
        radio.config(bond=False, le_secure=True, mitm=False, io=_NO_INPUT_OR_OUTPUT)
        writable = bluetooth.FLAG_WRITE | bluetooth.FLAG_WRITE_NO_RESPONSE | _WRITE_ENCRYPTED
        values = ((bluetooth.UUID(_UART % 2), writable), (bluetooth.UUID(_UART % 3), bluetooth.FLAG_NOTIFY))
        ((self._inward, self._outward),) = radio.gatts_register_services(
            ((bluetooth.UUID(_UART % 1), values),)
        )
        radio.gatts_set_buffer(self._inward, 512, True)
        self._follow_connection()

    def has_radio_host(self) -> bool:
        return self._trusted

    def _on_event(self, event: int, data: "Any") -> "Any":
        # This runs in the stack's task, so it only notes things down. Any event of a link may be its first,
        # also before the connect event, so a link's state is cleared only when it ends.
        if event in (_CONNECT, _MTU_EXCHANGED, _ENCRYPTION_UPDATE) and self._connection < 0:
            self._connection, self._connected_ms, self._advertising = data[0], ticks_ms(), False
            self._changed = self._changed or self._intruder
        if event == _DISCONNECT:
            self._forget_link()
        elif event == _MTU_EXCHANGED:
            self.packet_bytes = min(data[1] - 3, _LONGEST)
        elif event == _ENCRYPTION_UPDATE:
            encrypted, bonded = data[1], data[3]
            self._trusted = bool(encrypted and bonded) and not self._intruder
            if encrypted and not self._trusted:
                self._expel()
        elif event == _WRITE:
            if self._trusted:
                self._written = True
            else:
                self._radio.gatts_read(self._inward)
        elif event == _GET_SECRET:
            return self._bonds.get(data[0], data[1], bytes(data[2]) if data[2] else None)
        elif event == _SET_SECRET:
            return self._store(data[0], bytes(data[1]), bytes(data[2]) if data[2] else None)
        return None

    def _forget_link(self) -> None:
        self._connection, self.packet_bytes, self._bonds.hidden = -1, _SHORTEST, b""
        self._trusted = self._intruder = self._advertising = False
        self._changed = True

    def _store(self, kind: int, key: bytes, value: "bytes | None") -> bool:
        """To pair a known host again, NimBLE deletes its keys until that fails, and starts over for as long
        as it can read them. So deleting an absent key must fail, and a bond that is kept must be hidden."""
        if self._bonds.get(kind, 0, key) == value:
            return value is not None
        if kind != IDENTITY:
            if not self._pairing_ms:
                self._bonds.hidden = key
                self._expel()
                return False
            if value:  # one press, one host
                self._pairing_since_ms, self._pairing_ms = ticks_ms(), _LAST_KEYS_MS
        self._bonds.put(kind, key, value)
        return True

    def _expel(self) -> None:
        self._trusted, self._intruder, self._changed = False, True, True

    def _follow_connection(self) -> None:
        self._changed = False
        self.want = 0
        self.queue.discard(self.queue.size)
        self._input, self._input_at = b"", 0
        try:
            if self._connection >= 0:
                if self._intruder:
                    self._radio.gap_disconnect(self._connection)
            elif self._on and not self._advertising:
                name = bytes((len(self._name) + 1, 0x09)) + self._name
                self._radio.gap_advertise(_ADVERTISE_US, _ADVERTISEMENT, resp_data=name)
                self._advertising = True
        except OSError:
            return  # tried again in a second

    def allow_pairing(self, now_ms: int) -> None:
        self.switch_radio(True)
        self._pairing_since_ms, self._pairing_ms = now_ms, _PAIRING_MS
        self._radio.config(bond=True)

    def every_second(self, now_ms: int) -> None:
        Link.every_second(self, now_ms)
        if self._pairing_ms and ticks_diff(now_ms, self._pairing_since_ms) > self._pairing_ms:
            self._pairing_ms = 0
            self._radio.config(bond=False)
        if self._connection < 0:
            self._changed = self._changed or (self._on and not self._advertising)
        elif not self._trusted and ticks_diff(now_ms, self._connected_ms) > _PATIENCE_MS:
            self._expel()  # or a stranger could keep the only connection for ever
        self._bonds.save()

    def read_byte(self) -> int:
        if self._changed:
            self._follow_connection()
        if self._input_at == len(self._input):
            if not self._written:
                return -1
            self._written = False
            self._input, self._input_at = self._radio.gatts_read(self._inward), 0
            if not self._input:
                return -1
        self._input_at += 1
        return self._input[self._input_at - 1]

    def transmit(self, now_ms: int) -> None:
        queue = self.queue
        if self._changed:
            self._follow_connection()
        if not self._trusted:
            queue.discard(queue.size)
        self.pause()
        while queue.size and self._trusted and self._notify(self._next_packet()):
            self.pause()

    def _next_packet(self) -> memoryview:
        size = min(self.queue.size, self.packet_bytes)
        packet = self._short[size] if size < _SHORTEST else self._long[(size - _SHORTEST) // 16]
        self.queue.copy_to(self._packet, len(packet))
        return packet

    def _notify(self, packet: memoryview) -> bool:
        try:
            self._radio.gatts_notify(self._connection, self._outward, packet)
        except OSError:
            return False  # the stack is out of buffers, or the link has just gone
        self.queue.discard(len(packet))
        return True

    def close(self) -> None:
        self.switch_radio(False)
