"""The statistic alone, for SciPy's own `goodness_of_fit`."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._common import IN_THIS_THREAD
from ._data import Samples
from ._fit import edges
from ._null import as_null
from ._statistic import Paper, evaluate_one_sample, sequences_for
from ._transform import Placement, check_samples, check_values, transform

# With the free parameters unknown, only a value on the edge itself counts as pinning.
_EXACT_REACH = 1e-6


def pitos_statistic(dist: Any, data: ArrayLike, axis: int = -1) -> Any:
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
    samples = Samples.read(data, "data", axis=axis, nan_policy="propagate")

    def refuse_to_draw() -> np.random.Generator:
        raise ValueError(
            "`dist` is not continuous, and this function draws nothing. Use "
            "pitos_gof.goodness_of_fit or `pitos`."
        )

    transformed = transform(samples, null, samples.censoring, Placement(refuse_to_draw))
    check_samples(transformed)
    order_stats = transformed.order_stats
    if not transformed.per_observation:
        low, high = samples.layout.per_row(null.ends())
        order_stats = edges.release(order_stats, low, high, reach=_EXACT_REACH)
    check_values(attrs.evolve(transformed, order_stats=order_stats), inferred=False)
    sequences = sequences_for(order_stats.n, Paper())
    evaluation = evaluate_one_sample(order_stats, sequences, Paper(), IN_THIS_THREAD)
    return evaluation.statistic.reshape(samples.layout.result_shape)[()]
