"""A band's Nordic UART service, through bleak.

bleak gets a thread and an event loop of its own: on Windows it hangs in a thread that a GUI has set up, and
callers need no asyncio.
"""

import asyncio
import queue
import sys
import threading
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from typing import Any, TypeVar

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData

from ...errors import BandError
from ..streams import SHORTEST_PACKET_BYTES, ble_bytes_per_s
from . import LinkLostError
from .frames import Decoder, Frame, encode
from .messages import CONSTANTS, REQUESTS

T = TypeVar("T")

_SERVICE, _TO_BAND, _FROM_BAND = (f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in (1, 2, 3))
_NAME_PREFIX = "graspband-"
_FIND_S = 10.0
_CONNECT_S = 40.0  # the system may ask its user about pairing
_CALL_S = 10.0
_WRITE_BYTES = 244


class _Loop:
    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="bleak", daemon=True)
        self._thread.start()

    def run(self, work: Coroutine[Any, Any, T], timeout_s: float) -> T:
        if self._loop.is_closed():
            work.close()
            raise ConnectionError("closed")
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result(timeout_s)
        finally:
            future.cancel()

    @staticmethod
    async def _cancel_the_rest() -> None:
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def close(self) -> None:
        if not self._loop.is_closed():
            with suppress(TimeoutError):
                self.run(self._cancel_the_rest(), _CALL_S)
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join(_CALL_S)
            if not self._thread.is_alive():
                self._loop.close()


def _unavailable(error: Exception) -> BandError:
    # Each system's back end has errors of its own, beside bleak's.
    reason = str(error.args[0] if len(error.args) == 1 else error).strip(" .") or type(error).__name__
    return BandError(f"Bluetooth is not available: {reason}. Switch it on, and allow this program to use it.")


def _name(device: BLEDevice, advertised: AdvertisementData) -> str:
    return advertised.local_name or device.name or ""


def scan(timeout_s: float = 3.0) -> list[str]:
    """The names of the bands in range."""
    loop = _Loop()
    try:
        work = BleakScanner.discover(timeout_s, return_adv=True, service_uuids=[_SERVICE])
        names = {_name(*found) for found in loop.run(work, timeout_s + _CALL_S).values()}
    except Exception as error:
        raise _unavailable(error) from None
    finally:
        loop.close()
    return sorted(name for name in names if name.startswith(_NAME_PREFIX))


@asynccontextmanager
async def _pairable(adapter: str) -> AsyncIterator[None]:
    """With no pairing agent, as on a computer with no desktop, BlueZ makes bonds only while this is set."""
    from dbus_fast import BusType, Message, MessageType, Variant
    from dbus_fast.aio import MessageBus

    bus = await MessageBus(bus_type=BusType.SYSTEM).connect()

    async def call(member: str, *value: Variant) -> Any:
        body = ["org.bluez.Adapter1", "Pairable", *value]
        interface, signature = "org.freedesktop.DBus.Properties", "ss" + "v" * len(value)
        reply = await bus.call(
            Message("org.bluez", adapter, interface, member, signature=signature, body=body)
        )
        if not reply or reply.message_type == MessageType.ERROR:
            raise PermissionError(member)
        return reply.body

    async with AsyncExitStack() as stack:
        stack.callback(bus.disconnect)
        if not (await call("Get"))[0].value:
            await call("Set", Variant("b", True))
            stack.push_async_callback(call, "Set", Variant("b", False))
        yield


class BleLink:
    """Connects to the band of that name or address, and pairs if it has to."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.packet_bytes = SHORTEST_PACKET_BYTES
        self._can_bond = True
        self._arrived: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()  # None when the link drops
        self._client: BleakClient | None = None
        self._loop = _Loop()
        try:
            self._connect(self._find())
        except BaseException:
            self.close()
            raise

    @property
    def bytes_per_s(self) -> float:
        return ble_bytes_per_s(self.packet_bytes)

    def _find(self) -> BLEDevice:
        def matches(device: BLEDevice, advertised: AdvertisementData) -> bool:
            return self._name.lower() in (_name(device, advertised).lower(), device.address.lower())

        if not self._name:
            raise BandError("ble: needs the band's name after it. `graspband bands` lists the bands.")
        try:
            device = self._loop.run(BleakScanner.find_device_by_filter(matches, _FIND_S), _FIND_S + _CALL_S)
        except Exception as error:
            raise _unavailable(error) from None
        if device is None:
            raise BandError(
                f"no band named {self._name} is in range. Switch it on, press its button, and close other "
                "programs that use it; `graspband bands` lists the bands."
            )
        return device

    async def _open(self, device: BLEDevice) -> None:
        self._client = BleakClient(device, lambda _: self._arrived.put(None), pair=True, timeout=_CONNECT_S)
        async with AsyncExitStack() as stack:
            if sys.platform == "linux" and not device.details["props"].get("Paired"):
                try:
                    await stack.enter_async_context(_pairable(device.details["props"]["Adapter"]))
                except OSError:
                    self._can_bond = False
            await self._client.connect()
        await self._client.start_notify(_FROM_BAND, lambda _, data: self._arrived.put(bytes(data)))

    def _connect(self, device: BLEDevice) -> None:
        """Pairing can seem to work for a stranger too. Only an answer shows that the band trusts us.

        The band is asked for the size of its packets, since BlueZ does not tell. Older firmware refuses.
        """
        request = REQUESTS["describe_link"]
        with suppress(Exception):
            self._loop.run(self._open(device), _CONNECT_S)
            self._loop.run(self._write(encode(Frame(request.code, 0, b""))), _CONNECT_S)
            decoder = Decoder()
            while data := self.read(_CALL_S):
                for frame in decoder.feed(data):
                    if frame.code == request.code | CONSTANTS["reply"]:
                        self.packet_bytes = request.reply.unpack(frame.payload)["packet_bytes"]
                    return
        if not self._can_bond:
            raise BandError(
                f"this computer is not set to allow pairing with {self._name}. Run `bluetoothctl pairable "
                "on`, hold the band's button for 8 s, and try again."
            )
        raise BandError(
            f"{self._name} did not accept this computer. Hold the band's button for 8 s, until it signals "
            "twice, and try again within a minute. If they were paired before, first remove the band in "
            "the Bluetooth settings."
        )

    def _lost(self) -> LinkLostError:
        return LinkLostError(
            f"the link to {self._name} has dropped. Bring the band closer and check its battery."
        )

    def read(self, timeout_s: float) -> bytes:
        pieces = []
        with suppress(queue.Empty):
            piece = self._arrived.get(timeout=timeout_s)
            while piece is not None:
                pieces.append(piece)
                piece = self._arrived.get_nowait()
            self._arrived.put(None)
            if not pieces:
                raise self._lost()
        return b"".join(pieces)

    async def _write(self, data: bytes) -> None:
        assert self._client
        for at in range(0, len(data), _WRITE_BYTES):
            # With a response, a write may be longer than a packet, and a refusal is reported.
            await self._client.write_gatt_char(_TO_BAND, data[at : at + _WRITE_BYTES], response=True)

    def write(self, data: bytes) -> None:
        try:
            self._loop.run(self._write(data), _CALL_S)
        except Exception:
            raise self._lost() from None

    def close(self) -> None:
        if self._client:
            with suppress(Exception):
                self._loop.run(self._client.disconnect(), _CALL_S)
        self._arrived.put(None)
        self._loop.close()
