"""Greeting a band, and what it says of itself."""

import time
from dataclasses import dataclass
from typing import Any

from ..kinds import STREAM_KINDS, StreamKind
from .link.messages import CONSTANTS, ENUMS, name_of
from .link.serial_port import SerialLink
from .link.session import FirmwareError, NoAnswerError, Session
from .streams import BandStream

_HELLO_S = 0.25


@dataclass(frozen=True)
class Description:
    """`band_id` is None until the first flash, sync or configure. `model` is the program's checksum."""

    board: str
    chip: str
    band_id: str | None
    firmware: int
    model: int | None
    labels: tuple[str, ...]
    step_s: float | None
    streams: tuple[BandStream, ...]
    baud: int
    max_request: int
    trim_room: int


def _hello(session: Session, address: str, timeout_s: float) -> dict[str, Any]:
    """Opening a port resets many boards, and their rate is not known, so this keeps trying."""
    deadline, wait_s = time.monotonic() + timeout_s, _HELLO_S
    port = session.link if isinstance(session.link, SerialLink) else None
    payload = None
    while payload is None and (left_s := deadline - time.monotonic()) > 0:
        try:
            payload = session.exchange("hello", b"", min(wait_s, left_s) if port else left_s)
        except NoAnswerError:
            wait_s *= 1.1  # an HC-05's round trip can be long
            if port:
                port.try_next_baud()
    if not payload:
        raise FirmwareError(
            f"no band answers at {address}. Check that it is switched on, or flash it with "
            f"`graspband flash {address} --board BOARD`."
        )
    if payload[0] != CONSTANTS["version"]:
        cure = "Upgrade graspband" if payload[0] > CONSTANTS["version"] else "Flash the band again"
        raise FirmwareError(
            f"the band at {address} speaks protocol version {payload[0]}, and this graspband speaks "
            f"{CONSTANTS['version']}. {cure}."
        )
    return session.parse("hello", payload)


def _stream(session: Session, kind: StreamKind) -> BandStream:
    reply = session.request("describe", stream=ENUMS["stream"][kind])
    if not (reply["period_us"] and reply["batch"] and reply["channels"] and 1 <= reply["bits"] <= 16):
        raise FirmwareError(f"the band sent an invalid description of its {kind} stream. Flash it again.")
    return BandStream(
        kind,
        tuple(reply["channels"]),
        reply["period_us"],
        reply["bits"],
        bool(reply["signed"]),
        reply["batch"],
        None if reply["input"] == CONSTANTS["no_input"] else reply["input"],
    )


def id_text(band_id: int) -> str | None:
    return f"{band_id:08x}" if band_id else None


def greet(session: Session, address: str, timeout_s: float) -> Description:
    hello = _hello(session, address, timeout_s)
    labels = (session.request("label", index=index)["text"] for index in range(hello["classes"]))
    return Description(
        board=hello["board"].rstrip(b"\0").decode(errors="replace"),
        chip=name_of("chip", hello["chip"]),
        band_id=id_text(session.request("get_settings")["band_id"]),
        firmware=hello["firmware"],
        model=hello["model"] if hello["classes"] else None,
        labels=tuple(label.decode(errors="replace") for label in labels),
        step_s=hello["step_us"] / 1e6 or None,
        streams=tuple(
            _stream(session, kind) for kind in STREAM_KINDS if hello["streams"] >> ENUMS["stream"][kind] & 1
        ),
        baud=hello["baud"],
        max_request=min(max(hello["max_request"], CONSTANTS["min_request"]), CONSTANTS["max_request"]),
        trim_room=hello["trim_room"],
    )
