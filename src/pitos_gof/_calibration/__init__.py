"""A statistic to its p-value."""

from . import methods, simulation
from .accounts import Account, Bootstrapped, BootstrappedByScipy, Simulated
from .base import Calibrated, Calibration, Evaluated, TrendTests
from .bootstrap import Bootstrap, RoughBootstrap, read_resamples
from .builtin import BuiltIn, BuiltInForTwoSamples
from .tables import of_several_samples

__all__ = [
    "Account",
    "Bootstrap",
    "Bootstrapped",
    "BootstrappedByScipy",
    "BuiltIn",
    "BuiltInForTwoSamples",
    "Calibrated",
    "Calibration",
    "Evaluated",
    "RoughBootstrap",
    "Simulated",
    "TrendTests",
    "methods",
    "of_several_samples",
    "read_resamples",
    "simulation",
]
