"""Pair sequences as users see them: the paper's list, and their own."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import CACHE, Block, Floats, Ints, as_count, folding, quietly, read_only
from .._null import as_null
from .._sample import check_size
from . import halton

PairsLike: TypeAlias = ArrayLike | Callable[[int], ArrayLike] | None

MAX_LISTED_PAIRS = 20_000_000  # 320 MB as a list of ranks
_CHUNK = 2**18  # Ctrl-C is heard between chunks
# A point on an edge belongs to the rank below, even if F(k/n) is rounded down.
_EDGE_SLACK = 4e-15
# Above this smaller shape, the order of the pairs matters little to the kernel.
_SORTED_SHAPES = 2**15 - 1


@quietly
def generate_pairs(
    n: int, *, size: int | None = None, distribution: Any = None
) -> Ints:
    """Return the sequence of pairs of ranks that the test combines.

    Parameters
    ----------
    n : int
        The sample size.
    size : int, optional
        The length m of the sequence, from `n` to 20,000,000. The last `n` pairs
        are always the marginal ones, ``(1, 1)`` to ``(n, n)``. By default
        ``ceil(10 * n * log(n)) + n``.
    distribution : distribution or callable, optional
        A distribution on [0, 1], or its CDF, that spreads the ranks. By default
        Beta(0.7, 0.7), which favours the tails.

    Returns
    -------
    ndarray of int, shape (m, 2)
        The 1-based ranks ``(i, j)`` in the paper's order, repeats included.
        Read-only.

    Notes
    -----
    `pitos` makes the default pairs block by block, at any sample size. Call this
    function to look at them, or to make others for its ``pairs`` argument.

    Examples
    --------
    >>> from scipy import stats
    >>> from pitos_gof import generate_pairs
    >>> generate_pairs(10).shape
    (241, 2)
    >>> generate_pairs(10)[:3].tolist()
    [[5, 3], [2, 8], [9, 1]]
    >>> generate_pairs(10, size=50, distribution=stats.uniform())[:3].tolist()
    [[5, 4], [3, 7], [8, 2]]
    """
    n = as_count(n, "n")
    check_size(n, "n")
    m = n + halton.point_count(n) if size is None else as_count(size, "size", n)
    if m > MAX_LISTED_PAIRS:
        raise ValueError(
            f"`n` and `size` ask for {m:,} pairs, and at most {MAX_LISTED_PAIRS:,} "
            "are listed. Pass a smaller `size`, or call `pitos` without `pairs`: it "
            "streams the default sequence."
        )
    if distribution is not None:
        return _list_pairs(m, _custom_edges(n, distribution))
    listed = CACHE.get(("list", n, m), lambda: _list_pairs(m, halton.warp_edges(n)))
    return listed.view()


def _custom_edges(n: int, distribution: object) -> Floats:
    null = as_null(distribution, (), name="distribution")
    if null.parameter_shape(()):
        raise ValueError("`distribution` must have scalar parameters.")
    edges = folding.unfold(null.folded_cdf(np.arange(n + 1) / n))
    low, _ = null.support()
    inside = (edges[0] < 1e-9 or low == 0) and edges[-1] > 1 - 1e-9
    if not (inside and (np.diff(edges) >= -_EDGE_SLACK).all()):
        raise ValueError(
            "`distribution` must lie on [0, 1], with a CDF that rises from 0 to 1 "
            f"there, but it goes from {edges[0]:.4g} to {edges[-1]:.4g}. Pass one "
            "such as scipy.stats.beta(0.5, 0.5)."
        )
    edges[-1] = 1
    return np.maximum.accumulate(edges) + _EDGE_SLACK


def _list_pairs(m: int, edges: Floats) -> Ints:
    n = len(edges) - 1
    pairs = np.empty((m, 2), dtype=np.int64)
    for column, (base, digits) in enumerate(
        [(2, m.bit_length()), (3, halton.TERNARY_DIGITS)]
    ):
        last = halton.last_numerators(edges[1:], base**digits)
        for start in range(0, m - n, _CHUNK):
            stop = min(start + _CHUNK, m - n)
            index = np.arange(start + 1, stop + 1, dtype=np.int64)
            numerators = halton.reverse_digits(index, base, digits)
            pairs[start:stop, column] = last.searchsorted(numerators) + 1
    pairs[m - n :] = np.arange(1, n + 1)[:, None]
    return read_only(pairs)


def beta_shapes(
    n: int, i: NDArray[np.integer], j: NDArray[np.integer]
) -> tuple[Ints, Ints]:
    """Return the shapes of the beta law of x_(j), given x_(i) if i differs."""
    return np.where(i < j, j - i, j), np.where(i > j, i, n + 1) - j


def merge(n: int, i: Ints, j: Ints) -> Block:
    """Return the distinct pairs with their counts, sorted for the kernel."""
    codes, weight = np.unique(i * (n + 1) + j, return_counts=True)
    i, j = np.divmod(codes, n + 1)
    shape = np.minimum(*beta_shapes(n, i, j)).clip(max=_SORTED_SHAPES)
    order = shape.astype(np.int16).argsort(kind="stable")
    return np.array([i[order], j[order], weight[order]], dtype=np.int32)


def custom_block(pairs: PairsLike, n: int) -> Block:
    """Check the `pairs` argument for samples of size `n`, and merge its repeats."""
    remedy = f"Pass an (m, 2) array of integer ranks in 1..{n}, or a function of n."
    try:
        ranks = np.asarray(pairs(n) if callable(pairs) else pairs)
    except ValueError as error:
        if callable(pairs):
            raise
        raise ValueError(f"`pairs` has rows of unequal length. {remedy}") from error
    if ranks.dtype.kind not in "iuf":
        raise TypeError(f"`pairs` holds {ranks.dtype} values, not integers. {remedy}")
    if ranks.ndim != 2 or ranks.shape[1] != 2 or not len(ranks):
        raise ValueError(f"`pairs` has shape {ranks.shape}. {remedy}")
    bad = ~((ranks >= 1) & (ranks <= n) & (ranks == np.round(ranks)))
    if bad.any():
        raise ValueError(f"`pairs` holds the rank {ranks[bad][0]}. {remedy}")
    return merge(n, *ranks.astype(np.int64).T)
