"""The test for two samples: arguments in, result out."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ._common import Runner, Source, Workers
from ._data import Axis, read_pair
from ._diagnostics import Record
from ._pvalue import methods, permutation
from ._result import PitosResult, assemble
from ._statistic import (
    SIDES,
    OneSidedTwoSample,
    Outcome,
    TwoSample,
    evaluate,
    read_alternative,
)
from ._transform import Pool, in_standard_order


def pitos_2samp(
    data1: ArrayLike,
    data2: ArrayLike,
    alternative: str = "two-sided",
    method: Any = "auto",
    *,
    axis: Axis = 0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    keepdims: bool = False,
    workers: Workers = 1,
    progress: bool = False,
    mode: Any = None,
) -> PitosResult:
    """Test whether two samples come from the same distribution.

    This is this package's extension of the PITOS test, with the arguments of
    `scipy.stats.ks_2samp`. It depends on ranks alone, takes ties and infinities as
    they are, and says where the samples differ.

    Parameters
    ----------
    data1, data2 : array_like
        The samples, which may differ in length. The diagnostics describe `data1`,
        against what `data2` leads one to expect.
    alternative : {"two-sided", "less", "greater"}, optional
        As in ``ks_2samp``, these describe CDFs: ``"greater"`` looks for the CDF of
        `data1` above that of `data2`, that is for values of `data1` that lie lower.
    method : {"auto", "exact", "asymp"} or PermutationMethod, optional
        The names all give the default, which needs no seed: every permutation for
        the smallest samples, a fixed set of them for small or heavily tied ones, and
        otherwise a simulated table. A `scipy.stats.PermutationMethod` permutes.
    axis : int, tuple of int or None, optional
        The axes along which each sample lies. The other axes broadcast.
    nan_policy : {"propagate", "omit", "raise"}, optional
        As in `pitos`.
    keepdims : bool, optional
        Keep the samples' axes in the result, with length 1.
    workers : int or map-like callable, optional
        As in `pitos`.
    progress : bool, optional
        Show a progress bar. Needs tqdm.
    mode : str, optional
        The older name of `method`.

    Returns
    -------
    PitosResult
        Unpacks as ``statistic, pvalue``. Its ``n`` is the size of `data1`, and the
        ranks in its ``pairs`` are among the pooled values.

    Examples
    --------
    >>> import numpy as np
    >>> from pitos_gof import pitos_2samp
    >>> x, y = np.random.default_rng(0).normal(size=(2, 400))
    >>> result = pitos_2samp(x[abs(x - 1) > 0.15], y)
    >>> gap = result.regions()[0]
    >>> gap.kind, gap.low < 1 < gap.high, gap.observed
    ('deficit', True, 0)
    """
    data, method = {"data1": data1, "data2": data2}, methods.read_mode(method, mode)
    # As in ks_2samp, the first letter is enough, in either case.
    initials = {name[0]: name for name in SIDES}
    alternative = initials.get(str(alternative)[:1].lower(), alternative)
    runner = Runner(workers, progress)
    return compare(
        data, alternative, method, axis, nan_policy, keepdims, Source(None), runner
    )


def compare(
    data: dict[str, Any],
    alternative: str,
    method: Any,
    axis: Axis,
    nan_policy: str,
    keepdims: bool,
    source: Source,
    runner: Runner,
) -> PitosResult:
    """Run the test on two arguments, given by name."""
    alternative = read_alternative(alternative)
    permutation.check_method(method)
    if permute := isinstance(method, stats.PermutationMethod):
        seed = method.random_state if method.rng is None else method.rng
        source = source if seed is None else Source(seed)
    pool = Pool.of(*read_pair(data, axis, nan_policy, keepdims))
    kind = OneSidedTwoSample if SIDES[alternative] else TwoSample
    count = len(pool.sizes)
    outcome = Outcome.blank(count, kind.measure_count)
    pvalue, words = np.full(count, np.nan), np.full(count, "", dtype=object)
    for rows, ranked in pool.groups():
        statistic, n = (
            kind(alternative, least=int(pool.sizes[rows[0]].min())),
            int(ranked.n[0]),
        )
        # So that swapping the samples changes no bit of the answer.
        ranked, swapped = in_standard_order(ranked, not statistic.side)
        found = evaluate(ranked, {n: statistic.sequence(n)}, statistic, runner)
        found.sign[swapped] *= -1
        found.measures[swapped, statistic.signed] *= -1
        outcome.put(rows, found)
        work = found.statistic, ranked.folded, statistic
        pvalue[rows], words[rows] = (
            permutation.by_permuting(*work, method, source, runner)
            if permute
            else permutation.by_default(*work)
        )
    record = Record.of_two(pool, outcome, alternative, words.tolist())
    return assemble(
        outcome, pvalue, kind().uncorrected(outcome.statistic), record, pool.layout
    )
