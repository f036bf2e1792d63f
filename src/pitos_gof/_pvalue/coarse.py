"""Calibrates a statistic for coarse cells, over which the values were spread evenly.

Spreading takes away the randomness within each cell, so the table for a continuous
null is conservative. The remedy is to simulate samples in the same cells.
"""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from .. import _kernel
from .._common import CACHE, Bools, Floats, Ints, folding
from .._data import Cells
from .._null import Null
from .._statistic import (
    Evaluation,
    HarmonicSum,
    PairSequence,
    Statistic,
    compute_components,
)
from .._transform import Transformed, cell_limits
from . import simulation

# Cells matter once two values share one this often: about a twentieth of a sigma.
_COARSE = 0.01
_MOST_SAMPLES = 10_000
_FEWEST_SAMPLES = 1500
# A call's simulations may cost this many pairs, about a second. A value costs as much
# as some pairs, and a pair on the twin as much as many on the kernel.
_BUDGET = 120_000_000
_VALUE_COST = 9
_TWIN_COST = 20
_LEAST_COUNT = 0.02  # a cell that expects fewer values might as well be exact
_MOST_POINTS = 4096
_BATCH_VALUES = 2**14
_DECIMALS = 8  # so that float noise does not make two sets of cells differ

CALIBRATED = "calibrated for these coarse cells, from a fixed seed"
CONSERVATIVE = "from the simulated table, which these coarse cells make conservative"


def _groups(
    transformed: Transformed, rows: Ints
) -> list[tuple[list[int], float | None]]:
    """Group the samples by their cells, with the step if they have one grid."""
    cells = transformed.uniforms.cells
    order_stats = transformed.order_stats
    layout = transformed.layout
    if cells and cells.censored is not None:  # one sample, whose bins may form a grid
        low, high = cells.low, cells.high
        width = float(high[0] - low[0])
        even = 0 < width < np.inf and np.allclose(high - low, width, 1e-6, 0)
        even = even and not transformed.per_observation
        return [([row], width if even else None) for row in rows.tolist()]
    if transformed.null.parameter_shape(layout.shape):
        return [([row], None) for row in rows.tolist()]
    groups: dict[tuple[Any, ...], list[int]] = {}
    steps = layout.rows(cells.steps if cells else np.zeros(()))
    for row in rows.tolist():
        n = int(order_stats.n[row])
        step = float(steps[row, 0])
        phase = round(order_stats.x[row, n // 2] / step % 1, 3) % 1 if step else 0
        key = (step, n, phase) if (steps[row] == step).all() else (None, row)
        groups.setdefault(key, []).append(row)
    return sorted(
        ((rows, key[0]) for key, rows in groups.items()),
        key=lambda group: -len(group[0]),
    )


def _all_cells(null: Null, x: Floats, step: float | None) -> tuple[Floats, Any] | None:
    """Return the tops and masses of a lattice's cells, the empty ones too."""
    if step is None or null.is_function or null.circle or null.discrete == bool(step):
        return None
    if null.points is not None:
        return null.limits(null.points)
    unit = step or 1.0
    first = np.nanmin(x)
    reach = (np.nanmax(x) - first) / unit + 8
    if not 3 * reach < _MOST_POINTS:
        return None
    points = first + unit * np.arange(-round(reach), 2 * round(reach))
    if null.discrete:
        return null.limits(points)
    return cell_limits(null, Cells.around(points, np.array(step)))


def _edges(transformed: Transformed, rows: list[int], step: float | None) -> Floats:
    """Return the two ends of each cell that matters, on the probability scale."""
    order_stats = transformed.order_stats
    assert order_stats.top is not None
    assert order_stats.mass is not None
    with np.errstate(all="ignore"):
        x = transformed.layout.rows(transformed.uniforms.values)[rows]
        found = _all_cells(transformed.null, x, step)
    top, mass = found or (order_stats.top[rows], order_stats.mass[rows])
    used = mass > _LEAST_COUNT / order_stats.n[rows[0]]
    high, first = np.unique(
        folding.unfold(top[used]).round(_DECIMALS), return_index=True
    )
    low = (folding.unfold(top[used]) - mass[used])[first].round(_DECIMALS)
    return np.array([np.maximum(low, np.append(0, high[:-1])), high])


def _is_coarse(transformed: Transformed, statistic: Statistic) -> Bools:
    limits = transformed.uniforms.probabilities
    order_stats = transformed.order_stats
    if not statistic.takes_ties or limits is None or order_stats.mass is None:
        return np.zeros(len(order_stats.n), dtype=bool)
    return np.asarray(
        (order_stats.mass.sum(axis=1) > _COARSE * order_stats.n)
        & ~limits.drawn
        & (order_stats.n > 0)
    )


def shared_laws(
    transformed: Transformed, statistic: Statistic
) -> Iterator[tuple[Any, Floats | None]]:
    """Yield the samples that share a null law, with any coarse cells."""
    coarse = _is_coarse(transformed, statistic)
    sizes = transformed.order_stats.n
    for n in np.unique(sizes[~coarse & (sizes > 0)]):
        yield np.flatnonzero(~coarse & (sizes == n)), None
    for rows, step in _groups(transformed, np.flatnonzero(coarse)):
        edges = _edges(transformed, rows, step)
        yield rows, edges if edges.size else None


@attrs.frozen(eq=False)
class _Law:
    """The statistic's null law in some cells, with its scores standardised anew.

    Cells hide a share of each score's variance: for a die, half that of the spread.
    Left so, that part would have almost no say.
    """

    statistic: Statistic
    centres: Floats
    widths: Floats
    simulated: Floats  # sorted

    @classmethod
    def of(
        cls, sequence: PairSequence, statistic: Statistic, edges: Floats, count: int
    ) -> "_Law":
        def trial(size: int, rng: np.random.Generator) -> Floats:
            folded = simulation.sorted_uniforms(size, sequence.n, rng, edges)
            return compute_components(folded, sequence, statistic)

        components = simulation.with_fixed_seed(
            trial, count, _BATCH_VALUES // sequence.n
        )
        centres = np.zeros(components.shape[1])
        widths = np.ones(components.shape[1])
        if isinstance(statistic, HarmonicSum):
            scores = components[:, statistic.signed]
            # A score with less left than this is no longer near normal.
            usable = scores.std(axis=0) > 0.5
            centres[statistic.signed] = np.where(usable, scores.mean(axis=0), 0)
            widths[statistic.signed] = np.where(usable, scores.std(axis=0), 1)
        return cls(
            statistic,
            centres,
            widths,
            np.sort(statistic.value((components - centres) / widths)),
        )

    @property
    def nbytes(self) -> int:
        return self.simulated.nbytes

    def pvalue(self, components: Floats) -> Floats:
        value = self.statistic.value((components - self.centres) / self.widths)
        return simulation.anchored(value, self.simulated, self.statistic)


def calibrate(
    evaluation: Evaluation,
    pvalue: Floats,
    transformed: Transformed,
    sequences: Mapping[int, PairSequence],
    statistic: Statistic,
) -> list[tuple[str, Bools]]:
    """Correct the p-values for coarse cells in place, and say which were and not."""
    if transformed.uniforms.probabilities is None:
        return []
    value = evaluation.statistic
    order_stats = transformed.order_stats
    coarse = _is_coarse(transformed, statistic) & np.isfinite(value)
    done = np.zeros(len(value), dtype=bool)
    budget = _BUDGET
    pair_cost = 1 if _kernel.backend() == "compiled" else _TWIN_COST
    paid = set()
    for rows, step in _groups(transformed, np.flatnonzero(coarse)):
        sequence = sequences[int(order_stats.n[rows[0]])]
        cost = pair_cost * sequence.size + _VALUE_COST * sequence.n
        if (count := min(_MOST_SAMPLES, _BUDGET // cost)) < _FEWEST_SAMPLES:
            continue
        edges = _edges(transformed, rows, step)
        key = "cells", statistic, sequence.n, count, edges.tobytes()
        if key not in paid:
            if count * cost > budget or not edges.size:
                continue
            budget -= count * cost
            paid.add(key)
        law = CACHE.get(
            key, functools.partial(_Law.of, sequence, statistic, edges, count)
        )
        pvalue[rows] = law.pvalue(evaluation.components[rows])
        done[rows] = True
    return [(CALIBRATED, done), (CONSERVATIVE, coarse & ~done)]
