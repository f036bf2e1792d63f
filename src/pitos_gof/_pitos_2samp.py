"""The test for two samples: arguments in, result out."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ._common import RandomSource, Runner, Workers
from ._data import Axis, SamplePairs
from ._diagnostics import TwoSampleRecord, notes_from
from ._pvalue import METHOD, methods, permutation
from ._recording import check_steps
from ._result import PitosResult, assemble
from ._statistic import (
    SIDES,
    Evaluation,
    TwoSample,
    evaluate,
    others_than,
    read_alternative,
    sequences_for,
    two_sample_statistic,
    with_counts,
)
from ._transform import Counted, Pooled, count_two_samples


def pitos_2samp(
    data1: ArrayLike,
    data2: ArrayLike,
    alternative: str = "two-sided",
    method: str | stats.PermutationMethod = "auto",
    *,
    axis: Axis = 0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    keepdims: bool = False,
    workers: Workers = 1,
    progress: bool = False,
    mode: str | None = None,
) -> PitosResult:
    """Test whether two samples come from the same distribution.

    This is this package's extension of the PITOS test, with the arguments of
    `scipy.stats.ks_2samp`. It depends on ranks alone, takes ties and infinities as
    they are, and says where the samples differ.

    Parameters
    ----------
    data1, data2 : array_like
        The samples, which may differ in length: numbers, dates or durations. The
        columns of two DataFrames are matched by name. The diagnostics describe
        `data1`, against what `data2` leads one to expect.
    alternative : {"two-sided", "less", "greater"}, optional
        As in ``ks_2samp``, these describe CDFs: ``"greater"`` looks for the CDF of
        `data1` above that of `data2`, that is for values of `data1` that lie lower.
    method : {"auto", "exact", "asymp"} or PermutationMethod, optional
        The names all give the default, which needs no seed: every permutation for
        the smallest samples, a fixed set of them for small or heavily tied ones, and
        otherwise a simulated table. A `scipy.stats.PermutationMethod` permutes, and
        as in SciPy uses NumPy's global random state if it has no ``rng``.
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

    Warns
    -----
    TiesWarning
        If the samples were rounded differently, which alone makes them differ.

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
    # As in ks_2samp, the first letter is enough, in either case.
    if not isinstance(alternative, str) and np.ndim(alternative):
        raise TypeError(
            "`alternative` is an array. This test takes two samples: for more, test "
            "each against a reference, or use scipy.stats.anderson_ksamp."
        )
    by_initial = {name[0]: name for name in SIDES}
    alternative = by_initial.get(str(alternative)[:1].lower(), alternative)
    return compare(
        {"data1": data1, "data2": data2},
        alternative=alternative,
        method=methods.read_mode(method, mode),
        axis=axis,
        nan_policy=nan_policy,
        keepdims=keepdims,
        source=RandomSource(None),
        runner=Runner(workers, progress),
    )


def compare(
    data: dict[str, object],
    *,
    alternative: str,
    method: str | stats.PermutationMethod,
    axis: Axis,
    nan_policy: str,
    keepdims: bool,
    source: RandomSource,
    runner: Runner,
) -> PitosResult:
    """Run the test on two arguments, given by name."""
    alternative = read_alternative(alternative)
    permutation.check_method(method)
    if not isinstance(method, str):
        seed = method.random_state if method.rng is None else method.rng
        if seed is not None:
            source = RandomSource(seed)
        elif not source.seeded:  # SciPy then permutes by NumPy's global state
            source = RandomSource(np.random)
    samples = SamplePairs.read(
        data, axis=axis, nan_policy=nan_policy, keepdims=keepdims
    )
    pooled = Pooled.of(samples)

    count = samples.layout.count
    statistic = two_sample_statistic(alternative, smaller=1)
    evaluation = Evaluation.blank(count, statistic.on_counts().component_count)
    pvalue = np.full(count, np.nan)
    how_found = np.full(count, "", dtype=object)
    warned = False
    for rows in pooled.rows_of_equal_sizes():
        as_passed = pooled.take(rows)
        group = as_passed
        smaller = int(min(group.n_first[0], group.n_second[0]))
        statistic = two_sample_statistic(alternative, smaller)
        swapped = np.zeros(len(rows), dtype=bool)
        if alternative == "two-sided":
            swapped = group.out_of_standard_order()
        group = group.swapped(swapped)

        counted = list(count_two_samples(group))
        found = _evaluate(group, counted, statistic, runner)
        found.sign[swapped] *= -1
        found.components[swapped, statistic.signed] *= -1
        evaluation.put(rows, found)
        if isinstance(method, str):
            pvalue[rows], how_found[rows] = permutation.by_default(
                found.statistic, group, counted, statistic
            )
        else:
            permuting = permutation.Permuting(
                method=method, statistic=statistic, source=source, runner=runner
            )
            pvalue[rows], how_found[rows] = permuting.pvalues(
                found.statistic, group, counted
            )
        warned = warned or check_steps(samples, as_passed, rows, pvalue)

    notes = notes_from(METHOD, how_found.tolist()) + notes_from("n", samples.missing)
    record = TwoSampleRecord.of(
        pooled, evaluation, alternative=alternative, notes=notes, samples=samples
    )
    return assemble(
        evaluation,
        pvalue=pvalue,
        uncorrected=statistic.uncorrected(evaluation.statistic),
        record=record,
        layout=samples.layout,
    )


def _evaluate(
    pooled: Pooled, counted: list[Counted], statistic: TwoSample, runner: Runner
) -> Evaluation:
    """Test some rows as counts, and run the rest through the kernel."""
    evaluation = Evaluation.blank(len(pooled.n), statistic.component_count)
    rest = np.flatnonzero(others_than(counted, pooled.n))
    if len(rest):
        sequences = sequences_for(pooled.n[rest], statistic)
        evaluation.put(rest, evaluate(pooled.take(rest), sequences, statistic, runner))
    return with_counts(evaluation, counted, statistic)
