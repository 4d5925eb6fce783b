"""What is generated for xiao-fsr16. Its KiCad files and its case are sources, and are edited by hand."""

import csv
import io
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from graspband.boards import load_board

from . import power, spice, strip
from .kicad_files import read_parts
from .rendering import render

NAME = "xiao-fsr16"
PROJECT = Path(__file__).resolve().parents[1] / NAME
WRIST_MM = 170.0
FEED_OHMS = 1000  # R3, in series with every sensor


@dataclass(frozen=True)
class Purchase:
    """A line of the parts list. `usd` is a rough price for one."""

    description: str
    quantity: int
    usd: float
    manufacturer: str = ""
    mpn: str = ""
    references: str = ""
    value: str = ""
    footprint: str = ""


def parts_list(project: Path = PROJECT) -> list[Purchase]:
    """The schematic's parts, and then those that are not on the board."""
    same = defaultdict(list)
    parts = read_parts(project / "band.kicad_sch")
    for part in sorted(
        parts, key=lambda part: (part["Reference"][0], len(part["Reference"]), part["Reference"])
    ):
        same[part["MPN"]].append(part)
    on_board = [
        Purchase(
            first["Description"],
            1 + len(others),
            float(first["USD"]),
            first["Manufacturer"],
            first["MPN"],
            ",".join(part["Reference"] for part in (first, *others)),
            first["Value"],
            first["Footprint"].partition(":")[2],
        )
        for first, *others in same.values()
    ]
    rest = tomllib.loads((project / "other-parts.toml").read_text("utf-8"))["parts"]
    return on_board + [Purchase(**entry) for entry in rest]


def bom_csv(parts: list[Purchase]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        [
            "Reference",
            "Quantity",
            "Value",
            "Footprint",
            "Description",
            "Manufacturer",
            "MPN",
            "USD each",
            "USD",
        ]
    )
    for part in parts:
        what = [part.value, part.footprint, part.description, part.manufacturer, part.mpn]
        prices = [f"{part.usd:.2f}", f"{part.usd * part.quantity:.2f}"]
        writer.writerow([part.references, part.quantity, *what, *prices])
    return text.getvalue()


def files() -> dict[str, str]:
    board, parts = load_board(PROJECT), parts_list()
    deck = spice.divider_deck(board, FEED_OHMS)
    readme = render(
        "wearable.md",
        board=board,
        usd=sum(part.usd * part.quantity for part in parts),
        divider=spice.simulate(deck),
        linear=spice.LINEAR_VOLTS[board.chip],
        budget=power.wearable_budget(board),
        power=power,
    )
    return {
        "README.md": readme,
        "bom.csv": bom_csv(parts),
        "divider.cir": deck,
        "strap.svg": strip.draw_strap(WRIST_MM),
    }
