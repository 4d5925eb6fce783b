"""Requests, replies and reports on one open link."""

import secrets
import time
from collections import deque
from typing import Any

from ...errors import BandError
from . import Link, LinkLostError
from .fair_lock import FairLock
from .frames import Decoder, Frame, encode
from .messages import CONSTANTS, REPORTS, REQUESTS, name_of

_REQUEST_TIMEOUT_S = 10.0
_RESEND_S = 0.5
_SLICE_S = 0.05
_MAX_REPORTS = 100_000
# An old Nano's bootloader takes some sequence numbers for its own commands, and can be held for ever by them.
# Five bytes that it does not know make it start the firmware. These two requests may follow a reset.
_PREAMBLES = dict.fromkeys(("hello", "stream"), bytes([CONSTANTS["end"]]) * 5)
_REFUSAL = REPORTS["refusal"]
_CURES = {
    "no_model": "it has no model, or a different one. Flash it with --model",
    "changed": "it has counted more since it was read. Take the band off and sync again",
    "storage": "it could not store that. Try again, and flash it with --full if it keeps failing",
}


class NoAnswerError(LinkLostError):
    """The link is open, and a request had no reply in time."""


class FirmwareError(BandError):
    """The link is sound, and what is behind it is not working firmware of this version."""


class RefusedError(FirmwareError):
    """The band understood a request and would not do it. `reason` is one of the protocol's."""

    def __init__(self, request: str, reason: str) -> None:
        cure = _CURES.get(reason, f"its firmware reports the request as {reason}. Flash it again")
        super().__init__(f"the band refused {request}: {cure}.")
        self.reason = reason


class Session:
    """Several threads may use one. Reports that arrive during a request are kept."""

    def __init__(self, link: Link, address: str) -> None:
        self.link, self._address = link, address
        self._decoder = Decoder()
        self._reports: deque[Frame] = deque(maxlen=_MAX_REPORTS)
        # From anywhere, so that a reply meant for the last program on this port is not taken for ours.
        self._sequence = secrets.randbelow(256)
        self._turn = FairLock()

    def _receive(self, timeout_s: float) -> list[Frame]:
        """Keeps the reports, and returns the rest."""
        answers = []
        for frame in self._decoder.feed(self.link.read(timeout_s)):
            if frame.code in (REPORTS["samples"].code, REPORTS["decision"].code):
                self._reports.append(frame)
            else:
                answers.append(frame)
        return answers

    def take_reports(self, timeout_s: float) -> list[Frame]:
        with self._turn:
            if not self._reports:
                self._receive(min(timeout_s, _SLICE_S))
            reports = list(self._reports)
            self._reports.clear()
        return reports

    def exchange(self, name: str, payload: bytes, timeout_s: float = _REQUEST_TIMEOUT_S) -> bytes:
        """Sends a request until it is answered, and returns the reply's payload."""
        code = REQUESTS[name].code
        with self._turn:
            self._sequence = (self._sequence + 1) % 256
            resend_at = time.monotonic()
            deadline = resend_at + timeout_s
            while (now := time.monotonic()) < deadline:
                if now >= resend_at:
                    self.link.write(_PREAMBLES.get(name, b"") + encode(Frame(code, self._sequence, payload)))
                    resend_at = deadline if name == "check_samples" else now + _RESEND_S
                for frame in self._receive(_SLICE_S):
                    if frame.sequence != self._sequence:
                        continue
                    if frame.code == code + CONSTANTS["reply"]:
                        return frame.payload
                    if frame.code == _REFUSAL.code and _REFUSAL.payload.fits(frame.payload):
                        reason = _REFUSAL.payload.unpack(frame.payload)["reason"]
                        raise RefusedError(name, name_of("reason", reason))
        raise NoAnswerError(
            f"the band at {self._address} has stopped answering. Check its cable and battery."
        )

    def send(self, name: str, /, **fields: Any) -> None:
        """A request that is sent once, with no wait for its reply."""
        request = REQUESTS[name]
        with self._turn:
            self._sequence = (self._sequence + 1) % 256
            self.link.write(encode(Frame(request.code, self._sequence, request.payload.pack(**fields))))

    def parse(self, name: str, payload: bytes) -> dict[str, Any]:
        layout = REQUESTS[name].reply
        if not layout.fits(payload):
            raise FirmwareError(
                f"the band at {self._address} gave a malformed reply to {name}. Flash it again."
            )
        return layout.unpack(payload)

    def request(self, name: str, timeout_s: float = _REQUEST_TIMEOUT_S, /, **fields: Any) -> dict[str, Any]:
        return self.parse(name, self.exchange(name, REQUESTS[name].payload.pack(**fields), timeout_s))
