"""The probability integral transform of users' data, with its warnings."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .._common import Bools, Floats, Seed, Source, folding, some
from .._data import Cells, Layout, Resolution, Samples, as_array, as_floats, read_cells
from .._null import Null, as_null
from . import checks
from .ranking import Ranked, rank
from .uniforms import RunAll, to_uniforms


@attrs.frozen(eq=False)
class Prepared:
    """Samples that are ready for the kernel."""

    ranked: Ranked
    cells: Cells | None
    # Whether the null differs within a sample, so that `ranked.x` holds uniforms.
    per_observation: bool


def _blank(array: Floats, rows: Bools, layout: Layout) -> Floats:
    if not some(rows):
        return array
    return np.where(rows.reshape(layout.kept_shape), np.nan, array)


def prepare(
    samples: Samples, null: Null, resolution: Resolution, source: Source, run: RunAll
) -> Prepared:
    """Transform and sort the samples. One that cannot be tested is left empty."""
    layout = samples.layout
    x = _blank(samples.values, samples.spoiled, layout)
    cells = read_cells(resolution, x, layout, null.discrete)
    uniforms = to_uniforms(x, null, cells, source.stream, run)
    undefined = layout.any(checks.check_defined(x, uniforms, null))
    if some(undefined):
        folded = _blank(uniforms.folded, undefined, layout)
        uniforms = attrs.evolve(uniforms, folded=folded)
    checks.check_support(x, uniforms, null)

    per_observation = layout.varies_within_sample(null.parameter_shape(x.shape))
    ranked = rank(None if per_observation else x, uniforms, layout, run)
    checks.check_ties(x, layout, ranked, cells)
    if per_observation and cells is None:
        checks.check_coarseness(x, layout, ranked, null)
    if some(ranked.n == 0) and ((ranked.n == 0) & ~samples.spoiled & ~undefined).any():
        checks.warn_empty()
    return Prepared(ranked, cells, per_observation)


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
    CDF jumps, or a value stands for a rounding cell, the result is drawn at random
    between the CDF's two limits.

    Parameters
    ----------
    x : array_like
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
    null, source, array = as_null(cdf, args), Source(rng), as_array(x, "x")
    values = np.atleast_1d(as_floats(array, "x"))
    cells = read_cells(resolution, values, Layout.of(values.shape, None), null.discrete)
    uniforms = to_uniforms(values, null, cells, source.stream)
    checks.check_defined(values, uniforms, null)
    checks.check_support(values, uniforms, null)
    u = folding.unfold(uniforms.folded).reshape(array.shape)
    if np.ma.isMaskedArray(array):
        return np.ma.array(u, mask=np.ma.getmaskarray(array).copy())
    return u[()]
