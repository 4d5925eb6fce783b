"""Your own feature and classifier in a published study, on its windows and its folds.

python new_feature_in_a_study.py RECORDING
"""

import sys

import numpy as np
from sklearn.naive_bayes import GaussianNB

import graspband


def peak_to_peak(windows):
    """From (windows, samples, channels) to a row for each window."""
    return np.ptp(windows, axis=1)


result = graspband.study(
    "fmg-features",
    sys.argv[1:],
    quick=True,
    features={"peak_to_peak": peak_to_peak},
    classifiers={"bayes": GaussianNB()},
)
for row in result.rows:
    if row["name"].startswith("own "):
        print(f"{row['name']:36} accuracy {row['accuracy']:.3f}")
