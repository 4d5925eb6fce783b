"""The computer's side of the radio: what it sees advertised, its connection, and the key that it keeps."""

import secrets
from collections import deque
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from ...files import write_text
from .bench import Bench

_NAME, _SERVICES = 0x09, 0x07


def _fields(advertisement: bytes) -> dict[int, bytes]:
    fields = {}
    while advertisement:
        size = advertisement[0]
        fields[advertisement[1]] = advertisement[2 : 1 + size]
        advertisement = advertisement[1 + size :]
    return fields


class Central:
    """Each request's future is answered during a later turn of the bench, or with False if the band is off.

    `key_file` holds this computer's half of the bond. One that is not `bondable` pairs, and keeps no key.
    """

    def __init__(self, bench: Bench, key_file: Path, address: str = "020000000001", mtu: int = 185) -> None:
        self._bench, self._key_file = bench, key_file
        self.address, self.mtu, self.bondable = address, mtu, True
        self.advertised: dict[int, bytes] = {}
        self.services: list[Any] = []
        self._answers: deque[Future[Any]] = deque()
        bench.listeners.append(self.hear)

    @property
    def name(self) -> str:
        return self.advertised.get(_NAME, b"").decode()

    @property
    def advertised_service(self) -> bytes:
        return self.advertised.get(_SERVICES, b"")[::-1]

    @property
    def bonded(self) -> bool:
        return self._key_file.exists()

    def hear(self, event: str, value: Any) -> None:
        if event == "ble_advertising":
            self.advertised = _fields(bytes.fromhex(value or ""))
        elif event == "ble_services":
            self.services = value
        elif event == "ble_answer" and self._answers:
            self._answers.popleft().set_result(value)
        elif event == "off":
            self.advertised = {}
            while self._answers:
                self._answers.popleft().set_result(False)

    def _expect(self) -> Future[Any]:
        answer: Future[Any] = Future()
        answer.set_running_or_notify_cancel()
        if self._bench.powered:
            self._answers.append(answer)
        else:
            answer.set_result(False)
        return answer

    def _ask(self, event: str, value: Any) -> Future[Any]:
        answer = self._expect()
        self._bench.tell(event, value)
        return answer

    def connect(self) -> Future[Any]:
        return self._ask("ble_connect", {"address": self.address, "mtu": self.mtu, "early": None})

    def connect_and_secure(self) -> Future[Any]:
        """Encrypts, or else pairs, so soon that the band hears of it before it hears of the connection."""
        self._expect()
        answer = self._expect()
        early = ("encrypt", self._key()) if self.bonded else ("pair", self._offer_key(answer))
        self._bench.tell("ble_connect", {"address": self.address, "mtu": self.mtu, "early": early})
        return answer

    def disconnect(self) -> None:
        self._bench.tell("ble_disconnect")

    def _offer_key(self, answer: Future[Any]) -> dict[str, Any]:
        key = secrets.token_hex(16)

        def keep(answer: Future[Any]) -> None:
            if answer.result() == "bonded":
                write_text(self._key_file, key)

        answer.add_done_callback(keep)
        return {"key": key, "bondable": self.bondable}

    def pair(self) -> Future[Any]:
        answer = self._expect()
        self._bench.tell("ble_pair", self._offer_key(answer))
        return answer

    def _key(self) -> str:
        return self._key_file.read_text(encoding="utf-8")

    def encrypt(self) -> Future[Any]:
        return self._ask("ble_encrypt", self._key())

    def forget(self) -> None:
        self._key_file.unlink(missing_ok=True)

    def write(self, handle: int, data: bytes) -> Future[Any]:
        return self._ask("ble_write", {"handle": handle, "data": data.hex()})
