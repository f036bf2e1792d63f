"""Tells the package's own errors and warnings from those that leak out of it."""

import dis
import json
import pickle
import traceback
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

HERE = Path(__file__).parent
PLOTS = "hist", "ecdf", "qq", "pairs", "trend"


def is_clear(error):
    """Whether the package raised it on purpose, and not NumPy, SciPy or Python."""
    last = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    frame = last.tb_frame
    operation = dis.opname[frame.f_code.co_code[last.tb_lasti]]
    return (
        frame.f_globals["__name__"].startswith("pitos_gof.")
        and operation == "RAISE_VARARGS"
        and isinstance(error, TypeError | ValueError | stats.FitError)
    )


def attempt(function, *args, **options):
    """Return a call's result or its clear error. Fail on any other, or on a leak.

    The package's own warnings point at the caller's line, and leaked ones do not.
    """
    with warnings.catch_warnings(record=True, action="always") as seen:
        try:
            outcome = function(*args, **options)
        except Exception as error:
            if not is_clear(error):
                raise
            outcome = error
    for each in seen:
        where = f"{each.filename}:{each.lineno}"
        assert Path(each.filename).parent == HERE, f"{where} leaked: {each.message}"
    return outcome


def answer(function, *args, **options):
    """Return the result of a call that must not be refused."""
    outcome = attempt(function, *args, **options)
    assert not isinstance(outcome, Exception), traceback.format_exception(outcome)
    return outcome


def draw(result, kind):
    figure = Figure()
    result.plot(kind, figure.subplots())
    figure.draw_without_rendering()  # an axis finds its faults only now


def is_of_several(result):
    return type(result).__name__ == "PitosKsampResult"


def of_the_first(result):
    """Return the result that describes the first sample."""
    return answer(result.at, result.labels[0]) if is_of_several(result) else result


def diagnose(result, plots=PLOTS):
    """Use every part of a result, after a pickle. Return the parts that are refused."""
    stored = answer(lambda: pickle.loads(pickle.dumps(result)))
    np.testing.assert_array_equal(stored.pvalue, result.pvalue)
    assert answer(stored.summary) == answer(result.summary)
    assert answer(repr, stored) == answer(repr, result)
    if is_of_several(result):
        answer(lambda: json.dumps(stored.to_dict(), allow_nan=False))
        assert len(answer(stored.to_pandas, tolerance=0.05)) == len(stored.labels)
        assert isinstance(attempt(draw, stored, "hist"), Exception) == (not stored.n[0])
        return diagnose(of_the_first(stored), plots)
    uses = {
        "regions": stored.regions,
        "regions at 0.9": lambda: stored.regions(0.9),
        "trends": lambda: stored.trends(0.9),
        "bounds": stored.distance_ci,
        "bounds on the misplaced share": lambda: stored.distance_ci(metric="tv"),
        "figures": lambda: (stored.distance, stored.parts, stored.effective_n),
        "export": lambda: json.dumps(stored.to_dict(), allow_nan=False),
        "table": lambda: stored.to_pandas(tolerance=0.05),
        "departure": lambda: stored.departure,
        "pairs": lambda: repr(stored.pairs.smallest(2)),
        **{f"plot {kind}": lambda kind=kind: draw(stored, kind) for kind in plots},
    }
    return {name for name, use in uses.items() if isinstance(attempt(use), Exception)}
