"""T to a p-value: by the paper's formula, or from the simulated tables."""

import functools
from importlib import resources

import attrs
import numpy as np
from scipy import special

from ._types import Floats, Ints

CORRECTION = 1.15


def cauchy_tail(statistic: Floats) -> Floats:
    """Return the paper's p, with full relative accuracy for large T."""
    with np.errstate(under="ignore"):
        return np.arctan2(1, statistic) / np.pi


def corrected(statistic: Floats) -> Floats:
    """Return the paper's p*."""
    with np.errstate(under="ignore"):
        return np.minimum(1, CORRECTION * cauchy_tail(statistic))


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

    def survival(self, statistic: Floats, n: int) -> Floats:
        """Return P(T > statistic); past the last size, that size's value."""
        row = np.interp(np.log(n), np.log(self.sizes), np.arange(len(self.sizes)))
        below = min(int(row), len(self.sizes) - 2)
        share = row - below
        logits = (1 - share) * self.logits[below] + share * self.logits[below + 1]
        # Beyond the knots, the odds are those of the Cauchy tail, scaled to join.
        low, high = self.scale * np.sinh(self.knots[[0, -1]])
        inner = statistic.clip(low, high)
        logit = np.interp(np.arcsinh(inner / self.scale), self.knots, logits)
        with np.errstate(all="ignore"):
            logit += _cauchy_logit(statistic) - _cauchy_logit(inner)
            return np.asarray(special.expit(logit))


def _cauchy_logit(t: Floats) -> Floats:
    return np.log(np.arctan2(1, t) / np.arctan2(1, -t))


@functools.cache
def table(sides: str) -> Table:
    """Load the "two_sided" or the "one_sided" table."""
    path = resources.files(__package__) / "_tables.npz"
    with path.open("rb") as file, np.load(file) as arrays:
        return Table(
            *(arrays[f"{sides}_{field.name}"] for field in attrs.fields(Table))
        )


def tabulated(statistic: Floats, n: int, alternative: str) -> Floats:
    """Return calibrated p-values for samples of size `n`."""
    two_sided = alternative == "two-sided"
    if n == 1:  # one pair: the Cauchy tail is its own p-value
        pvalue = cauchy_tail(statistic)
    else:
        pvalue = table("two_sided" if two_sided else "one_sided").survival(statistic, n)
    # The one-sided T has an atom at 0, and by symmetry one table serves both sides.
    return pvalue if two_sided else np.where(statistic > 0, pvalue, 1.0)
