"""Values that were rounded down or up, which cannot be told from a shift."""

from typing import NamedTuple

import attrs
import numpy as np

from .._common import (
    IN_THIS_THREAD,
    Bools,
    Floats,
    RandomSource,
    TiesWarning,
    any_true,
    warn,
)
from .._data import Cells, Samples
from .._pvalue import methods
from .._statistic import Statistic, evaluate_one_sample, others_than, sequences_for
from .._transform import Placement, Transformed, count_one_sample, limits_at, transform

# A result is questioned if it rejects at the customary level.
LEVEL = 0.05
# A smaller shift of the mean uniform, in standard errors, keeps that level under 0.06.
_HARMLESS_SHIFT = 0.3
# Another reading is tested only if its likelihood could account for the rejection, give
# or take this much in the logarithm.
_ALLOWANCE = 4


class Direction(NamedTuple):
    """A way of rounding, and what undoes it, in steps."""

    name: str
    shift: float


DIRECTIONS = Direction("down", 0.5), Direction("up", -0.5)


def steps_that_matter(transformed: Transformed) -> Floats:
    """Return each sample's one step, or 0 if half a step would go unseen."""
    cells = transformed.uniforms.cells
    probabilities = transformed.uniforms.probabilities
    layout = transformed.layout
    if cells is None or probabilities is None or transformed.null.discrete:
        return np.zeros(layout.count)
    if cells.censored is not None:  # whose limits might have to move too
        return np.zeros(layout.count)
    rounded = layout.rows(~np.isnan(cells.centres) & (cells.steps > 0))
    steps = layout.rows(cells.steps)
    step = steps.max(axis=1, where=rounded, initial=0)
    one_step = steps.min(axis=1, where=rounded, initial=np.inf) == step
    # Half a step moves a uniform by half its cell. Their mean has variance 1 / (12 n).
    mass = transformed.samples.total(probabilities.mass)
    shift = mass * np.sqrt(3 / np.maximum(transformed.order_stats.sizes, 1))
    return np.where(one_step & (shift > _HARMLESS_SHIFT), step, 0.0)


def shifted(
    samples: Samples, cells: Cells, direction: Direction
) -> tuple[Samples, Cells]:
    """Return the samples and their cells, as read if they were rounded that way."""
    shift = direction.shift * cells.steps
    moved = attrs.evolve(cells.moved(shift), rule=None)
    return attrs.evolve(samples, values=samples.values + shift), moved


def log_likelihood(samples: Samples, mass: Floats) -> Floats:
    """Return each sample's, from the probabilities of its cells."""
    with np.errstate(all="ignore"):
        return samples.total(np.nan_to_num(np.log(np.maximum(mass, 1e-300))))


def may_explain(pvalue: Floats, gain: Floats) -> Bools:
    """Mark the rejections that so much more log likelihood might undo."""
    needed = np.log(LEVEL / np.maximum(pvalue, 1e-300)) - _ALLOWANCE
    return np.asarray((pvalue <= LEVEL) & (gain > np.maximum(needed, 0)))


def warn_of_direction(
    direction: Direction, step: float, pvalue: float, which: str = ""
) -> None:
    """Say that a test does not reject under this reading, and give the call."""
    sign = "+" if direction.shift > 0 else "-"
    warn(
        f"The test rejects{which} if the values were rounded to the nearest "
        f"{step:.6g}, but not if they were rounded {direction.name} "
        f"(p = {pvalue:.2g}). The data cannot tell that from a real shift. If they "
        f"were rounded {direction.name}, test x {sign} {step / 2:.10g} with "
        f"resolution={step:.10g}.",
        TiesWarning,
    )


def check_direction(
    transformed: Transformed, pvalue: Floats, statistic: Statistic
) -> None:
    """Warn if a known null is rejected, but not for values rounded down or up."""
    cells = transformed.uniforms.cells
    probabilities = transformed.uniforms.probabilities
    if cells is None or probabilities is None or not any_true(pvalue <= LEVEL):
        return
    steps = steps_that_matter(transformed)
    suspect = (pvalue <= LEVEL) & (steps > 0)
    if not any_true(suspect):
        return
    layout = transformed.layout
    samples = attrs.evolve(transformed.samples, values=transformed.uniforms.values)
    as_read = log_likelihood(samples, probabilities.mass)
    for direction in DIRECTIONS:
        moved, moved_cells = shifted(samples, cells, direction)
        with np.errstate(all="ignore"):
            _, mass = limits_at(moved_cells.centres, transformed.null, moved_cells)
        assert mass is not None
        gain = log_likelihood(samples, mass) - as_read
        worth_testing = suspect & may_explain(pvalue, gain)
        if not any_true(worth_testing):
            continue
        centres = layout.blank(moved_cells.centres, ~worth_testing)
        moved = attrs.evolve(moved, values=layout.blank(moved.values, ~worth_testing))
        placement = Placement(RandomSource(0).new_rng, evenly=True)
        moved_cells = attrs.evolve(moved_cells, centres=centres)
        other = _pvalues(
            transform(moved, transformed.null, moved_cells, placement), statistic
        )
        passes = other > LEVEL
        if any_true(passes):
            row = passes.argmax()
            which = (
                f" {passes.sum()} of {layout.count} samples" if layout.count > 1 else ""
            )
            warn_of_direction(direction, steps[row], other[row], which)
            return


def _pvalues(transformed: Transformed, statistic: Statistic) -> Floats:
    order_stats = transformed.order_stats
    counted = list(count_one_sample(transformed))
    sequences = sequences_for(others_than(counted, order_stats.sizes), statistic)
    evaluation = evaluate_one_sample(
        order_stats, sequences, statistic, IN_THIS_THREAD, counted
    )
    return methods.calibrated(evaluation, transformed, counted, statistic)[0]
