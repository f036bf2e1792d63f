"""The test: arguments in, result out."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ._calibration import methods
from ._checks import check_one_sample, check_unit_of_null, report
from ._columns import check_parameters
from ._common import (
    Bools,
    RandomSource,
    Runner,
    Seed,
    Workers,
    any_true,
    as_count,
    noting_warnings,
    quietly,
)
from ._diagnostics import AboutTheCall, record_one_sample
from ._evidence import Placement
from ._hypothesis import KnownNull
from ._null import (
    Args,
    CdfLike,
    Draws,
    Null,
    as_args,
    as_null,
    families,
    holds_shares,
    parameters_of,
)
from ._pairs import PairsLike
from ._path import OneSampleTest, run
from ._pitos_2samp import check_statistic, compare
from ._pitos_shares import compare_with_shares
from ._reading import (
    Recorded,
    Resolution,
    as_resolution,
    read_table,
    read_under,
    unexplained_ties,
)
from ._result import PitosResult, assemble
from ._sample import (
    Against,
    Along,
    Axis,
    Data,
    Design,
    ForEachSample,
    Frequencies,
    Sample,
    Tabulated,
    check_size,
    has_columns,
    is_data,
    read_against,
    read_values,
    refuse_with_columns,
)
from ._statistic import (
    OneSampleChoice,
    allows_a_design,
    read_alternative,
    read_name,
    with_columns,
)


@quietly
@noting_warnings
def pitos(
    rvs: Data | Frequencies | str | Callable[..., ArrayLike],
    cdf: CdfLike | Mapping[Any, float] | ArrayLike | Frequencies = "uniform",
    args: Args = (),
    N: int = 20,
    alternative: str = "two-sided",
    method: str | stats.MonteCarloMethod | stats.PermutationMethod = "auto",
    *,
    axis: Axis = 0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    keepdims: bool = False,
    statistic: Literal["pitos", "omnibus"] | None = None,
    pairs: PairsLike = None,
    resolution: Resolution = None,
    weights: ArrayLike | ForEachSample = None,
    groups: ArrayLike | ForEachSample = None,
    serial: bool = False,
    against: Against = None,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
    mode: str | None = None,
) -> PitosResult:
    """Test whether a sample comes from a given distribution.

    This is the PITOS test of Covington and Miller, with the arguments of
    `scipy.stats.kstest`. It combines the p-values of about
    ``10 n log n`` pairs of order statistics, which lets it find bumps, gaps and
    wrong tails.

    Parameters
    ----------
    rvs : array_like, Frequencies, scipy.stats.CensoredData, str or callable
        The data. Each column of a data frame is a sample. A right-censored count is
        more than its limit, and a left-censored one is its limit or less. Or the name
        of a SciPy distribution, or a sampler, from which `N` values are drawn as
        ``rvs(*args, size=N)``.
    cdf : str, distribution, callable, mapping or array_like, optional
        The null distribution, fully specified: a name in `scipy.stats`, a frozen or
        unfrozen distribution, an object such as ``scipy.stats.Normal()``, or a CDF.
        It may be discrete or mixed. Array parameters line up with the data as
        passed, and give each observation its own null. `Draws` give each its own
        simulations, and by default get the omnibus. A mapping gives the share of each
        category, and the data are then labels with no order. An array is a second
        sample, as in `pitos_2samp`.
    args : tuple, optional
        The parameters, if `cdf` is a name, an unfrozen distribution or a callable.
    N : int, optional
        The sample size, if `rvs` is a name or a sampler.
    alternative : {"two-sided", "less", "greater"}, optional
        As in ``kstest``, these describe CDFs: ``"greater"`` looks for the data's CDF
        above the null's, that is for values that lie too low. The one-sided tests
        are this package's extension of the paper.
    method : {"auto", "approx", "asymp", "exact"} or MonteCarloMethod, optional
        The first three give the paper's p*, which is accurate at levels up to 0.05
        and conservative above. ``"exact"`` reads a simulated table, and gives
        p-values that are uniform under the null; every named method of a one-sided
        test does so. For the omnibus the names are all alike: they read a table, or
        on coarsely tied data a formula. A `scipy.stats.MonteCarloMethod` simulates.
    axis : int, tuple of int or None, optional
        The axes along which each sample lies. None takes all the data as one.
    nan_policy : {"propagate", "omit", "raise"}, optional
        What NaN in a sample does: gives NaN, is left out, or raises. Masked values
        are always left out.
    keepdims : bool, optional
        Keep the samples' axes in the result, with length 1.
    statistic : {None, "pitos", "omnibus"}, optional
        ``"pitos"`` is the paper's test. ``"omnibus"`` is this package's extension: it
        adds parts for shifts, spread and short tails, takes linear time, and reads
        tied data with no option. Its p-values are always calibrated. None gives the
        paper's test, unless a sample has ties that the null cannot explain and
        neither `resolution` nor `pairs` is given. That sample then gets the omnibus.
    pairs : array_like of shape (m, 2), or callable, optional
        1-based ranks to use in place of `generate_pairs`, or a function of n that
        returns them. The factor 1.15 in p* was tuned for the default pairs, so use
        a ``MonteCarloMethod`` with these.
    resolution : float, array_like or "auto", optional
        The step to which the data were rounded. Each value then stands for its
        cell, within which the paper's test draws its uniform. ``"auto"`` finds each
        sample's step, and 0 says that the values are exact.
    weights : array_like, optional
        Sampling or importance weights, one for each value. Their scale does not matter,
        and 0 leaves a value out. For counts of values, use `Frequencies`.
    groups : array_like, optional
        A label for each value. Values with one label may depend on each other in any
        way, as a patient's visits do, and the groups are independent.
    serial : bool, optional
        Whether the values are a stationary series, in the order passed. With `groups`,
        each group is one, such as a chain, and a handful of groups is enough. With any
        of these three, the test is the omnibus, on design effects. For two samples, see
        `pitos_2samp`.
    against : array_like, data frame or mapping, optional
        Columns of numbers, dates or categories, with a row for each value. The test is
        then the omnibus, and also looks for a wrong mean or spread along each. They
        must not be computed from the data. To check the forecasts `p` of 0/1 outcomes,
        pass ``bernoulli(p)`` and ``against=p``.
    rng : int or numpy.random.Generator, optional
        The seed or generator for any draws. A continuous null without `resolution`
        needs none. Fix the seed beforehand: picking among seeds breaks the test.
    workers : int or map-like callable, optional
        A number of threads, -1 for all cores, or a callable such as ``pool.map``.
        The result does not depend on it.
    progress : bool or None, optional
        True shows a bar, which needs tqdm. By default, a call that will take over 10
        seconds shows its progress in a terminal or a notebook, and never in a log.
    mode : str, optional
        The older name of `method`.

    Returns
    -------
    PitosResult
        Unpacks as ``statistic, pvalue``. Its ``summary()``, ``regions()``,
        ``plot()`` and ``pairs`` show where the data depart.

    Warns
    -----
    TiesWarning
        If ties made the default choose the omnibus, or the paper's test gets ties that
        no `resolution` declares. Also if the verdict would change under another
        reading of how the values were rounded.
    SupportWarning
        If a value is outside the null's support or on its edge, or a label has no
        share.
    FittedParametersWarning
        If the null's parameters look fitted to the same data.
    UserWarning
        If something that goes with the data by position has another index than they
        have, or if the data look like the result of ``value_counts()``.

    See Also
    --------
    goodness_of_fit : The test to use if parameters are fitted to the same data.
    pitos_2samp : The test for two samples.

    Notes
    -----
    A sample may hold up to 10^8 values.

    References
    ----------
    C. T. Covington and J. W. Miller (2025), "A powerful goodness-of-fit test using
    the probability integral transform of order statistics", arXiv:2510.22854.

    Examples
    --------
    Normal data with a hole in the middle pass ``kstest``, but not this test:

    >>> import numpy as np
    >>> from scipy import stats
    >>> from pitos_gof import pitos
    >>> x = np.random.default_rng(1).normal(size=220)
    >>> x = x[abs(x) > 0.12]
    >>> bool(stats.kstest(x, "norm").pvalue > 0.05)
    True
    >>> bool(pitos(x, "norm").pvalue < 0.001)
    True

    Say so when the data are rounded:

    >>> y = np.random.default_rng(2).normal(10, 2, size=100).round(1)
    >>> result = pitos(y, stats.norm(10, 2), resolution=0.1, rng=0)
    >>> bool(result.pvalue > 0.05), bool(result.randomized)
    (True, True)

    The omnibus statistic finds the step itself, and draws nothing:

    >>> result = pitos(y, stats.norm(10, 2), statistic="omnibus")
    >>> float(result.resolution), bool(result.randomized)
    (0.1, False)

    Categories are tested against their shares:

    >>> grades = ["a"] * 52 + ["b"] * 42 + ["c"] * 6
    >>> pitos(grades, {"a": 0.5, "b": 0.3, "c": 0.2}).regions()[0].low
    'c'
    """
    method = methods.read_mode(method, mode)
    args = as_args(args)
    source = RandomSource(rng)
    runner = Runner(workers, progress)
    along = Along(axis, nan_policy, keepdims)
    data = read_values(_data(rvs, args, N, source), "rvs")
    if is_data(cdf):
        unused: dict[str, Any] = {"pairs": pairs, "resolution": resolution}
        if args and not _is_sampler(rvs):
            unused["args"] = args
        if holds_shares(cdf):
            unused["against"] = against if has_columns(against) else None
            _refuse_unused(statistic, unused, "the shares of categories")
            design = Design.read(data, weights, groups, serial)
            return compare_with_shares(
                data, cdf, along, alternative, method, source, runner, design
            )
        _refuse_unused(statistic, unused, "a second sample")
        refuse_with_columns(
            has_columns(against),
            "`cdf` is a second sample",
            "Leave `against` out, or if `cdf` holds simulations, pass Draws(cdf).",
        )
        both = [data, read_values(cdf, "cdf")]
        designs = Design.read_pair(both, weights, groups, serial)
        return compare(both, along, alternative, method, source, runner, designs)

    alternative = read_alternative(alternative)
    design = Design.read(data, weights, groups, serial)
    takes_design = isinstance(method, str) and allows_a_design(statistic, pairs)
    if has_columns(against):
        statistic = with_columns(statistic, pairs, design)
        methods.check_method_with_columns(method, alternative)
        takes_design = False
    if isinstance(cdf, Draws) and statistic is None and pairs is None:
        statistic = "omnibus"
    name = read_name(statistic, pairs, resolution, data, design)
    methods.check_one_sample_method(method, alternative, pairs, design)
    null = as_null(cdf, args)
    check_parameters(data.source, {"cdf": parameters_of(cdf), "args": args})
    resolution = as_resolution(resolution, data)
    covariates = read_against(against, data, along)
    passed = Sample.read(data, along, design).along(covariates.columns)

    null, recorded, omnibus = _read(null, passed, resolution, name, method)
    choice = OneSampleChoice(
        omnibus=omnibus, by_default=name is None, alternative=alternative, pairs=pairs
    )
    placement = Placement.of(source, omnibus, design)
    test = OneSampleTest(KnownNull(null, placement), choice)
    calibration = methods.for_one_sample(method, choice, placement, source)
    outcome = run(recorded.sample, *test, calibration, runner)

    findings = report(check_unit_of_null(data, cdf, null, outcome.pvalue))
    findings += report(check_one_sample(test, outcome, recorded))
    about = AboutTheCall(data.sample_names(axis), takes_design, covariates.remarks)
    records = record_one_sample(outcome, recorded, choice, findings, about)
    return assemble(outcome, records, recorded.passed.layout)


def _read(
    null: Null, passed: Sample, resolution: Resolution, name: str | None, method: object
) -> tuple[Null, Recorded, Bools]:
    """Return the null, the values' cells, and which samples get the omnibus."""
    # The user's own sampler draws values one by one, in the shape of the data.
    may_merge = not methods.has_sampler(method)
    if isinstance(passed, Tabulated):
        as_counts = may_merge and name == "omnibus"
        null, passed = read_table(null, passed, resolution, as_counts=as_counts)
    if name is None:
        omnibus = unexplained_ties(null, passed)
    else:
        omnibus = np.full(passed.layout.count, name == "omnibus")
    merge = may_merge and not any_true(~omnibus)
    recorded = read_under(null, passed, resolution, guess=omnibus, merge=merge)
    return null, recorded, omnibus


def _is_sampler(rvs: object) -> bool:
    return isinstance(rvs, str) or callable(rvs)


def _refuse_unused(statistic: object, unused: dict[str, Any], what: str) -> None:
    """Refuse the options that need a distribution, where `cdf` holds `what`."""
    check_statistic(statistic, what)
    for name, value in unused.items():
        if value is not None:
            raise ValueError(
                f"`{name}` was given, but `cdf` is {what}, and that test has no use "
                f"for it. Leave `{name}` out."
            )


def _data(
    sampler: Any, args: tuple[Any, ...], size: int, source: RandomSource
) -> object:
    """Return the data: as passed, or from a sampler or a distribution's name."""
    if not _is_sampler(sampler):
        return sampler
    size = as_count(size, "N", 0)
    check_size(size, "N")
    if families.is_family(sampler):
        raise TypeError("`rvs` is a distribution. Pass data, its name, or its `rvs`.")
    if isinstance(sampler, str):
        sampler = families.by_name(sampler, "rvs").rvs
        uses_our_rng = True
    else:
        owner = getattr(sampler, "__self__", None)
        is_scipys = families.is_family(owner) or families.is_frozen(owner)
        uses_our_rng = is_scipys and source.seeded
    seed = {"random_state": source.generator()} if uses_our_rng else {}
    return sampler(*args, size=size, **seed)
