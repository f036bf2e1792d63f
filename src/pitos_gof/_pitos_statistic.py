"""The statistic alone, for SciPy's own `goodness_of_fit`."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._checks import check_tested, check_values, report
from ._columns import check_parameters
from ._common import IN_THIS_THREAD, Floats, quietly
from ._evidence import Placement, sorted_uniforms, transform
from ._fit import edges
from ._null import CdfLike, as_null, parameters_of
from ._sample import Along, Sample, read_values
from ._statistic import OneSampleChoice, statistics_of

# With the free parameters unknown, only a value on the edge itself counts as pinning.
_EXACT_REACH = 1e-6


@quietly
def pitos_statistic(
    dist: CdfLike, data: ArrayLike, axis: int = -1
) -> np.float64 | Floats:
    """Return the statistic T, in the form that `scipy.stats.goodness_of_fit` calls.

    Parameters
    ----------
    dist : frozen continuous distribution
        The null. Its parameters may be arrays, with one value for each sample.
    data : array_like
        The samples, with exact values.
    axis : int, optional
        The axis along which each sample lies.

    Returns
    -------
    float or ndarray
        T for each sample. Large values are evidence against the null.

    Notes
    -----
    A smallest or largest value that is on the edge of the support is taken to be
    there because the edge was fitted to it. The other values are then tested given
    that one, as in `goodness_of_fit`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from pitos_gof import pitos_statistic
    >>> x = np.random.default_rng(0).exponential(size=50)
    >>> result = stats.goodness_of_fit(stats.norm, x, statistic=pitos_statistic, rng=1)
    >>> bool(result.pvalue < 0.01)
    True
    """
    null = as_null(dist, (), "dist")
    values = read_values(data, "data")
    check_parameters(values.source, {"dist": parameters_of(dist)})
    sample = Sample.read(values, Along(axis)).repeated("data")

    def refuse_to_draw() -> np.random.Generator:
        raise ValueError(
            "`dist` is not continuous, and this function draws nothing. Use "
            "pitos_gof.goodness_of_fit or `pitos`."
        )

    transformed = transform(sample, null, Placement(refuse_to_draw))
    if not transformed.per_observation:
        low, high = sample.layout.per_row(null.support())
        released = edges.release(transformed.order_stats, low, high, reach=_EXACT_REACH)
        transformed = attrs.evolve(transformed, order_stats=released)
    declared = np.zeros(sample.layout.count, dtype=bool)
    report(
        [
            *check_tested(transformed),
            *check_values(transformed, declared),
        ]
    )

    count = sample.layout.count
    evidence = list(sorted_uniforms(transformed, np.ones(count, dtype=bool)))
    choice = OneSampleChoice(omnibus=np.zeros(count, dtype=bool))
    found = statistics_of(evidence, choice, count, IN_THIS_THREAD)
    return found.reshape(sample.layout.result_shape)[()]
