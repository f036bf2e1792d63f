"""The test with fitted parameters: arguments in, result out."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ._common import Floats, Runner, Seed, Source, Workers, folding, hushed, some, warn
from ._data import Cells, Layout, Resolution, Samples, infer_cells, read_cells
from ._diagnostics import Record
from ._fit import (
    FITTED_NOTE,
    Bootstrap,
    Known,
    Model,
    arguments,
    censoring_rule,
    check_informative,
    estimators,
    free_fitted_edge,
    notice_fit,
)
from ._null import families, from_family, is_long
from ._pairs import PairsLike
from ._result import PitosFitResult
from ._statistic import (
    NAMES,
    FittedOmnibus,
    Outcome,
    Paper,
    choose_statistic,
    evaluate,
    sequences_for,
)
from ._transform import Placing, Prepared, Uniforms, check, rank, to_uniforms

# A fit takes up some of what shows in the end cells, so a warning needs long odds.
_EDGE_ODDS = 1000
_FREED_NOTE = "a known parameter looks fitted to these data, and was treated as fitted"
_SCIPY_STATISTICS = ("ad", "ks", "cvm", "filliben")


def goodness_of_fit(
    dist: Any,
    data: ArrayLike,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_params: Mapping[str, float] | None = None,
    guessed_params: Mapping[str, float] | None = None,
    statistic: str | Callable[..., Any] = "pitos",
    n_mc_samples: int | Literal["auto"] = 9999,
    rng: Seed = None,
    pairs: PairsLike = None,
    resolution: Resolution = None,
    workers: Workers = 1,
    progress: bool = False,
    random_state: Seed = None,
) -> PitosFitResult:
    """Test whether data come from a family whose parameters are fitted to them.

    This is the parametric bootstrap of `scipy.stats.goodness_of_fit`, with the
    PITOS statistic. It draws resamples from the fitted distribution, and fits and
    scores each as it did the data.

    Parameters
    ----------
    dist : scipy.stats distribution
        A continuous or discrete family. Whole-number parameters, such as the ``n``
        of ``binom``, must be known. A discrete ``loc`` is 0 unless given. If it is
        frozen, all its parameters are known.
    data : array_like or scipy.stats.CensoredData
        One sample, with no NaN. Resamples are censored as the data were.
    known_params : dict, optional
        Parameters that are fixed, for the data and for every resample.
    fit_params : dict, optional
        Parameters that you have already fitted to the data. Resamples are drawn at
        these values, and fitted afresh.
    guessed_params : dict, optional
        Starting values for numerical fits.
    statistic : {"pitos", "omnibus", "ad", "ks", "cvm", "filliben"} or callable,
    optional
        The first two are as in `pitos`. Any other is passed to SciPy with the seed,
        and gives its answer, with no diagnostics, in one thread.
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

    Returns
    -------
    PitosFitResult
        SciPy's four fields, with the diagnostics of `PitosResult`.

    Warns
    -----
    RuntimeWarning
        If the fit fails on some resamples. They are left out, and counted in
        ``n_failed``. Also if many resamples fail their own test, which makes a large
        p-value meaningless.
    FittedParametersWarning
        If a known parameter puts the support's edge on an extreme value, or if all
        are known and look fitted to the data.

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
    """
    family, known = arguments.read_family(dist, known_params)
    fitted = arguments.read_parameters(family, fit_params, "fit_params")
    guess = arguments.read_parameters(family, guessed_params, "guessed_params")
    count, runner = arguments.read_resamples(n_mc_samples), Runner(workers, progress)
    source = Source(arguments.read_rng(rng, random_state))
    discrete = families.is_discrete(family)
    samples = arguments.read_data(data, Model(family, known, {}).free)
    x, layout = samples.values, samples.layout

    if statistic is not None and str(statistic).lower() not in NAMES:
        if (
            pairs is not None
            or resolution is not None
            or discrete
            or not count
            or samples.censoring
        ):
            raise ValueError(
                f"`statistic` is {statistic!r}, which SciPy computes, with no `pairs`, "
                "`resolution`, 'auto', censoring or discrete families. Pass "
                "statistic='pitos'."
            )
        # Each of SciPy's two names, and neither, has its own meaning for a seed.
        seeds = {"rng": rng, "random_state": random_state}
        given = {"known_params": known, "fit_params": fitted, "guessed_params": guess}
        given |= {key: seed for key, seed in seeds.items() if seed is not None}
        return _from_scipy(family, x, statistic, count, given)

    chosen = choose_statistic("two-sided", statistic, pairs)
    held = arguments.with_known_turn(family, known, x)
    held = free_fitted_edge(family, held, known_params or {}, x, resolution)
    model = Model(family, held, fitted | guess)
    if chosen.spreads and model.free:
        chosen = FittedOmnibus(spreads=True)
    cells = _read_cells(samples, model, resolution, chosen.spreads)
    with hushed():
        parameters, fitted_to, reported, truth = _fits(
            model, fitted, guess, x, cells, source
        )
        if model.is_biased(reported, truth, x):
            model = attrs.evolve(model, grouped=True)
            parameters, fitted_to, reported, truth = _fits(
                model, fitted, guess, x, cells, source
            )
        null = from_family(family, [np.asarray(value) for value in parameters])
        uniforms = to_uniforms(
            x, null, cells, Placing(layout, source.stream, chosen.spreads)
        )
        if np.isnan(uniforms.folded).any():
            raise ValueError(f"`dist` has a CDF of NaN on the data at {null.label}.")
        ranked = model.release(rank(uniforms, layout), parameters[None])
        inferred = chosen.spreads and resolution is None
        prepared = Prepared(
            layout, null, uniforms, ranked, inferred=inferred, released=True
        )
        all_fitted = None
        if not model.free:  # then nothing would make up for a fit done beforehand
            null.computed = [is_long(value) for value in parameters.tolist()]
            prepared, all_fitted = notice_fit(prepared, resolution)
            ranked = prepared.ranked
        check(prepared, _EDGE_ODDS)
    sequences = sequences_for(ranked, chosen, pairs)
    outcome = evaluate(ranked, sequences, chosen, runner.quiet())

    spread = chosen.spreads and uniforms.limits and not uniforms.limits.drawn[0]
    plain = not (model.free or spread)
    if cells and cells.censored is not None and not plain:
        cells = attrs.evolve(cells, rule=censoring_rule(cells))
    bootstrap = Bootstrap(model, truth, cells, sequences[len(x)], chosen, plain)
    verdict = bootstrap.test(outcome.measures, count, source, runner)

    words = f"parametric bootstrap, {len(verdict.simulated):,} resamples"
    words += f", {verdict.failed:,} more failed" * bool(verdict.failed)
    words += f"; fitted {', '.join(model.free)}" * bool(model.free)
    notes = [
        ("warning", text, np.ones(1, dtype=bool))
        for text in (verdict.doubt, set(known) - set(held) and _FREED_NOTE)
        if text
    ]
    with hushed():
        outcome = outcome.rescaled(verdict.measures)
        record = Record.of(
            prepared,
            sequences,
            outcome,
            chosen,
            words,
            [*notes, ("warning", FITTED_NOTE, all_fitted)],
        )
    return PitosFitResult(
        statistic=chosen.value(verdict.measures)[0],
        pvalue=np.float64(verdict.pvalue),
        null_distribution=verdict.simulated,
        n_failed=verdict.failed,
        statistic_location=outcome.location[0],
        statistic_sign=np.int8(outcome.sign[0]),
        **_common(record, family, reported, fitted_to),
    )


def _common(record: Record, family: Any, parameters: Any, x: Floats) -> dict[str, Any]:
    return {
        "n": record.n[0],
        "randomized": record.randomized[0],
        "resolution": record.resolution(),
        "record": record,
        "family": families.stock_name(family) or family,
        "parameters": tuple(map(float, parameters)),
        "data": x,
    }


def _read_cells(
    samples: Samples, model: Model, resolution: Resolution, infer: bool
) -> Cells | None:
    if families.is_discrete(model.family):
        return read_cells(resolution, samples, None)
    cells = read_cells(resolution, samples, lambda: model.fixed_ends)
    if infer and resolution is None:
        x = samples.exact
        if some(np.diff(np.sort(x)) == 0) or some(np.isin(x, model.fixed_ends)):
            return infer_cells(samples, model.fixed_ends) or cells
    return cells


def _fits(
    model: Model,
    fitted: Known,
    guess: Known,
    x: Floats,
    cells: Cells | None,
    source: Source,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the fit, the values fitted, the fit to report, and where to draw."""
    parameters, fitted_to = _fit_data(model, x, cells)
    drawing, reported = model, parameters
    if fitted:  # as in SciPy, these set the resamples' distribution and nothing else
        drawing = attrs.evolve(model, known={**model.known, **fitted}, guess=guess)
        reported = _fit_data(drawing, x, cells)[0]
    return (
        parameters,
        fitted_to,
        reported,
        drawing.before_rounding(reported, cells, source.stream),
    )


def _fit_data(model: Model, x: Floats, cells: Cells | None) -> tuple[Floats, Floats]:
    """Fit the data themselves, where a failure is an error."""
    x = cells.centres if cells else x
    if cells and cells.censored is not None:
        check_informative(cells, model.free, model.fixed_ends)
    parameters, values = model.fit(x[None], cells and cells.as_row())
    if not np.isnan(parameters).any():
        return parameters[0], values[0]
    cause = (
        "the parameters come out invalid, or ignore the known ones, or leave values "
        "outside the support."
    )
    if model.free and estimators.has_own_fit(model.family):
        try:
            with np.errstate(all="ignore"):
                estimators.fit_one(model.family, values[0], model.known, model.guess)
        except estimators.FIT_ERRORS as error:
            cause = str(error)
    raise ValueError(
        f"`data` cannot be fitted by {model.family.name}"
        f"{arguments.describe_fixed(model.known)}: {cause} Check that the data lie in "
        "its support, check the known parameters, or give `guessed_params`."
    )


def _from_scipy(
    family: Any, x: Floats, statistic: Any, count: int, options: dict[str, Any]
) -> PitosFitResult:
    if not callable(statistic) and str(statistic).lower() not in _SCIPY_STATISTICS:
        raise ValueError(
            f"`statistic` must be one of {(*NAMES, *_SCIPY_STATISTICS)} or a callable, "
            f"not {statistic!r}."
        )
    with np.errstate(all="ignore"), hushed():
        found = stats.goodness_of_fit(
            family, x, statistic=statistic, n_mc_samples=count, **options
        )
    parameters, layout = found.fit_result.params, Layout(x.shape, (0,))
    for name, value in options["known_params"].items():
        if not np.isclose(getattr(parameters, name), value, rtol=1e-9, atol=0):
            raise ValueError(
                f"`known_params` gives {name}={value:g}, which SciPy's fit of "
                f"{family.name} ignores. Pass statistic='pitos'."
            )
    if undefined := int(np.isnan(found.null_distribution).sum()):
        warn(
            f"The statistic is NaN on {undefined:,} of {count:,} resamples, which "
            "SciPy counts as not extreme, so the p-value is too small. Use "
            "statistic='pitos'."
        )
    null = from_family(family, [np.asarray(value, dtype=float) for value in parameters])
    with np.errstate(all="ignore"), hushed():
        u = np.clip(family.cdf(x, *parameters), 0, 1)
    uniforms = Uniforms(folding.fold(u, 1 - u), x)
    prepared = Prepared(layout, null, uniforms, rank(uniforms, layout))
    name = getattr(statistic, "__name__", statistic)
    words = f"SciPy's parametric bootstrap of {name}, {count:,} resamples"
    # The record holds no pairs: its weight of NaN says so.
    nothing = Outcome.blank(1, 1)
    record = Record.of(prepared, {}, nothing, Paper(), words)
    return PitosFitResult(
        statistic=found.statistic,
        pvalue=found.pvalue,
        null_distribution=found.null_distribution,
        n_failed=0,
        statistic_location=np.float64(np.nan),
        statistic_sign=np.float64(np.nan),
        **_common(record, family, parameters, x),
    )
