"""The keys of the hosts that have paired, which the BLE stack asks us to keep."""

import json
from binascii import hexlify, unhexlify

from micropython import const

import files

_FILE = "bonds.json"
_VERSION = const(1)
_MOST = const(13)  # the band's own key, and two for each of six hosts
_OWN = const(0)


class Bonds:
    def __init__(self) -> None:
        self._secrets: list[tuple[int, bytes, bytes]] = []
        self._changed = False
        try:
            version, secrets = json.loads(files.read(_FILE))
            if version == _VERSION:
                self._secrets = [(kind, unhexlify(key), unhexlify(value)) for kind, key, value in secrets]
        except (ValueError, TypeError):
            pass  # hosts can pair again

    def get(self, kind: int, index: int, key: "bytes | None") -> "bytes | None":
        if key is None:
            found = [each[2] for each in self._secrets if each[0] == kind]
            return found[index] if index < len(found) else None
        for each in self._secrets:
            if each[0] == kind and each[1] == key:
                return each[2]
        return None

    def put(self, kind: int, key: bytes, value: "bytes | None") -> None:
        secrets = [each for each in self._secrets if each[0] != kind or each[1] != key]
        if value:
            secrets.append((kind, key, value))
        if len(secrets) > _MOST:
            secrets.remove(next(each for each in secrets if each[0] != _OWN))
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
