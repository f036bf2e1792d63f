"""The Kolmogorov-Smirnov distance between the data's CDF and the null's."""

import numpy as np

from ..._common import Floats, any_true
from ..._evidence import distance_at_values, limits_at
from ..._hypothesis import OneSampleReduction
from ..._null import Null
from ..._sample import Sample, Tabulated


def distance_from(null: Null, samples: Sample, side: int) -> Floats:
    """Return D for values as they were recorded, whatever cells they stand for."""
    x = samples.values
    layout = samples.layout
    missing = np.isnan(x)
    if missing.all():
        return np.full(layout.count, np.nan)
    top, jump = limits_at(x, null, None)
    top = layout.rows(top)
    mass = None if jump is None else layout.rows(jump)
    copies = layout.rows(samples.counts) if isinstance(samples, Tabulated) else None
    return distance_at_values(top, mass, side, copies)


def distance_to_keep(reduction: OneSampleReduction, side: int) -> Floats | None:
    """Return D if the sorted uniforms will not give it later, and otherwise None."""
    sample = reduction.transformed.sample
    rounded = sample.cells is not None and any_true(sample.cells.wide)
    if sample.censored is not None or not (rounded or reduction.released):
        return None
    return distance_from(reduction.transformed.null, sample, side)
