"""Enough of BlueZ, on a D-Bus of its own, for an unmodified bleak to find the virtual band and use it.

It is a computer with no pairing agent, on which BlueZ starts with `Pairable` off and so makes no bonds.
"""

import asyncio
import shutil
import subprocess
import sys
import tempfile
import threading
import uuid
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import BandError
from .bench import Bench
from .central import Central

if TYPE_CHECKING or sys.platform == "linux":
    from dbus_fast import Message, MessageType, Variant
    from dbus_fast.aio import MessageBus

_ADAPTER = "/org/bluez/hci0"
_FLAGS = {0x02: "read", 0x04: "write-without-response", 0x08: "write", 0x10: "notify"}
_ADVERTISE_S = 0.05
_WAIT_S = 30.0
# It ends when its input does, so that the daemon cannot outlive a killed owner.
_DAEMON = '"$0" --session --nofork --print-address --address="$1" </dev/null & read -r _; kill $!; wait'


class _Refused(Exception):
    """Its arguments are BlueZ's name for the error, and its text."""


class BlueZ:
    def __init__(self, bench: Bench, state: Path) -> None:
        daemon = shutil.which("dbus-daemon")
        if sys.platform != "linux" or not daemon:
            raise BandError(
                "a virtual band on BLE needs Linux and dbus-daemon. Get it with: apt install dbus-daemon."
            )
        self.central = Central(bench, state / "computer.key")
        self._address = ":".join(bench.unique_id[at : at + 2] for at in range(0, 12, 2)).upper()
        self._device = f"{_ADAPTER}/dev_{self._address.replace(':', '_')}"
        adapter = {"Address": Variant("s", "02:00:00:00:00:01"), "Powered": Variant("b", True)}
        adapter["Pairable"], self.central.bondable = Variant("b", False), False
        self._objects = {_ADAPTER: ("org.bluez.Adapter1", adapter | {"Roles": Variant("as", ["central"])})}
        self._handles: dict[str, int] = {}
        self._notifying: set[str] = set()
        self._scanners = 0
        self._connected = False
        self._tasks: set[asyncio.Task[None]] = set()
        self._loop = asyncio.new_event_loop()
        with ExitStack() as stack:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="graspband-"))
            self.bus_address = f"unix:path={folder}/bus"
            command = ["sh", "-c", _DAEMON, daemon, self.bus_address]
            pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            process = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True, **pipes)
            stack.enter_context(process)
            stack.callback(self._loop.close)
            thread = threading.Thread(target=self._loop.run_forever, name="virtual-bluez", daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._loop.call_soon_threadsafe, self._loop.stop)
            asyncio.run_coroutine_threadsafe(self._start(), self._loop).result()
            stack.callback(lambda: asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result(_WAIT_S))
            self._stack = stack.pop_all()
        bench.listeners.append(self._from_bench)

    def close(self) -> None:
        self._stack.close()

    async def _start(self) -> None:
        for _ in range(int(_WAIT_S / _ADVERTISE_S)):
            with suppress(OSError):
                self._bus = await MessageBus(bus_address=self.bus_address).connect()
                break
            await asyncio.sleep(_ADVERTISE_S)
        else:
            raise BandError("dbus-daemon did not start. Run it by hand with --session to see why.")
        self._bus.add_message_handler(self._on_message)
        await self._bus.request_name("org.bluez")
        self._tasks.add(asyncio.create_task(self._relay_advertisements()))

    async def _stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        self._bus.disconnect()

    def _signal(self, path: str, interface: str, member: str, signature: str, *body: Any) -> None:
        self._bus.send(
            Message.new_signal(path, f"org.freedesktop.DBus.{interface}", member, signature, list(body))
        )

    def _add(self, path: str, interface: str, **properties: "Variant") -> None:
        self._objects[path] = (f"org.bluez.{interface}", properties)
        self._signal("/", "ObjectManager", "InterfacesAdded", "oa{sa{sv}}", path, dict([self._objects[path]]))

    def _change(self, path: str, **properties: "Variant") -> None:
        interface, known = self._objects[path]
        known.update(properties)
        self._signal(path, "Properties", "PropertiesChanged", "sa{sv}as", interface, properties, [])

    async def _relay_advertisements(self) -> None:
        while True:
            await asyncio.sleep(_ADVERTISE_S)
            name, service = self.central.name, self.central.advertised_service
            if not (self._scanners and name and service):
                continue
            if self._device not in self._objects:
                texts = {"Address": self._address, "AddressType": "public", "Name": name, "Alias": name}
                states = {"Connected": False, "ServicesResolved": False, "Paired": self.central.bonded}
                self._add(
                    self._device,
                    "Device1",
                    Adapter=Variant("o", _ADAPTER),
                    UUIDs=Variant("as", [str(uuid.UUID(bytes=service))]),
                    **{key: Variant("s", text) for key, text in texts.items()},
                    **{key: Variant("b", state) for key, state in states.items()},
                )
            self._change(self._device, RSSI=Variant("n", -55))

    def _from_bench(self, event: str, value: Any) -> None:
        if event == "ble_notify":
            self._loop.call_soon_threadsafe(self._notify, *value)
        elif event in ("ble_disconnected", "off"):
            self._loop.call_soon_threadsafe(self._drop)

    def _notify(self, handle: int, data: bytes) -> None:
        for path in self._notifying:
            if self._handles[path] == handle:
                self._change(path, Value=Variant("ay", data))

    def _drop(self) -> None:
        if self._connected:
            self._connected = False
            self._notifying.clear()
            down = Variant("b", False)
            self._change(
                self._device, ServicesResolved=down, Connected=down, Paired=Variant("b", self.central.bonded)
            )

    async def _require(self, answer: Future[Any], error: str, text: str) -> None:
        with suppress(TimeoutError):
            if await asyncio.wait_for(asyncio.wrap_future(answer), _WAIT_S):
                return
        raise _Refused(error, text)

    async def _connect(self) -> None:
        if self._connected:
            return
        await self._require(self.central.connect(), "Failed", "Software caused connection abort")
        self._connected = True
        self._change(self._device, Connected=Variant("b", True))
        if self.central.bonded:
            await asyncio.wrap_future(self.central.encrypt())
        for service, values in self.central.services:
            path = f"{self._device}/service{values[0][0] - 2:04x}"
            self._add(path, "GattService1", UUID=Variant("s", service), Device=Variant("o", self._device))
            for handle, name, flags in values:
                self._handles[place := f"{path}/char{handle - 1:04x}"] = handle
                self._add(
                    place,
                    "GattCharacteristic1",
                    UUID=Variant("s", name),
                    Service=Variant("o", path),
                    Flags=Variant("as", [flag for bit, flag in _FLAGS.items() if flags & bit]),
                    Value=Variant("ay", b""),
                    MTU=Variant("q", self.central.mtu),
                )
        self._change(self._device, ServicesResolved=Variant("b", self._connected))

    async def _call(self, member: str, path: str, body: list[Any]) -> None:
        if member in ("StartDiscovery", "StopDiscovery"):
            self._scanners = max(self._scanners + (1 if member == "StartDiscovery" else -1), 0)
        elif member in ("Connect", "Pair"):
            await self._connect()
            if member == "Pair":
                await self._require(self.central.pair(), "AuthenticationFailed", "Authentication Failed")
                self._change(path, Paired=Variant("b", self._connected or self.central.bonded))
        elif member in ("Disconnect", "RemoveDevice"):
            if member == "RemoveDevice":
                self.central.forget()
                self._change(self._device, Paired=Variant("b", False))
            if self._connected:
                self.central.disconnect()
                self._drop()
        elif member in ("StartNotify", "StopNotify", "WriteValue") and not self._connected:
            raise _Refused("Failed", "Not connected")
        elif member == "StartNotify":
            self._notifying.add(path)
        elif member == "StopNotify":
            self._notifying.discard(path)
        elif member == "WriteValue":
            await self._require(
                self.central.write(self._handles[path], bytes(body[0])), "NotPermitted", "Not paired"
            )
        elif member == "Set" and (path, body[1]) == (_ADAPTER, "Pairable"):
            self.central.bondable = body[2].value
            self._change(path, Pairable=body[2])
        elif member not in ("SetDiscoveryFilter", "Set"):
            raise _Refused("NotSupported", "Operation is not supported")

    async def _answer(self, message: "Message") -> None:
        try:
            await self._call(message.member or "", message.path or "", list(message.body))
            self._bus.send(Message.new_method_return(message))
        except _Refused as refused:
            self._bus.send(Message.new_error(message, f"org.bluez.Error.{refused.args[0]}", refused.args[1]))

    def _on_message(self, message: "Message") -> "Message | bool":
        if message.message_type != MessageType.METHOD_CALL:
            return False
        if message.member == "GetManagedObjects":
            tree = {path: dict([entry]) for path, entry in self._objects.items()}
            return Message.new_method_return(message, "a{oa{sa{sv}}}", [tree])
        if message.member == "Get" and message.path in self._objects:
            return Message.new_method_return(message, "v", [self._objects[message.path][1][message.body[1]]])
        task = asyncio.create_task(self._answer(message))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return True
