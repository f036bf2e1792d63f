"""A statistic to a p-value: by the paper's formula, or from the simulated tables."""

import functools
import math
from importlib import resources

import attrs
import numpy as np
from scipy import special

from .._common import Floats, Ints
from .._statistic import PairStatistic

CORRECTION = 1.15  # the paper's factor for the dependence among its pairs
# A mean of many 1 / p has a tail of about 1 / (S - log S). These two make that hold at
# levels from 0.01 to 0.2, on `TUNING` of tests/scenarios/designs.py.
_HARMONIC_FACTOR = 1.2
_HARMONIC_DRIFT = 1.35
# For several samples. It centres the levels of tests/scenarios/several.py under 0.05.
_SEVERAL_FACTOR = 1.12
_FAR = 800  # beyond the asinh of any float


def corrected(uncorrected: Floats) -> Floats:
    """Return the paper's p*, from its p."""
    return np.minimum(1, CORRECTION * uncorrected)


def of_harmonic_mean(value: Floats) -> Floats:
    """Return the p-value of a mean of many 1 / p that has no table."""
    finite = np.minimum(value, 1e300)
    pvalue = _HARMONIC_FACTOR / (value - _HARMONIC_DRIFT * np.log(finite))
    return np.asarray(np.minimum(pvalue, 1))


def of_several_samples(value: float, count: int, weight: float) -> float:
    """Return the p-value of an S in which a mean over the samples has this weight."""
    # A mean of k independent 1 / p has the tail of one, moved by about log k.
    beyond_drift = value - weight * math.log(count)
    return _SEVERAL_FACTOR / max(beyond_drift, _SEVERAL_FACTOR)


def _blend(rows: Floats, grid: Floats, at: float) -> Floats:
    """Interpolate between rows, and keep to the first or last beyond the grid."""
    place = np.interp(at, grid, np.arange(len(grid)))
    below = min(int(place), len(grid) - 2)
    return np.asarray(rows[below] + (place - below) * (rows[below + 1] - rows[below]))


@attrs.frozen(eq=False)
class NullTable:
    """A statistic's null distribution, as the scripts in .tools simulate it.

    ``logits[k, m]`` is the logit of P(T - drift > t) at ``n = sizes[k]``, where
    ``asinh(t / scale) = knots[m]``. For two samples, n is the smaller size, and a
    middle axis runs over its `shares` of both.
    """

    sizes: Ints
    knots: Floats
    scale: Floats
    logits: Floats
    shares: Floats | None = None

    def row(self, n: int, share: float) -> tuple[Floats, Floats]:
        """Return the knots and logits for size `n`."""
        logits = _blend(self.logits.astype(float), np.log(self.sizes), np.log(n))
        if self.shares is not None:
            logits = _blend(logits, self.shares, share)
        # A tail like 1 / t is a line of slope -1 here, so one far knot joins each on.
        return (
            np.hstack([self.knots[0] - _FAR, self.knots, self.knots[-1] + _FAR]),
            np.hstack([logits[0] + _FAR, logits, logits[-1] - _FAR]),
        )


@functools.cache
def _load(name: str) -> NullTable:
    path = resources.files(__package__) / "data" / f"{name}.npz"
    with path.open("rb") as file, np.load(file) as arrays:
        return NullTable(**arrays)


@functools.lru_cache(maxsize=256)
def _curve(statistic: PairStatistic, n: int) -> tuple[float, Floats, Floats, Floats]:
    table = _load(statistic.table)
    return statistic.drift(n), table.scale, *table.row(*statistic.table_row(n))


def tabulated(value: Floats, n: int, statistic: PairStatistic) -> Floats:
    """Return calibrated p-values for samples of size `n`."""
    drift, scale, knots, logits = _curve(statistic, n)
    pvalue = special.expit(
        np.interp(np.arcsinh((value - drift) / scale), knots, logits)
    )
    return np.where(statistic.is_least(value), 1.0, pvalue)
