"""Fits each row of values, by the best route that the family has."""

import contextlib

import numpy as np

from .._common import Bools, Floats, Ints, checkpoint, ignore_scipy_warnings
from .._null import Family, families
from .._sample import Cells
from .closed_forms import Parameters, closed_form
from .domains import valid_shapes
from .likelihood import log_likelihoods
from .likelihood_data import LikelihoodData, shortened
from .search import maximise
from .standard_form import StandardForm, form_of

# What SciPy's fits raise on data that they cannot fit. FitError is a RuntimeError.
FIT_ERRORS = (ValueError, RuntimeError, ArithmeticError)
# A value this far outside a fitted edge, as a share of the range, is on it.
EDGE_ROUNDING = 1e-9
# A whole shape is tried at each value up to 50, and then 3% apart, which is well within
# its standard error for n up to 1,000. This many steps reach 4,000.
_WHOLE_STRIDE = 0.03
_MOST_WHOLE_VALUES = 200


def has_own_fit(family: Family) -> bool:
    """Tell whether each sample goes through the family's own `fit` method."""
    if families.scipy_name(family) or families.is_discrete(family):
        return False
    return families.defines(family, "fit")


def is_smooth(family: Family, known: Parameters) -> bool:
    """Tell whether the fit is known to be smooth in the data, as a median is not."""
    if families.is_discrete(family):
        return True
    return closed_form(family, known) is not None and family.name != "laplace"


def fit_one(
    family: Family, x: Floats, known: Parameters, guess: Parameters
) -> tuple[float, ...]:
    """Return SciPy's own fit to one sample."""
    shapes = []
    if set(guess) - {"loc", "scale"}:
        for name in families.parameter_names(family)[:-2]:
            if name not in guess and name not in known:
                break  # guesses are positional, so a gap ends them
            shapes.append(known.get(name, guess.get(name)))
    starts = {name: guess[name] for name in ("loc", "scale") if name in guess}
    fixed = {f"f{name}": value for name, value in known.items()}
    found = tuple(family.fit(x, *shapes, **starts, **fixed))

    low, high = family.support(*found)
    below = low - x.min()
    above = x.max() - high
    if "loc" in known or max(below, above) <= EDGE_ROUNDING * np.ptp(x):
        return found
    # The optimiser was stuck with values outside the support. Start it clear of them.
    *shapes, loc, scale = found
    margin = max(below, above) + np.ptp(x) / len(x)
    starts = {"loc": loc + margin if above > below else loc - margin}
    if "scale" not in known:
        starts["scale"] = scale
    return tuple(family.fit(x, *shapes, **starts, **fixed))


def _scipys_guess(family: Family, x: Floats, known: Parameters) -> Floats:
    """Return SciPy's fit, made on standardised values since its starts assume those."""
    centre = known.get("loc", np.median(x))
    unit = known.get("scale", np.ptp(np.quantile(x, [0.25, 0.75])) or np.ptp(x))
    standard = {"loc": 0.0, "scale": 1.0}
    fixed = {name: standard.get(name, value) for name, value in known.items()}
    with contextlib.suppress(*FIT_ERRORS):
        *shapes, loc, scale = fit_one(family, shortened((x - centre) / unit), fixed, {})
        return np.array([*shapes, centre + unit * loc, unit * scale])
    return np.full(len(families.parameter_names(family)), np.nan)


def _by_profile(
    form: StandardForm,
    x: Floats,
    k: int,
    *,
    guess: Parameters,
    start: Floats | None,
    cells: Cells | None,
) -> Floats:
    """Fit the rest at one whole value of shape `k` after another, and keep the best."""
    family = form.family
    name = form.names[k]
    domain = form.domains[k]
    first = (
        valid_shapes(family, {**guess, **form.known})[k] if start is None else start[k]
    )
    best = np.full((len(x), len(form.names)), np.nan)
    highest = np.full(len(x), -np.inf)

    def improved_by(value: float, rows: Ints) -> Bools:
        own_cells = None if cells is None else cells.take(rows)
        known = {**form.known, name: value}
        found = fit(
            family, x[rows], known, guess, start=start, cells=own_cells, own_fit=False
        )
        likelihood = log_likelihoods(family, found, x[rows], own_cells)
        better = likelihood > highest[rows]
        best[rows[better]] = found[better]
        highest[rows[better]] = likelihood[better]
        return np.asarray(better | np.isinf(highest[rows]))

    improved_by(first, np.arange(len(x)))
    for side in 1, -1:
        rows = np.arange(len(x))
        value = first
        for _ in range(_MOST_WHOLE_VALUES):
            value += side * max(1, round(_WHOLE_STRIDE * abs(value)))
            if not len(rows) or not domain.low <= value <= domain.high:
                break
            rows = rows[improved_by(value, rows)]
    return best


def _by_search(
    form: StandardForm,
    x: Floats,
    *,
    guess: Parameters,
    start: Floats | None,
    cells: Cells | None,
) -> Floats:
    """Maximise each row's likelihood."""
    for k in form.free_shapes:
        if form.domains[k].whole:
            return _by_profile(form, x, k, guess=guess, start=start, cells=cells)
    if start is not None:
        starts = [start]
    elif form.has_fast_density or form.discrete or has_own_fit(form.family):
        starts = []
    else:
        starts = [_scipys_guess(form.family, x[0], form.known)]
    data = LikelihoodData.of(form, x, cells)
    return maximise(form, data, given=starts, guess=guess, thorough=start is None)


def fit(
    family: Family,
    x: Floats,
    known: Parameters,
    guess: Parameters,
    *,
    start: Floats | None = None,
    cells: Cells | None = None,
    own_fit: bool = True,
) -> Floats:
    """Return all the parameters for each row of `x`; NaN where the fit fails.

    `start` is where the rows were drawn, if they were. With `cells`, each value that
    has a cell counts by that cell's probability. `own_fit` lets a family use its own.
    """
    names = families.parameter_names(family)
    if set(names) <= set(known):
        return np.tile([known[name] for name in names], (len(x), 1))
    estimator = closed_form(family, known) if cells is None else None
    parameters = np.full((len(x), len(names)), np.nan)
    with ignore_scipy_warnings():
        if estimator is not None:
            for k, column in enumerate(estimator(x, known)):
                parameters[:, k] = column
        unfitted = np.flatnonzero(np.isnan(parameters).any(axis=1))
        closed_form_is_final = estimator is not None and families.is_discrete(family)
        if own_fit and has_own_fit(family) and cells is None:
            for row in unfitted:
                checkpoint()
                with contextlib.suppress(*FIT_ERRORS):
                    parameters[row] = fit_one(family, x[row], known, guess)
        elif len(unfitted) and not closed_form_is_final:
            parameters[unfitted] = _by_search(
                form_of(family, known, guess),
                x[unfitted],
                guess=guess,
                start=start,
                cells=None if cells is None else cells.take(unfitted),
            )
        invalid = np.isnan(family.support(*parameters.T)[0])
        # A family's own `fit` may ignore what it is told is known.
        for name, value in known.items():
            invalid |= abs(parameters[:, names.index(name)] - value) > 1e-9 * abs(value)
    # A known shape may be infinite, as is an end of `truncnorm`.
    finite = [k >= family.numargs or name not in known for k, name in enumerate(names)]
    parameters[invalid | ~np.isfinite(parameters[:, finite]).all(axis=1)] = np.nan
    return parameters
