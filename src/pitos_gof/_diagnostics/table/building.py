"""Reads a record. The kinds of data part ways here, and meet again in the table."""

import numpy as np

from ..._common import Ints, folding
from ..._sample import Labels, UnorderedLabels
from ..records import NullShares, Record, SecondSample
from .comparison import Comparison, Spans, Variable
from .laws import Empirical
from .one_sample import against_a_null
from .precision import Estimated, Independent, Precision


def _precision(record: Record, second: SecondSample, pooled: Ints) -> Precision:
    shares = record.shares
    sizes = np.array([record.n, second.n], dtype=float)
    if shares is None and isinstance(record.units, UnorderedLabels):
        return Estimated.of_categories(sizes, len(pooled) - 1)
    if shares is None:
        return Independent(sizes)
    if shares.cell_of is not None:
        return Estimated.of_designed_categories(shares, shares.cell_of)
    cuts = pooled.searchsorted(np.append(0, shares.counts.sum(axis=0).cumsum()))
    return Estimated.of_design(shares, cuts)


def _against_a_sample(record: Record, second: SecondSample) -> Comparison:
    """Return the table with a row for each value, or for each bin."""
    used = record.counts + second.counts > 0
    x = record.x[used]
    counts = np.array([record.counts[used], second.counts[used]])
    weights = counts.astype(float)
    if record.shares is not None and record.weighted:
        weights = np.array([[record.n], [second.n]]) * record.shares.weights
    seen = Empirical(x, counts.sum(axis=0))
    # Each value has a row, which in a histogram is its bin.
    edges = np.concatenate([[-np.inf], x[:-1], [np.inf]])
    passed = np.arange(len(x) + 1)  # how many of the values lie up to each cut
    if second.edges is not None:
        edges = second.edges
        passed = x.searchsorted(edges)
    below, of_second = np.insert(weights.cumsum(axis=1), 0, 0, axis=1)[:, passed]
    levels = of_second / of_second[-1]

    name, other = record.label, second.label
    names = "first sample", "second sample"
    if name is not None and other is not None and str(name) != str(other):
        name, names = None, (str(name), str(other))
    in_classes = second.edges is not None or isinstance(record.units, Labels)
    return Comparison(
        edges=edges,
        cdf=folding.fold(levels, 1 - levels),
        below=below,
        recorded=np.append(0, counts[0].cumsum())[passed],
        n=record.n,
        n_second=second.n,
        precision=_precision(record, second, seen.below),
        weighted=record.weighted,
        side=record.side,
        variable=Variable(
            name=name,
            units=record.units,
            seen=seen,
            cells=len(edges) - 1,
            points=x if second.edges is None else None,
        ),
        names=names,
        data=None if in_classes else Empirical.of(x, weights[0]),
        reference=Empirical.of(x, weights[1]),
    )


def _against_shares(record: Record, null: NullShares) -> Comparison:
    """Return the table with a row for each category."""
    used = record.counts > 0
    places = record.x[used].astype(np.int64)
    counts = np.zeros(len(null.masses), dtype=np.int64)
    counts[places] = record.counts[used]
    weights = counts.astype(float)
    x = np.flatnonzero((counts > 0) | (null.masses > 0))

    if (shares := record.shares) is None:
        precision = Estimated.of_categories(np.array([float(record.n)]), len(x))
    else:
        assert shares.cell_of is not None
        precision = Estimated.of_designed_categories(shares, shares.cell_of[x])
        weights[places] = record.n * shares.weights[0]
    seen = Empirical(x.astype(float), counts[x])
    masses = null.masses[x]
    levels = np.append(0, masses.cumsum())
    levels /= levels[-1]
    impossible = np.flatnonzero(masses == 0)
    return Comparison(
        edges=np.concatenate([[-np.inf], x[:-1], [np.inf]]),
        cdf=folding.fold(levels, 1 - levels),
        below=np.append(0, weights[x].cumsum()),
        recorded=seen.below,
        n=record.n,
        precision=precision,
        weighted=record.weighted,
        impossible=Spans(impossible, impossible + 1),
        side=record.side,
        variable=Variable(
            name=record.label,
            units=record.units,
            seen=seen,
            cells=len(x),
            points=seen.values,
        ),
        data=None,
        reference=Empirical(seen.values, masses),
    )


def comparison_of(record: Record) -> Comparison:
    """Return the table of a sample that was tested."""
    if isinstance(record.reference, SecondSample):
        return _against_a_sample(record, record.reference)
    if isinstance(record.reference, NullShares):
        return _against_shares(record, record.reference)
    return against_a_null(record, record.reference)
