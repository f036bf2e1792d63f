"""The regions of a sample under a design, from among the runs of its test."""

import numpy as np

from ..._evidence import SCORES, runs_of
from ..._statistic import pooled_share, run_deviates, t_pvalues
from ..views import DesignedView
from .region import MAX_REGIONS, Region


def _impossible(view: DesignedView) -> list[Region]:
    """Return the first few places with values that the null cannot give."""
    cuts = view.cuts
    stretches = [cuts.describe(cut, cut + 1) for cut in cuts.impossible[:MAX_REGIONS]]
    return [
        Region(low, high, "excess", observed, 0.0, 1 / len(stretches), 0.0)
        for low, high, observed, _ in stretches
    ]


def regions_of_runs(view: DesignedView, alpha: float) -> list[Region]:
    """Return the strongest run, and the others apart from it that are significant."""
    if found := _impossible(view):
        return found
    shares = view.seen_by_test
    cells = len(shares.masses)
    runs = runs_of(cells, shares.cell_of is None)
    estimates, null, _, sizes, df = (each[..., SCORES:] for each in shares.contrasts)
    mass = pooled_share(estimates, sizes) if len(sizes) == 2 else null
    t = run_deviates(estimates[0], mass, sizes)
    # Bonferroni's bound, with half of the level for the edges if there are any.
    bounds = t_pvalues(t, df, side=0) * runs.weights.sum() / runs.weights
    is_edge = np.arange(len(t)) < runs.edges
    # Of an edge's two tails, the smaller is the one to report.
    upper = is_edge & (null > 0.5)
    starts = np.where(upper, runs.stops, runs.starts)
    stops = np.where(upper, cells, runs.stops)
    free = np.ones(len(t), dtype=bool)
    if view.record.side:
        free = is_edge & (view.record.side * t > 0)
    if shares.cell_of is not None:  # the rare ones' cell is no one category
        free = np.bincount(shares.cell_of) == 1

    chosen: list[int] = []
    for k in np.lexsort([-abs(t), bounds, ~free]).tolist():
        if chosen and (bounds[k] > alpha or not free[k] or len(chosen) == MAX_REGIONS):
            break
        if not any(starts[k] < stops[j] and starts[j] < stops[k] for j in chosen):
            chosen.append(k)
    evidence = np.maximum(t[chosen] ** 2, 1e-300)
    regions = []
    for k, share in zip(chosen, evidence / evidence.sum(), strict=True):
        low, high, observed, expected = view.describe_cells(starts[k], stops[k])
        regions.append(
            Region(
                low=low,
                high=high,
                kind="excess" if observed >= expected else "deficit",
                observed=observed,
                expected=expected,
                share=float(share),
                pvalue=min(1.0, float(bounds[k])),
            )
        )
    return regions
