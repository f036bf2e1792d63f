"""The table of two samples, with a row for each value or bin."""

import numpy as np

from ..._common import Ints, folding
from ..._sample import Labels, UnorderedLabels
from ..records import Record, SecondSample
from .comparison import Comparison, Variable
from .laws import Empirical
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


def against_a_sample(record: Record, second: SecondSample) -> Comparison:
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
