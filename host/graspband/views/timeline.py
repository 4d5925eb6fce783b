"""A picture of an evaluation: for each recording its signal, the truth and the counted grasps."""

from pathlib import PurePath

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..errors import GraspbandError
from ..files import PathLike, replacing
from ..models.evaluation import Evaluation, Scored
from ..recordings import REST, Stream

MAX_RECORDINGS = 12
_POINTS = 2500
# Okabe and Ito's colours, which stay apart for colour-blind eyes.
_COLOURS = {
    "grasp": "#0072B2",
    "missed grasp": "#E69F00",
    "other movement": "#BBBBBB",
    "counted": "#009E73",
    "false count": "#D55E00",
}


def _draw_signal(axes: Axes, stream: Stream) -> None:
    """Each channel's mean over short stretches or, where that would hide raw EMG, its swing."""
    length = max(len(stream.samples) // _POINTS, round(stream.rate_hz / 20), 1)
    whole = len(stream.samples) - len(stream.samples) % length
    stretches = stream.samples[:whole].reshape(-1, length, len(stream.channels))
    level, swing = stretches.mean(axis=1), stretches.std(axis=1)
    values = swing if swing.std(axis=0).mean() > level.std(axis=0).mean() else level
    axes.plot(stream.times_s()[:whole:length], values, color="#333333", linewidth=0.5, alpha=0.55)
    axes.set_ylabel(stream.kind.upper())


def _draw_grasps(axes: Axes, scored: Scored, grasp_labels: tuple[str, ...]) -> None:
    found, right = ({pair[side] for pair in scored.pairs} for side in (0, 1))
    others = [span for span in scored.recording.labels if span.name not in (REST, *grasp_labels)]
    bars = [(span.start_s, span.end_s, 1, "other movement") for span in others]
    for index, span in enumerate(scored.truth):
        bars.append((span.start_s, span.end_s, 1, "grasp" if index in found else "missed grasp"))
    for index, event in enumerate(scored.count.events):
        bars.append((event.start_s, event.end_s, 0, "counted" if index in right else "false count"))
    for kind, colour in _COLOURS.items():
        if own := [bar for bar in bars if bar[3] == kind]:
            spans = [(start_s, end_s - start_s) for start_s, end_s, *_ in own]
            axes.broken_barh(spans, (own[0][2] - 0.35, 0.7), color=colour, linewidth=0.5)
    axes.set(yticks=[0, 1], yticklabels=["counted", "truth"], ylim=(-0.6, 1.6), xlabel="seconds")


def _draw_confusion(axes: Axes, evaluation: Evaluation) -> None:
    shares = evaluation.confusion / np.maximum(evaluation.confusion.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    places = range(len(evaluation.labels))
    axes.set_xticks(places, evaluation.labels, rotation=45, ha="right", parse_math=False)
    axes.set_yticks(places, evaluation.labels, parse_math=False)
    axes.set(xlabel="decision", ylabel="truth")
    for (row, column), share in np.ndenumerate(shares):
        if share >= 0.005 and len(places) <= 12:
            colour = "white" if share > 0.6 else "black"
            axes.text(column, row, f"{share:.0%}", ha="center", va="center", fontsize=8, color=colour)


def save_timeline(evaluation: Evaluation, path: PathLike) -> None:
    """Draws the recordings with the most errors, as PNG, SVG or PDF by the path's ending."""
    if PurePath(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise GraspbandError(f"{path} must end in .png, .svg or .pdf.")
    worst = sorted(evaluation.scored, key=lambda each: each.events.f1)[:MAX_RECORDINGS]
    shown = [each for each in evaluation.scored if each in worst]
    figure = Figure(figsize=(14, 1 + 2.6 * len(shown)), layout="constrained")
    grid = figure.add_gridspec(2 * len(shown), 2, width_ratios=[4, 1], height_ratios=[3, 1] * len(shown))
    for row, scored in enumerate(shown):
        signal = figure.add_subplot(grid[2 * row, 0])
        grasps = figure.add_subplot(grid[2 * row + 1, 0], sharex=signal)
        _draw_signal(
            signal, next(s for s in scored.recording.streams if s.kind == evaluation.model.inputs[0].kind)
        )
        _draw_grasps(grasps, scored, evaluation.model.grasp_labels)
        title = f"{scored.recording.name}: {scored.count.count} counted, {len(scored.truth)} true"
        signal.set_title(title, loc="left", parse_math=False)
        signal.tick_params(labelbottom=False)
        signal.margins(x=0)
        for axes in (signal, grasps):
            axes.spines[["top", "right"]].set_visible(False)
    _draw_confusion(figure.add_subplot(grid[:2, 1]), evaluation)
    legend = [Patch(color=colour, label=kind) for kind, colour in _COLOURS.items()]
    figure.legend(handles=legend, loc="outside lower center", ncols=len(legend), frameon=False)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=110)
