"""The KRLS grid beside `GridSearchCV` over `KernelRidge`: 24 γ × 20 λ, a fold for each training repetition.

    GRASPBAND_DATA=... python -m benchmarks.methods.krls_grid

Both search the RBF kernel, for which scikit-learn is at its fastest, on the RMS of 400 ms windows from the
seven training repetitions of one NinaPro DB1 subject. Time is CPU time on one thread.
"""

import os
import time
from pathlib import Path

import numpy as np
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from threadpoolctl import threadpool_limits

import graspband
from graspband.methods import Kernel, krls_grid
from graspband.methods.krls_search import ALPHAS, GAMMAS
from graspband.studies.subjects import subject_of
from graspband.studies.windows import Windows, spaced

ROWS = 500


def hits(ridge, rows, targets):
    return np.sum(ridge.predict(rows).argmax(axis=1) == targets.argmax(axis=1))


def main():
    recording = graspband.load(Path(os.environ["GRASPBAND_DATA"], "ninapro-db1", "S1_A1_E1.mat"))
    subject = subject_of("S1", [recording], ["emg"])
    windows = Windows.of(subject, 40, 40)
    windows = windows[spaced(~np.isin(windows.numbers, [2, 5, 7]), ROWS)]
    rows = windows.features(subject.signals["emg"] / subject.signals["emg"].std(axis=0), ["rms"])
    targets = 2 * np.eye(len(subject.classes))[windows.labels] - 1

    start = time.process_time()
    grid = krls_grid(Kernel("rbf"), rows, windows.labels, windows.numbers)
    our_s = time.process_time() - start

    search = GridSearchCV(
        KernelRidge(kernel="rbf"),
        {"alpha": ALPHAS, "gamma": GAMMAS},
        scoring=hits,
        cv=LeaveOneGroupOut(),
        refit=False,
    )
    start = time.process_time()
    search.fit(rows, targets, groups=windows.numbers)
    peer_s = time.process_time() - start

    accuracies = search.cv_results_["mean_test_score"].reshape(len(ALPHAS), -1).T * search.n_splits_ / ROWS
    same = np.abs(grid.accuracies - accuracies) < 0.5 / ROWS
    print(f"{ROWS} windows, {search.n_splits_} folds, the same accuracy in {same.sum()} of {same.size} cells")
    print(f"krls_grid {our_s:.1f} s, GridSearchCV {peer_s:.1f} s: {peer_s / our_s:.1f} times faster")
    # At the largest γ a held-out row's scores can vanish below rounding, which then picks its class.
    print("they differ at γ:", [gamma for gamma, row in zip(GAMMAS, same, strict=True) if not row.all()])
    assert accuracies.flat[grid.accuracies.argmax()] >= accuracies.max() - 1.5 / ROWS


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
