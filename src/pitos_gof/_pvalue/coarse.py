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
from .._statistic import Harmonic, Outcome, Sequence, Statistic, measure
from .._transform import Prepared, cell_limits
from . import simulation

# Cells matter once two values share one this often: about a twentieth of a sigma.
_COARSE = 0.01
_MOST_SAMPLES, _FEWEST_SAMPLES = 10_000, 1500
# A call's simulations may cost this many pairs, about a second. A value costs as much
# as some pairs, and a pair on the twin as much as many on the kernel.
_BUDGET, _VALUE_COST, _TWIN_COST = 120_000_000, 9, 20
_LEAST_COUNT = 0.02  # a cell that expects fewer values might as well be exact
_MOST_POINTS = 4096
_BATCH_VALUES = 2**14
_DECIMALS = 8  # so that float noise does not make two sets of cells differ

CALIBRATED = "calibrated for these coarse cells, from a fixed seed"
CONSERVATIVE = "from the simulated table, which these coarse cells make conservative"


def _groups(prepared: Prepared, rows: Ints) -> list[tuple[list[int], float | None]]:
    """Group the samples by their cells, with the step if they have one grid."""
    cells, ranked, layout = prepared.uniforms.cells, prepared.ranked, prepared.layout
    if cells and cells.censored is not None:  # one sample, whose bins may form a grid
        low, high = cells.bounds()
        width = float(high[0] - low[0])
        even = 0 < width < np.inf and np.allclose(high - low, width, 1e-6, 0)
        even = even and not prepared.per_observation
        return [([row], width if even else None) for row in rows.tolist()]
    if prepared.null.parameter_shape(layout.shape):
        return [([row], None) for row in rows.tolist()]
    groups: dict[tuple[Any, ...], list[int]] = {}
    steps = layout.rows(cells.steps if cells else np.zeros(()))
    for row in rows.tolist():
        n, step = int(ranked.n[row]), float(steps[row, 0])
        phase = round(ranked.x[row, n // 2] / step % 1, 3) % 1 if step else 0
        key = (step, n, phase) if (steps[row] == step).all() else (None, row)
        groups.setdefault(key, []).append(row)
    return sorted(
        ((rows, key[0]) for key, rows in groups.items()),
        key=lambda group: -len(group[0]),
    )


def _all_cells(null: Null, x: Floats, step: float | None) -> tuple[Floats, Any] | None:
    """Return the tops and masses of a lattice's cells, the empty ones too."""
    if step is None or null.opaque or null.circle or null.discrete == bool(step):
        return None
    if null.points is not None:
        return null.limits(null.points)
    unit, first = step or 1.0, np.nanmin(x)
    reach = (np.nanmax(x) - first) / unit + 8
    if not 3 * reach < _MOST_POINTS:
        return None
    points = first + unit * np.arange(-round(reach), 2 * round(reach))
    if null.discrete:
        return null.limits(points)
    return cell_limits(null, Cells(points, np.array(step), np.ones(1, dtype=bool)))


def _edges(prepared: Prepared, rows: list[int], step: float | None) -> Floats:
    """Return the two ends of each cell that matters, on the probability scale."""
    ranked = prepared.ranked
    assert ranked.top is not None
    assert ranked.mass is not None
    with np.errstate(all="ignore"):
        x = prepared.layout.rows(prepared.uniforms.values)[rows]
        found = _all_cells(prepared.null, x, step)
    top, mass = found or (ranked.top[rows], ranked.mass[rows])
    used = mass > _LEAST_COUNT / ranked.n[rows[0]]
    high, first = np.unique(
        folding.unfold(top[used]).round(_DECIMALS), return_index=True
    )
    low = (folding.unfold(top[used]) - mass[used])[first].round(_DECIMALS)
    return np.array([np.maximum(low, np.append(0, high[:-1])), high])


def _is_coarse(prepared: Prepared, statistic: Statistic) -> Bools:
    limits, ranked = prepared.uniforms.limits, prepared.ranked
    if not statistic.spreads or limits is None or ranked.mass is None:
        return np.zeros(len(ranked.n), dtype=bool)
    return np.asarray(
        (ranked.mass.sum(axis=1) > _COARSE * ranked.n) & ~limits.drawn & (ranked.n > 0)
    )


def shared_laws(
    prepared: Prepared, statistic: Statistic
) -> Iterator[tuple[Any, Floats | None]]:
    """Yield the samples that share a null law, with any coarse cells."""
    coarse, sizes = _is_coarse(prepared, statistic), prepared.ranked.n
    for n in np.unique(sizes[~coarse & (sizes > 0)]):
        yield np.flatnonzero(~coarse & (sizes == n)), None
    for rows, step in _groups(prepared, np.flatnonzero(coarse)):
        edges = _edges(prepared, rows, step)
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
        cls, sequence: Sequence, statistic: Statistic, edges: Floats, count: int
    ) -> "_Law":
        def trial(size: int, rng: np.random.Generator) -> Floats:
            folded = simulation.sorted_uniforms(size, sequence.n, rng, edges)
            return measure(folded, sequence, statistic)

        measures = simulation.with_fixed_seed(trial, count, _BATCH_VALUES // sequence.n)
        centres, widths = np.zeros(measures.shape[1]), np.ones(measures.shape[1])
        if isinstance(statistic, Harmonic):
            scores = measures[:, statistic.signed]
            # A score with less left than this is no longer near normal.
            usable = scores.std(axis=0) > 0.5
            centres[statistic.signed] = np.where(usable, scores.mean(axis=0), 0)
            widths[statistic.signed] = np.where(usable, scores.std(axis=0), 1)
        return cls(
            statistic,
            centres,
            widths,
            np.sort(statistic.value((measures - centres) / widths)),
        )

    @property
    def nbytes(self) -> int:
        return self.simulated.nbytes

    def pvalue(self, measures: Floats) -> Floats:
        value = self.statistic.value((measures - self.centres) / self.widths)
        return simulation.anchored(value, self.simulated, self.statistic)


def calibrate(
    outcome: Outcome,
    pvalue: Floats,
    prepared: Prepared,
    sequences: Mapping[int, Sequence],
    statistic: Statistic,
) -> list[tuple[str, Bools]]:
    """Correct the p-values for coarse cells in place, and say which were and not."""
    if prepared.uniforms.limits is None:
        return []
    value = outcome.statistic
    ranked, coarse = (
        prepared.ranked,
        _is_coarse(prepared, statistic) & np.isfinite(value),
    )
    done, budget = np.zeros(len(value), dtype=bool), _BUDGET
    pair_cost = 1 if _kernel.backend() == "compiled" else _TWIN_COST
    paid = set()
    for rows, step in _groups(prepared, np.flatnonzero(coarse)):
        sequence = sequences[int(ranked.n[rows[0]])]
        cost = pair_cost * sequence.size + _VALUE_COST * sequence.n
        if (count := min(_MOST_SAMPLES, _BUDGET // cost)) < _FEWEST_SAMPLES:
            continue
        edges = _edges(prepared, rows, step)
        key = "cells", statistic, sequence.n, count, edges.tobytes()
        if key not in paid:
            if count * cost > budget or not edges.size:
                continue
            budget -= count * cost
            paid.add(key)
        law = CACHE.get(
            key, functools.partial(_Law.of, sequence, statistic, edges, count)
        )
        pvalue[rows], done[rows] = law.pvalue(outcome.measures[rows]), True
    return [(CALIBRATED, done), (CONSERVATIVE, coarse & ~done)]
