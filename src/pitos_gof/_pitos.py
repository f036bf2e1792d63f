"""The test: arguments in, result out."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ._common import RandomSource, Runner, Seed, Workers, as_count
from ._data import Axis, Resolution, Samples, check_size, is_censored_data
from ._diagnostics import Note, OneSampleRecord, notes_from
from ._fit_detection import (
    FITTED_NOTE,
    detect_fit,
    may_show_fit,
    release_fitted_edges,
    warn_of_fit,
)
from ._null import as_args, as_null, families
from ._pairs import PairsLike
from ._pitos_2samp import compare
from ._pvalue import METHOD, MonteCarlo, corrected, methods
from ._recording import check_direction, check_near_ties
from ._result import PitosResult, assemble
from ._statistic import (
    choose_statistic,
    evaluate_one_sample,
    others_than,
    sequences_for,
)
from ._transform import (
    Placement,
    cells_under,
    check_samples,
    check_values,
    count_one_sample,
    transform,
    with_ties_merged,
)


def pitos(
    rvs: Any,
    cdf: Any = "uniform",
    args: Any = (),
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
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool = False,
    mode: str | None = None,
) -> PitosResult:
    """Test whether a sample comes from a given distribution.

    This is the PITOS test of Covington and Miller, with the arguments of
    `scipy.stats.kstest`. It combines the p-values of about
    ``10 n log n`` pairs of order statistics, which lets it find bumps, gaps and
    wrong tails.

    Parameters
    ----------
    rvs : array_like, scipy.stats.CensoredData, str or callable
        The data. A right-censored count is more than its limit, and a left-censored
        one is its limit or less. Or the name of a SciPy distribution, or a sampler,
        from which `N` values are drawn as ``rvs(*args, size=N)``.
    cdf : str, distribution, callable or array_like, optional
        The null distribution, fully specified: a name in `scipy.stats`, a frozen or
        unfrozen distribution, an object such as ``scipy.stats.Normal()``, or a CDF.
        It may be discrete or mixed. Array parameters line up with the data as
        passed, and give each observation its own null. An array is a second sample,
        as in `pitos_2samp`.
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
        test does so. A `scipy.stats.MonteCarloMethod` simulates.
    axis : int, tuple of int or None, optional
        The axes along which each sample lies. None takes all the data as one.
    nan_policy : {"propagate", "omit", "raise"}, optional
        What NaN in a sample does: gives NaN, is left out, or raises. Masked values
        are always left out.
    keepdims : bool, optional
        Keep the samples' axes in the result, with length 1.
    statistic : {None, "pitos", "omnibus"}, optional
        None and ``"pitos"`` are the paper's test. ``"omnibus"`` is this package's
        extension: it adds parts for shifts, spread and short tails, takes linear
        time, and reads tied data with no option and no seed. Its p-values are always
        calibrated.
    pairs : array_like of shape (m, 2), or callable, optional
        1-based ranks to use in place of `generate_pairs`, or a function of n that
        returns them. The factor 1.15 in p* was tuned for the default pairs, so use
        a ``MonteCarloMethod`` with these.
    resolution : float, array_like or "auto", optional
        The step to which the data were rounded. Each value then stands for its
        cell, within which the paper's test draws its uniform. ``"auto"`` finds each
        sample's step, and 0 says that the values are exact.
    rng : int or numpy.random.Generator, optional
        The seed or generator for any draws. A continuous null without `resolution`
        needs none. Fix the seed beforehand: picking among seeds breaks the test.
    workers : int or map-like callable, optional
        A number of threads, -1 for all cores, or a callable such as ``pool.map``.
        The result does not depend on it.
    progress : bool, optional
        Show a progress bar. Needs tqdm.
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
        If the paper's test gets ties, the null is continuous and no `resolution` is
        given. Also if the omnibus rejects only because it reads the values as rounded
        to the nearest step, and not down or up.
    SupportWarning
        If a value is outside the null's support, or on its edge.
    FittedParametersWarning
        If the null's parameters look fitted to the same data.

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
    """
    method = methods.read_mode(method, mode)
    args = as_args(args)
    source = RandomSource(rng)
    runner = Runner(workers, progress)
    is_sampler = isinstance(rvs, str) or callable(rvs)

    if _is_sample(cdf):
        unused: dict[str, object] = {"pairs": pairs, "resolution": resolution}
        if args and not is_sampler:
            unused = {"args": args, **unused}
        _refuse_for_two_samples(statistic, unused)
        if is_sampler:
            rvs = _draw(rvs, args, size=N, source=source)
        return compare(
            {"rvs": rvs, "cdf": cdf},
            alternative=alternative,
            method=method,
            axis=axis,
            nan_policy=nan_policy,
            keepdims=keepdims,
            source=source,
            runner=runner,
        )

    # Read the arguments.
    chosen = choose_statistic(alternative, statistic, pairs)
    route = methods.route(method, chosen, custom_pairs=pairs is not None)
    null = as_null(cdf, args)
    if is_sampler:
        rvs = _draw(rvs, args, size=N, source=source)
    samples = Samples.read(
        rvs, "rvs", axis=axis, nan_policy=nan_policy, keepdims=keepdims
    )

    # Turn the data into sorted uniforms, and warn of what would mislead.
    # A sampler's draws, and the signs of a fit, are taken value by value.
    if chosen.takes_ties and route == "exact":
        merged = with_ties_merged(samples, null, resolution)
        if merged is not samples and not may_show_fit(samples, null):
            samples = merged
    cells = cells_under(null, samples, resolution, infer=chosen.takes_ties)
    placement = Placement(source.new_rng, evenly=chosen.takes_ties)
    transformed = transform(samples, null, cells, placement, runner=runner)
    check_samples(transformed)
    notes = notes_from("n", samples.missing())
    if fit := detect_fit(transformed):
        warn_of_fit(fit, transformed, resolution)
        transformed = release_fitted_edges(fit, transformed)
        notes.append(Note("warning", FITTED_NOTE, fit.samples))
    inferred = chosen.takes_ties and resolution is None
    questioned = check_values(transformed, inferred=inferred)

    # Compute the statistic, and its p-value.
    order_stats = transformed.order_stats
    counted = list(count_one_sample(transformed))
    sequences = sequences_for(others_than(counted, order_stats.sizes), chosen, pairs)
    evaluation = evaluate_one_sample(order_stats, sequences, chosen, runner, counted)
    uncorrected = chosen.uncorrected(evaluation.statistic)
    for group in counted:
        own = evaluation.statistic[group.rows]
        uncorrected[group.rows] = chosen.on_counts().uncorrected(own)
    if route == "paper":
        pvalue = corrected(uncorrected)
    elif route == "exact":
        pvalue, how_found = methods.calibrated(evaluation, transformed, counted, chosen)
        notes += notes_from(METHOD, how_found)
    else:
        monte_carlo = MonteCarlo(
            method=method,
            transformed=transformed,
            sequences=sequences,
            statistic=chosen,
            source=source,
            runner=runner,
        )
        pvalue = monte_carlo.pvalue(evaluation.statistic, counted)

    if chosen.takes_ties and not questioned and not fit:
        check_direction(transformed, pvalue, chosen)
        if inferred and not transformed.per_observation:
            check_near_ties(transformed, evaluation, pvalue, chosen)

    record = OneSampleRecord.of(
        transformed,
        evaluation,
        statistic=chosen,
        sequences=sequences,
        method=methods.in_words(route, method, custom_pairs=pairs is not None),
        notes=notes,
    )
    return assemble(
        evaluation,
        pvalue=pvalue,
        uncorrected=uncorrected,
        record=record,
        layout=(samples.unmerged or samples).layout,
    )


def _is_sample(cdf: Any) -> bool:
    if isinstance(cdf, str) or callable(cdf) or callable(getattr(cdf, "cdf", None)):
        return False
    return np.iterable(cdf) or is_censored_data(cdf)


def _refuse_for_two_samples(statistic: object, options: Mapping[str, object]) -> None:
    if str(statistic).lower() not in ("none", "omnibus"):
        raise ValueError(
            f"`statistic` is {statistic!r}, but `cdf` is a second sample, for which "
            "there is one statistic. Pass None or 'omnibus'."
        )
    for name, value in options.items():
        if value is not None:
            raise ValueError(
                f"`{name}` was given, but `cdf` is a second sample, and that test uses "
                f"ranks alone, with any ties. Leave `{name}` out."
            )


def _draw(
    sampler: Any, args: tuple[Any, ...], *, size: int, source: RandomSource
) -> ArrayLike:
    """Return the data, from a sampler or a distribution's name."""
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
    data: ArrayLike = sampler(*args, size=size, **seed)
    return data
