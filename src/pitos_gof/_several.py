"""Takes several samples along the path: each against the rest, and then all at once."""

from typing import NamedTuple, cast

import numpy as np

from ._calibration import BuiltIn, of_several_samples
from ._common import IN_THIS_THREAD, Floats, Ints
from ._evidence import Pooled, PooledSamples
from ._hypothesis import SameDistribution
from ._path import run
from ._sample import SeveralSamples
from ._statistic import (
    AGAINST_THE_REST,
    Between,
    HarmonicSum,
    TwoSampleChoice,
    between_samples,
    shares_of_sum,
    statistics_of,
    weight_against_the_rest,
)

_CHOICE = TwoSampleChoice("two-sided")
# Beyond this, the samples' own p-values must bear out that of a gamma law. A part that
# reaches it rejects at 0.05 by itself, so no power is lost at that level.
_TRUSTED_TO = 0.005
# Setting samples aside one by one would take k tests for each. So several may go at
# once, while they hold too few of the values to have moved the others' rest by much.
_SET_ASIDE_AT_ONCE = 0.1
_KOLMOGOROV_95 = 1.358  # the 95% point of sqrt(n) D, for a large n


class Overall(NamedTuple):
    """The test of whether all the samples are alike."""

    statistic: float
    pvalue: float
    parts: dict[str, float]  # each one's share of the statistic
    oddest: int  # the sample with the strongest evidence against its rest


class _Tested(NamedTuple):
    """One sample against the rest."""

    statistic: HarmonicSum
    components: Floats
    value: float
    pvalue: float


def _distance(pooled: PooledSamples, row: int) -> float:
    """Return the largest gap between a sample's CDF and its rest's.

    For categories it is the largest gap in the share of any one.
    """
    pair = pooled.against_the_rest(row, row + 1)
    n = pooled.sizes[row]
    gaps = pair.first / n - pair.second / (pooled.total - n)
    return float(abs(gaps.cumsum() if pooled.ordered else gaps).max())


def _oddest_first(pooled: PooledSamples, rows: Ints, statistics: Floats) -> Ints:
    """Return some samples in order of their statistics, from the largest.

    But any that is surely less distant than another must wait. Or else the largest
    samples would be set aside first, and leave a reference of the smallest.
    """
    if len(rows) == 1:
        return rows
    distance = np.array([_distance(pooled, row) for row in rows.tolist()])
    n = pooled.sizes[rows]
    margin = _KOLMOGOROV_95 * np.sqrt(1 / n + 1 / (pooled.total - n))
    lower_bound = distance - margin
    waits = distance + margin < lower_bound.max()
    # Mirror images tie in all of those, and the order passed must not part them.
    places = pooled.sums_of(np.arange(len(pooled.x), dtype=float))
    return rows[np.lexsort([places[rows], -lower_bound, -statistics[rows], waits])]


def _pvalue_of_part(part: Between, samples: list[_Tested]) -> float:
    """Return its gamma law's, which far out the samples' own tests must bear out."""
    pvalue = part.pvalue()
    if pvalue >= _TRUSTED_TO:
        return pvalue
    own = [each.statistic.pvalue_of(part.part, each.components) for each in samples]
    return max(pvalue, min(part.pvalue_from_samples(np.array(own)), _TRUSTED_TO))


def _tested(pairs: Pooled) -> list[_Tested]:
    outcome = run(pairs, SameDistribution(), _CHOICE, BuiltIn())
    statistics = cast(list[HarmonicSum], outcome.statistics)
    numbers = outcome.components, outcome.statistic, outcome.pvalue
    return list(map(_Tested, statistics, *numbers))


def compare_all(pooled: PooledSamples) -> Overall:
    """Return S, a sum of weight / p. For two samples it is that of their own test."""
    if len(pooled.sizes) == 2:
        (first,) = _tested(pooled.against_the_rest(0, 1))
        return Overall(first.value, first.pvalue, {AGAINST_THE_REST: 1.0}, oddest=0)

    samples: list[_Tested] = []
    for pairs in pooled.blocks():
        samples += _tested(pairs)
    # Sorted, so that their order cannot change a bit.
    pvalues = np.sort([each.pvalue for each in samples])
    weight = weight_against_the_rest(pooled)
    weighted = {AGAINST_THE_REST: weight * np.mean(1 / pvalues)}
    for part in between_samples(pooled):
        pvalue = _pvalue_of_part(part, samples)
        # Unlike Python, NumPy divides by a p-value of 0.
        weighted[part.part] = np.divide((1 - weight) * part.share, pvalue)
    statistic = sum(weighted.values())
    values = np.array([each.value for each in samples])
    strongest = np.flatnonzero(values == values.max())  # several, if they overflow
    (shares,) = shares_of_sum(np.array([list(weighted.values())]))
    return Overall(
        statistic=statistic,
        pvalue=of_several_samples(statistic, len(samples), weight),
        parts=dict(zip(weighted, shares, strict=True)),
        oddest=int(_oddest_first(pooled, strongest, values)[0]),
    )


def _statistics(pooled: PooledSamples) -> Floats:
    """Return each sample's S against the rest. Its p-value might need a simulation."""
    found = []
    for pairs in pooled.blocks():
        evidence = pairs.evidence(symmetric=True)
        found.append(statistics_of(evidence, _CHOICE, len(pairs.x), IN_THIS_THREAD))
    return np.concatenate(found)


def rounds_survived(samples: SeveralSamples, alpha: float) -> Ints:
    """Set the oddest samples aside in rounds, and count those that each survives.

    It ends when two are left, or none stands out. One does if 1 / S, which is about
    its p-value, passes Bonferroni's bound.
    """
    rounds = np.zeros(len(samples), dtype=np.int64)
    left = samples.everyone
    while (count := np.count_nonzero(left)) > 2:
        pooled = PooledSamples.of(samples, left)
        statistics = _statistics(pooled)
        odd = np.flatnonzero(statistics >= count / alpha)
        if not len(odd):
            break
        odd = _oddest_first(pooled, odd, statistics)[: count - 2]
        few = pooled.sizes[odd].cumsum() <= _SET_ASIDE_AT_ONCE * pooled.total
        few[0] = True
        left[np.flatnonzero(left)[odd[few]]] = False
        rounds[left] += 1
    return rounds
