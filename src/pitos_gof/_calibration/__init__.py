"""A statistic to its p-value."""

from . import methods, simulation
from .accounts import Account, Bootstrapped, BootstrappedByScipy, Simulated
from .base import Calibrated, Calibration, Evaluated, TrendTests
from .bootstrap import Bootstrap, RoughBootstrap, read_resamples
from .builtin import BuiltIn, BuiltInForTwoSamples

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
    "read_resamples",
    "simulation",
]
