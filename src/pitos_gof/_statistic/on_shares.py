"""The omnibus for weighted, grouped and serial samples.

Its components are:

runs      the mean of 1 / p over runs of cells
location, spread and skew: the omnibus's smooth scores
edges     the mean of 1 / p over the shares below each cut
extremes  the least and the greatest value, by a bound that holds for any dependence

Each is judged at its own effective size, and by Student's t. The weights are those of
the omnibus, with that of its short tails spread over the runs and the edges.
"""

from typing import ClassVar

import numpy as np
from scipy import special

from .._common import Floats
from .._evidence import SCORES, CellShares, Contrasts, runs_of
from .base import DirectStatistic, Evaluation
from .harmonic import Component, HarmonicSum


def gaps_of(contrasts: Contrasts) -> Floats:
    """Return each contrast of the first sample, less the null's or the second's."""
    estimates = contrasts.estimates
    return np.asarray(
        estimates[0] - (estimates[1] if len(estimates) > 1 else contrasts.null)
    )


def t_scores(contrasts: Contrasts) -> Floats:
    """Return each contrast's t. That of a run is the root of its likelihood ratio."""
    gaps = gaps_of(contrasts)
    variances = contrasts.variances * (1 / contrasts.sizes).sum(axis=0)
    t = np.where(contrasts.variances > 1e-13, gaps / np.sqrt(variances), 0)

    sizes = contrasts.sizes[:, SCORES:]
    shares = contrasts.estimates[:, SCORES:].clip(0, 1)
    null = contrasts.null[SCORES:].clip(0, 1)
    if len(shares) > 1:
        null = (sizes * shares).sum(axis=0) / sizes.sum(axis=0)
    ratios = special.rel_entr(shares, null) + special.rel_entr(1 - shares, 1 - null)
    roots = np.sqrt(2 * np.maximum((sizes * ratios).sum(axis=0), 0))
    t[SCORES:] = np.sign(t[SCORES:]) * np.where(np.isfinite(roots), roots, 0)
    return t


def t_pvalues(contrasts: Contrasts, side: int = 0) -> Floats:
    """Return each contrast's p-value. A `side` of +1 looks for too large a share."""
    t = t_scores(contrasts)
    if side:
        return np.asarray(special.stdtr(contrasts.df, -side * t))
    return np.asarray(2 * special.stdtr(contrasts.df, -abs(t)))


class SharesOmnibus(HarmonicSum, DirectStatistic[CellShares]):
    """The sum of weight / p over the components above."""

    definition: ClassVar[tuple[Component, ...]] = (
        Component("runs", 0.25),
        Component("location", 0.23),
        Component("location", 0.04),
        Component("spread", 0.17),
        Component("skew", 0.04),
        Component("edges", 0.22),
        Component("extremes", 0.05),
    )

    def of_terms(
        self, evidence: CellShares, scores: Floats, edges: float, runs: float
    ) -> list[float]:
        """Return the components, from the scores' 1 / p and the others' means."""
        return [runs, *scores, edges, 1 / np.float64(evidence.extremes)]

    def components(self, evidence: CellShares) -> Floats:
        """Return the one row of components."""
        shares = evidence.shares
        runs = runs_of(len(shares.masses), shares.cell_of is None)
        terms = 1 / t_pvalues(evidence.tested, self.side)
        weighted = terms[SCORES:] * runs.weights
        edges = max(weighted[: runs.edges].sum(), 1.0)
        found = self.of_terms(
            evidence, terms[:SCORES], edges, weighted[runs.edges :].sum()
        )
        return np.array([found])

    def cost(self, evidence: CellShares) -> int:
        """Return the work for one sample, in pairs."""
        return len(evidence.tested.null)

    def evaluate(self, evidence: CellShares) -> Evaluation:
        """Return the statistic, and its most telling edge."""
        components = self.components(evidence)
        below = evidence.shares.counts.sum(axis=0).cumsum()
        t = np.append(t_scores(evidence.tested)[SCORES : SCORES + len(below) - 1], 0)
        edge = int((self.side * t if self.side else abs(t)).argmax())
        sign = self.side or (1 if t[edge] > 0 else -1)
        # The last value below that edge lies too low, or the first above it too high.
        rank = below[edge] - 1 if sign > 0 else below[edge]
        return Evaluation(
            statistic=self.value(components),
            components=components,
            rank=np.clip([rank], 0, below[-1] - 1),
            sign=np.full(1, float(sign)),
            weight=np.ones(1),
        )


class OneSidedShares(SharesOmnibus):
    """The mean of 1 / p over the shares below each cut."""

    definition = (Component("edges", 1.0),)

    def of_terms(
        self, evidence: CellShares, scores: Floats, edges: float, runs: float
    ) -> list[float]:
        """Return the one component."""
        return [edges]


class CategoryShares(SharesOmnibus):
    """The mean of 1 / p over categories that have no order."""

    definition = (Component("categories", 1.0),)

    def of_terms(
        self, evidence: CellShares, scores: Floats, edges: float, runs: float
    ) -> list[float]:
        """Return the one component."""
        return [runs]


def statistic_for_shares(evidence: CellShares, alternative: str) -> SharesOmnibus:
    """Return the statistic that suits the evidence and the alternative."""
    if evidence.shares.cell_of is not None:
        return CategoryShares()
    return (
        SharesOmnibus() if alternative == "two-sided" else OneSidedShares(alternative)
    )
