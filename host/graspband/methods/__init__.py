"""The parts of the published methods: filters, features and classifiers in scikit-learn's style."""

from ..signals.features import AccelerometerFeatures, SlidingFeatures, WindowFeatures, rest_thresholds
from ..signals.filters import Butterworth, Envelope, GaussianSmoother, HampelFilter
from .echo_state import EchoStateClassifier
from .grid_svm import GridSVM
from .kernels import Kernel
from .krls import KRLS, predict_together
from .krls_search import combine_kernels, krls_grid
from .mixtures import GaussianMixtureClassifier
from .neighbours import NeighboursClassifier
from .sequences import HiddenMarkovSmoother, majority_vote

__all__ = [
    "KRLS",
    "AccelerometerFeatures",
    "Butterworth",
    "EchoStateClassifier",
    "Envelope",
    "GaussianMixtureClassifier",
    "GaussianSmoother",
    "GridSVM",
    "HampelFilter",
    "HiddenMarkovSmoother",
    "Kernel",
    "NeighboursClassifier",
    "SlidingFeatures",
    "WindowFeatures",
    "combine_kernels",
    "krls_grid",
    "majority_vote",
    "predict_together",
    "rest_thresholds",
]
