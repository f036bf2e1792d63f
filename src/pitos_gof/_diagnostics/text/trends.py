"""A trend in words: along which column, where in its range, and which way."""

import math
from typing import NamedTuple

import numpy as np

from ..._evidence import KINDS_OF_TREND, Totals
from ..._sample import CovariateScale, Labels
from ..._statistic import contrast_deviates
from ..records import Profile
from .words import numbers_in_words, numbers_near, on_one_line, percents

_MOST_RUNS = 3
_CLEAR_RUN = 3.0  # standard errors, for a run to be named beside the strongest
# For each kind, what values do where the score is low, and where it is high: in the
# first clause, and in a later one.
_WAYS = {
    "mean": [("lie below the model", "below it"), ("lie above the model", "above it")],
    "spread": [
        ("spread less than the model", "less"),
        ("spread more than the model", "more"),
    ],
}


class _Run(NamedTuple):
    strata: slice
    is_high: bool


def _clearest_runs(profile: Profile, kind: int) -> list[_Run]:
    """Return disjoint runs that depart one way from both the model and the rest."""
    count = len(profile.counts)
    starts, stops = np.triu_indices(count + 1, 1)
    if profile.scale is CovariateScale.CATEGORIES:  # whose last stratum may be a pool
        starts = np.flatnonzero(profile.ends[0] == profile.ends[1])
        stops = starts + 1
    places = np.arange(count)[:, None]
    inside = ((places >= starts) & (places < stops)).astype(float)
    variances = profile.variances[kind]
    totals = Totals(profile.tested[kind], variances, profile.scale)
    from_rest = contrast_deviates(totals, inside)
    from_model = profile.scores[kind] @ inside / np.sqrt(variances @ inside)
    agree = from_rest * from_model > 0
    clarity = np.where(agree, np.minimum(abs(from_rest), abs(from_model)), 0)

    runs: list[_Run] = []
    while len(runs) < _MOST_RUNS and clarity.max() > (_CLEAR_RUN if runs else 0):
        best = clarity.argmax()
        runs.append(_Run(slice(starts[best], stops[best]), bool(from_model[best] > 0)))
        clarity[(starts < stops[best]) & (stops > starts[best])] = 0
    return runs


def _short(end: float, beyond: float, width: float) -> str:
    """Write a short number from a run's `end` up to the next value `beyond` it."""
    end = float(f"{end:.12g}")  # without float noise
    candidates = numbers_near(end, width) if math.isfinite(end + width) else []
    low, high = sorted([end, beyond])
    between = (x for x in candidates if x == end or low < x < high)
    return f"{next(between, end) + 0.0:.12g}"


def _ends_in_words(profile: Profile, strata: slice) -> list[str]:
    units = profile.units
    lows, highs = profile.ends
    low, high = ends = np.array([lows[strata.start], highs[strata.stop - 1]])
    if isinstance(units, Labels):
        labels = units.restore(ends)
        return [on_one_line(repr(x) if isinstance(x, str) else x) for x in labels]
    if not units.are_floats:
        return [units.in_words(each) for each in ends]
    if low == high:
        return [f"{low + 0.0:.12g}"] * 2
    before = np.append(-np.inf, highs)[strata.start]
    after = np.append(lows, np.inf)[strata.stop]
    # A long tail must not set the digits.
    middle_half = np.ptp(np.quantile(profile.ends, [0.25, 0.75]))
    width = min(high - low, middle_half or np.inf)
    return [_short(low, before, width), _short(high, after, width)]


def _place(profile: Profile, strata: slice) -> str:
    low, high = _ends_in_words(profile, strata)
    if low == high:
        return low
    is_first = strata.start == 0
    is_last = strata.stop == len(profile.counts)
    if is_first and not is_last:
        return f"at most {high}"
    if is_last and not is_first:
        return f"at least {low}"
    return f"from {low} to {high}"


def _figures(profile: Profile, kind: int, run: _Run, zeros_and_ones: bool) -> str:
    count = profile.counts[run.strata].sum()
    score = profile.scores[kind, run.strata].sum() / count
    if KINDS_OF_TREND[kind] == "spread":
        return f"mean squared normal score {1 + np.sqrt(2) * score:.3g}, against 1"
    seen = profile.seen[run.strata].sum() / count
    expected = profile.expected[run.strata].sum() / count
    # A few far values can pull the mean the other way.
    if not np.isfinite(seen - expected) or (seen > expected) != run.is_high:
        return f"mean normal score {score:.2g}"
    if zeros_and_ones:
        return "{} are 1, against {}".format(*percents(seen, expected))
    return "mean {}, against {}".format(*numbers_in_words([seen, expected], np.inf))


def trend_in_words(profile: Profile, kind: int, *, zeros_and_ones: bool) -> str:
    """Return text such as "values lie above the model where dose is at least 4"."""
    name = on_one_line(profile.words)
    clauses: list[str] = []
    for run in _clearest_runs(profile, kind):
        in_full, in_short = _WAYS[KINDS_OF_TREND[kind]][run.is_high]
        opening = f"values {in_full} where {name} is"
        if clauses:
            opening = f"{in_short} where that is"
        figures = _figures(profile, kind, run, zeros_and_ones)
        clauses.append(f"{opening} {_place(profile, run.strata)} ({figures})")
    if not clauses:
        return f"the {KINDS_OF_TREND[kind]} changes with {name}"
    return ", and ".join(clauses)
