"""The `method` argument of `pitos`: the route from a statistic to its p-value."""

from typing import Any, Literal, TypeVar

import numpy as np
from scipy import stats

from .._common import Floats, as_count
from .._statistic import Evaluation, Statistic, others_than
from .._transform import Counted, Transformed
from . import counts, simulation
from .tables import tabulated

METHOD = "method"  # heads a note that says how one sample got its p-value
NAMED = ("auto", "approx", "asymp", "exact")
TABLE = "from the simulated table"
CAUTIOUS_TABLE = "from the simulated table, which overlapping cells make conservative"

_Method = TypeVar("_Method")


def read_mode(method: _Method, mode: _Method | None) -> _Method:
    """Return the method from either of its two names."""
    if mode is None:
        return method
    if method != "auto":
        raise TypeError("`mode` is the older name of `method`. Pass only one.")
    return mode


def route(
    method: object, statistic: Statistic, *, custom_pairs: bool
) -> Literal["paper", "exact", "monte-carlo"]:
    """Check `method`, and name the route that it asks for."""
    if isinstance(method, stats.MonteCarloMethod):
        simulation.read_count(method.n_resamples, "method.n_resamples")
        if method.batch is not None:
            as_count(method.batch, "method.batch")
        return "monte-carlo"
    if not (isinstance(method, str) and method in NAMED):
        raise ValueError(
            "`method` must be 'auto', 'approx', 'asymp', 'exact' or a "
            f"scipy.stats.MonteCarloMethod, not {method!r}."
        )
    if method != "exact" and statistic.has_formula:
        return "paper"
    if custom_pairs:
        raise ValueError(
            f"`pairs` was given, but a {statistic.alternative!r} test with "
            f"method={method!r} reads a table that holds for the default pairs only. "
            "Pass method=scipy.stats.MonteCarloMethod()."
        )
    return "exact"


def in_words(taken: str, method: Any, *, custom_pairs: bool) -> str:
    """Describe a route for the summary."""
    if taken == "monte-carlo":
        return f"Monte Carlo, {int(method.n_resamples):,} resamples"
    if taken == "exact":
        return TABLE
    if custom_pairs:
        return "the paper's p*, not calibrated for these pairs"
    return "the paper's p*"


def calibrated(
    evaluation: Evaluation,
    transformed: Transformed,
    groups: list[Counted],
    statistic: Statistic,
) -> tuple[Floats, list[str]]:
    """Return calibrated p-values, and how each was found if not just by the table."""
    sizes = others_than(groups, transformed.order_stats.sizes)
    pvalue = np.full(len(sizes), np.nan)
    distinct = set(sizes.tolist())
    for n in distinct - {0}:
        rows = slice(None) if len(distinct) == 1 else sizes == n
        if n > 1:
            pvalue[rows] = tabulated(evaluation.statistic[rows], n, statistic)
        else:  # one pair, whose p-value needs no table
            term = evaluation.components[rows, 0]
            own = statistic.uncorrected(term)
            pvalue[rows] = np.where(statistic.is_least(term), 1, own)

    probabilities = transformed.uniforms.probabilities
    if probabilities is None or not statistic.takes_ties:
        return pvalue, []
    has_cells = transformed.layout.any(probabilities.mass > 0)
    overlap = has_cells & ~probabilities.disjoint & ~probabilities.drawn
    how = np.where(overlap, CAUTIOUS_TABLE, "").astype(object)
    for group in groups:
        pvalue[group.rows], how[group.rows] = counts.by_default(
            evaluation.statistic[group.rows], group.law, statistic
        )
    return pvalue, how.tolist()
