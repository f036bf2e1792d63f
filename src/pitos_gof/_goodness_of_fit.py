"""The test with fitted parameters: arguments in, result out."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import attrs
from numpy.typing import ArrayLike

from ._calibration import Bootstrap, BuiltIn, read_resamples
from ._checks import check_one_sample, report
from ._columns import computed
from ._common import (
    RandomSource,
    Runner,
    Seed,
    Workers,
    ignore_scipy_warnings,
    noting_warnings,
    quietly,
    read_rng,
)
from ._diagnostics import AboutTheCall, record_one_sample
from ._evidence import Placement
from ._fit import Problem, arguments, for_a_family, for_a_function, is_fitting_function
from ._hypothesis import Fitted
from ._null import Draws, HasCdf
from ._pairs import PairsLike
from ._path import OneSampleTest, run
from ._reading import Resolution, as_resolution
from ._result import PitosFitResult, assemble_fit
from ._sample import (
    Against,
    Along,
    Data,
    Design,
    Frequencies,
    has_columns,
    read_against,
    read_values,
)
from ._scipy_statistics import by_scipy
from ._statistic import allows_a_design, is_ours, read_name, with_columns


@quietly
@noting_warnings
def goodness_of_fit(
    dist: HasCdf | str | Callable[[Any], HasCdf | Draws],
    data: Data | Frequencies,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_params: Mapping[str, float] | None = None,
    guessed_params: Mapping[str, float] | None = None,
    statistic: str | Callable[..., Any] | None = None,
    n_mc_samples: int | Literal["auto"] = 9999,
    rng: Seed = None,
    pairs: PairsLike = None,
    resolution: Resolution = None,
    workers: Workers = 1,
    progress: bool | None = None,
    random_state: Seed = None,
    nan_policy: Literal["raise", "omit"] = "raise",
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    serial: bool = False,
    against: Against = None,
) -> PitosFitResult:
    """Test whether data come from a family whose parameters are fitted to them.

    This is the parametric bootstrap of `scipy.stats.goodness_of_fit`, with the
    PITOS statistic. It draws resamples from the fitted distribution, and fits and
    scores each as it did the data.

    Parameters
    ----------
    dist : scipy.stats distribution or callable
        A continuous or discrete family. SciPy's whole-number parameters, such as the
        ``n`` of ``binom``, must be known. A discrete ``loc`` is 0 unless given. If it
        is frozen, all its parameters are known. Or a function ``fit(y)`` that fits any
        model to a response, and returns its SciPy distribution. That may have a set of
        parameters for each observation, as a regression has. It is called on a copy of
        the data, and on each resample, which has their shape, type and index. It may
        also return any object with ``cdf(y)`` and ``rvs(size, random_state)``, or
        `Draws` of whole responses, which are then the resamples.
    data : array_like, Frequencies or scipy.stats.CensoredData
        One sample. Resamples are censored as the data were. A function gets the values
        of a `Frequencies` one by one, and so takes a total of at most 10^6.
    known_params : dict, optional
        Parameters that are fixed, for the data and for every resample.
    fit_params : dict, optional
        Parameters that you have already fitted to the data. Resamples are drawn at
        these values, and fitted afresh.
    guessed_params : dict, optional
        Starting values for numerical fits.
    statistic : None, str or callable, optional
        None, ``"pitos"`` and ``"omnibus"`` are as in `pitos`, but None is the omnibus
        if `dist` is a function. ``"ad"``, ``"ks"``,
        ``"cvm"``, ``"filliben"`` or a callable is passed to SciPy with the seed, and
        gives its answer, with no diagnostics, in one thread.
    n_mc_samples : int or "auto", optional
        The number of resamples, up to 10^8. ``"auto"`` stops once 100 are as extreme
        as the data, or at 9,999. Its p-value is as valid, and a model that fits
        costs a few hundred resamples. `Draws` limit the number to their own.
    rng : int or numpy.random.Generator, optional
        The seed or generator.
    pairs : array_like or callable, optional
        As in `pitos`. The p-value is calibrated for any pairs.
    resolution : float, array_like or "auto", optional
        As in `pitos`. Resamples are rounded to the data's grid.
    workers : int or map-like callable, optional
        As in `pitos`.
    progress : bool or None, optional
        As in `pitos`.
    random_state : int, Generator or RandomState, optional
        The older name of `rng`.
    nan_policy : {"raise", "omit"}, optional
        Whether NaN in `data` raises, or is left out. Masked values are always left out.
    weights, groups, serial : optional
        As in `pitos`. The fit is then weighted, and is allowed for with no resamples.
    against : array_like, data frame, mapping or False, optional
        Where to look for a wrong mean or spread. By default, the omnibus looks along
        the fitted mean, if that varies. Columns, as in `pitos`, are searched as well.
        False looks along nothing.

    Returns
    -------
    PitosFitResult
        SciPy's four fields, with the diagnostics of `PitosResult`.

    Warns
    -----
    RuntimeWarning
        If the fit fails on some resamples. They are left out, and counted in
        ``n_failed``. Also if many resamples fail their own test, which makes a large
        p-value meaningless, if the likelihood has no maximum, or if the search for
        your own family's fit is in doubt.
    TiesWarning
        If the data have too few distinct values to test the fit, and as in `pitos`.
    FittedParametersWarning
        If a known parameter puts the support's edge on an extreme value, or if all
        are known and look fitted to the data. Also if your function ignores its
        argument.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from pitos_gof import goodness_of_fit
    >>> waits = np.random.default_rng(0).exponential(3, size=80)
    >>> bool(goodness_of_fit(stats.expon, waits, rng=1).pvalue > 0.05)
    True
    >>> bool(goodness_of_fit(stats.norm, waits, rng=1).pvalue < 0.01)
    True

    Any model, here a straight line with normal errors:

    >>> t = np.arange(80)
    >>> def fit(y):
    ...     line = np.polyval(np.polyfit(t, y, 1), t)
    ...     return stats.norm(line, np.std(y - line))
    >>> bool(goodness_of_fit(fit, t + waits, n_mc_samples=199, rng=1).pvalue < 0.01)
    True
    """
    count = read_resamples(n_mc_samples)
    source = RandomSource(read_rng(rng, random_state))
    bootstrap = Bootstrap(count, source, Runner(workers, progress))
    data = computed(data)
    values = read_values(data, "data")
    design = Design.read(values, weights, groups, serial)
    resolution = as_resolution(resolution, values)
    given = arguments.GivenParameters(known_params, fit_params, guessed_params)
    takes_design = allows_a_design(statistic, pairs)
    if has_columns(against):
        statistic = with_columns(statistic, pairs, design)
        takes_design = False
    axis = None if is_fitting_function(dist) else 0  # a response may have any shape
    covariates = read_against(against, values, Along(axis, nan_policy))

    if is_fitting_function(dist):
        takes_design = False
        arguments.refuse_for_a_function(given, statistic, design)
        if statistic is None and pairs is None:
            statistic = "omnibus"
        name = read_name(statistic, pairs, resolution, values, design)
        problem = for_a_function(
            dist, data, values, covariates.columns, nan_policy, resolution, name
        )
    else:
        model = arguments.read_model(dist, given, values)
        passed, resolution = arguments.read_data(
            values, covariates.columns, nan_policy, design, resolution, model.free
        )
        if statistic is not None and not is_ours(statistic):
            seeds = {"rng": rng, "random_state": random_state}
            ours = [pairs, resolution]
            about = AboutTheCall(values.sample_names(0), takes_design=False)
            return by_scipy(model, passed, statistic, count, seeds, ours, about)
        name = read_name(statistic, pairs, resolution, values, design)
        problem = for_a_family(model, passed, resolution, name)
    about = AboutTheCall(values.sample_names(0), takes_design, covariates.remarks)
    along_means = name == "omnibus" and against is not False
    return _test(problem, pairs, bootstrap, about, along_means=along_means)


def _test(
    problem: Problem,
    pairs: PairsLike,
    bootstrap: Bootstrap,
    about: AboutTheCall,
    *,
    along_means: bool,
) -> PitosFitResult:
    """Fit the sample and test it, and then report and record."""
    fitter, recorded, choice = problem
    choice = attrs.evolve(choice, pairs=pairs)
    design = recorded.sample.design
    placement = Placement.of(bootstrap.source, choice.omnibus, design)
    test = OneSampleTest(Fitted(fitter, placement, along_means), choice)
    # No resample could imitate a design, whose p-value allows for the fit itself.
    calibration = BuiltIn() if design else bootstrap
    outcome = run(recorded.sample, *test, calibration, bootstrap.runner.quiet())
    findings = report(check_one_sample(test, outcome, recorded))
    with ignore_scipy_warnings():
        records = record_one_sample(outcome, recorded, choice, findings, about)
    return assemble_fit(outcome, records)
