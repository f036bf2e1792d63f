"""Dependent data to independent uniforms."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from ._columns import as_floats
from ._common import (
    Floats,
    RandomSource,
    Seed,
    SupportWarning,
    folding,
    quietly,
    read_only,
    warn,
)
from ._evidence import Placement, place_in_cells
from ._null import as_null
from ._sample import Layout


@quietly
def rosenblatt(y: ArrayLike, model: Any, *, rng: Seed = None) -> Floats:
    """Map dependent data to values that are i.i.d. uniform if the model holds.

    Each value goes through its CDF given the values before it. Where that CDF
    jumps, the result is drawn at random between its two limits.

    Parameters
    ----------
    y : array_like, shape (d,) or (rows, d)
        One vector or series, or independent rows of them.
    model : callable or frozen multivariate distribution
        A function that takes the past values, as a read-only array that is empty
        at first, and returns the distribution of the next one: continuous,
        discrete, or a callable CDF that may have jumps. Or a frozen
        `scipy.stats.multivariate_normal` or `scipy.stats.multivariate_t`.
    rng : int or numpy.random.Generator, optional
        The seed or generator for the draws.

    Returns
    -------
    ndarray
        The uniforms, in the shape of `y`. Test them all with
        ``pitos(u, axis=None)``.

    References
    ----------
    A. Brockwell (2007), "Universal residuals: a multivariate transformation",
    Statistics & Probability Letters 77, 1473-1478.

    Examples
    --------
    A random walk with standard normal steps:

    >>> from scipy import stats
    >>> from pitos_gof import rosenblatt
    >>> def walk(past):
    ...     return stats.norm(past[-1] if len(past) else 0)
    >>> rosenblatt([1.0, 1.0, 0.0], walk).round(3)
    array([0.841, 0.5  , 0.159])

    The same model, as a joint distribution:

    >>> joint = stats.multivariate_normal(cov=[[1, 1, 1], [1, 2, 2], [1, 2, 3]])
    >>> rosenblatt([1.0, 1.0, 0.0], joint).round(3)
    array([0.841, 0.5  , 0.159])
    """
    values = as_floats(y, "y")
    source = RandomSource(rng)
    if values.ndim not in (1, 2):
        raise ValueError(
            f"`y` has shape {values.shape}. Pass one vector, or a 2-D array with one "
            "vector in each row."
        )
    if not np.isfinite(values).all():
        raise ValueError(
            "`y` has NaN, masked or infinite values, and later values depend on them. "
            "Drop those rows, or model the gaps."
        )
    rows = np.atleast_2d(values)
    kind = type(model).__name__
    if kind == "multivariate_normal_frozen":
        u = special.ndtr(_whiten(rows, model.mean, model.cov))
    elif kind == "multivariate_t_frozen":
        u = _student(_whiten(rows, model.loc, model.shape), model.df)
    elif callable(model) and not hasattr(model, "rvs"):
        u = _step_by_step(read_only(rows), model, source)
    else:
        raise TypeError(
            "`model` must be a function from the past values to the next one's "
            "distribution, or a frozen multivariate_normal or multivariate_t, not "
            f"{kind}. For independent values, use `pit`."
        )
    return np.reshape(u, values.shape)


def _whiten(rows: Floats, centre: Floats, spread: Floats) -> Floats:
    if rows.shape[1] != len(centre):
        raise ValueError(
            f"`y` has vectors of length {rows.shape[1]}, but `model` has dimension "
            f"{len(centre)}. Put one whole vector in each row."
        )
    try:
        factor = linalg.cholesky(spread, lower=True)
        singular = (np.diag(factor) ** 2 < 1e-14 * np.diag(spread)).any()
    except linalg.LinAlgError:
        singular = True
    if singular:
        raise ValueError(
            "`model` has a singular matrix, so some coordinates are fixed by the "
            "others. Leave those out of `y` and `model`."
        )
    return np.asarray(linalg.solve_triangular(factor, (rows - centre).T, lower=True).T)


def _student(z: Floats, df: float) -> Floats:
    # Each value seen adds a degree of freedom, and its square to the scale.
    degrees = df + np.arange(z.shape[1])
    past_squares = np.zeros_like(z)
    past_squares[:, 1:] = (z[:, :-1] ** 2).cumsum(axis=1)
    return np.asarray(
        special.stdtr(degrees, z * np.sqrt(degrees / (df + past_squares)))
    )


def _step_by_step(
    rows: Floats, model: Callable[[Floats], object], source: RandomSource
) -> Floats:
    top = np.empty(rows.shape)
    mass = np.zeros(rows.shape)
    outside = []
    for row, k in np.ndindex(rows.shape):
        null = as_null(model(rows[row, :k]), (), name="model(past)")
        if np.prod(null.parameter_shape((1,))) != 1:
            raise ValueError(
                f"`model` returned {null.label} at position {k}. It must return one "
                "distribution, with scalar parameters."
            )
        x = rows[row, k : k + 1].copy()
        if (turns := null.turns(x)) is not None:
            x += turns
        folded, jump = null.limits(x)
        if np.isnan(folded).any():
            raise ValueError(
                f"`model` returned {null.label} at position {k}, whose CDF is NaN. "
                "Check its parameters."
            )
        top[row, k] = folded.item()
        mass[row, k] = 0 if jump is None else jump.item()
        needs_mass = null.discrete or top[row, k] == 0 or null.holes(x)
        if needs_mass and mass[row, k] == 0:
            outside.append(f"{x.item():.6g}, at position {k}, under {null.label}")
    if outside:
        warn(
            f"{len(outside)} of {rows.size} values lie outside the support that "
            "`model` gives them, or on its edge, which refutes it. The first is "
            f"{outside[0]}.",
            SupportWarning,
        )
    layout = Layout.of(top.shape, None)
    placement = Placement(source.new_rng)
    return folding.unfold(place_in_cells(top, mass, layout, placement).folded)
