"""The test with fitted parameters: arguments in, result out."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._any_model import check_model, refuse_for_a_function
from ._calibration import BuiltIn, read_resamples
from ._checks import check_fit, check_freed, check_one_sample, report
from ._columns import check_parameters, computed
from ._common import (
    RandomSource,
    Runner,
    Seed,
    Workers,
    ignore_scipy_warnings,
    quietly,
)
from ._diagnostics import record_one_sample
from ._evidence import Placement
from ._fit import (
    DataFit,
    Model,
    Parameters,
    arguments,
    fit_weighted,
    is_fitting_function,
    read_for_fit,
)
from ._hypothesis import (
    MOST_REPEATED,
    FittedFamily,
    FittedTable,
    OneSampleReduction,
    free_fitted_edge,
)
from ._null import Family, HasCdf, families, parameters_of
from ._pairs import PairsLike
from ._path import Outcome, Resampling, retest_with_a_fit, run
from ._reading import Resolution, as_resolution, check_table_resolution
from ._result import PitosFitResult, assemble_fit
from ._sample import (
    Data,
    Design,
    Frequencies,
    Histogram,
    Sample,
    Tabulated,
    read_values,
    refuse_under_a_design,
)
from ._scipy_statistics import by_scipy, fit_params_remark
from ._statistic import NAMES, OneSampleChoice, read_name


@quietly
def goodness_of_fit(
    dist: HasCdf | str | Callable[[Any], HasCdf],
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
    progress: bool = False,
    random_state: Seed = None,
    nan_policy: Literal["raise", "omit"] = "raise",
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    serial: bool = False,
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
        the data, and on each resample, which has their shape, type and index.
    data : array_like, Frequencies or scipy.stats.CensoredData
        One sample. Resamples are censored as the data were.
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
        costs a few hundred resamples.
    rng : int or numpy.random.Generator, optional
        The seed or generator.
    pairs : array_like or callable, optional
        As in `pitos`. The p-value is calibrated for any pairs.
    resolution : float, array_like or "auto", optional
        As in `pitos`. Resamples are rounded to the data's grid.
    workers : int or map-like callable, optional
        As in `pitos`.
    progress : bool, optional
        Show a progress bar over the resamples. Needs tqdm.
    random_state : int, Generator or RandomState, optional
        The older name of `rng`.
    nan_policy : {"raise", "omit"}, optional
        Whether NaN in `data` raises, or is left out. Masked values are always left out.
    weights, groups, serial : optional
        As in `pitos`. The fit is then weighted, and is allowed for with no resamples.

    Returns
    -------
    PitosFitResult
        SciPy's four fields, with the diagnostics of `PitosResult`.

    Warns
    -----
    RuntimeWarning
        If the fit fails on some resamples. They are left out, and counted in
        ``n_failed``. Also if many resamples fail their own test, which makes a large
        p-value meaningless, or if the search for your own family's fit is in doubt.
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
    runner = Runner(workers, progress)
    source = RandomSource(arguments.read_rng(rng, random_state))
    data = computed(data)
    values = read_values(data, "data")
    design = Design.read(values, weights, groups, serial)
    check_parameters(values.source, {"resolution": [resolution]})
    resolution = as_resolution(resolution)
    if is_fitting_function(dist):
        refuse_for_a_function(
            {
                "known_params": known_params,
                "fit_params": fit_params,
                "guessed_params": guessed_params,
            },
            statistic,
            design,
        )
        return check_model(
            dist,
            data,
            values,
            name=read_name(
                statistic or (None if pairs is not None else "omnibus"),
                pairs,
                resolution,
            ),
            pairs=pairs,
            resolution=resolution,
            nan_policy=nan_policy,
            resampling=Resampling(count, source, runner),
        )

    family, known = arguments.read_family(dist, known_params)
    fitted = arguments.read_parameters(family, fit_params, "fit_params")
    guess = arguments.read_parameters(family, guessed_params, "guessed_params")
    check_parameters(
        values.source,
        {
            "dist": parameters_of(dist),
            "known_params": (known_params or {}).values(),
            "fit_params": (fit_params or {}).values(),
            "guessed_params": (guessed_params or {}).values(),
        },
    )
    passed, kept = arguments.read_data(values, nan_policy, design)
    resolution = arguments.of_kept(resolution, kept)
    arguments.check_fittable(passed, Model(family, known).free)
    if statistic is not None and str(statistic).lower() not in NAMES:
        refuse_under_a_design(
            design is not None, "SciPy's bootstrap", "Leave out `statistic`."
        )
        options = {"known_params": known, "fit_params": fitted, "guessed_params": guess}
        seeds = {"rng": rng, "random_state": random_state}
        ours = {"pairs": pairs, "resolution": resolution}
        return by_scipy(
            family, passed.repeated("data"), statistic, count, options | seeds, ours
        )

    # What was seen, and what is claimed of it.
    name = read_name(
        statistic,
        pairs,
        resolution,
        is_table=isinstance(passed, Tabulated),
        has_design=design is not None,
    )
    if isinstance(passed, Tabulated):
        passed = _read_table(passed, family, resolution, as_counts=name == "omnibus")
    omnibus = name == "omnibus"
    if name is None and not families.is_discrete(family):
        omnibus = bool(passed.tied[0])
    held = arguments.with_known_turn(family, known, passed.values)
    held = free_fitted_edge(family, held, passed.values, resolution=resolution)
    model = Model(family, held, guess=fitted | guess, edges_in_cells=omnibus)
    recorded = read_for_fit(model, passed, resolution, guess=omnibus)
    choice = OneSampleChoice(
        omnibus=np.array([omnibus]),
        by_default=name is None,
        pairs=pairs,
        fitted=bool(model.free),
    )

    fit, outcome = _fit_and_test(
        recorded.sample, model, fitted, choice, Resampling(count, source, runner)
    )

    def test(resampling: Resampling, sample: Sample) -> Outcome[OneSampleReduction]:
        return _fit_and_test(sample, model, {}, choice, resampling)[1]

    retest = functools.partial(retest_with_a_fit, test)
    findings = report(
        [
            *check_freed(family, known, held, resolution),
            *check_one_sample(
                outcome,
                recorded,
                resolution,
                choice,
                retest,
                model.known_ends,
                model.free,
            ),
            *check_fit(outcome, fit, recorded.sample),
        ]
    )
    with ignore_scipy_warnings():
        record = record_one_sample(
            outcome,
            passed,
            names=choice.names,
            readings=recorded.readings,
            findings=findings,
            free=model.free,
            labels=values.sample_names(0),
            remarks=fit_params_remark(fitted),
        )
    fitted_as_a_table = (
        isinstance(recorded.sample, Tabulated) and fit.values is recorded.sample.values
    )
    return assemble_fit(
        outcome,
        record,
        family=family,
        parameters=fit.reported,
        data=fit.values,
        cells=fit.cells,
        counts=recorded.sample.counts if fitted_as_a_table else None,
    )


def _read_table(
    table: Sample, family: Family, resolution: Resolution, *, as_counts: bool
) -> Sample:
    """Return a table as it is to be fitted: by its counts, or value by value."""
    check_table_resolution(table, resolution)
    if not isinstance(table, Histogram):
        small = table.count(~np.isnan(table.values))[0] <= MOST_REPEATED
        return table if as_counts and not small else table.repeated("data")
    if table.truncated and not as_counts:
        raise ValueError(
            "`data` is a truncated histogram, which only statistic='omnibus' can fit. "
            "Leave out `statistic` and `pairs`."
        )
    if families.is_discrete(family):
        table = table.closed_below()
    return table if as_counts else table.repeated("data")


def _fit_and_test(
    sample: Sample,
    model: Model,
    fitted: Parameters,
    choice: OneSampleChoice,
    resampling: Resampling,
) -> tuple[DataFit, Outcome[OneSampleReduction]]:
    """Fit the sample, and send it down the path."""
    source = resampling.source
    if sample.design is not None:  # which no resample could imitate
        source = RandomSource(0)
    placement = Placement(source.new_rng, choice.omnibus)
    with ignore_scipy_warnings():
        hypothesis: FittedTable | FittedFamily | None = None
        if isinstance(sample, Tabulated):
            hypothesis = FittedTable.of(model, sample, fitted, placement)
        if hypothesis is None:
            sample = sample.repeated("data")
            fit = fit_weighted(model, sample, fitted=fitted, new_rng=source.new_rng)
            hypothesis = FittedFamily(fit, placement)
        if sample.design is not None:
            return hypothesis.fit, run(sample, hypothesis, choice, BuiltIn())
        return hypothesis.fit, resampling.run(sample, hypothesis, choice)
