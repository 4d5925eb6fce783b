"""Putting the band on, calibrating it, charging it and reading its signals, for one wearer's band."""

import base64
import mimetypes
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...bands.link.messages import CONSTANTS, SIGNALS
from ...bands.settings import Side, check_wearer
from ...boards import Board, load_board
from ...boards.loading import reference_boards
from ...collecting.guide import Protocol, load_protocol, shipped_protocols
from ...errors import GraspbandError
from ...files import PathLike, write_text
from ...models.model import Model, as_model
from ...recordings.recording import GRASP, REST

_HERE = Path(__file__).parent
_GENERATOR = '<meta name="generator" content="graspband sheet">'
_MOST_MOVEMENTS = 12  # that fit on the page
_PLAINEST_PICTURE = "cup"


@dataclass(frozen=True)
class _Movement:
    say: str
    picture: str | None


def _embedded(picture: Path) -> str:
    """As an image's address. A browser runs no script in an image, whoever drew it."""
    return f"data:{mimetypes.guess_type(picture)[0]};base64,{base64.b64encode(picture.read_bytes()).decode()}"


def _movement(label: str, protocols: Sequence[Protocol]) -> _Movement:
    """In the words of the first protocol that has it. Of several ways to do it, the plainest."""
    for protocol in protocols:
        if cues := [cue for cue in protocol.cues if cue.label == label]:
            cue = min(
                cues, key=lambda cue: not cue.picture or cue.picture.stem not in (label, _PLAINEST_PICTURE)
            )
            return _Movement(cue.say, _embedded(cue.picture) if cue.picture else None)
    return _Movement(label.replace("_", " "), None)


def _bars(*signals: str | tuple[str, int]) -> list[tuple[int, int]]:
    """The start and length of each pulse, in beats. A signal with no number of its own comes with one."""
    bars, at = [], 0
    for signal in signals:
        name, count = (signal, SIGNALS[signal].count) if isinstance(signal, str) else signal
        for _ in range(count):
            bars.append((at, SIGNALS[name].on_beats))
            at += SIGNALS[name].on_beats + SIGNALS[name].off_beats
        at += 3
    return bars


def build_sheet(
    model: Model | PathLike | None = None,
    board: Board | PathLike | None = None,
    wearer: str = "",
    side: Side | None = None,
    goal: int = 0,
    *,
    labels: Sequence[str] = (),
    protocol: Protocol | PathLike | None = None,
) -> str:
    """Makes the sheet that a wearer takes home.

    Parameters
    ----------
    model
        The model on their band, or its path. It gives the movements of the calibration.
    board
        The band's board. The sheet leaves out what it lacks. The default is the model's.
    wearer, side
        Whose sheet it is, and for which arm. The default is the model's.
    goal
        Grasps a day, or 0 for none.
    labels
        In place of a model: its labels, as a band's description gives them. With neither, the movements
        are those of the default protocol.
    protocol
        The protocol that was recorded, for its words and pictures, if it is not one that ships.

    Returns
    -------
    str
        One page of HTML, which has no scripts and loads nothing.

    Raises
    ------
    GraspbandError
        If the model, the board or the protocol cannot be opened, or the model has more than 12 movements.
    """
    check_wearer(wearer, side)
    if model is not None:
        model = as_model(model)
        labels, wearer, side = model.labels, wearer or model.wearer or "", side or model.side
        if board is None and model.board in reference_boards():
            board = model.board
    movements = [label for label in labels or (GRASP, "reach") if label != REST]
    if len(movements) > _MOST_MOVEMENTS:
        raise GraspbandError(
            f"the model has {len(movements)} movements, and a sheet can show only {_MOST_MOVEMENTS}. Train "
            "on fewer."
        )
    own = (
        [] if protocol is None else [protocol if isinstance(protocol, Protocol) else load_protocol(protocol)]
    )
    protocols = own + shipped_protocols()
    parts = None if board is None else load_board(board)
    pages = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    return pages.get_template("sheet.html.j2").render(
        wearer=wearer,
        side=side,
        goal=goal,
        movements=[_movement(label, protocols) for label in movements],
        pictures={path.stem: _embedded(path) for path in (_HERE / "pictures").glob("*.svg")},
        bars=_bars,
        hold_s=CONSTANTS["calibrate_hold_s"],
        pair_s=CONSTANTS["pair_hold_s"],
        has_button=not parts or bool(parts.button),
        has_pulses=not parts or bool(parts.led or parts.motor),
        has_motor=not parts or bool(parts.motor),
        has_display=bool(parts and parts.display),
        has_electrodes=bool(parts and parts.emg),
        has_ble=not parts or parts.link.radio == "ble",
        has_battery=not parts or bool(parts.battery),
        calibrates=not labels or REST in labels,
    )


def write_sheet(path: PathLike, html: str, *, overwrite: bool = False) -> None:
    """Saves a sheet.

    Parameters
    ----------
    path
        A name that ends in .html.
    html
        From `build_sheet`.
    overwrite
        Replace a file that is not a sheet. An earlier sheet is always replaced.

    Raises
    ------
    GraspbandError
        If the name is taken, or does not end in .html.
    """
    path = Path(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise GraspbandError(f"a sheet is HTML. End {path} in .html, and print it from a browser for a PDF.")
    if path.is_file() and not overwrite:
        with path.open("rb") as file:
            if _GENERATOR.encode() not in file.read(1024):
                raise GraspbandError(
                    f"{path} exists and is not a sheet. Choose another name, or replace it with --force."
                )
    write_text(path, html)
