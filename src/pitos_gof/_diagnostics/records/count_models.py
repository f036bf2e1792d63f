"""What a modeller asks of counts that each have their own null: zeros, and spread."""

import math

import numpy as np

from ..._common import Floats, ignore_scipy_warnings
from ..._evidence import Transformed

_LEAST_ERRORS = 2.0  # standard errors, which ignore any fit and so are too large
_ROUGHEST_DRAWS = 0.01  # chances from under 100 draws add too much error of their own


def _zeros(seen: int, chances: Floats) -> str | None:
    expected = float(chances.sum())
    # Half a value is allowed for, since the count is whole.
    if not abs(seen - expected) - 0.5 > _LEAST_ERRORS * math.sqrt(
        chances @ (1 - chances)
    ):
        return None
    amount = "many" if seen > expected else "few"
    written = format(expected, ",.0f" if expected >= 10 else ".2g")
    return f"too {amount} zeros: {seen:,} seen, {written} expected"


def _spread(squares: Floats) -> str | None:
    mean = float(squares.mean())
    # A normal residual's square has a variance of 2.
    error = math.sqrt(max(squares.var(), 2 * min(mean, 1) ** 2) / len(squares))
    if not abs(mean - 1) > _LEAST_ERRORS * error:
        return None
    amount = "much" if mean > 1 else "little"
    return (
        f"too {amount} spread: the squared Pearson residuals average "
        f"{float(f'{mean:.3g}'):g}, against 1"
    )


def remarks_on_counts(transformed: Transformed, rows: list[int]) -> dict[int, str]:
    """Return the words for those of these samples that have something clear to say."""
    null = transformed.null
    sample = transformed.sample
    plain = sample.cells is None and sample.design is None
    if not (rows and plain and null.discrete and transformed.per_observation):
        return {}
    if np.any(null.least_mass > _ROUGHEST_DRAWS):
        return {}
    layout = transformed.layout
    with ignore_scipy_warnings():
        _, at_zero = null.limits(np.zeros(layout.shape))
        assert at_zero is not None
        at_zero = (at_zero - null.least_mass) / (1 - null.least_mass)
        squares = layout.rows((sample.values - null.mean()) ** 2 / null.variance())
    x = layout.rows(sample.values)
    found = {}
    for row in rows:
        used = ~np.isnan(x[row])
        clauses = [_zeros(int(np.sum(x[row] == 0)), layout.rows(at_zero)[row, used])]
        if np.isfinite(squares[row, used]).all():
            clauses.append(_spread(squares[row, used]))
        if any(clauses):
            found[row] = "; ".join(clause for clause in clauses if clause)
    return found
