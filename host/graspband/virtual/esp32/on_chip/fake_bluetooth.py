"""`bluetooth`, as NimBLE behaves under MicroPython. The central is on the bench.

Pairing without a passkey always gives a stranger an encrypted link, and a notification goes to whoever is
connected. Keeping strangers out is left to the firmware, as it is on the chip. Espressif's NimBLE holds the
connect event back until it has read the peer's features, so other events come before it.
"""

import errno
from binascii import hexlify, unhexlify

import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

FLAG_READ, FLAG_WRITE_NO_RESPONSE, FLAG_WRITE, FLAG_NOTIFY, FLAG_INDICATE = 0x02, 0x04, 0x08, 0x10, 0x20
_WRITE_ENCRYPTED = 0x1000
_CONNECT, _DISCONNECT, _WRITE, _MTU, _ENCRYPTION, _GET_SECRET, _SET_SECRET = 1, 2, 3, 21, 28, 29, 30
_OUR_KEYS, _PEER_KEYS, _IDENTITY = 1, 2, 10
_ENDLESS = 100  # rounds of a loop that NimBLE would never leave
_CONNECTION = 1
_PACKET_US = 2500  # these two are assumptions: no source gives them
_BUFFERS = 12
_NO_BUFFER, _NO_LINK = OSError(errno.ENOMEM), OSError(errno.ENOTCONN)
has_identity = True  # not on a virtual chip that was made before this fake had that key


class UUID:
    def __init__(self, text: str) -> None:
        self.text = text.lower()


class _Value:
    def __init__(self, flags: int) -> None:
        self.flags = flags
        self.data = b""
        self.capacity = 20
        self.appends = False


class _Radio:
    def __init__(self) -> None:
        self._on = self._encrypted = False
        self._handler: Callable[[int, Any], Any] | None = None
        self._settings: dict[str, Any] = {"bond": False, "mtu": 256, "gap_name": "MPY ESP32"}
        self._values: dict[int, _Value] = {}
        self._peer = b""
        self._mtu = 23
        self._busy_until_us = 0
        self._advertising = False
        for event in ("connect", "disconnect", "pair", "encrypt", "write"):
            wire.handlers["ble_" + event] = getattr(self, "_" + event)
        wire.turn_ends.append(self._turn_ends)

    def active(self, on: bool) -> bool:
        if not on:
            self._disconnect(None)
            self.gap_advertise(None)
            self._values = {}
        elif not self._on and has_identity:
            self._load_identity()
        self._on = wire.radio_is_on = on
        return on

    def _load_identity(self) -> None:
        """Bonded hosts know the band by this key. If it is not found, a new one is made."""
        if not self._raise(_GET_SECRET, _IDENTITY, 0, b"irk"):
            wire.tell("ble_new_identity")
            self._raise(_SET_SECRET, _IDENTITY, b"irk", bytes(range(16)))

    def irq(self, handler: "Callable[[int, Any], Any]") -> None:
        self._handler = handler

    def config(self, **settings: "Any") -> None:
        if "mtu" in settings and not self._on:
            raise OSError(errno.ENODEV)
        self._settings.update(settings)

    def gatts_register_services(self, services: "Any") -> tuple[tuple[int, ...], ...]:
        if not self._on or self._advertising:
            raise OSError(errno.EINVAL)
        self._values = {}
        table, handles = [], []
        for service, characteristics in services:
            rows = []
            for uuid, flags in characteristics:
                handle = 16 + 3 * len(self._values)
                self._values[handle] = _Value(flags)
                rows.append([handle, uuid.text, flags])
            table.append([service.text, rows])
            handles.append(tuple(row[0] for row in rows))
        wire.tell("ble_services", table)
        return tuple(handles)

    def gatts_set_buffer(self, handle: int, capacity: int, appends: bool = False) -> None:
        self._values[handle].capacity, self._values[handle].appends = capacity, appends

    def gatts_read(self, handle: int) -> bytes:
        value = self._values[handle]
        data = value.data
        if value.appends:
            value.data = b""
        return data

    def gatts_notify(self, connection: int, handle: int, data: bytes) -> None:
        if not self._peer or connection != _CONNECTION:
            raise _NO_LINK
        if self._busy_until_us - wire.now_us > (_BUFFERS - 1) * _PACKET_US:
            raise _NO_BUFFER
        self._busy_until_us = max(self._busy_until_us, wire.now_us) + _PACKET_US
        wire.unlock()
        wire.send(b"N", bytes((handle,)) + bytes(data)[: self._mtu - 3])
        wire.relock()

    def gap_advertise(self, interval_us: "int | None", adv_data: bytes = b"", resp_data: bytes = b"") -> None:
        if len(adv_data) > 31 or len(resp_data) > 31:
            raise OSError(errno.EINVAL)
        self._advertising = interval_us is not None
        wire.tell("ble_advertising", hexlify(adv_data + resp_data).decode() if self._advertising else None)

    def gap_disconnect(self, connection: int) -> bool:
        was_connected = bool(self._peer)
        self._disconnect(None)
        return was_connected

    def _turn_ends(self) -> None:
        self._busy_until_us = max(self._busy_until_us - wire.length_us, 0)

    def _raise(self, event: int, *data: "Any") -> "Any":
        try:
            return self._handler(event, data) if self._handler else None
        except Exception as error:
            self._handler = None
            wire.tell("crash", "in the BLE handler: " + repr(error))
            return None

    def _connect(self, central: "Any") -> None:
        wire.tell("ble_answer", self._advertising)
        if self._advertising:
            self.gap_advertise(None)
            self._peer, self._mtu = unhexlify(central["address"]), 23
            if min(central["mtu"], self._settings["mtu"]) > 23:
                self._mtu = min(central["mtu"], self._settings["mtu"])
                self._raise(_MTU, _CONNECTION, self._mtu)
            if early := central["early"]:
                getattr(self, "_" + early[0])(early[1])
            if self._peer:
                self._raise(_CONNECT, _CONNECTION, 0, self._peer)
        elif central["early"]:
            wire.tell("ble_answer", False)

    def _disconnect(self, _: None) -> None:
        if self._peer:
            peer, self._peer, self._encrypted = self._peer, b"", False
            wire.tell("ble_disconnected")
            self._raise(_DISCONNECT, _CONNECTION, 0, peer)

    def _delete_all(self, kind: int) -> bool:
        """As ble_store_util_delete_all: until the handler says that there is no such key."""
        return any(not self._raise(_SET_SECRET, kind, self._peer, None) for _ in range(_ENDLESS))

    def _forget_old_bond(self) -> bool:
        """As ble_sm_chk_repeat_pairing: MicroPython deletes the bond and retries, while it can be read."""
        for _ in range(_ENDLESS):
            if not self._raise(_GET_SECRET, _PEER_KEYS, 0, self._peer):
                return True
            if not (self._delete_all(_OUR_KEYS) and self._delete_all(_PEER_KEYS)):
                break
        return False

    def _pair(self, host: "Any") -> None:
        """There is a bond only if both sides ask for one."""
        bonding = bool(self._settings["bond"] and host["bondable"])
        if self._peer and not self._forget_old_bond():
            wire.tell("crash", "NimBLE's task never returns from pairing, and the band is frozen")
        elif self._peer:
            self._encrypted = True
            self._raise(_ENCRYPTION, _CONNECTION, True, False, bonding, 16)
            if bonding:
                for kind in (_OUR_KEYS, _PEER_KEYS):
                    self._raise(_SET_SECRET, kind, self._peer, unhexlify(host["key"]))
        wire.tell("ble_answer", self._encrypted and ("bonded" if bonding else "encrypted"))

    def _encrypt(self, key: str) -> None:
        if self._peer:
            self._encrypted = self._raise(_GET_SECRET, _OUR_KEYS, 0, self._peer) == unhexlify(key)
            self._raise(_ENCRYPTION, _CONNECTION, self._encrypted, False, self._encrypted, 16)
        wire.tell("ble_answer", self._encrypted)

    def _write(self, request: "Any") -> None:
        value = self._values.get(request["handle"])
        allowed = bool(self._peer and value and (self._encrypted or not value.flags & _WRITE_ENCRYPTED))
        if value and allowed:
            value.data = ((value.data if value.appends else b"") + unhexlify(request["data"]))[
                : value.capacity
            ]
            self._raise(_WRITE, _CONNECTION, request["handle"])
        wire.tell("ble_answer", allowed)


_radio = _Radio()


def BLE() -> _Radio:
    return _radio
