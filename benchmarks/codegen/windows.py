"""Integer features of real recordings, and the estimators that the code generators are compared on."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier

from graspband_codegen import ops
from graspband_codegen.chain import SAMPLES, Chain, ChainBuilder
from graspband_codegen.executor import compute_steps
from graspband_codegen.feed import Feed


@dataclass(frozen=True)
class Windows:
    """`unseen` comes from a sitting that `features` and `labels` do not."""

    features: np.ndarray
    labels: np.ndarray
    unseen: np.ndarray


@cache
def fsr_chain():
    """Every 100 ms: the means over 100 and 200 ms, the change of the first, and the waveform length."""
    builder = ChainBuilder(Chain(rate_hz=50, channels=2, low=0, high=1023, block=5))
    block, window = ops.Block(length=5), ops.Window(length=2)
    sums = builder.add(block, SAMPLES)
    short = builder.add(ops.Scale(factor=13108, shift=16), sums)
    long = builder.add(ops.Scale(factor=6554, shift=16), builder.add(window, sums))
    travel = builder.add(ops.Rectify(), builder.add(ops.Difference(), SAMPLES))
    length = builder.add(window, builder.add(block, travel))
    change = builder.add(ops.Difference(), short)
    return builder.chain.with_outputs([short, long, change, length])


def _fsr(table):
    features = compute_steps(
        [fsr_chain()], [Feed(table.filter(like="fsr").to_numpy(np.int16), (), 0)]
    ).features
    return features, np.where(table["label"][4::5] == "rest", "rest", "grasp")


def _emg(table):
    """Hudgins' four features over 200 ms, every 100 ms, with the mean absolute value kept as a sum."""
    windows = sliding_window_view(table.filter(like="emg").to_numpy(), 40, 0)[::20]
    labels = table["label"].to_numpy()[39::20]
    slopes = np.diff(windows)
    crossings = [(each[..., 1:] * each[..., :-1] < 0).sum(2) for each in (windows, slopes)]
    return np.hstack([np.abs(windows).sum(2), *crossings, np.abs(slopes).sum(2)]).astype(np.int16), labels


@cache
def windows(task):
    data = Path(os.environ["GRASPBAND_DATA"])
    if task == "FSR":
        read, paths = _fsr, sorted(data.glob("forearm-fsr/*/*.csv.gz"))
        unseen = [path for path in paths if path.parent.name == "p1-day2"]
    else:
        read, paths = _emg, sorted(data.glob("fist-or-wrist/p01/session[12].csv.gz"))
        unseen = paths[-1:]
    parts = {path: read(pd.read_csv(path)) for path in paths}
    unseen_features = np.vstack([parts.pop(path)[0] for path in unseen])
    features, labels = map(np.concatenate, zip(*parts.values(), strict=True))
    # The FSR set is long, so only windows that do not overlap are trained on.
    stride = 2 if task == "FSR" else 1
    return Windows(features[::stride], labels[::stride], unseen_features)


@cache
def fitted(task, shape):
    """`shape` is "LDA", or the number of trees and their depth."""
    each = windows(task)
    if shape == "LDA":
        return LinearDiscriminantAnalysis().fit(each.features.astype(float), each.labels)
    forest = RandomForestClassifier(shape[0], max_depth=shape[1], random_state=0)
    return forest.fit(each.features, each.labels)
