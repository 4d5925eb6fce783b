"""What a user wants to know about a model, as plain values."""

from typing import Any

from graspband_codegen.classifiers import FloatClassifier
from graspband_codegen.footprint import footprint

from .model import CountingModel, Model


def summarise(model: CountingModel) -> dict[str, Any]:
    """Scores are cross-validated. Flash and RAM are upper bounds for an ATmega328P, or None for floats."""
    program, training = model.program if isinstance(model, Model) else None, model.training
    size = footprint(program) if program and not isinstance(program.classifier, FloatClassifier) else None
    return {
        "labels": list(model.labels),
        "grasp": list(model.grasp_labels),
        "inputs": [
            {"kind": each.kind, "channels": list(each.channels), "rate_hz": each.rate_hz, "scale": each.scale}
            for each in model.inputs
        ],
        "features": training.features,
        "classifier": training.classifier,
        "step_s": round(model.step_s, 6),
        "shortest_grasp_s": round(model.shortest_grasp_s, 3),
        "shortest_gap_s": round(model.counter.gap * model.step_s, 3),
        "delay_s": round(model.delay_s, 3),
        "count_delay_s": round(model.count_delay_s, 3),
        "verdict": bool(program and program.verdict),
        "host_only": program is None,
        "wearer": model.wearer,
        "side": model.side,
        "grade": model.grade.value,
        "validation": training.validation,
        **training.events.summary(),
        "accuracy": training.accuracy,
        "agreement": training.agreement,
        "flash_bytes": size and size.flash_bytes,
        "ram_bytes": size and size.ram_bytes,
        "advice": list(training.advice),
    }
