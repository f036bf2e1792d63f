"""Values that were rounded down or up, which cannot be told from a shift."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from .._common import (
    Floats,
    TiesWarning,
    any_true,
)
from .._evidence import Transformed
from .._sample import Sample
from .findings import LEVEL, Finding

# A smaller shift of the mean uniform, in standard errors, keeps that level under 0.06.
_HARMLESS_SHIFT = 0.3


class Direction(NamedTuple):
    """A way of rounding, and what undoes it, in steps."""

    name: str
    shift: float


DIRECTIONS = Direction("down", 0.5), Direction("up", -0.5)


def steps_that_matter(transformed: Transformed) -> Floats:
    """Return each sample's one step, or 0 if half a step would go unseen."""
    cells = transformed.sample.cells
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
    mass = transformed.sample.total(probabilities.mass)
    shift = mass * np.sqrt(3 / np.maximum(transformed.order_stats.sizes, 1))
    return np.where(one_step & (shift > _HARMLESS_SHIFT), step, 0.0)


# Returns each sample's p-value by the omnibus, with no seed of the caller's.
Retest: TypeAlias = Callable[[Sample], Floats]


def check_direction(
    transformed: Transformed, pvalue: Floats, retest: Retest
) -> Iterator[Finding]:
    """Notice a rejection that does not hold if the values were rounded down or up."""
    sample = transformed.sample
    layout = sample.layout
    steps = steps_that_matter(transformed)
    suspect = (pvalue <= LEVEL) & (steps > 0)
    if sample.cells is None or not any_true(suspect):
        return
    for direction in DIRECTIONS:
        shift = layout.blank(direction.shift * sample.cells.steps, ~suspect)
        cells = attrs.evolve(sample.cells.moved(shift), rule=None)
        other = retest(attrs.evolve(sample, values=sample.values + shift, cells=cells))
        passes = other > np.maximum(LEVEL, 10 * pvalue)
        if any_true(passes):
            row = passes.argmax()
            step = steps[row]
            which = (
                f" {passes.sum()} of {layout.count} samples" if layout.count > 1 else ""
            )
            sign = "+" if direction.shift > 0 else "-"
            yield Finding(
                f"The test rejects{which} if the values were rounded to the nearest "
                f"{step:.6g}, but not if they were rounded {direction.name} "
                f"(p = {other[row]:.2g}). The data cannot tell that from a real shift. "
                f"If they were rounded {direction.name}, test x {sign} {step / 2:.10g} "
                f"with resolution={step:.10g}.",
                TiesWarning,
            )
            return
