"""The histogram, the plot of the CDFs, and the bars of categories."""

import itertools
import math
from typing import Any

import numpy as np
from scipy import special, stats

from ..._common import Floats, require
from ..._fit import Model
from ..._sample import Labels
from ..table import Comparison, Empirical, Stretch
from ..text import on_one_line
from .marks import (
    BAND,
    CATEGORIES_SHOWN,
    finish,
    label_categories,
    mark_beyond,
    mark_regions,
    names_of,
)
from .qq_plot import qq
from .value_axis import ValueAxis, needs_log

KINDS = ("hist", "pairs", "ecdf", "qq", "trend")
# So that a bar is a few pixels wide, in a figure of Matplotlib's default size.
_MOST_BINS = 120
_FEWEST_BARS = 40  # for counts, which read best one to a bar
_ECDF_POINTS = 2000
_LARGEST_BINOMIAL = 10**7  # beyond this its quantiles are slow, and the normal is exact


def axes(ax: Any) -> Any:
    """Return `ax`, or else the current Axes, as SciPy's plots do."""
    return require("matplotlib.pyplot", "plot", "plot()").gca() if ax is None else ax


def _counts(table: Comparison, edges: Floats) -> tuple[Floats, Floats]:
    """Return each bin's observed count, and its expected count."""
    if table.data is not None:
        expected = table.n * np.diff(table.reference.cdf(edges))
        return np.diff(table.data.up_to(edges)), expected
    cuts = table.places.searchsorted(edges)
    bins = [table.stretch(*ends) for ends in itertools.pairwise(cuts)]
    observed, expected = np.array([(each.observed, each.expected) for each in bins]).T
    return observed, expected


def _histogram(ax: Any, axis: ValueAxis, regions: list[Stretch]) -> Floats:
    """Draw the counts against the reference's, and return the bins."""
    table = axis.table
    count = min(_MOST_BINS, max(10, round(2 * math.sqrt(table.precision.sizes[0]))))
    on_points = table.variable.points is not None and axis.step > 0
    edges = axis.bins(regions, max(count, _FEWEST_BARS) if on_points else count)
    observed, expected = _counts(table, edges)
    even = axis.even(edges)
    centres = axis.at(axis.uneven((even[1:] + even[:-1]) / 2))
    # Bins differ in width, so their counts are brought to one.
    widths = np.diff(even) / axis.unit
    one_to_a_bar = on_points and np.allclose(np.diff(edges), axis.step)
    width = float(f"{np.median(widths):.{10 if one_to_a_bar else 1}g}")
    heights = observed * width / widths
    curve = expected * width / widths

    name, reference = names_of(table)
    if table.is_censored:
        reference += ", less what censoring hides"
    label = "weighted count" if table.weighted else "count"
    if one_to_a_bar and not axis.is_log:
        ax.bar(centres, heights, 0.8 * widths, color="0.6", label=name)
        ax.plot(centres[curve > 0], curve[curve > 0], "ko", ms=4, label=reference)
    else:
        ax.stairs(heights, axis.at(edges), fill=True, color="0.6", label=name)
        ax.plot(centres, curve, color="black", label=reference)
        in_width = f" in a width of {width:g} {axis.unit_name}".rstrip()
        label += ", for bins of one width on this axis" if axis.is_log else in_width
    # In a far tail one value is evidence, but its bar is too short to see.
    faint = centres[(observed > 0) & (heights < heights.max() / 40) & (expected < 0.1)]
    ax.plot(faint, np.zeros(len(faint)), "|", color="0.3", markersize=12)
    ax.set_ylim(bottom=0)
    ax.set(xlabel=axis.name, ylabel=label)
    if table.data is None and (hidden := round(table.n - observed.sum())):
        why = "censored or beyond" if table.is_censored else "beyond"
        ax.set_xlabel(f"{axis.name} ({hidden:,} {why} this range)")
    return edges


def _censored_cdf(ax: Any, axis: ValueAxis, regions: list[Stretch]) -> Floats:
    """Draw what is known of the data's CDF, beside the null's."""
    table = axis.table
    at = axis.bins(regions, _ECDF_POINTS)
    cuts = table.places.searchsorted(at)
    least, most = (each[cuts] for each in table.ecdf_range)
    low, high = axis.even(at[[0, -1]])
    smooth = axis.uneven(np.linspace(low, high, _ECDF_POINTS))
    ax.plot(smooth, table.reference.cdf(smooth), "k--", lw=1.2, label="null")
    if table.kaplan_meier is not None:
        ax.step(at, least, "k", where="post", lw=1.2, label="Kaplan-Meier")
    else:
        # Between two cuts, the CDF lies between its bounds at those.
        most = np.append(most[1:], most[-1])
        style = {"facecolor": "0.75", "edgecolor": "0.3", "step": "post"}
        ax.fill_between(at, least, most, label="bounds on the data's CDF", **style)
    ax.set(xlabel=axis.name, ylabel="CDF")
    return at


def _ecdf(ax: Any, axis: ValueAxis, regions: list[Stretch]) -> Floats:
    """Draw the ECDF less the reference's CDF, in a pointwise band."""
    table = axis.table
    at = axis.bins(regions, _ECDF_POINTS)
    if table.data is None:
        cuts = table.places.searchsorted(at)
        ours, theirs = table.below[cuts] / table.n, table.levels[cuts]
    else:
        ours, theirs = table.data.cdf(at), table.reference.cdf(at).clip(0, 1)
    levels = theirs
    if table.n_second:
        pooled = table.n * ours + table.n_second * theirs
        levels = (pooled / (table.n + table.n_second)).clip(0, 1)
    deviates = special.ndtri(0.975)
    sizes = table.precision.sizes_at(levels, deviates)
    band = np.outer([-deviates, deviates], np.sqrt(levels * (1 - levels) / sizes))
    if not table.n_second and table.n <= _LARGEST_BINOMIAL:
        sizes = np.ceil(sizes - 1e-6)
        band = stats.binom.ppf([[0.025], [0.975]], sizes, levels) / sizes - levels
    # On a grid, each gap holds from the value before its edge to the one after.
    step = "mid" if axis.step else None
    name, reference = names_of(table)
    ax.fill_between(axis.at(at), *band, step=step, label="95% pointwise band", **BAND)
    ax.axhline(0, color="0.5", linewidth=0.8)
    style = "steps-mid" if step else "default"
    ax.plot(axis.at(at), ours - theirs, "k", lw=1.2, ds=style, label=name)
    ax.set(xlabel=axis.name, ylabel=f"ECDF \N{MINUS SIGN} CDF of {reference}")
    return at


def _along_the_values(
    ax: Any, kind: str, table: Comparison, regions: list[Stretch], alpha: float
) -> None:
    axis = ValueAxis(table, ax.xaxis, log=needs_log(table.variable))
    if kind == "hist":
        shown = _histogram(ax, axis, regions)
    else:
        shown = (_censored_cdf if table.is_censored else _ecdf)(ax, axis, regions)
    low, high = axis.even(shown[[0, -1]])
    cuts = np.array([(each.start, each.stop) for each in regions], dtype=np.int64)
    ends = axis.even(table.places[cuts.reshape(-1, 2)].clip(*shown[[0, -1]]))
    grow = np.maximum((high - low) / 200 - np.diff(ends) / 2, 0)  # so that each shows
    mark_regions(ax, table, regions, alpha, axis.at(axis.uneven(ends + grow * [-1, 1])))
    if table.data is not None:
        mark_beyond(axis, table.variable.seen, shown)
    elif table.is_censored:
        mark_beyond(axis, Empirical.of(table.edges[1:], np.diff(table.recorded)), shown)
    axis.finish()


def _categories(
    ax: Any, table: Comparison, regions: list[Stretch], alpha: float
) -> None:
    """Draw the two samples' shares of each category, or of those that differ most."""
    ours, theirs = np.diff(table.below) / table.n, np.diff(table.levels)
    shown = np.arange(table.last)
    if not table.ordered:
        strength = abs(ours - theirs) / np.sqrt(ours + theirs)
        strength[[region.start for region in regions]] = np.inf
        shown = np.argsort(-strength, kind="stable")[:CATEGORIES_SHOWN]
        shown = shown[np.argsort(-(ours + theirs)[shown], kind="stable")]
    places = np.arange(len(shown))
    name, reference = names_of(table)
    ax.bar(places, ours[shown], color="0.6", label=name)
    ax.plot(places, theirs[shown], "ko", ms=4, label=reference)
    inside = [places[(shown >= each.start) & (shown < each.stop)] for each in regions]
    ends = np.array([(each[0] - 0.4, each[-1] + 0.4) for each in inside])
    mark_regions(ax, table, regions, alpha, ends)
    variable = table.variable
    label_categories(ax, variable.units.restore(variable.seen.values[shown]))
    label = on_one_line("category" if variable.name is None else variable.name)
    if len(shown) < table.last:
        label += f" (the {len(shown)} of {table.last:,} that differ most)"
    ax.set(xlabel=label, ylabel="share of the sample")


def draw(
    ax: Any,
    kind: str,
    table: Comparison,
    *,
    regions: list[Stretch],
    alpha: float,
    fit: tuple[Model, Floats] | None,
) -> None:
    """Draw a table in one of the `KINDS`. `fit` is the model, with its parameters."""
    # A hint is worth its room only where nothing is surer.
    regions = [each for each in regions if each.pvalue <= alpha] or regions[:1]
    if isinstance(table.variable.units, Labels):
        if kind != "hist":
            raise ValueError(
                f"`kind` is {kind!r}, but categories have only the plot 'hist'."
            )
        _categories(ax, table, regions, alpha)
    elif kind == "qq":
        qq(ax, table, alpha, fit)
    else:
        _along_the_values(ax, kind, table, regions, alpha)
    finish(ax)
