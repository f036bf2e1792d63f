"""T to a p-value: by the paper's formula, or from the simulated tables."""

import functools
from importlib import resources

import attrs
import numpy as np
from scipy import special

from .._common import Floats, Ints
from .._statistic import Statistic

CORRECTION = 1.15
_FAR = 800  # beyond the asinh of any float


def corrected(uncorrected: Floats) -> Floats:
    """Return the paper's p*, from its p."""
    with np.errstate(under="ignore"):
        return np.minimum(1, CORRECTION * uncorrected)


@attrs.frozen(eq=False)
class Table:
    """The null distribution of T, from .tools/null_tables.py.

    ``logits[k, m]`` is the logit of P(T > t) at ``n = sizes[k]``, where
    ``asinh(t / scale) = knots[m]``.
    """

    sizes: Ints
    knots: Floats
    scale: Floats
    logits: Floats

    def row(self, n: int) -> tuple[Floats, Floats]:
        """Return the knots and logits for size `n`; past the last size, its own."""
        place = np.interp(np.log(n), np.log(self.sizes), np.arange(len(self.sizes)))
        below = min(int(place), len(self.sizes) - 2)
        share = place - below
        logits = np.array([1 - share, share]) @ self.logits[below : below + 2]
        # A Cauchy tail is a line of slope -1 here, so one far knot joins each on.
        return (
            np.hstack([self.knots[0] - _FAR, self.knots, self.knots[-1] + _FAR]),
            np.hstack([logits[0] + _FAR, logits, logits[-1] - _FAR]),
        )


@functools.cache
def _load(sides: str) -> Table:
    """Load the "two_sided" or the "one_sided" table."""
    path = resources.files(__package__) / "tables.npz"
    with path.open("rb") as file, np.load(file) as arrays:
        return Table(
            *(arrays[f"{sides}_{field.name}"] for field in attrs.fields(Table))
        )


@functools.lru_cache(maxsize=256)
def _curve(name: str, n: int) -> tuple[Floats, Floats, Floats]:
    table = _load(name)
    return table.scale, *table.row(n)


def tabulated(value: Floats, n: int, statistic: Statistic) -> Floats:
    """Return calibrated p-values for samples of size `n`."""
    if n == 1:  # one pair, whose p-value needs no table
        pvalue = statistic.uncorrected(value)
    else:
        scale, knots, logits = _curve(statistic.table, n)
        with np.errstate(all="ignore"):
            pvalue = special.expit(np.interp(np.arcsinh(value / scale), knots, logits))
    return np.where(statistic.floored(value), 1.0, pvalue)
