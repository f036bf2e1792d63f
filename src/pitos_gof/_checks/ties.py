"""Findings about ties and cells that would make a p-value mislead."""

from collections.abc import Iterator, Sequence

import attrs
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
from .._fit import UsersFit
from .._hypothesis import OneSampleReduction
from .._path import OneSampleTest, Outcome
from .._reading import ByNeighbours, Exact, Recorded, read_sample
from .._sample import Sample
from .findings import LEVEL, Duplicates, Finding

_SAMPLES_SEARCHED = 8  # of a batch, for the step to advise
_SAME_VALUE = 1e-9  # float noise, relative to the size of the sample's values
_PILE_CHANCE = 1e-7  # small, since any of many cells might have been the extreme one
_FEWEST_BEYOND = 2  # values that the CDF must expect beyond a pile
_PILE_RATIOS = 0.3, 3  # of its count to what an atom there would hold
# One copy of each value is a fair sample only if any value may have been repeated. In
# real columns, counts with a larger coefficient of variation are mostly heaps or atoms.
_MOST_UNEVEN = 1.0


def _remedy_for_ties(sample: Sample, rows: Ints) -> str:
    """Say how to declare the ties of these samples."""
    readings = [read_sample(sample.tally(row)) for row in rows[:_SAMPLES_SEARCHED]]
    if all(each is None or isinstance(each, Exact) for each in readings):
        return (
            "No rounding step was found: look for repeated records, or for a `cdf` "
            "that lacks a jump."
        )
    steps = {0.0 if each is None else each.step for each in readings}
    step = steps.pop()
    if steps or not step:
        return "The values look rounded, but to no one step: pass resolution='auto'."
    for reading, row in zip(readings, rows, strict=False):
        x = sample.tally(row).values
        if reading and any_true(abs(reading.cells(x).centres - x) > 0.01 * step):
            return "The values look rounded, to no one grid: pass resolution='auto'."
    return f"The values look rounded: pass resolution={step:.10g}."


def _count_flat(order_stats: OrderStatistics, rows: Bools) -> Ints:
    """Count the ties among uniforms whose values differ."""
    x = order_stats.x[rows]
    median = x[np.arange(len(x)), order_stats.n[rows] // 2, None]
    differ = abs(np.diff(x)) > _SAME_VALUE * (abs(x[:, 1:]) + abs(median))
    return np.asarray((repeats(order_stats.folded[rows]) & differ).sum(axis=1))


def check_ties(transformed: Transformed, declared: Bools) -> Iterator[Finding]:
    """Notice ties that no cells account for, unless they are `declared`."""
    order_stats = transformed.order_stats
    mass = order_stats.mass
    # Values that all have cells with some probability are spread within those.
    if (mass is not None and mass.all()) or not any_true(order_stats.ties):
        return
    sample = transformed.sample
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
        yield Finding(
            f"The data have ties: {ties.sum()} of {total} values repeat an earlier "
            f"one. A continuous null cannot produce ties, and {effect} "
            "statistic='omnibus' takes ties with no option. For the paper's test, "
            f"declare them. {_remedy_for_ties(sample, np.flatnonzero(ties))} If the "
            "values are exact, resolution=0 silences this warning.",
            TiesWarning,
            rows=ties > 0,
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
            rows=flat > 0,
        )


def check_piles(transformed: Transformed) -> Iterator[Finding]:
    """Notice a pile on an extreme value, beyond which a plain CDF still has mass."""
    sample = transformed.sample
    layout = transformed.layout
    null = transformed.null
    x = layout.rows(sample.values)
    counts = layout.rows(sample.counts)
    if not x.size:
        return
    if transformed.probabilities is None:
        top = layout.rows(transformed.uniforms)
        mass = np.zeros(x.shape)
    else:
        top = layout.rows(transformed.probabilities.top)
        mass = layout.rows(transformed.probabilities.mass)
    n = np.where(np.isnan(top), 0, counts).sum(axis=1)
    for extreme in np.fmin, np.fmax:
        value = extreme.reduce(x, axis=1)
        if extreme is np.fmin:
            beyond = folding.unfold(top) - mass
            side, comparison, limit = "below", "<", 0
        else:
            beyond = folding.complement(top)
            side, comparison, limit = "above", ">=", 1
        at_extreme = x == value[:, None]
        count = np.where(at_extreme, counts, 0).sum(axis=1)
        entries = np.count_nonzero(at_extreme, axis=1)  # 0 for an empty sample
        expected_there = n * np.sum(mass, axis=1, where=at_extreme) / entries
        expected_beyond = n * np.sum(beyond, axis=1, where=at_extreme) / entries
        # As Poisson counts: this many values there, and none beyond.
        chance = special.pdtrc(count - 1, expected_there) * np.exp(-expected_beyond)
        surprising = (expected_beyond >= _FEWEST_BEYOND) & (
            chance * len(x) < _PILE_CHANCE
        )
        ratio = count / (expected_there + expected_beyond)
        is_like_an_atom = (ratio > _PILE_RATIOS[0]) & (ratio < _PILE_RATIOS[1])
        piled = surprising & (count > 2) & (count < n) & is_like_an_atom
        if any_true(piled):
            k = piled.argmax()
            yield Finding(
                f"{count[k]} of {n[k]} values pile up at {value[k]:.6g}, and "
                f"{null.label} keeps a probability of {expected_beyond[k] / n[k]:.3g} "
                f"{side} that value, where none lie. That makes the p-value too small. "
                "If it is meant as an atom, the CDF must jump there: "
                f"np.where(x {comparison} {value[k]:.10g}, {limit}, cdf(x)).",
                SupportWarning,
                rows=piled,
            )
            return


def _first_of(rows: Sequence[int], count: int) -> str:
    """Return text that says which samples of a batch a finding is about."""
    if count == 1:
        return ""
    return f" in {len(rows)} of {count} samples, of which the first is {rows[0]}"


def default_changed(
    recorded: Recorded, omnibus: Bools, doubts: list[Finding]
) -> Finding:
    """Say that ties made the omnibus run, in one warning with any doubt about them."""
    where = ""
    if len(omnibus) > 1:
        where = f" in {np.count_nonzero(omnibus)} of {len(omnibus)} samples"
    notice = f"The data have ties{where}, so the omnibus test was run"
    if doubts:
        warning = f"{notice}; resolution=0 gives the paper's test. {doubts[0].warning}"
        return attrs.evolve(doubts[0], warning=warning, category=TiesWarning)
    if len(omnibus) == 1 and 0 in recorded.readings:
        notice += f", on values read as {recorded.readings[0].in_words()}"
    return Finding(
        f"{notice}. Pass statistic='omnibus' to silence this, or resolution=0 to test "
        "the values as exact.",
        TiesWarning,
        rows=omnibus,
    )


def _without_duplicates(
    test: OneSampleTest,
    outcome: Outcome[OneSampleReduction],
    sample: Sample,
    rows: Ints,
) -> Floats:
    """Return the p-values with each value of these rows taken once, or else NaN."""
    pvalue = np.full(sample.layout.count, np.nan)
    transformed = outcome.reduction.transformed
    rows = rows[~transformed.order_stats.refuted[rows]]
    # Whatever goes with the values by position would no longer line up.
    is_plain = sample.design is None and sample.censored is None
    is_plain &= not transformed.null.parameter_shape(sample.layout.shape)
    is_plain &= not sample.covariates
    if not len(rows) or not is_plain or isinstance(outcome.reduction.fit, UsersFit):
        return pvalue
    for row in rows.tolist():
        tally = sample.tally(row)
        if tally.counts.std() <= _MOST_UNEVEN * tally.counts.mean():
            once = Sample.of(tally.values, axes=(0,))
            (pvalue[row],) = test.retest(once, np.array([row]))
    return pvalue


def check_guesses(
    test: OneSampleTest, outcome: Outcome[OneSampleReduction], recorded: Recorded
) -> Iterator[Finding]:
    """Notice a rejection for ties that are no rounding, or whose cells are a guess."""
    pvalue = outcome.pvalue
    rejected = {
        row: each for row, each in recorded.readings.items() if pvalue[row] <= LEVEL
    }
    exact = {row: each for row, each in rejected.items() if isinstance(each, Exact)}
    uneven = [
        row
        for row, each in rejected.items()
        if isinstance(each, ByNeighbours) and each.uneven
    ]
    if exact:
        rows = np.array([row for row in exact if exact[row].has_duplicates], dtype=int)
        without = _without_duplicates(test, outcome, recorded.sample, rows)
        first = next(iter(exact))
        verdict = ""
        if not np.isnan(without[first]):
            verdict = f" Without the duplicates, p = {without[first]:.2g}."
        yield Duplicates(
            "Nothing shows that the tied values were "
            f"rounded{_first_of(list(exact), len(pvalue))}. So they are read as "
            f"{exact[first].in_words()}, which a continuous null cannot give.{verdict} "
            "Look for repeated records, or for a `cdf` that lacks a jump. If they "
            "were rounded, pass the step as `resolution`.",
            TiesWarning,
            rows=np.isin(np.arange(len(pvalue)), list(exact)),
            pvalue_without=without,
        )
    elif uneven:
        yield Finding(
            f"The tied values lie on no grid{_first_of(uneven, len(pvalue))}, and so "
            "many share each that guessing their cells can make the p-value too "
            "small. If they are transformed from rounded values, test those against "
            "the transformed null, or pass each value's interval as "
            "scipy.stats.CensoredData.",
            rows=np.isin(np.arange(len(pvalue)), uneven),
        )
