"""Reads the `method` argument, which picks the calibration."""

import math
from typing import Any, TypeVar

import numpy as np
from scipy import stats

from .._common import RandomSource, as_count
from .._evidence import Placement
from .._pairs import PairsLike
from .._sample import Design, refuse_under_a_design, refuse_with_columns
from .._statistic import OneSampleChoice
from . import simulation
from .base import Calibration
from .builtin import BuiltIn, BuiltInForTwoSamples
from .monte_carlo import MonteCarlo, UsersSampler
from .permutation import Permuting

_METHOD_NAMES = ("auto", "approx", "asymp", "exact")
_Method = TypeVar("_Method")


def read_mode(method: _Method, mode: _Method | None) -> _Method:
    """Return the method from either of its two names."""
    if mode is None:
        return method
    if method != "auto":
        raise TypeError("`mode` is the older name of `method`. Pass only one.")
    return mode


def _check_batch(method: Any) -> None:
    if method.batch is not None:
        as_count(method.batch, "method.batch")


def check_one_sample_method(
    method: object, alternative: str, pairs: PairsLike, design: Design | None
) -> None:
    """Check the `method` of a one-sample test."""
    if design is not None:
        check_design_method(method)
    if isinstance(method, stats.MonteCarloMethod):
        simulation.read_count(method.n_resamples, "method.n_resamples")
        _check_batch(method)
    elif not (isinstance(method, str) and method in _METHOD_NAMES):
        raise ValueError(
            "`method` must be 'auto', 'approx', 'asymp', 'exact' or a "
            f"scipy.stats.MonteCarloMethod, not {method!r}."
        )
    elif pairs is not None and (method == "exact" or alternative != "two-sided"):
        raise ValueError(
            f"`pairs` was given, but a {alternative!r} test with "
            f"method={method!r} reads a table that holds for the default pairs only. "
            "Pass method=scipy.stats.MonteCarloMethod()."
        )


def check_method_with_columns(method: object, alternative: str) -> None:
    """Refuse what the p-values of trends would not heed."""
    refuse_with_columns(
        not isinstance(method, str) or alternative != "two-sided",
        "trends have one two-sided test, which needs no resamples",
        "Leave out `method` and `alternative`.",
    )


def has_sampler(method: object) -> bool:
    """Tell whether `method` draws values of its own, in the shape of the data."""
    return getattr(method, "rvs", None) is not None


def for_one_sample(
    method: Any, choice: OneSampleChoice, placement: Placement, source: RandomSource
) -> Calibration:
    """Return the calibration for a `method` that has been checked."""
    if isinstance(method, str):
        return BuiltIn(formula=method != "exact")
    if has_sampler(method):
        return UsersSampler(method, placement, choice)
    return MonteCarlo(
        method, source if method.rng is None else RandomSource(method.rng)
    )


def for_two_samples(method: object, source: RandomSource) -> Calibration:
    """Check the `method` of a two-sample test, and return its calibration."""
    if isinstance(method, str) and method in _METHOD_NAMES:
        return BuiltInForTwoSamples()
    if not isinstance(method, stats.PermutationMethod):
        raise ValueError(
            "For two samples, `method` must be 'auto', 'exact', 'asymp' or a "
            f"scipy.stats.PermutationMethod, not {method!r}."
        )
    if method.n_resamples != math.inf:
        simulation.read_count(method.n_resamples, "method.n_resamples")
    _check_batch(method)
    seed = method.random_state if method.rng is None else method.rng
    if seed is not None:
        source = RandomSource(seed)
    elif not source.seeded:  # SciPy then permutes by NumPy's global state
        source = RandomSource(np.random)
    return Permuting(method, source)


def check_design_method(method: object) -> None:
    """Refuse to simulate or permute a sample that has a design."""
    refuse_under_a_design(
        not isinstance(method, str), "a `method` that resamples", "Leave `method` out."
    )
