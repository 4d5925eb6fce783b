"""The virtual chip: puts the fakes in place, then runs main.py and the REPL as the ESP32 port does.

This folder runs on MicroPython, and on CPython where there is none.
"""

import builtins
import gc
import io
import json
import sys

import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BOOT_TEXT = b"ets Jul 29 2019 12:21:46\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"
_IS_MICROPYTHON = sys.implementation.name == "micropython"
_CPYTHON_FREE = 256 * 1024  # CPython has no limit, and the firmware asks for a figure
_print = builtins.print
_ballast: list[bytearray] = []


class _Module:
    """A real module, with some of its names replaced."""

    def __init__(self, real: object, **names: object) -> None:
        self._real = real
        for name, value in names.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._real, name)


def _copy_in(files: "list[tuple[str, bytes]]", os: "Any") -> None:
    """A new chip gets its first firmware straight from the bench."""
    for name, content in files:
        folder = name.rpartition("/")[0]
        if folder and folder not in os.listdir():
            os.mkdir(folder)
        with open(name, "wb") as file:
            file.write(content)
    if files:
        wire.tell("installed")


def _install(setup: "dict[str, Any]", cause: str) -> "Any":
    import fake_bluetooth
    import fake_console
    import fake_machine
    import fake_time

    storage = __import__("fake_flash" if setup["littlefs"] else "fake_folder").Storage(setup["folder"])
    _copy_in(setup.pop("files"), storage.os)
    fake_bluetooth.has_identity = setup["wiring"]["port"] >= [1, 29]
    fake_machine.connect(setup["wiring"], cause)
    sys.modules.update(
        {
            "bluetooth": fake_bluetooth,
            "gc": gc if _IS_MICROPYTHON else _Module(gc, threshold=int, mem_free=lambda: _CPYTHON_FREE),  # type: ignore[dict-item]
            "machine": fake_machine,
            "micropython": _Module(  # type: ignore[dict-item]
                __import__("micropython") if _IS_MICROPYTHON else None,
                const=lambda value: value,
                kbd_intr=fake_console.kbd_intr,
            ),
            "os": storage.os,
            "select": fake_console,
            "sys": _Module(  # type: ignore[dict-item]
                sys,
                implementation=_Module(
                    sys.implementation, _machine="Virtual with " + setup["wiring"]["chip"]
                ),
                stdin=fake_console.stdin,
                stdout=fake_console.stdout,
                print_exception=_print_exception,
            ),
            "time": fake_time,
        }
    )
    builtins.print = fake_console.print_line  # type: ignore[assignment]
    sys.path[:] = [storage.path]
    return storage


def _leave_free(wanted: int) -> None:
    """Fills the heap until only what the firmware may have is left."""
    gc.collect()
    while _IS_MICROPYTHON and gc.mem_free() > wanted:
        _ballast.append(bytearray(max(min((gc.mem_free() - wanted) // 2, 4096), 64)))


def _run_main(setup: "dict[str, Any]") -> None:
    wire.in_repl = False
    try:
        with open("main.py") as file:
            source = file.read()
    except OSError:
        return
    if setup["heap_bytes"]:
        _leave_free(setup["heap_bytes"])
    try:
        exec(source, {"__name__": "__main__"})
    except wire.Reset:
        raise
    except BaseException as error:
        _print_exception(error)
    finally:
        _ballast.clear()


def _print_exception(error: BaseException) -> None:
    wire.release()
    if isinstance(error, MemoryError):
        _ballast.clear()  # or there is no room to report it
    text = repr(error)
    if _IS_MICROPYTHON:
        lines = io.StringIO()
        sys.print_exception(error, lines)
        text = lines.getvalue()
    if isinstance(error, Exception):
        wire.tell("crash", text)
    print(text)


def _boot(setup: "dict[str, Any]", cause: str) -> str:
    """One life of the interpreter. Gives the cause of the next."""
    import fake_console
    import raw_repl

    wire.handlers["lock_heap"] = wire.lock
    wire.handlers["measure_heap"] = _measure_heap
    wire.handlers["measure_sleep"] = lambda _: wire.tell("slept_ms", wire.slept_ms)
    wire.handlers["stop"] = wire.stop
    storage = _install(setup, cause)
    try:
        wire.spend(0)  # the first turn brings the tick counters
        if cause in ("power", "reset", "deepsleep"):
            fake_console.stdout.buffer.write(_BOOT_TEXT)
        if cause != "raw":
            _run_main(setup)
        return "raw" if raw_repl.serve(cause == "raw") else "soft"
    except wire.Reset:
        return wire.stopped_by
    finally:
        wire.release()
        storage.close()


def _measure_heap(_: None) -> None:
    gc.collect()
    wire.tell("heap_free", gc.mem_free())


def main() -> None:
    modules, path = dict(sys.modules), list(sys.path)
    cause = "power"
    while True:
        setup = json.loads(wire.reboot(cause).decode())
        setup["files"] = [(name, wire.receive()[1]) for name in setup["files"]]
        wire.sources[:] = [wire.SensorInputs(channels) for channels in setup["channels"]]
        cause = _boot(setup, cause)
        for name in list(sys.modules):
            del sys.modules[name]
        sys.modules.update(modules)
        sys.path[:] = path
        builtins.print = _print
        if _IS_MICROPYTHON:
            gc.collect()
        else:
            sys.path_importer_cache.clear()  # type: ignore[attr-defined]


try:
    main()
except Exception as failure:
    wire.release()
    if _IS_MICROPYTHON:  # it would go to stdout, which nobody reads
        sys.print_exception(failure, sys.stderr)  # type: ignore[arg-type]
    raise
