"""A statistic to its p-value."""

from . import methods, simulation
from .accounts import Account, Bootstrapped, BootstrappedByScipy, Simulated
from .base import Calibrated, Calibration, Evaluated
from .bootstrap import Bootstrap, RoughBootstrap, read_resamples
from .builtin import BuiltIn

__all__ = [
    "Account",
    "Bootstrap",
    "Bootstrapped",
    "BootstrappedByScipy",
    "BuiltIn",
    "Calibrated",
    "Calibration",
    "Evaluated",
    "RoughBootstrap",
    "Simulated",
    "methods",
    "read_resamples",
    "simulation",
]
