"""Models and their scores, printed for people."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..models.owner import Owner
from .output import print_fields


def event_fields(scores: Mapping[str, Any]) -> dict[str, object]:
    return {
        "grasps": "{counted_grasps} counted, {true_grasps} true, {matched_grasps} matched".format_map(scores),
        "event F1": "{event_f1:.3f} (precision {event_precision:.3f}, recall {event_recall:.3f})".format_map(
            scores
        ),
        "count error": f"{scores['count_error']:.1%}",
        "false counts": f"{scores['false_counts_per_hour']:.1f} per hour",
        "accuracy": f"{scores['accuracy']:.1%} of decisions",
    }


def print_model(summary: Mapping[str, Any], path: Path) -> None:
    from ..models.plain_words import MEANINGS

    ignored = [label for label in summary["labels"] if label not in summary["grasp"]]
    memory = "floating point: not exact on an ESP32, and not for an ATmega328P"
    if summary["flash_bytes"]:
        memory = "at most {flash_bytes} bytes of flash and {ram_bytes} of RAM".format_map(summary)
    lines = {
        "classifier": "{classifier}; agrees with scikit-learn on {agreement:.2%} of decisions",
        "shortest grasp": "{shortest_grasp_s:.2f} s, and shortest gap {shortest_gap_s:.2f} s",
        "delay": "{delay_s:.2f} s to a decision; counted within {count_delay_s:.2f} s of a grasp's release",
    }
    if summary["host_only"]:
        memory = "floating point, for a computer only: run it with `graspband count` or `graspband live`"
        lines["classifier"] = "{classifier}"
    if summary["verdict"]:
        lines["counting"] = (
            "each movement is classified as a whole, so a grasp is counted when it is released"
        )
    print_fields(
        {
            "model": path,
            "for": Owner(summary["wearer"], summary["side"]),
            "counts": ", ".join(summary["grasp"]),
            "ignores": ", ".join(ignored) or "nothing",
            "features": summary["features"].replace("),", "), "),
            **{name: line.format_map(summary) for name, line in lines.items()},
            "memory": memory,
            "cross-validation": summary["validation"],
            **event_fields(summary),
            "grade": f"{summary['grade']}. {MEANINGS[summary['grade']]}",
        }
    )
