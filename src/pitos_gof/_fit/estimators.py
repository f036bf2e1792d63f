"""Fits each row of values, by the best route that the family has."""

import contextlib
from typing import Any

import numpy as np

from .._common import Floats, checkpoint, hushed
from .._data import Cells
from .._null import families
from .closed_forms import Known, closed_form
from .forms import form_of
from .observed import Observed, shortened
from .search import maximise

# What SciPy's fits raise on data that they cannot fit. FitError is a RuntimeError.
FIT_ERRORS = (ValueError, RuntimeError, ArithmeticError)
# A value this far outside a fitted edge, as a share of the range, is on it.
EDGE_ROUNDING = 1e-9


def has_own_fit(family: Any) -> bool:
    """Tell whether each sample goes through the family's own `fit` method."""
    if families.stock_name(family) or families.is_discrete(family):
        return False
    return families.defines(family, "fit")


def takes_ties(family: Any, known: Known) -> bool:
    """Tell whether the fit is known to be smooth in the data, as a median is not."""
    if families.is_discrete(family):
        return True
    return closed_form(family, known) is not None and family.name != "laplace"


def fit_one(family: Any, x: Floats, known: Known, guess: Known) -> Any:
    """Return SciPy's own fit to one sample."""
    shapes = []
    for name in families.parameter_names(family)[:-2]:
        if name not in guess and name not in known:
            break  # guesses are positional, so a gap ends them
        shapes.append(known.get(name, guess.get(name)))
    guessed = not set(guess) <= {"loc", "scale"}
    starts = {name: guess[name] for name in ("loc", "scale") if name in guess}
    fixed = {f"f{name}": value for name, value in known.items()}
    found = family.fit(x, *(shapes if guessed else ()), **starts, **fixed)
    low, high = family.support(*found)
    below, above = low - x.min(), x.max() - high
    if "loc" in known or max(below, above) <= EDGE_ROUNDING * np.ptp(x):
        return found
    # The optimiser was stuck with values outside the support. Start it clear of them.
    margin = max(below, above) + np.ptp(x) / len(x)
    starts = {"loc": found[-2] + (margin if above > below else -margin)}
    starts |= {} if "scale" in known else {"scale": found[-1]}
    return family.fit(x, *found[:-2], **starts, **fixed)


def _scipys_guess(family: Any, x: Floats, known: Known) -> Floats:
    """Return SciPy's fit, made on standardised values since its starts assume those."""
    centre = known.get("loc", np.median(x))
    unit = known.get("scale", np.ptp(np.quantile(x, [0.25, 0.75])) or np.ptp(x))
    standard = {"loc": 0.0, "scale": 1.0}
    fixed = {name: standard.get(name, value) for name, value in known.items()}
    with contextlib.suppress(*FIT_ERRORS):
        *shapes, loc, scale = fit_one(family, shortened((x - centre) / unit), fixed, {})
        return np.array([*shapes, centre + unit * loc, unit * scale])
    return np.full(len(families.parameter_names(family)), np.nan)


def fit(
    family: Any,
    x: Floats,
    known: Known,
    guess: Known,
    start: Floats | None = None,
    cells: Cells | None = None,
) -> Floats:
    """Return all the parameters for each row of `x`; NaN where the fit fails.

    `start` is where the rows were drawn, if they were. With `cells`, each value that
    has a cell counts by that cell's probability.
    """
    names, discrete = families.parameter_names(family), families.is_discrete(family)
    if set(names) <= set(known):
        return np.tile([known[name] for name in names], (len(x), 1))
    estimator = None if cells else closed_form(family, known)
    parameters = np.full((len(x), len(names)), np.nan)
    with np.errstate(all="ignore"), hushed():
        for k, column in enumerate(estimator(x, known) if estimator else ()):
            parameters[:, k] = column
        rest = np.flatnonzero(np.isnan(parameters).any(axis=1))
        if has_own_fit(family) and not cells:
            for row in rest:
                checkpoint()
                with contextlib.suppress(*FIT_ERRORS):
                    parameters[row] = fit_one(family, x[row], known, guess)
        elif len(rest) and not (estimator and discrete):
            form, starts = form_of(family, known), [] if start is None else [start]
            if start is None and not (form.is_lean or discrete):
                starts.append(_scipys_guess(family, x[rest[0]], known))
            observed = Observed.of(form, x[rest], cells and cells.take(rest))
            parameters[rest] = maximise(
                form, observed, starts, guess, thorough=start is None
            )
        invalid = np.isnan(family.support(*parameters.T)[0])
        # A family's own `fit` may ignore what it is told is known.
        for name, value in known.items():
            invalid |= abs(parameters[:, names.index(name)] - value) > 1e-9 * abs(value)
    parameters[invalid | ~np.isfinite(parameters).all(axis=1)] = np.nan
    return parameters
