"""The plots of many samples: the distances of a batch, and the strips of several."""

import math
from typing import Any

import numpy as np
from scipy import special

from ..._common import Floats, Ints
from ..._evidence import PooledSamples, nearest_edges
from ..._sample import Labels, Units
from ..._statistic import run_deviates
from ..several import Standings
from ..text import in_full, numbers_in_words, on_one_line
from ..triage import Triage
from .marks import CATEGORIES_SHOWN, COLOURS, finish, label_categories

_MOST_ROWS = 60

_MOST_STRIPS = 40  # whose names fit beside the plot
_MOST_UNBINNED = 12  # distinct values, as ratings and months have
_FEWEST_BINS = 6
_MOST_BINS = 40
_MOST_TICKS = 8  # for numbers
_LEAST_LIMIT = 5  # of the colours, in standard errors, so that chance stays pale


def draw_batch(ax: Any, triage: Triage) -> None:
    """Draw the first rows of the summary's table, in its order."""
    alpha = triage.alpha
    tested = [row for row in triage.in_order() if triage.known[row]]
    rows = tested[:_MOST_ROWS][::-1]
    heights = np.arange(len(rows))
    figures = [triage[row].diagnosis.differences(alpha) for row in rows]
    keys = "distance", "distance_low", "distance_high"
    found = np.array([[each[key] for each in figures] for key in keys])
    rejected = triage.adjusted_pvalue[rows] <= alpha
    if_rejected = f"rejected at {alpha:g}, after Holm's adjustment"
    for marked, colour, label in (
        (rejected, COLOURS["excess"], if_rejected),
        (~rejected, "0.45", "not rejected"),
    ):
        if marked.any():
            distance, low, high = found[:, marked]
            ax.hlines(heights[marked], low, high, colour)
            ax.plot(distance, heights[marked], "o", color=colour, ms=4, label=label)
    if (changed := triage.missing_changed[rows]).any():
        gaps = np.array([triage[row].missing_gap for row in rows])
        style = {"color": COLOURS["deficit"], "label": "change in the share missing"}
        ax.plot(gaps[changed], heights[changed], "s", ms=4, **style)
    names = [on_one_line(triage.names[row]) for row in rows]
    ax.set_yticks(heights, names, fontsize="small", parse_math=False)
    ax.set_xlim(left=0)
    confidence = f"{100 * (1 - alpha):g}%"
    ax.set_xlabel(f"distance between the distributions, with its {confidence} interval")
    ax.set_ylabel(triage.noun)
    if len(rows) < len(tested):
        ax.set_title(f"the first {len(rows)} of {len(tested):,}", fontsize="medium")
    if rows:
        finish(ax)


def _bins_of_values(pooled: PooledSamples) -> Ints:
    """Return each distinct value's bin. Their edges are even in normal scores."""
    if len(pooled.x) <= _MOST_UNBINNED:
        return np.arange(len(pooled.x))
    size = pooled.total / len(pooled.sizes)
    count = int(np.clip(2 * math.sqrt(size), _FEWEST_BINS, _MOST_BINS))
    # The outer two expect about one value of each sample.
    reach = -special.ndtri(1 / max(size, _FEWEST_BINS))
    targets = special.ndtr(np.linspace(-reach, reach, count - 1))
    cuts = nearest_edges(targets, pooled.totals.cumsum()[:-1] / pooled.total)
    return cuts.searchsorted(np.arange(len(pooled.x)))


def _counts_in_bins(pooled: PooledSamples, bins: Ints) -> Floats:
    """Return a row of counts for each sample, given each distinct value's bin."""
    starts = bins.searchsorted(np.arange(bins[-1] + 1))
    rows = [
        np.add.reduceat(block.first, starts, axis=1, dtype=float)
        for block in pooled.blocks()
    ]
    return np.vstack(rows)


def _deviates(counts: Floats, standings: Standings) -> Floats:
    """Return each count's excess over the reference's share, in standard errors."""
    of_reference = counts[standings.reference].sum(axis=0)
    others = np.where(standings.reference[:, None], of_reference - counts, of_reference)
    both = np.array([counts, others])
    sizes = both.sum(axis=2, keepdims=True)
    return run_deviates(counts / sizes[0], both.sum(axis=0) / sizes.sum(axis=0), sizes)


def _values_in_words(x: Floats, units: Units) -> list[str]:
    if not units.are_floats:
        return in_full(x, units)
    gaps = np.diff(x[np.isfinite(x)])
    width = 10 * float(gaps.min(initial=np.inf))
    return [numbers_in_words([each], width)[0] for each in x.tolist()]


def _label_values(ax: Any, pooled: PooledSamples, bins: Ints, units: Units) -> None:
    """Write the median value of some of the bins."""
    totals = np.bincount(bins, pooled.totals)
    medians = pooled.x[
        pooled.totals.cumsum().searchsorted(totals.cumsum() - totals / 2)
    ]
    ticks = np.arange(len(medians))
    if len(medians) < len(pooled.x) and not isinstance(units, Labels):
        step = math.ceil(len(ticks) / _MOST_TICKS)
        left_over = ticks[-1] % step  # which the two ends share
        ticks = ticks[left_over // 2 :: step]
    label_categories(ax, _values_in_words(medians[ticks], units), ticks)


def _draw_quartiles(ax: Any, counts: Floats) -> None:
    """Draw each strip's median and quartiles, with the values even within each bin."""
    edges = np.arange(counts.shape[1] + 1) - 0.5
    below = np.insert(counts.cumsum(axis=1), 0, 0, axis=1)
    quartiles = [np.interp([0.25, 0.5, 0.75], each / each[-1], edges) for each in below]
    low, median, high = np.transpose(quartiles)
    heights = np.arange(len(counts))
    ax.hlines(heights, low, high, "black", linewidth=0.8)
    ax.plot(median, heights, "ko", ms=3)


def draw_several(ax: Any, standings: Standings) -> None:
    """Draw the samples in the order passed. Of many, those that differ most."""
    samples = standings.samples
    pooled = PooledSamples.of(samples, samples.everyone)
    bins = _bins_of_values(pooled) if pooled.ordered else np.arange(len(pooled.x))
    counts = _counts_in_bins(pooled, bins)
    rows = np.sort(standings.pvalue.argsort(kind="stable")[:_MOST_STRIPS])
    deviates = _deviates(counts, standings)[rows]

    name = "value" if samples.name is None else on_one_line(samples.name)
    if pooled.ordered:
        _draw_quartiles(ax, counts[rows])
        _label_values(ax, pooled, bins, samples.units)
        name += ", in bins by rank. Lines join the quartiles"
    else:
        shown = np.argsort(-abs(deviates).max(axis=0), kind="stable")[:CATEGORIES_SHOWN]
        shown = shown[np.argsort(-pooled.totals[shown], kind="stable")]
        deviates = deviates[:, shown]
        label_categories(ax, samples.units.restore(pooled.x[shown]))
        if len(shown) < len(pooled.x):
            name += f" (the {len(shown)} of {len(pooled.x):,} that differ most)"
    limit = max(_LEAST_LIMIT, abs(deviates).max())
    style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    drawn = ax.imshow(deviates, aspect="auto", interpolation="nearest", **style)
    ax.figure.colorbar(
        drawn, ax=ax, label="standard errors: blue too few, red too many"
    )

    names = [on_one_line(samples.labels[row], longest=30) for row in rows]
    size = "small" if len(rows) <= _MOST_STRIPS / 2 else "xx-small"
    ax.set_yticks(range(len(rows)), names, fontsize=size, parse_math=False)
    for label, differs in zip(
        ax.get_yticklabels(), standings.differs[rows], strict=True
    ):
        if differs:
            label.set(color=COLOURS["excess"], fontweight="bold")
    ax.set_xlabel(name, parse_math=False)
    title = f"{len(samples):,} samples: p = {standings.overall_pvalue:.2g}"
    if standings.differs.any():
        title += ". Those in bold differ"
    if len(rows) < len(samples):
        title += f"\n(the {len(rows)} with the least p-values)"
    ax.set_title(title, fontsize="medium")
