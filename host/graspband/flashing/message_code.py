"""The link's table as source code, for each firmware."""

from ..bands.link.messages import CONSTANTS, ENUMS, RECORDS, REPORTS, REQUESTS, SIGNALS
from .templating import TEMPLATES, render


def _render(template: str) -> str:
    numbers = dict(CONSTANTS)
    numbers |= {f"{enum}_{name}": value for enum, values in ENUMS.items() for name, value in values.items()}
    numbers |= {f"code_{name}": message.code for name, message in (REQUESTS | REPORTS).items()}
    numbers |= {f"signal_{name}": pulses.packed for name, pulses in SIGNALS.items()}
    layouts = {f"{name}_record": layout for name, layout in RECORDS.items()}
    layouts |= {f"{name}_report": message.payload for name, message in REPORTS.items()}
    for name, message in REQUESTS.items():
        layouts |= {f"{name}_request": message.payload, f"{name}_reply": message.reply}
    return render(
        TEMPLATES / template,
        numbers=numbers,
        requests=REQUESTS,
        layouts={name: layout for name, layout in layouts.items() if layout.fields},
    )


def c_header() -> str:
    """The text of messages.h."""
    return _render("messages.h.j2")


def micropython_constants() -> str:
    """The text of messages.py."""
    return _render("messages.py.j2")
