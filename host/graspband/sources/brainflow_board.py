"""`brainflow:BOARD[,key=value...]`: any board that BrainFlow supports."""

import time
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from ..bands.link import LinkLostError
from ..errors import BandError, GraspbandError
from ..recordings.reading.names import Meaning, Role
from ..recordings.reading.sheet import Column, column
from .driver import Arrival, DeviceTable
from .source import SourceEndedError, split_options

_POLL_S = 0.002
_PLAYED_OUT_S = 1.5
# BrainFlow's groups of rows, in the order in which they are numbered as channels. Electrodes are in several
# groups, and the first counts. An unused group is there for --channels to choose.
_GROUPS: dict[str, Role] = {
    "emg": "emg",
    "exg": "other",
    "eeg": "other",
    "ecg": "other",
    "accel": "acc",
    "gyro": "gyro",
    "analog": "unused",
    "other": "unused",
}


def _require_brainflow() -> Any:
    try:
        from brainflow import board_shim
    except ImportError:
        raise GraspbandError(
            "BrainFlow is not installed. Run `pip install 'graspband[brainflow]'`."
        ) from None
    return board_shim


def _board_id(shim: Any, name: str) -> int:
    ids = {
        each.name.lower().replace("_board", ""): int(each)
        for each in shim.BoardIds
        if each.name != "NO_BOARD"
    }
    ids |= {"playback": ids["playback_file"]} | {str(number): number for number in ids.values()}
    key = name if name in ids else name.lower().replace("-", "_").replace("_board", "")
    if key not in ids:
        near = get_close_matches(key, ids, 4, 0.5) or ["synthetic", "cyton", "ganglion"]
        raise BandError(f"BrainFlow has no board {name!r}. Use its name there, such as {' or '.join(near)}.")
    return ids[key]


class BrainFlowDriver:
    def __init__(self, text: str, address: str) -> None:
        self._shim, self._address = _require_brainflow(), address
        self._shim.BoardShim.disable_board_logger()
        self.name, options = split_options(text, address)
        self._id = _board_id(self._shim, self.name)
        self._config = options.pop("config", None)
        self._parameters = self._parameters_of(options)
        self._plays = self._id == self._shim.BoardIds.PLAYBACK_FILE_BOARD
        if self._plays and not ("master_board" in options and Path(self._parameters.file).is_file()):
            raise BandError(f"{address} needs file=PATH, of a file that exists, and master_board=BOARD.")
        self.reopens_after_silence = not self._plays
        self._board: Any = None
        self._rows: list[int] = []
        self._heard_at = 0.0

    def _parameters_of(self, options: dict[str, str]) -> Any:
        parameters = self._shim.BrainFlowInputParams()
        for key, value in options.items():
            if key not in vars(parameters):
                known = ", ".join([*vars(parameters), "config"])
                raise BandError(f"{self._address}: BrainFlow has no option {key!r}. Choose from: {known}.")
            if key == "master_board":
                parameters.master_board = _board_id(self._shim, value)
            elif isinstance(getattr(parameters, key), str):
                setattr(parameters, key, value)
            elif value.isdecimal():
                setattr(parameters, key, int(value))
            else:
                raise BandError(f"{self._address}: {key} must be a whole number, not {value!r}.")
        return parameters

    def open(self) -> list[DeviceTable]:
        try:
            self._board = self._shim.BoardShim(self._id, self._parameters)
            self._board.prepare_session()
            # Played back with new stamps, a file would lose its gaps.
            for command in filter(None, ["old_timestamps" if self._plays else None, self._config]):
                self._board.config_board(command)
            self._board.start_stream()
            layout = self._shim.BoardShim.get_board_descr(self._board.get_board_id())
        except self._shim.BrainFlowError as error:
            raise BandError(
                f"{self._address} cannot be opened. BrainFlow says: {error}. Check that it is switched on, "
                "and give what its board needs, such as ,serial_port=/dev/ttyUSB0."
            ) from None
        self._heard_at = time.monotonic()
        columns: dict[int, Column] = {}
        for group, role in _GROUPS.items():
            for number, row in enumerate(layout.get(f"{group}_channels", ()), 1):
                columns.setdefault(row, column(f"{group}{number}", np.empty(0), Meaning(role)))
        columns[layout["timestamp_channel"]] = column("timestamp", np.empty(0), Meaning("time", unit_s=1.0))
        if "package_num_channel" in layout:
            columns[layout["package_num_channel"]] = column("package", np.empty(0), Meaning("counter"))
        self._rows = list(columns)
        return [DeviceTable(list(columns.values()), layout["sampling_rate"], "host")]

    def pull(self, timeout_s: float) -> list[Arrival]:
        deadline = time.monotonic() + timeout_s
        try:
            while not self._board.get_board_data_count():
                if self._plays and time.monotonic() > self._heard_at + _PLAYED_OUT_S:
                    raise SourceEndedError(f"{self._parameters.file} has been played to its end.")
                if time.monotonic() >= deadline:
                    return []
                time.sleep(_POLL_S)
            values = self._board.get_board_data()[self._rows].T
        except self._shim.BrainFlowError:
            raise LinkLostError(
                f"{self._address} is no longer connected. Check its dongle and battery."
            ) from None
        self._heard_at = time.monotonic()
        return [Arrival(0, values, self._heard_at)]

    def close(self) -> None:
        if self._board:
            with suppress(self._shim.BrainFlowError):
                self._board.release_session()
            self._board = None
