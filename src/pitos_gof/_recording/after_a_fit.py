"""The ways of recording that can mislead a test with fitted parameters."""

import contextlib

import numpy as np
from scipy import stats

from .._bootstrap import bootstrap_test
from .._common import (
    IN_THIS_THREAD,
    RandomSource,
    TiesWarning,
    any_true,
    ignore_scipy_warnings,
    warn,
)
from .._data import Samples, Tally
from .._fit import DataFit
from .._null import families
from .._statistic import Statistic
from .._transform import Placement, Transformed
from .direction import (
    DIRECTIONS,
    LEVEL,
    log_likelihood,
    shifted,
    steps_that_matter,
    warn_of_direction,
)

# Enough to tell whether another reading passes at 0.05, to within 0.015.
_RESAMPLES = 199


def check_enough_cells(fit: DataFit, samples: Samples, pvalue: float) -> str | None:
    """Warn if a fit passes only because it can match so few counts exactly."""
    free = fit.model.free
    in_cells = fit.cells is not None and any_true(fit.cells.wide)
    if not free or not (in_cells or families.is_discrete(fit.model.family)):
        return None
    cells = len(Tally.of(np.sort(samples.values)).values)
    if cells > len(free) + 1 or pvalue <= LEVEL or samples.censoring is not None:
        return None
    doubt = (
        f"the data have {cells} distinct values, whose counts {len(free)} fitted "
        "parameters can match, so nothing could be tested"
    )
    warn(
        f"A large p-value means little here: {doubt}. Fix some of "
        f"{', '.join(free)} in `known_params`, or use data recorded to a finer step.",
        TiesWarning,
    )
    return doubt


def check_fit_direction(
    fit: DataFit, transformed: Transformed, pvalue: float, statistic: Statistic
) -> None:
    """Warn if a family is rejected, but not for values rounded down or up."""
    # A free loc takes up any shift.
    if fit.cells is None or pvalue > LEVEL or "loc" in fit.model.free:
        return
    step = steps_that_matter(transformed)[0]
    if step == 0:
        return
    assert transformed.uniforms.probabilities is not None
    as_read = log_likelihood(
        transformed.samples, transformed.uniforms.probabilities.mass
    )
    source = RandomSource(0)
    placement = Placement(source.new_rng, evenly=True)
    for direction in DIRECTIONS:
        samples, cells = shifted(transformed.samples, fit.cells, direction)
        # The family may be unable to give the values as they are then read.
        with contextlib.suppress(ValueError, stats.FitError), ignore_scipy_warnings():
            other = DataFit.of(
                fit.model, samples, cells, fitted={}, new_rng=source.new_rng
            )
            refitted = other.transform(samples, placement)
            probabilities = refitted.uniforms.probabilities
            if (
                probabilities is None
                or log_likelihood(samples, probabilities.mass) <= as_read
            ):
                continue
            _, tested = bootstrap_test(
                other,
                refitted,
                statistic,
                count=_RESAMPLES,
                source=source,
                runner=IN_THIS_THREAD,
            )
            if tested.pvalue > LEVEL and not tested.doubt:
                warn_of_direction(direction, step, tested.pvalue)
                return
