"""Findings about ties and cells that would make a p-value mislead."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .._common import (
    Bools,
    Floats,
    Ints,
    SupportWarning,
    TiesWarning,
    any_true,
    folding,
)
from .._evidence import OrderStatistics, Transformed, repeats
from .._null import Null
from .._reading import read_sample
from .._sample import Layout, ListedCells, Tally
from .findings import Finding

# The likelihood ratio that a warning about the end cells needs: that of a 5% test.
EDGE_ODDS = 20
_SAMPLES_SEARCHED = 8  # of a batch, for the step to advise
_HARMLESS_BIAS = 0.2  # in standard errors; it takes a level of 0.05 to 0.055
_SAME_VALUE = 1e-9  # float noise, relative to the size of the sample's values
_PILE_CHANCE = 1e-7  # small, since any of many cells might have been the extreme one


def _other_readings(step: float, low: float | None, high: float | None) -> str:
    """Advise on a grid that has points on these edges of the support."""
    origin = high if low is None else low
    law = "scipy.stats.geom or randint"
    if low is not None and high is not None:
        law = f"scipy.stats.randint(0, {round((high - low) / step) + 1})"
    way, sign = ("up", "-") if low is None else ("down", "+")
    return (
        "The grid starts on the edge of the support, so rounding to the nearest step "
        "would give the end value half a cell. If the values are ranks or counts, test "
        f"np.round(abs(x - {origin:.10g}) / {step:.10g}) against a discrete null such "
        f"as {law}. If they were rounded {way}, test x {sign} {step / 2:.10g} with "
        f"resolution={step:.10g}."
    )


def _remedy_for_ties(samples: Floats, folded: Floats) -> str:
    readings = [read_sample(Tally.of(row)) for row in np.sort(samples)]
    if all(each is None or isinstance(each.rule, ListedCells) for each in readings):
        return (
            "No rounding step was found. If the values come from rounded ones, pass "
            "resolution='auto'. Otherwise look for repeated records, or for a `cdf` "
            "that lacks a jump."
        )
    steps = {0.0 if each is None else each.step for each in readings}
    if len(steps) > 1 or 0 in steps:
        return "The values look rounded, but to no one step: pass resolution='auto'."
    step = steps.pop()
    for reading, row in zip(readings, samples, strict=True):
        if reading and any_true(abs(reading.cells(row).centres - row) > 0.01 * step):
            return "The values look rounded twice: pass resolution='auto'."
    advice = f"The values look rounded: pass resolution={step:.10g}."
    at_bottom = np.unique(samples[(folded == 0) & ~np.signbit(folded)])
    at_top = np.unique(samples[(folded == 0) & np.signbit(folded)])
    low = at_bottom.item() if len(at_bottom) == 1 else None
    high = at_top.item() if len(at_top) == 1 else None
    if low is None and high is None:
        return advice
    return f"{advice} But check that first. {_other_readings(step, low, high)}"


def _count_flat(order_stats: OrderStatistics, rows: Bools) -> Ints:
    """Count the ties among uniforms whose values differ."""
    x = order_stats.x[rows]
    median = x[np.arange(len(x)), order_stats.n[rows] // 2, None]
    with np.errstate(all="ignore"):
        differ = abs(np.diff(x)) > _SAME_VALUE * (abs(x[:, 1:]) + abs(median))
    return np.asarray((repeats(order_stats.folded[rows]) & differ).sum(axis=1))


def check_ties(
    transformed: Transformed, *, declared: Bools, inferred: bool
) -> Iterator[Finding]:
    """Notice ties that no cells account for, whether given or `inferred`."""
    order_stats = transformed.order_stats
    if not any_true(order_stats.ties):
        return
    sample = transformed.sample
    layout = transformed.layout
    uniforms = transformed.uniforms
    null = transformed.null
    cells = sample.cells
    has_ties = order_stats.ties > 0
    flat = np.zeros_like(order_stats.ties)
    flat[has_ties] = _count_flat(order_stats, has_ties)
    ties = order_stats.ties - flat
    ties = np.where(declared, 0, ties)
    said_exact = cells is not None and declared.all() and not any_true(cells.wide)
    total = order_stats.sizes.sum()
    effect = "one on a tested pair makes the p-value 0 however good the fit."
    if any_true(ties):
        if inferred:
            remedy = (
                "No rounding step was found: if there is one, pass it as `resolution`."
            )
        else:
            searched = np.flatnonzero(ties)[:_SAMPLES_SEARCHED]
            values = layout.rows(sample.values)[searched]
            folded = layout.rows(uniforms.folded)[searched]
            remedy = (
                "statistic='omnibus' takes ties with no option and no seed. For the "
                f"paper's test, declare them. {_remedy_for_ties(values, folded)}"
            )
        yield Finding(
            f"The data have ties: {ties.sum()} of {total} values repeat an "
            f"earlier one. A continuous null cannot produce ties, and {effect} "
            f"{remedy} If the values are exact, resolution=0 silences this warning.",
            TiesWarning,
        )
    elif any_true(flat) and not said_exact:
        yield Finding(
            f"The CDF's values tie: {flat.sum()} of {total} distinct values "
            f"get the same probability as another, because {null.label} is flat or "
            f"stepped there. That is read as a tie, and {effect} If it is the "
            "empirical CDF of another sample y, compare the samples with "
            "pitos_2samp(x, y). If it is an approximation, round the data to a step "
            "far wider than its flat stretches, and pass that as `resolution`.",
            TiesWarning,
        )


def check_coarseness(
    x: Floats, layout: Layout, order_stats: OrderStatistics, null: Null
) -> Iterator[Finding]:
    """Notice rounding that matters, where a null for each value hides its ties."""
    rows = layout.rows(x)[:_SAMPLES_SEARCHED]
    copies = (np.diff(np.sort(rows)) == 0).sum(axis=1)
    if null.discrete or order_stats.ties.any() or not copies.any():
        return
    with np.errstate(all="ignore"):
        reading = read_sample(Tally.of(np.sort(rows[copies.argmax()])))
        if reading is None or not reading.step:
            return
        edges = (
            null.folded_cdf_off_data(x + side * reading.step) for side in (-0.5, 0.5)
        )
        masses = layout.rows(folding.gap(*edges))[copies.argmax()]
    # Rounding adds about mass^2 to the variance, which n values know to 1 / sqrt(n).
    if np.median(np.nan_to_num(masses)) ** 2 * np.sqrt(layout.n) > _HARMLESS_BIAS:
        yield Finding(
            f"The data have ties: {copies.max()} of {layout.n} values in a sample "
            "repeat an earlier one, and the rounding is coarse enough to make the "
            f"p-value too small. Pass resolution={reading.step:.10g}, or resolution=0 "
            "if the values are exact.",
            TiesWarning,
        )


class _Extreme(NamedTuple):
    """Each sample's least value, or its greatest."""

    inward: int  # +1 from the least, and -1 from the greatest
    value: Floats
    place: tuple[Ints, Ints]  # the row and column of one copy


def _extremes(x: Floats) -> Iterator[_Extreme]:
    """Yield each row's least value, and then its greatest."""
    for inward in 1, -1:
        columns = np.where(np.isnan(x), np.inf, inward * x).argmin(axis=1)
        place = np.arange(len(x)), columns
        yield _Extreme(inward, x[place], place)


def check_piles(transformed: Transformed) -> Iterator[Finding]:
    """Notice values pile on an extreme, beyond which a plain CDF still has mass."""
    sample = transformed.sample
    layout = transformed.layout
    uniforms = transformed.uniforms
    null = transformed.null
    x = layout.rows(sample.values)
    counts = 1 if sample.counts is None else layout.rows(sample.counts)
    if not x.size:
        return
    if uniforms.probabilities is None:
        top = layout.rows(uniforms.folded)
        mass = np.zeros(x.shape)
    else:
        top = layout.rows(uniforms.probabilities.top)
        mass = layout.rows(uniforms.probabilities.mass)
    n = np.where(np.isnan(top), 0, counts).sum(axis=1)
    for inward, value, _ in _extremes(x):
        if inward > 0:
            beyond = folding.unfold(top) - mass
            side, comparison, limit = "below", "<", 0
        else:
            beyond = folding.complement(top)
            side, comparison, limit = "above", ">=", 1
        at_extreme = x == value[:, None]
        count = np.where(at_extreme, counts, 0).sum(axis=1)
        expected_there = n * np.mean(mass, axis=1, where=at_extreme)
        expected_beyond = n * np.mean(beyond, axis=1, where=at_extreme)
        # As Poisson counts: this many values there, and none beyond.
        chance = special.pdtrc(count - 1, expected_there) * np.exp(-expected_beyond)
        surprising = (expected_beyond >= 2) & (chance * len(x) < _PILE_CHANCE)
        # An atom would explain it only if it is about as large as the pile.
        ratio = count / (expected_there + expected_beyond)
        piled = surprising & (count > 2) & (count < n) & (ratio > 0.3) & (ratio < 3)
        if any_true(piled):
            k = piled.argmax()
            yield Finding(
                f"{count[k]} of {n[k]} values pile up at {value[k]:.6g}, and "
                f"{null.label} keeps a probability of {expected_beyond[k] / n[k]:.3g} "
                f"{side} that value, where none lie. That makes the p-value too small. "
                "If it is meant as an atom, the CDF must jump there: "
                f"np.where(x {comparison} {value[k]:.10g}, {limit}, cdf(x)).",
                SupportWarning,
            )
            return


def _outer_tail(null: Null, at: Floats, layout: Layout, inward: int) -> Floats:
    """Return each sample's probability outward of one point."""
    folded = null.folded_cdf_off_data(at.reshape(layout.kept_shape)).ravel()
    return folding.unfold(inward * folded)


def check_end_cells(
    transformed: Transformed,
    *,
    odds: float,
    category: type[Warning],
) -> Iterator[Finding]:
    """Notice a value on the support's edge is as common as a whole cell would be.

    The evidence is the log likelihood ratio of whole end cells against half ones.
    """
    samples = transformed.sample
    uniforms = transformed.uniforms
    null = transformed.null
    if samples.cells is None or uniforms.probabilities is None:
        return
    if not null.is_function and not any(
        np.isfinite(end).any() for end in null.support()
    ):
        return
    layout = samples.layout
    centres = samples.cells.centres
    x = layout.rows(centres)
    steps = layout.rows(samples.cells.steps)
    masses = layout.rows(uniforms.probabilities.mass)
    n = samples.count(~np.isnan(centres))
    from_ends = np.zeros(len(x))
    from_the_rest = np.zeros(len(x))
    added_mass = np.zeros(len(x))
    ends = []
    for inward, value, place in _extremes(x):
        count = samples.count(centres == value.reshape(layout.kept_shape))
        value = np.where(np.isfinite(value), value, x.flat[np.isfinite(x).argmax()])
        half = masses[place]
        nothing_beyond = _outer_tail(null, value, layout, inward) <= 1e-4 * half
        on_edge = (steps[place] > 0) & (half > 0) & nothing_beyond
        ends.append(np.where(on_edge, value, np.nan))
        if any_true(on_edge):
            whole = _outer_tail(null, value + inward * steps[place], layout, inward)
            whole = np.where(on_edge, whole, half)
            from_ends += np.where(on_edge, special.xlogy(count, whole / half), 0)
            rest = special.xlogy(n - count, (1 - whole) / (1 - half))
            from_the_rest += np.where(on_edge, rest, 0)
            added_mass += whole - half
    # Between two edges, as for a die, whole end cells make all the cells smaller.
    between_edges = ~np.isnan(ends).any(axis=0)
    from_the_rest = np.where(between_edges, -n * np.log1p(added_mass), from_the_rest)
    evidence = from_ends + from_the_rest
    too_common = bool(evidence.max() > math.log(odds * len(x)))
    if too_common:
        k = evidence.argmax()
        low, high = (None if np.isnan(end[k]) else float(end[k]) for end in ends)
        yield Finding(
            "The end values are too common for data rounded to the nearest step, which "
            "can make the p-value too small. "
            f"{_other_readings(steps[k].max(), low, high)}",
            category,
        )
