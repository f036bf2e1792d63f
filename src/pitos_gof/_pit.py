"""Independent data to uniforms, for users to look at."""

import numpy as np

from ._checks import (
    HUGE_INTEGERS,
    check_censoring,
    check_defined,
    check_support,
    report,
)
from ._columns import Column, check_parameters
from ._common import Floats, RandomSource, Seed, folding, quietly
from ._evidence import Placement, transform
from ._null import Args, CdfLike, as_args, as_null, parameters_of
from ._reading import Resolution, as_resolution, read_under
from ._sample import (
    Along,
    Data,
    FrequencyTable,
    Sample,
    read_values,
)


@quietly
def pit(
    x: Data,
    cdf: CdfLike,
    args: Args = (),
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
    args = as_args(args)
    null = as_null(cdf, args)
    data = read_values(x, "x")
    if isinstance(data, FrequencyTable):
        raise TypeError(
            "`x` is a table of frequencies, which only the tests take, as their data. "
            "Pass np.repeat(values, counts)."
        )
    source = data.source
    check_parameters(source, {"cdf": parameters_of(cdf), "args": args})
    resolution = as_resolution(resolution, data)
    placement = Placement(RandomSource(rng).new_rng)
    samples = Sample.read(data, Along(axis=None, nan_policy="omit"))
    recorded = read_under(null, samples, resolution, guess=np.zeros(1, dtype=bool))
    transformed = transform(recorded.sample, null, placement)
    impossible = [HUGE_INTEGERS] if samples.blurred else check_support(transformed)
    report([*check_defined(transformed), *impossible, *check_censoring(transformed)])

    u = folding.unfold(transformed.uniforms).reshape(source.shape)
    if isinstance(source, Column) and source.mask is not None:
        return np.ma.array(u, mask=source.mask.copy())
    return u[()]
