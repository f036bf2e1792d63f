"""Independent data to uniforms, for users to look at."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common import Floats, RandomSource, Seed, folding
from .._data import Resolution, Samples, as_array, is_censored_data
from .._null import as_null
from .checks import (
    check_censoring,
    check_defined,
    check_support,
    undefined_values,
    warn_of_huge_integers,
)
from .pipeline import cells_under
from .uniforms import to_uniforms
from .within_cells import Placement


def pit(
    x: ArrayLike,
    cdf: Any,
    args: Any = (),
    *,
    resolution: Resolution = None,
    rng: Seed = None,
) -> Floats:
    """Map data to values that are uniform on [0, 1] if the null holds.

    This is the probability integral transform that `pitos` starts with. Where the
    CDF jumps, or a value is rounded or censored, the result is drawn at random
    between the CDF's two limits.

    Parameters
    ----------
    x : array_like or scipy.stats.CensoredData
        The data, of any shape.
    cdf : str, distribution or callable
        The null distribution, in any form that `pitos` takes. Array parameters
        broadcast against `x`.
    args : tuple, optional
        The parameters, if `cdf` is a name, an unfrozen family or a callable.
    resolution : float, array_like or "auto", optional
        The step to which the data were rounded. ``"auto"`` finds one grid for the
        whole of `x`.
    rng : int or numpy.random.Generator, optional
        The seed or generator for the draws. `pitos` makes the same draws from the
        same seed.

    Returns
    -------
    ndarray
        The uniforms, in the shape and order of `x`. NaN and masks carry over.
        ``CensoredData`` keeps no order: its exact values come first, and then the
        left-, right- and interval-censored ones.

    Notes
    -----
    An upper tail below 1e-16 rounds to exactly 1 here. `pitos` keeps such tails,
    so give it the data themselves when you can.

    Examples
    --------
    >>> from pitos_gof import pit
    >>> pit([1.0, -1.0, 0.0], "norm").round(3)
    array([0.841, 0.159, 0.5  ])

    A count of 0 under Poisson(1) lands anywhere from 0 to ``exp(-1)``:

    >>> u = pit([0, 0, 0], "poisson", args=(1,), rng=0)
    >>> len(set(u)), bool(u.max() < 0.368)
    (3, True)
    """
    null = as_null(cdf, args)
    placement = Placement(RandomSource(rng).new_rng)
    samples = Samples.read(x, "x", axis=None, nan_policy="omit")
    cells = cells_under(null, samples, resolution, infer=False)
    uniforms = to_uniforms(samples, null, cells, placement)
    check_defined(samples, undefined_values(uniforms), null)
    if samples.blurred:
        warn_of_huge_integers()
    else:
        check_support(samples, uniforms, null)
    check_censoring(uniforms, null)

    as_passed = samples.values if is_censored_data(x) else as_array(x, "x")
    u = folding.unfold(uniforms.folded).reshape(as_passed.shape)
    if np.ma.isMaskedArray(as_passed):
        return np.ma.array(u, mask=np.ma.getmaskarray(as_passed).copy())
    return u[()]
