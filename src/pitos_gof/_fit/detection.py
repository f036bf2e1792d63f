"""Recognises a call whose parameters were fitted to its data, and says what to call."""

import math
from typing import Any

import attrs
import numpy as np
from scipy import special

from .._common import Bools, FittedParametersWarning, Floats, some, warn
from .._data import Layout
from .._null import Continuous, Discrete, families, is_long
from .._transform import Prepared, Ranked
from . import edges, signs
from .closed_forms import Known

FITTED_NOTE = (
    "the parameters look fitted to these data, so the p-value is not valid: leave "
    "them free in goodness_of_fit"
)
_CHANCE_STANDARDISED, _CHANCE_OF_SIGNS, RARELY = 1e-4, 1e-3, 0.01
_FEWEST = 3  # values, to show any sign
# The omnibus has more power after a fit, and takes the ties that most such data have.
_OPTIONS = "n_mc_samples='auto', statistic='omnibus'"


def notice_fit(prepared: Prepared, resolution: Any) -> tuple[Prepared, Bools | None]:
    """Warn of a fit, and free the values that pin its edges. Also mark its samples."""
    ranked, null = prepared.ranked, prepared.null
    if prepared.layout.n < _FEWEST or not len(ranked.n):
        return prepared, None
    with np.errstate(all="ignore"):
        censored = prepared.uniforms.censored is not None
        plain = not (null.discrete or prepared.per_observation or censored)
        suspects = _with_round_means(ranked) if plain else []
        if not (suspects or null.may_be_fitted()):
            return prepared, None
        centred, scaled = np.zeros((2, len(ranked.n)), dtype=bool)
        if suspects:
            centred[suspects], scaled[suspects] = signs.standardised(ranked.x[suspects])
        fitted = _beyond_chance(centred | scaled, _CHANCE_STANDARDISED)
        if not fitted.all() and null.may_be_fitted():
            fitted |= _beyond_chance(_shows_signs(prepared), _CHANCE_OF_SIGNS)
        if not some(fitted := fitted & (ranked.n >= _FEWEST)):
            return prepared, None
        if not (null.discrete or prepared.per_observation):
            low, high = np.where(fitted, _edges(prepared), np.nan)
            # An edge at 0 is a known one, even beside a fitted scale.
            low, high = (np.where(end == 0, np.nan, end) for end in (low, high))
            prepared = attrs.evolve(
                prepared, ranked=edges.release(ranked, low, high), released=True
            )
    row = int(fitted.argmax())
    freed = {name for name, rows in (("loc", centred), ("scale", scaled)) if rows[row]}
    which = "" if len(fitted) == 1 else f" in {fitted.sum()} of {len(fitted)} samples"
    warn(
        f"The parameters of {null.label} look fitted to these same data{which}, or the "
        "data look standardised. The p-value is then not valid, and mostly far too "
        f"large. {_advice(prepared, row, freed, resolution)}",
        FittedParametersWarning,
    )
    return prepared, fitted


def _beyond_chance(marked: Bools, chance: float) -> Bools:
    """Keep the marks, unless a batch so large would often have as many by chance."""
    return marked & bool(special.bdtrc(marked.sum() - 1, len(marked), chance) < RARELY)


def _with_round_means(ranked: Ranked) -> list[int]:
    """Return the samples whose mean is about 0 or 1. This runs in every call."""
    x, n = ranked.x, ranked.x.shape[1]
    if len(x) == 1 and not math.isnan(mean := float(np.add.reduce(x, None)) / n):
        return [0] if min(abs(mean), abs(mean - 1)) < 5e-3 / math.sqrt(n) else []
    means = np.add.reduce(x, 1, where=x == x) / ranked.n
    near = np.minimum(abs(means), abs(means - 1)) < 5e-3 / np.sqrt(ranked.n)
    return list(np.flatnonzero(near))


def _edges(prepared: Prepared) -> Floats:
    """Return each sample's edges. A plain CDF has one where it leaves 0 or 1."""
    layout, null, ranked = prepared.layout, prepared.null, prepared.ranked
    if not null.opaque:
        return layout.per_row(null.support())
    rows, last, found = np.arange(len(ranked.n)), ranked.n - 1, []
    for end, inner in (0, 1), (last, last - 1):
        value = ranked.x[rows, end]
        inside = np.nan_to_num(value + 1e-6 * (ranked.x[rows, inner] - value))
        try:
            leaves = null.tails_beyond(inside.reshape(layout.kept_shape)).ravel() != 0
        except ValueError:  # a function that takes the data and nothing else
            leaves = False
        on_edge = leaves & (abs(ranked.folded[rows, end]) < 1e-13)
        found.append(np.where(on_edge, value, np.nan))
    return np.array(found)


def _columns(null: Continuous, layout: Layout) -> list[Floats]:
    """Return the parameters with a row for each sample, as wide as each needs."""
    return [
        layout.rows(value)
        if layout.varies_within_sample(value.shape)
        else layout.per_row([value]).T
        for value in null.parameters
    ]


def _shows_signs(prepared: Prepared) -> Bools:
    layout, null, ranked = prepared.layout, prepared.null, prepared.ranked
    values, apart = prepared.uniforms.values, prepared.per_observation
    cells = None if prepared.uniforms.censored is None else prepared.uniforms.cells
    x, found = layout.rows(values), np.zeros(len(ranked.n), dtype=bool)
    if not (apart or null.discrete):
        found |= signs.on_edge(ranked, *_edges(prepared))
    if isinstance(null, Continuous) and type(null) in (Continuous, Discrete):
        columns = _columns(null, layout)
        free = [k for k, computed in enumerate(null.computed) if computed]
        loc, on_grid = len(columns) - 2, np.zeros_like(found)
        if loc in free and not (apart or cells or null.discrete):
            on_grid = signs.is_grid_point(ranked.x, columns[loc])
        if not (apart or cells):
            found |= signs.matches_moments(
                ranked.x, null.family, columns, free, on_grid
            )
        if found.all():
            return found
        if len(x) == 1 and not (apart or cells or null.discrete):
            found |= signs.is_scipys_fit(x, ranked, null.family, columns, free)
        slopes = signs.family_slopes(x, null.family, columns, free, cells)
        if some(on_grid):
            slopes[free.index(loc)][on_grid] = np.nan
    elif null.discrete or cells:
        return found
    else:
        rows, ordered = np.arange(len(x)), np.sort(x) if apart else ranked.x
        width = ordered[rows, 3 * ranked.n // 4] - ordered[rows, ranked.n // 4]
        try:
            slopes = signs.cdf_slopes(values, null, layout, np.nan_to_num(width))
        except ValueError:  # a table that refuses values beyond its range
            return found
    return found | signs.vanish(slopes, ~np.isnan(x))


def _advice(prepared: Prepared, row: int, freed: set[str], resolution: Any) -> str:
    layout, null = prepared.layout, prepared.null
    if prepared.per_observation:
        return (
            "Test on data that the fit did not see. For a regression with few "
            "coefficients, goodness_of_fit on the residuals is close to valid."
        )
    if not (isinstance(null, Continuous) and null.computed and null.family.name):
        return (
            f"Call goodness_of_fit(family, x, {_OPTIONS}), with the null's family, "
            "such as scipy.stats.norm."
        )
    names, least = families.parameter_names(null.family), prepared.ranked.x[row, 0]
    values = layout.per_row(null.parameters)[:, row].tolist()
    known = {
        name: int(value) if value.is_integer() else value
        for name, value, computed in zip(names, values, null.computed, strict=True)
        if not (
            computed
            or name in freed
            or (value == least and value and not null.discrete)
        )
    }
    return spell_call(null.family, known, resolution, layout.count > 1)


def spell_call(family: Any, known: Known, resolution: Any, batch: bool = False) -> str:
    """Return the sentence that gives the call to use."""
    name = families.stock_name(family)
    arguments = [f"stats.{name}" if name else "dist", "x"]
    arguments += [f"known_params={dict(known)}"] * bool(known)
    if isinstance(resolution, str | int | float):
        shown = resolution if isinstance(resolution, str) else float(resolution)
        arguments.append(f"resolution={shown!r}")
    elif resolution is not None:
        arguments.append("resolution=resolution")
    call = f"goodness_of_fit({', '.join(arguments)}, {_OPTIONS})"
    return f"For a valid one{', on each sample x' * batch}, call {call}."


def free_fitted_edge(
    family: Any, known: Known, as_passed: Any, x: Floats, resolution: Any
) -> Known:
    """Return `known`, less a parameter that was set from an extreme value."""
    for edge, value in zip(
        edges.fixed_ends(family, known), (x.min(), x.max()), strict=True
    ):
        if families.is_discrete(family) or not abs(edge - value) <= 1e-13 * abs(value):
            continue
        for name in "scale", "loc":
            others = {key: number for key, number in known.items() if key != name}
            moves = edge not in edges.fixed_ends(family, others)
            if moves and name in known and _is_datum(known[name], as_passed.get(name)):
                warn(
                    f"`known_params` gives {name}={known[name]:.6g}, which puts the "
                    "edge of the support on an extreme value, so it looks fitted to "
                    "these data. It was treated as fitted. "
                    + spell_call(family, others, resolution),
                    FittedParametersWarning,
                )
                known = others
                break
    return known


def _is_datum(value: float, as_passed: Any) -> bool:
    # A typed threshold that rounded data happen to reach is a known one.
    return is_long(value) or (isinstance(as_passed, np.generic) and value not in (0, 1))
