"""The test for several samples: arguments in, result out."""

import math
from collections.abc import Iterable
from typing import Any, Literal

from ._checks import check_several_samples, report
from ._common import noting_warnings, quietly, warnings_so_far
from ._evidence import PooledSamples
from ._result import PitosKsampResult
from ._sample import SeveralSamples
from ._several import Overall, compare_all


@quietly
@noting_warnings
def pitos_ksamp(
    samples: Iterable[Any],
    *,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
) -> PitosKsampResult:
    """Test whether several samples come from one distribution, and say which differ.

    Each sample gets the test of `pitos_2samp` against the rest. Their p-values are
    combined with those of two tests of all the samples at once, for location and
    spread, or for categories with that of Pearson's test. It depends on ranks alone,
    takes ties as they are, and needs no seed. With two samples it is `pitos_2samp`.

    Parameters
    ----------
    samples : sequence, mapping, data frame or groupby
        Two or more independent samples of independent values, which may differ in
        length: numbers, dates, durations, categories or strings. Any may be a
        `Frequencies`. The samples of a data frame are its columns, and as in
        `scipy.stats.anderson_ksamp`, those of an array are its rows.
    nan_policy : {"propagate", "omit", "raise"}, optional
        As in `pitos`. One NaN that propagates makes the whole result NaN.

    Returns
    -------
    PitosKsampResult
        Unpacks as ``statistic, pvalue``. Its ``summary()``, ``to_pandas()`` and
        ``plot()`` show which samples differ, and ``at(name)`` is one against the rest.

    Warns
    -----
    TiesWarning, UserWarning
        As in `pitos_2samp`, for the sample that differs most from its rest.

    Examples
    --------
    One of five sites has a bump:

    >>> import numpy as np
    >>> from pitos_gof import pitos_ksamp
    >>> rng = np.random.default_rng(0)
    >>> sites = {name: rng.normal(size=200) for name in "ABCDE"}
    >>> sites["D"][:20] = rng.normal(0.5, 0.01, size=20)
    >>> result = pitos_ksamp(sites)
    >>> bool(result.pvalue < 0.001)
    True
    >>> result.to_pandas().query("adjusted_pvalue < 0.05").index.tolist()
    ['D']
    >>> bump = result.at("D").regions()[0]
    >>> bump.kind, round(bump.low, 1), round(bump.high, 1)
    ('excess', 0.5, 0.5)
    """
    several, columns = SeveralSamples.read(samples, nan_policy)
    overall = Overall(math.nan, math.nan, {}, 0)
    findings = []
    if not several.propagated:
        pooled = PooledSamples.of(several, several.everyone)
        overall = compare_all(pooled)
        findings = report(check_several_samples(overall, pooled, several, columns))
    return PitosKsampResult(
        **overall._asdict(),
        samples=several,
        notes=tuple(each.note for each in findings if each.note),
        warnings=warnings_so_far() + tuple(x.category.__name__ for x in findings),
    )
