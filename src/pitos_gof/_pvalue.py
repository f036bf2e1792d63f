"""T to a p-value: by the paper's formula, or from the simulated tables."""

import functools
from importlib import resources

import attrs
import numpy as np
from scipy import special

from ._types import Floats, Ints

CORRECTION = 1.15
_FAR = 800  # beyond the asinh of any float


def cauchy_tail(statistic: Floats) -> Floats:
    """Return the paper's p, with full relative accuracy for large T."""
    with np.errstate(under="ignore"):
        return np.arctan2(1, statistic) / np.pi


def corrected(uncorrected: Floats) -> Floats:
    """Return the paper's p*, from its p."""
    with np.errstate(under="ignore"):
        return np.minimum(1, CORRECTION * uncorrected)


@attrs.frozen(eq=False)
class Table:
    """The null distribution of T, from src/generators/null_tables.py.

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
    path = resources.files(__package__) / "_tables.npz"
    with path.open("rb") as file, np.load(file) as arrays:
        return Table(
            *(arrays[f"{sides}_{field.name}"] for field in attrs.fields(Table))
        )


@functools.lru_cache(maxsize=256)
def _curve(two_sided: bool, n: int) -> tuple[Floats, Floats, Floats]:
    table = _load("two_sided" if two_sided else "one_sided")
    return table.scale, *table.row(n)


def tabulated(statistic: Floats, n: int, alternative: str) -> Floats:
    """Return calibrated p-values for samples of size `n`."""
    two_sided = alternative == "two-sided"
    if n == 1:  # one pair: the Cauchy tail is its own p-value
        pvalue = cauchy_tail(statistic)
    else:
        scale, knots, logits = _curve(two_sided, n)
        with np.errstate(all="ignore"):
            pvalue = special.expit(
                np.interp(np.arcsinh(statistic / scale), knots, logits)
            )
    # The one-sided T has an atom at 0, and by symmetry one table serves both sides.
    return pvalue if two_sided else np.where(statistic > 0, pvalue, 1.0)
