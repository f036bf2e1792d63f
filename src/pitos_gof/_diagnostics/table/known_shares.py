"""The table of categories against their shares, with a row for each."""

import numpy as np

from ..._common import folding
from ..records import NullShares, Record
from .comparison import Comparison, Spans, Variable
from .laws import Empirical
from .precision import Estimated


def against_shares(record: Record, null: NullShares) -> Comparison:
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
