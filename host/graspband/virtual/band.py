"""A virtual band: the shipped firmware, unchanged, on a simulated chip."""

import sys
import tempfile
import time
from contextlib import ExitStack
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn, Protocol, Self

from ..bands.link.messages import CONSTANTS
from ..boards import Board, load_board
from ..errors import BandError
from ..files import PathLike, write_text
from .world import World, resting

# After a recording's last sample, the band needs a moment to finish counting the last grasp.
_SETTLE_S = 3.0
_PRESS_S = 0.2
_POLL_S = 0.02
_STALL_S = 60.0


class Machine(Protocol):
    """A chip with its sensors. `virtual.avr` and `virtual.esp32` each have one."""

    def __init__(self, board: Board, state: Path, ble: bool = False) -> None:
        """Starts switched off. An empty `state` gets the shipped firmware with no model."""

    @property
    def address(self) -> str:
        """A serial port or pyserial URL, the same through power cycles."""

    @property
    def time_s(self) -> float:
        """The band's own time since its first scan after power-on. Raises BandError if the simulator died."""

    def power_on(self, world: World, fast: bool) -> None: ...

    def power_off(self) -> None:
        """Cuts the power with no warning. Flash, EEPROM and the clock chip stay in `state`."""

    def set_fast(self, fast: bool) -> None:
        """A fast band waits for a connected host to read, and so loses no bytes to it."""

    def advance_clock(self, seconds: float) -> None:
        """While it is off: that much time passes for the clock chip."""

    def press_button(self, seconds: float) -> None: ...

    def jam_i2c(self, jammed: bool) -> None:
        """Holds the bus low, or lets it go."""

    def close(self) -> None: ...


class VirtualBand:
    """The real firmware on a simulated chip. Use it in a `with` block, and give its `address` to anything
    that takes a band.

    Parameters
    ----------
    board
        A reference board's name, the path of a board file, or a `Board`.
    state
        A folder for its flash and EEPROM. Without one, they last only as long as the block.
    world
        What the sensors read. It starts again at each power-on. By default the band lies on a table.
    fast
        Run as fast as possible, and not in real time.
    ble
        Also appear to bleak, on a private D-Bus.

    Raises
    ------
    BandError
        If a simulator is missing, or `state` is in use or belongs to another chip.
    """

    def __init__(
        self,
        board: Board | PathLike,
        state: PathLike | None = None,
        *,
        world: World | None = None,
        fast: bool = False,
        ble: bool = False,
    ) -> None:
        if sys.platform == "win32" or not find_spec("fcntl"):
            raise BandError(
                "a virtual band needs a pseudo-terminal, as on Linux or macOS. "
                "On Windows, run graspband in WSL."
            )
        self.board = load_board(board)
        if ble and self.board.link.radio != "ble":
            raise BandError(f"{self.board.name} has no BLE. Choose a board that has, such as esp32-fsr16.")
        self._state, self._ble, self._fast = state, ble, fast
        self._world = world or resting(self.board)
        self._stack = ExitStack()

    def __repr__(self) -> str:
        where = f" at {self.address}" if hasattr(self, "machine") else ""
        return f"<VirtualBand {self.board.name}{where}>"

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            state = Path(self._state or stack.enter_context(tempfile.TemporaryDirectory(prefix="graspband-")))
            _claim(state, self.board, stack)
            back_end = import_module(".avr" if self.board.is_avr else ".esp32", __package__)
            self.machine: Machine = back_end.Machine(self.board, state.resolve(), ble=self._ble)
            stack.callback(self.machine.close)
            self.power_on()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    @property
    def address(self) -> str:
        return self.machine.address

    @property
    def ble_address(self) -> str:
        return str(self._radio("ble_address"))

    @property
    def bus_address(self) -> str:
        """bleak finds the band when DBUS_SYSTEM_BUS_ADDRESS is set to this."""
        return str(self._radio("bus_address"))

    def _radio(self, name: str) -> object:
        if not self._ble:
            raise BandError("this virtual band is not on BLE. Make it with ble=True.")
        return getattr(self.machine, name)

    @property
    def time_s(self) -> float:
        return self.machine.time_s

    @property
    def fast(self) -> bool:
        """Whether it runs as fast as it can, rather than in real time. This can be set at any moment."""
        return self._fast

    @fast.setter
    def fast(self, fast: bool) -> None:
        self._fast = fast
        self.machine.set_fast(fast)

    def power_on(self, world: World | None = None, *, fast: bool | None = None) -> None:
        self._world = world or self._world
        self._fast = self._fast if fast is None else fast
        self.machine.power_on(self._world, self._fast)

    def power_off(self) -> None:
        self.machine.power_off()

    def power_cycle(self, world: World | None = None, *, off_s: float = 0, fast: bool | None = None) -> None:
        """Cuts the power, lets `off_s` pass for the clock chip, and starts again."""
        self.power_off()
        self.machine.advance_clock(off_s)
        self.power_on(world, fast=fast)

    def press_button(self, seconds: float | None = None) -> None:
        """Holds the button down for that long, and returns at once.

        With no `seconds` it is a short press, except on a band that is on BLE. That is held until it is open
        for pairing, with its time sped up, and this returns when it is.
        """
        if seconds is None and self._ble:
            self._open_pairing()
            return
        seconds = _PRESS_S if seconds is None else seconds
        if follower := self._world.follower:
            follower.press_button(self.time_s, seconds)
        self.machine.press_button(seconds)

    def _open_pairing(self) -> None:
        self.wait_until(_POLL_S)
        hold_s, was_fast = CONSTANTS["pair_hold_s"] + _PRESS_S, self.fast
        self.press_button(hold_s)
        pressed_s = self.time_s
        try:
            self.fast = True
            self.wait_until(pressed_s + hold_s + 1)
        finally:
            self.fast = was_fast

    def wait_until(self, time_s: float) -> None:
        """Waits for that time on the band's own clock, which starts at power-on."""
        seen_s, moved = -1.0, time.monotonic()
        while (now_s := self.time_s) < time_s:
            if now_s != seen_s:
                seen_s, moved = now_s, time.monotonic()
            elif time.monotonic() - moved > _STALL_S:
                raise BandError(
                    "the virtual band has stopped sampling. Flash it again, or start it with an empty "
                    "--state folder."
                )
            time.sleep(_POLL_S)

    def wait_played(self) -> None:
        """Waits until the recording or script is over. A fast band then goes on in real time."""
        if self._world.duration_s is None:
            raise BandError(
                "this virtual band is not playing a recording or a script, so there is no end to wait for. "
                "Give it one."
            )
        self.wait_until(self._world.duration_s + _SETTLE_S)
        self.fast = False

    def run(self) -> NoReturn:
        """Waits for ever, or until the simulator dies."""
        while True:
            _ = self.time_s
            time.sleep(1)


def _claim(state: Path, board: Board, stack: ExitStack) -> None:
    """One band at a time may use a state, and only with the chip that made it."""
    import fcntl

    if state.is_file():
        raise BandError(f"{state} is a file, and a virtual band's state is a folder. Give one with --state.")
    marker = state / "chip"
    if not marker.exists():
        write_text(marker, board.chip)
    file = stack.enter_context(marker.open(encoding="utf-8"))
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise BandError(f"another virtual band is using {state}. Stop it, or give another folder.") from None
    if (chip := file.read(32)) != board.chip:
        raise BandError(
            f"{state} holds an {chip}, and {board.name} has an {board.chip}. Give another folder."
        )
