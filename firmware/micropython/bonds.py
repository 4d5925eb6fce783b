"""The keys of the hosts that have paired, which the BLE stack asks us to keep."""

import json
from binascii import hexlify, unhexlify

from micropython import const

import files

_FILE = "bonds.json"
_VERSION = const(1)
_MOST_HOSTS = const(6)
IDENTITY = const(10)  # the kind of the band's own key. Each host has two others, both under its address


class Bonds:
    """The keys of the host whose address is `hidden` are kept, but not found."""

    def __init__(self) -> None:
        self._secrets: list[tuple[int, bytes, bytes]] = []
        self._changed = False
        self.hidden = b""
        try:
            version, secrets = json.loads(files.read(_FILE))
            if version == _VERSION:
                self._secrets = [(kind, unhexlify(key), unhexlify(value)) for kind, key, value in secrets]
        except (ValueError, TypeError):
            pass  # hosts can pair again

    def get(self, kind: int, index: int, key: "bytes | None") -> "bytes | None":
        found = [each for each in self._secrets if each[0] == kind and each[1] != self.hidden]
        found = found[index:] if key is None else [each for each in found if each[1] == key]
        return found[0][2] if found else None

    def put(self, kind: int, key: bytes, value: "bytes | None") -> None:
        """The host that paired longest ago gives way."""
        secrets = [each for each in self._secrets if each[0] != kind or each[1] != key]
        if value:
            secrets.append((kind, key, value))
        hosts = [each[1] for each in secrets if each[0] != IDENTITY]
        if len(set(hosts)) > _MOST_HOSTS:
            secrets = [each for each in secrets if each[1] != hosts[0]]
        self._secrets, self._changed = secrets, True

    def save(self) -> None:
        if self._changed:
            self._changed = False
            self._write()

    def _write(self) -> None:
        rows = [(kind, hexlify(key).decode(), hexlify(value).decode()) for kind, key, value in self._secrets]
        try:
            files.write(_FILE, json.dumps((_VERSION, rows)).encode())
        except OSError:
            return  # the bond then lasts until the band is switched off
