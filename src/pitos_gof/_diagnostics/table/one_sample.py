"""The table of a sample against a null, with a cut at each end of each entry."""

import math

import numpy as np
from scipy import stats

from ..._common import SAME_NUMBER, Bools, Floats, Ints, folding
from ..records import LEAST_MASS, NullAtValues, Record
from .comparison import NO_SPANS, Comparison, Spans, Variable
from .entries import Entries, entries_of
from .laws import Empirical, Interpolated, Law, Parametric
from .precision import Estimated, Independent, LikeTheDraws, Precision


def _cuts(entries: Entries) -> tuple[Floats, Floats]:
    """Return the distinct ends of the entries, and the folded CDF at each."""
    places = np.concatenate([[-np.inf, np.inf], entries.high, entries.low])
    edges, first = np.unique(places, return_index=True)
    cdf = np.concatenate([[0.0, -0.0], entries.top, entries.bottom])[first]
    return edges, folding.sort(cdf)


def _nearest_cuts(cdf: Floats, levels: Floats) -> tuple[Ints, Bools]:
    """Return the first cut that reaches each level, and whether it lies past that."""
    noise = LEAST_MASS * np.minimum(levels, 1 - levels)
    known = folding.unfold(cdf)
    cuts = known.searchsorted(levels - noise)
    return cuts, known[cuts] > levels + noise


def _with_cuts_at(
    levels: Floats, edges: Floats, cdf: Floats, law: Law
) -> tuple[Floats, Floats]:
    """Add a cut at each of these probabilities that has none."""
    above, is_new = _nearest_cuts(cdf, levels)
    levels, above = levels[is_new], above[is_new]
    places = law.quantile(levels)
    guesses = np.interp(levels, folding.unfold(cdf), edges)
    places = np.where(np.isnan(places), guesses, places)
    places = np.fmin(
        np.fmax(places, edges[above - 1]), np.nextafter(edges[above], -np.inf)
    )
    folded = folding.fold(levels, 1 - levels)
    return np.insert(edges, above, places), np.insert(cdf, above, folded)


def _shared_out(spans: Spans, weights: Floats, cdf: Floats) -> Floats:
    """Return the count up to each cut, with the null's split of each value's cell."""
    starts, stops = spans
    mass = folding.gap(cdf[starts], cdf[stops])
    shared = (stops > starts + 1) & (mass > LEAST_MASS)
    gains = np.bincount(stops, np.where(shared, 0, weights), len(cdf))
    if not shared.any():
        return gains.cumsum()
    # A shared value adds to the count at a rate of 1 / mass, between its ends.
    rates = weights[shared] / mass[shared]
    changes = np.bincount(starts[shared], rates, len(cdf))
    changes -= np.bincount(stops[shared], rates, len(cdf))
    gains[1:] += np.maximum(changes.cumsum()[:-1], 0) * folding.gap(cdf[:-1], cdf[1:])
    return np.asarray(gains.cumsum().round(6).clip(max=weights.sum()))


def _impossible_runs(spans: Spans, cdf: Floats, impossible: Bools) -> Spans:
    """Join the impossible values that have no probability between them."""
    starts, stops = (np.sort(each[impossible]) for each in spans)
    if not len(starts):
        return NO_SPANS
    apart = folding.gap(cdf[starts[:-1]], cdf[starts[1:]]) > 0
    return Spans(starts[np.append(True, apart)], stops[np.append(apart, True)])


def _precision(record: Record, null: NullAtValues, cdf: Floats) -> Precision:
    if record.shares is not None:
        cuts, _ = _nearest_cuts(cdf, record.shares.masses.cumsum()[:-1])
        return Estimated.of_design(record.shares, np.r_[0, cuts, len(cdf) - 1])
    independent = Independent(np.array([float(record.n)]))
    if null.censoring is not None and null.per_observation:
        return Precision(independent.sizes)
    distances = null.simulated_distances
    if distances is not None and independent.is_belied_by(distances):
        return LikeTheDraws(independent.sizes, distances)
    return independent


def _slack(record: Record, null: NullAtValues) -> float:
    """Freeing an exact value from a fitted edge moves each uniform by under 1 / n."""
    if null.distance is None or (null.mass is not None and null.mass.any()):
        return 0.0
    moved = abs(null.distance - null.distance_of_uniforms(record)) > 1e-12
    return 2 / record.n if moved else 0.0


def _points(null: NullAtValues, edges: Floats, x: Floats) -> Floats:
    """Return the points of a discrete null that lie near the edges, with the values."""
    points = null.points
    if points is None:
        # A family is anchored at its loc, and any other null at its least value.
        anchor = null.parameters[-1] if null.family else null.parameters[0]
        anchor = anchor if math.isfinite(anchor) else 0.0
        points = np.add.outer(np.round(edges - anchor), [-1, 0, 1]).ravel() + anchor
    if len(x):  # the data's own copy of a point decides which side of an edge it is on
        noise = SAME_NUMBER * abs(points)
        copies = x.take(x.searchsorted(points - noise), mode="clip")
        points = points[~(abs(copies - points) < noise)]
    return np.union1d(points, x)


def _variable(
    record: Record, null: NullAtValues, law: Law, entries: Entries, edges: Floats
) -> Variable:
    low, high = law.null.support() if isinstance(law, Parametric) else null.parameters
    step, origin = entries.grid
    points = None
    cells = math.inf if null.bins is None else len(edges) - 1
    if null.discrete:
        count = float(high - low + 1) if null.points is None else len(null.points)
        cells = min(cells, count)
        x = np.sort(entries.x[~entries.censored]) if null.bins is None else np.empty(0)
        points = np.union1d(_points(null, edges[1:-1], x), [low, high])
    if null.discrete and not (step or entries.in_classes or entries.impossible.all()):
        listed = np.empty(0) if null.points is None else null.points
        step = float(np.diff(listed).min()) if len(listed) > 1 else 1.0
        origin = float(entries.x[~entries.impossible][0])
    return Variable(
        name=record.label,
        units=record.units,
        in_scores=null.per_observation,
        seen=Empirical.of(entries.x, entries.counts),
        support=(float(low), float(high)),
        points=points,
        cells=cells,
        step=step,
        origin=origin,
    )


def against_a_null(record: Record, null: NullAtValues) -> Comparison:
    """Return the table. With a null for each value, it is in normal scores."""
    law = Law()
    if null.per_observation:
        law = Parametric(stats.norm, np.array([0.0, 1.0]))
    elif null.family:
        law = Parametric(getattr(stats, null.family), null.parameters)
    entries = entries_of(record, null)
    edges, cdf = _cuts(entries)
    if record.shares is not None:  # whose precision is known between its own cuts
        edges, cdf = _with_cuts_at(record.shares.masses.cumsum()[:-1], edges, cdf, law)
    spans = Spans(
        edges.searchsorted(entries.low, "right") - 1, edges.searchsorted(entries.high)
    )

    variable = _variable(record, null, law, entries, edges)
    data = written = variable.seen
    weights = entries.counts.astype(float)
    if record.shares is not None and record.weighted:
        weights = record.n * record.shares.weights[0]
        data = Empirical.of(entries.x, weights)
    if entries.censored.any():
        written = Empirical.of(entries.x, np.where(entries.censored, 0, entries.counts))
    if not isinstance(law, Parametric):
        places = np.sort(np.append(variable.support, edges[1:-1]))
        law = Interpolated(places, folding.unfold(cdf))
    return Comparison(
        edges=edges,
        cdf=cdf,
        below=_shared_out(spans, weights, cdf),
        recorded=np.append(0, written.up_to(edges[1:])),
        n=record.n,
        precision=_precision(record, null, cdf),
        weighted=record.weighted,
        censored=Spans(*(each[entries.censored] for each in spans)),
        impossible=_impossible_runs(spans, cdf, entries.impossible),
        slack=_slack(record, null),
        side=record.side,
        free=len(record.free),
        variable=variable,
        data=None if entries.in_classes else data,
        reference=law,
    )
