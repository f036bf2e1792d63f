"""Warnings about ties and cells that would make a p-value mislead."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from .._common import (
    Bools,
    Floats,
    Ints,
    SupportWarning,
    TiesWarning,
    folding,
    some,
    warn,
)
from .._data import Layout, find_grid
from .._null import Null
from .ranking import Ranked, repeats
from .uniforms import Uniforms

_SAMPLES_SEARCHED = 8
_HARMLESS_BIAS = 0.2  # in standard errors
_SAME_VALUE = 1e-9  # relative to the size of the sample's values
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
    with np.errstate(all="ignore"):
        grids = [find_grid(sample) for sample in samples]
    found = {grid.step if grid and not grid.precisions else 0 for grid in grids}
    if not any(grids):
        return (
            "No rounding step was found. If the values come from rounded ones, pass "
            "resolution='auto'. Otherwise look for repeated records, or for a `cdf` "
            "that lacks a jump."
        )
    if len(found) > 1 or 0 in found:
        return "The values look rounded, but to no one step: pass resolution='auto'."
    step = found.pop()
    advice = f"The values look rounded: pass resolution={step:.10g}."
    ends = [
        np.unique(samples[(folded == 0) & (np.signbit(folded) == up)]) for up in (0, 1)
    ]
    low, high = (end.item() if len(end) == 1 else None for end in ends)
    if low is None and high is None:
        return advice
    return f"{advice} But check that first. {_other_readings(step, low, high)}"


def _count_flat(ranked: Ranked, rows: Any) -> Ints:
    """Count the ties among uniforms whose values differ."""
    x = ranked.x[rows]
    with np.errstate(all="ignore"):
        size = abs(x[:, 1:]) + abs(x[np.arange(len(x)), ranked.n[rows] // 2, None])
        apart = abs(np.diff(x)) > _SAME_VALUE * size
    return np.asarray((repeats(ranked.folded[rows]) & apart).sum(axis=1))


def check_ties(
    uniforms: Uniforms, layout: Layout, ranked: Ranked, null: Null, inferred: bool
) -> None:
    """Warn, once, of ties that no cells account for, whether given or `inferred`."""
    if not some(ranked.ties):
        return
    cells, flat = uniforms.cells, np.zeros_like(ranked.ties)
    flat[ranked.ties > 0] = _count_flat(ranked, ranked.ties > 0)
    ties = (ranked.ties - flat) * (True if cells is None else ~cells.declared)
    effect = "one on a tested pair makes the p-value 0 however good the fit."
    if some(ties):
        tied = np.flatnonzero(ties)[:_SAMPLES_SEARCHED]
        rows = (layout.rows(part)[tied] for part in (uniforms.values, uniforms.folded))
        remedy = (
            "No rounding step was found: if there is one, pass it as `resolution`."
            if inferred
            else "statistic='omnibus' takes ties with no option and no seed. For the "
            f"paper's test, declare them. {_remedy_for_ties(*rows)}"
        )
        warn(
            f"The data have ties: {ties.sum()} of {ranked.n.sum()} values repeat an "
            f"earlier one. A continuous null cannot produce ties, and {effect} "
            f"{remedy} If the values are exact, resolution=0 silences this warning.",
            TiesWarning,
        )
    elif some(flat) and not (cells and not cells.readings and not some(cells.wide)):
        warn(
            f"The CDF's values tie: {flat.sum()} of {ranked.n.sum()} distinct values "
            f"get the same probability as another, because {null.label} is flat or "
            f"stepped there. That is read as a tie, and {effect} If it is the "
            "empirical CDF of another sample y, compare the samples with "
            "pitos_2samp(x, y). If it is an approximation, round the data to a step "
            "far wider than its flat stretches, and pass that as `resolution`.",
            TiesWarning,
        )


def check_coarseness(x: Floats, layout: Layout, ranked: Ranked, null: Null) -> None:
    """Warn of rounding that matters, where a null for each value hides its ties."""
    rows = layout.rows(x)[:_SAMPLES_SEARCHED]
    copies = (np.diff(np.sort(rows)) == 0).sum(axis=1)
    if null.discrete or ranked.ties.any() or not copies.any():
        return
    with np.errstate(all="ignore"):
        grid = find_grid(rows[copies.argmax()])
        if grid is None or not grid.step:
            return
        edges = (null.tails_beyond(x + side * grid.step) for side in (-0.5, 0.5))
        masses = layout.rows(folding.gap(*edges))[copies.argmax()]
    # Rounding adds about mass^2 to the variance, which n values know to 1 / sqrt(n).
    if np.median(np.nan_to_num(masses)) ** 2 * np.sqrt(layout.n) > _HARMLESS_BIAS:
        warn(
            f"The data have ties: {copies.max()} of {layout.n} values in a sample "
            "repeat an earlier one, and the rounding is coarse enough to make the "
            f"p-value too small. Pass resolution={grid.step:.10g}, or resolution=0 if "
            "the values are exact.",
            TiesWarning,
        )


def _extremes(x: Floats) -> Iterator[tuple[int, Floats, Ints, Bools]]:
    """Yield each row's least value, and then its greatest.

    With each come the way inward, a place where it is, and all its copies.
    """
    for inward in 1, -1:
        place = np.where(np.isnan(x), np.inf, inward * x).argmin(axis=1)
        value = x[np.arange(len(x)), place]
        yield inward, value, place, x == value[:, None]


def check_piles(uniforms: Uniforms, layout: Layout, null: Null) -> None:
    """Warn if values pile on an extreme, beyond which a plain CDF still has mass."""
    x, limits = layout.rows(uniforms.values), uniforms.limits
    if not x.size:
        return
    top = layout.rows(limits.top if limits else uniforms.folded)
    mass = layout.rows(limits.mass) if limits else np.zeros(x.shape)
    n = (~np.isnan(top)).sum(axis=1)
    for inward, value, _, copies in _extremes(x):
        count = copies.sum(axis=1)
        beyond = folding.unfold(top) - mass if inward > 0 else folding.unfold(-top)
        own, lost = (
            n * np.sum(p, axis=1, where=copies) / count for p in (mass, beyond)
        )
        chance = special.pdtrc(count - 1, own) * np.exp(-lost)
        piled = (
            (count > 2) & (count < n) & (lost >= 2) & (chance * len(x) < _PILE_CHANCE)
        )
        piled &= (count > 0.3 * (own + lost)) & (count < 3 * (own + lost))
        if some(piled):
            k = piled.argmax()
            side, test, rest = ("below", "<", 0) if inward > 0 else ("above", ">=", 1)
            warn(
                f"{count[k]} of {n[k]} values pile up at {value[k]:.6g}, and "
                f"{null.label} keeps a probability of {lost[k] / n[k]:.3g} {side} "
                "that value, where none lie. That makes the p-value too small. If it "
                f"is meant as an atom, the CDF must jump there: np.where(x {test} "
                f"{value[k]:.10g}, {rest}, cdf(x)).",
                SupportWarning,
            )


def check_end_cells(
    uniforms: Uniforms, layout: Layout, null: Null, odds: float, kind: type[Warning]
) -> None:
    """Warn if a value on the support's edge is as common as a whole cell would be."""
    cells, limits = uniforms.cells, uniforms.limits
    if cells is None or limits is None:
        return
    x, steps, masses = map(layout.rows, (cells.centres, cells.steps, limits.mass))
    rows, n = np.arange(len(x)), (~np.isnan(x)).sum(axis=1)
    sums, ends = np.zeros((3, len(x))), []
    for inward, value, place, copies in _extremes(x):
        step, half, count = steps[rows, place], masses[rows, place], copies.sum(axis=1)
        value = np.where(np.isfinite(value), value, x.flat[np.isfinite(x).argmax()])

        def tail(at: Floats, inward: int = inward) -> Floats:
            found = null.tails_beyond(at.reshape(layout.kept_shape)).ravel()
            return folding.unfold(inward * found)

        on_edge = (step > 0) & (half > 0) & (tail(value) <= 1e-4 * half)
        if some(on_edge):
            whole = tail(value + inward * step)
            rest = special.xlogy(n - count, (1 - whole) / (1 - half))
            sums += np.where(
                on_edge, [special.xlogy(count, whole / half), rest, whole - half], 0
            )
        ends.append(np.where(on_edge, value, np.nan))
    gain, rest, added = sums
    # Between two edges, as for a die, whole end cells make all the cells smaller.
    evidence = gain + np.where(np.isnan(ends).any(axis=0), rest, -n * np.log1p(added))
    if evidence.max() > math.log(odds * len(x)):
        k = evidence.argmax()
        low, high = (None if np.isnan(end[k]) else float(end[k]) for end in ends)
        warn(
            "The end values are too common for data rounded to the nearest step, which "
            "can make the p-value too small. "
            f"{_other_readings(steps[k].max(), low, high)}",
            kind,
        )
