"""The test with fitted parameters: arguments in, result out."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ._common import Floats, Runner, Seed, Source, Workers, as_count, warn
from ._data import Layout, Resolution, read_cells
from ._diagnostics import Record
from ._fit import Model, arguments, estimators
from ._null import families, from_family
from ._pairs import PairsLike
from ._pvalue import simulation
from ._result import PitosFitResult
from ._statistic import Paper, Sequence, evaluate, sequences_for
from ._transform import Prepared, Uniforms, checks, rank, to_uniforms

# One call of SciPy's numerical fit takes about as long as this many pairs.
_SCIPY_FIT_PAIRS = 500_000
_SCIPY_STATISTICS = ("ad", "ks", "cvm", "filliben")


def goodness_of_fit(
    dist: Any,
    data: ArrayLike,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_params: Mapping[str, float] | None = None,
    guessed_params: Mapping[str, float] | None = None,
    statistic: str | Callable[..., Any] = "pitos",
    n_mc_samples: int = 9999,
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
        Any continuous family, or ``poisson``, ``geom``, ``nbinom``, or ``binom``
        with ``n`` known. A discrete ``loc`` is 0 unless given. If it is frozen, all
        its parameters are known.
    data : array_like
        One sample, with no NaN.
    known_params : dict, optional
        Parameters that are fixed, for the data and for every resample.
    fit_params : dict, optional
        Parameters that you have already fitted to the data. Resamples are drawn at
        these values, and fitted afresh.
    guessed_params : dict, optional
        Starting values for numerical fits.
    statistic : {"pitos", "ad", "ks", "cvm", "filliben"} or callable, optional
        Anything but ``"pitos"`` is passed to SciPy, and gives its answer, with no
        diagnostics, in one thread.
    n_mc_samples : int, optional
        The number of resamples.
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
        ``n_failed``.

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
    count, runner = as_count(n_mc_samples, "n_mc_samples"), Runner(workers, progress)
    source = Source(arguments.read_rng(rng, random_state))
    model = Model(family, known, fitted | guess, None)
    x = arguments.read_data(data, model.free)

    if str(statistic).lower() != "pitos":
        if pairs is not None or resolution is not None or families.is_discrete(family):
            raise ValueError(
                f"`statistic` is {statistic!r}, which SciPy computes, with no `pairs`, "
                "`resolution` or discrete families. Pass statistic='pitos'."
            )
        seed = {"rng": source.generator()}
        if random_state is not None:  # SciPy gives an integer here another meaning
            seed = {"random_state": random_state}
        given = {"known_params": known, "fit_params": fitted, "guessed_params": guess}
        return _from_scipy(family, x, statistic, count, given | seed)

    layout = Layout(x.shape, (0,))
    cells = read_cells(resolution, x, layout, families.is_discrete(family))
    model = attrs.evolve(model, cells=cells)
    centres = cells.centres if cells else x
    # As in SciPy, `fit_params` set the resamples' distribution and nothing else.
    parameters, fitted_to = _fit_data(model, centres)
    drawing = Model(family, known | fitted, guess, cells)
    reported = _fit_data(drawing, centres)[0] if fitted else parameters
    truth = drawing.before_rounding(reported)
    x = model.centre(x, parameters)
    cells = cells and attrs.evolve(cells, centres=model.centre(centres, parameters))

    null = from_family(family, [np.asarray(value) for value in parameters])
    uniforms = to_uniforms(x, null, cells, source.stream)
    if np.isnan(uniforms.folded).any():
        raise ValueError(f"`dist` has a CDF of NaN on the data at {null.label}.")
    ranked = model.release(rank(x, uniforms, layout), parameters[None])
    if ranked.refuted[0]:
        checks.check_support(x, uniforms, null)
    checks.check_ties(x, layout, ranked, cells)
    sequences = sequences_for(ranked, Paper(), pairs)
    outcome = evaluate(ranked, sequences, Paper(), runner.quiet())

    simulated = _resample(model, truth, sequences[len(x)], count, source, runner)
    failed = count - len(simulated)
    words = f"parametric bootstrap, {len(simulated):,} resamples"
    words += f", {failed:,} more failed" * bool(failed)
    words += f"; fitted {', '.join(model.free)}" * bool(model.free)
    prepared = Prepared(ranked, cells, per_observation=False)
    record = Record.of(
        prepared, layout, null, sequences, outcome.weight, Paper(), words
    )
    return PitosFitResult(
        statistic=outcome.statistic[0],
        pvalue=simulation.pvalue(outcome.statistic, simulated)[0],
        null_distribution=simulated,
        n_failed=failed,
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


def _fit_data(model: Model, x: Floats) -> tuple[Floats, Floats]:
    """Fit the data themselves, where a failure is an error."""
    parameters, values = model.fit(x[None])
    if not np.isnan(parameters).any():
        return parameters[0], values[0]
    cause = "the parameters come out invalid, or leave values outside the support."
    if model.free and not families.is_discrete(model.family):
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


def _resample(
    model: Model,
    truth: Floats,
    sequence: Sequence,
    count: int,
    source: Source,
    runner: Runner,
) -> Floats:
    """Return the statistics of the resamples whose fit succeeded."""
    if not model.free:
        return simulation.null_statistics(sequence, Paper(), count, source, runner)
    quick = estimators.is_vectorised(model.family, model.known)
    cost = sequence.size + (0 if quick else _SCIPY_FIT_PAIRS)
    trial = functools.partial(model.trial, truth, sequence)
    batch = simulation.BATCH_VALUES // sequence.n
    simulated = simulation.simulate(trial, count, cost, batch, source, runner)
    failed = np.isnan(simulated)
    remedy = "Fix more parameters in `known_params`, or give `guessed_params`."
    if failed.all():
        raise stats.FitError(f"The fit failed on all {count:,} resamples. {remedy}")
    if failed.any():
        warn(
            f"The fit failed on {failed.sum():,} of {count:,} resamples. They are left "
            f"out, which can bias the p-value if they are many. {remedy}"
        )
    return simulated[~failed]


def _from_scipy(
    family: Any, x: Floats, statistic: Any, count: int, options: dict[str, Any]
) -> PitosFitResult:
    if not callable(statistic) and str(statistic).lower() not in _SCIPY_STATISTICS:
        raise ValueError(
            f"`statistic` must be 'pitos', one of {_SCIPY_STATISTICS} or a callable, "
            f"not {statistic!r}."
        )
    with np.errstate(all="ignore"):
        found = stats.goodness_of_fit(
            family, x, statistic=statistic, n_mc_samples=count, **options
        )
    if undefined := int(np.isnan(found.null_distribution).sum()):
        warn(
            f"The statistic is NaN on {undefined:,} of {count:,} resamples, which "
            "SciPy counts as not extreme, so the p-value is too small. Use "
            "statistic='pitos'."
        )
    parameters, layout = found.fit_result.params, Layout(x.shape, (0,))
    null = from_family(family, [np.asarray(value, dtype=float) for value in parameters])
    # The record holds no pairs: its weight of NaN says so.
    prepared = Prepared(rank(x, Uniforms(np.zeros_like(x)), layout), None, False)
    name = getattr(statistic, "__name__", statistic)
    words = f"SciPy's parametric bootstrap of {name}, {count:,} resamples"
    record = Record.of(prepared, layout, null, {}, np.array([np.nan]), Paper(), words)
    return PitosFitResult(
        statistic=found.statistic,
        pvalue=found.pvalue,
        null_distribution=found.null_distribution,
        n_failed=0,
        statistic_location=np.float64(np.nan),
        statistic_sign=np.float64(np.nan),
        **_common(record, family, parameters, x),
    )
