"""The test for two samples: arguments in, result out."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ._calibration import methods
from ._checks import check_two_samples, report
from ._common import RandomSource, Runner, Workers
from ._diagnostics import record_two_samples
from ._hypothesis import SameDistribution
from ._path import run
from ._result import PitosResult, assemble
from ._sample import Along, Axis, SamplePairs
from ._statistic import (
    SIDES,
    TwoSampleChoice,
    read_alternative,
)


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
        Along(axis, nan_policy, keepdims),
        alternative,
        methods.read_mode(method, mode),
        RandomSource(None),
        Runner(workers, progress),
    )


def compare(
    data: dict[str, object],
    along: Along,
    alternative: str,
    method: object,
    source: RandomSource,
    runner: Runner,
) -> PitosResult:
    """Run the test on two arguments, given by name."""
    alternative = read_alternative(alternative)
    calibration = methods.for_two_samples(method, source)
    samples = SamplePairs.read(data, along)
    hypothesis = SameDistribution(symmetric=alternative == "two-sided")

    outcome = run(
        samples, hypothesis, TwoSampleChoice(alternative), calibration, runner
    )

    report(check_two_samples(outcome, samples))
    record = record_two_samples(outcome, samples, alternative=alternative)
    return assemble(outcome, record, samples.layout)
