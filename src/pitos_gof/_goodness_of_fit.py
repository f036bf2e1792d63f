"""The test with fitted parameters: arguments in, result out."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._bootstrap import bootstrap_test, read_resamples
from ._common import RandomSource, Runner, Seed, Workers, ignore_scipy_warnings
from ._data import Resolution
from ._diagnostics import Note, OneSampleRecord
from ._fit import DataFit, Model, arguments, cells_for, check_fit
from ._fit_detection import (
    FITTED_NOTE,
    detect_fit,
    free_fitted_edge,
    release_fitted_edges,
    warn_of_fit,
)
from ._null import families
from ._pairs import PairsLike
from ._recording import check_enough_cells, check_fit_direction, check_near_ties
from ._result import PitosFitResult, assemble_fit
from ._scipy_statistics import by_scipy
from ._statistic import NAMES, FittedOmnibus, choose_statistic, sequences_for
from ._transform import Placement, check_values

# A fit takes up some of what shows in the end cells, so a warning needs long odds.
_EDGE_ODDS = 1000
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
        A continuous or discrete family. SciPy's whole-number parameters, such as the
        ``n`` of ``binom``, must be known. A discrete ``loc`` is 0 unless given. If it
        is frozen, all its parameters are known.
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
        p-value meaningless, or if the search for your own family's fit is in doubt.
    TiesWarning
        If the data have too few distinct values to test the fit, or if the omnibus
        rejects only because it reads them as rounded to the nearest step.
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
    # Read the arguments.
    family, known = arguments.read_family(dist, known_params)
    fitted = arguments.read_parameters(family, fit_params, "fit_params")
    guess = arguments.read_parameters(family, guessed_params, "guessed_params")
    count = read_resamples(n_mc_samples)
    runner = Runner(workers, progress)
    source = RandomSource(arguments.read_rng(rng, random_state))
    samples = arguments.read_data(data, free=Model(family, known).free)

    if statistic is not None and str(statistic).lower() not in NAMES:
        needs_ours = pairs is not None or resolution is not None
        if (
            needs_ours
            or count is None
            or samples.censoring
            or families.is_discrete(family)
        ):
            raise ValueError(
                f"`statistic` is {statistic!r}, which SciPy computes, with no `pairs`, "
                "`resolution`, 'auto', censoring or discrete families. Pass "
                "statistic='pitos'."
            )
        options = {"known_params": known, "fit_params": fitted, "guessed_params": guess}
        # Each of SciPy's two names, and neither, has its own meaning for a seed.
        if rng is not None:
            options["rng"] = rng
        if random_state is not None:
            options["random_state"] = random_state
        return by_scipy(
            family, samples, statistic=statistic, count=count, options=options
        )

    # Settle which parameters are free, and fit them.
    chosen = choose_statistic("two-sided", statistic, pairs)
    held = arguments.with_known_turn(family, known, samples.values)
    held = free_fitted_edge(
        family,
        held,
        samples.values,
        resolution=resolution,
    )
    model = Model(family, held, guess=fitted | guess, edges_in_cells=chosen.takes_ties)
    if chosen.takes_ties and model.free:
        chosen = FittedOmnibus(takes_ties=True)
    cells = cells_for(model, samples, resolution, infer=chosen.takes_ties)
    with ignore_scipy_warnings():
        fit = DataFit.of(model, samples, cells, fitted=fitted, new_rng=source.new_rng)

        check_fit(fit, samples)

        # Turn the data into sorted uniforms, and warn of what would mislead.
        placement = Placement(source.new_rng, evenly=chosen.takes_ties)
        transformed = fit.transform(samples, placement)
        notes = []
        # With nothing free, no resample makes up for a fit that was done beforehand.
        if not model.free and (earlier_fit := detect_fit(transformed)):
            warn_of_fit(earlier_fit, transformed, resolution)
            transformed = release_fitted_edges(earlier_fit, transformed)
            notes.append(Note("warning", FITTED_NOTE, earlier_fit.samples))
        inferred = chosen.takes_ties and resolution is None
        questioned = check_values(
            transformed,
            inferred=inferred,
            edge_odds=_EDGE_ODDS,
            known_ends=model.known_ends,
        )

    # Compute the statistic, and compare it with the resamples'.
    sequences = sequences_for(transformed.order_stats.n, chosen, pairs)
    evaluation, tested = bootstrap_test(
        fit,
        transformed,
        chosen,
        sequence=sequences[samples.layout.n],
        count=count,
        source=source,
        runner=runner,
    )
    tested.warn(family)
    if chosen.takes_ties and not questioned:
        check_fit_direction(fit, transformed, tested.pvalue, chosen)
        if inferred:
            check_near_ties(transformed, evaluation, np.array([tested.pvalue]), chosen)

    this_sample = np.ones(1, dtype=bool)
    for doubt in tested.doubt, check_enough_cells(fit, samples, tested.pvalue):
        if doubt:
            notes.append(Note("warning", doubt, this_sample))
    if set(known) - set(held):
        notes.append(Note("warning", _FREED_NOTE, this_sample))
    with ignore_scipy_warnings():
        record = OneSampleRecord.of(
            transformed,
            evaluation,
            statistic=chosen,
            sequences=sequences,
            method=tested.in_words(model.free),
            notes=notes,
        )
    return assemble_fit(
        evaluation,
        statistic=tested.statistic,
        pvalue=tested.pvalue,
        null_distribution=tested.null_distribution,
        n_failed=tested.n_failed,
        record=record,
        family=family,
        parameters=fit.reported,
        data=fit.values,
        cells=fit.cells,
    )
