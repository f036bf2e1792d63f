"""The test with fitted parameters: arguments in, result out."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._common import Runner, Seed, Source, Workers, hushed
from ._data import Resolution
from ._diagnostics import Record
from ._fit import (
    FITTED_NOTE,
    Bootstrap,
    DataFit,
    Model,
    arguments,
    cells_for,
    free_fitted_edge,
)
from ._null import families
from ._pairs import PairsLike
from ._result import PitosFitResult, assemble_fit
from ._scipy_statistics import by_scipy
from ._statistic import NAMES, FittedOmnibus, choose_statistic, evaluate, sequences_for
from ._transform import Placing

_FREED_NOTE = "a known parameter looks fitted to these data, and was treated as fitted"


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
    statistic : str or callable, optional
        ``"pitos"`` and ``"omnibus"`` are as in `pitos`. ``"ad"``, ``"ks"``, ``"cvm"``,
        ``"filliben"`` or a callable is passed to SciPy with the seed, and gives its
        answer, with no diagnostics, in one thread.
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
    samples = arguments.read_data(data, Model(family, known, {}).free)
    x = samples.values

    if statistic is not None and str(statistic).lower() not in NAMES:
        ours = pairs is not None or resolution is not None
        if ours or count is None or samples.censoring or families.is_discrete(family):
            raise ValueError(
                f"`statistic` is {statistic!r}, which SciPy computes, with no `pairs`, "
                "`resolution`, 'auto', censoring or discrete families. Pass "
                "statistic='pitos'."
            )
        # Each of SciPy's two names, and neither, has its own meaning for a seed.
        seeds = {"rng": rng, "random_state": random_state}
        given = {"known_params": known, "fit_params": fitted, "guessed_params": guess}
        given |= {key: seed for key, seed in seeds.items() if seed is not None}
        return by_scipy(family, x, statistic, count, given)

    chosen = choose_statistic("two-sided", statistic, pairs)
    held = arguments.with_known_turn(family, known, x)
    held = free_fitted_edge(family, held, known_params or {}, x, resolution)
    model = Model(family, held, fitted | guess)
    if chosen.spreads and model.free:
        chosen = FittedOmnibus(spreads=True)
    cells = cells_for(samples, model, resolution, chosen.spreads)
    placing = Placing(samples.layout, source.stream, chosen.spreads)
    with hushed():
        fit = DataFit.of(model, fitted, x, cells, source.stream)
        prepared, all_fitted = fit.prepare(x, resolution, placing)
    sequences = sequences_for(prepared.ranked, chosen, pairs)
    outcome = evaluate(prepared.ranked, sequences, chosen, runner.quiet())
    bootstrap = Bootstrap.of(fit, prepared.uniforms, sequences[len(x)], chosen)
    verdict = bootstrap.test(outcome.measures, count, source, runner)

    words = f"parametric bootstrap, {len(verdict.simulated):,} resamples"
    words += f", {verdict.failed:,} more failed" * bool(verdict.failed)
    words += f"; fitted {', '.join(model.free)}" * bool(model.free)
    doubts = verdict.doubt, set(known) - set(held) and _FREED_NOTE
    notes = [("warning", FITTED_NOTE, all_fitted)]
    notes += [("warning", text, np.ones(1, dtype=bool)) for text in doubts if text]
    outcome = outcome.rescaled(verdict.measures)
    with hushed():
        record = Record.of(prepared, sequences, outcome, chosen, words, notes)
    numbers = chosen.value(verdict.measures)[0], verdict.pvalue, verdict.simulated
    return assemble_fit(
        *numbers, verdict.failed, outcome, record, family, fit.reported, fit.values
    )
