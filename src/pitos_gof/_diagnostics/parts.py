"""Which part of an omnibus statistic carries the evidence, and what that means."""

import numpy as np
from scipy import special

from .._common import Floats, any_true, folding
from .._data import ROUND_MULTIPLES
from .._statistic import PAIRS, FittedOmnibus, HarmonicSum, end_runs, short_tails
from .one_sample import OneSampleView
from .record import Record
from .view import SampleView

# With more evidence than this in the leading part, several parts respond to one cause.
# The plainest cause is then named, if it has this share of that evidence.
_OVERWHELMING = 15
_NEARLY_AS_MUCH = 0.5
# a normal score, and a tail's 1 / p
_CLEAR_SCORE = 2
_SHORT = 50
_PLAINEST = ("location", "spread", "short tails")

_HEAP_EVIDENCE = 10
_WORDS = {
    "location": ("values lie too low", "values lie too high"),
    "spread": ("values are too close together", "values are too spread out"),
    "skew": ("values are skewed to the left", "values are skewed to the right"),
    "kurtosis": ("the tails are too light", "the tails are too heavy"),
}
# A fit has matched the mean and the deviation, or nearly.
_FITTED_WORDS = _WORDS | {
    "location": ("most values lie too low", "most values lie too high"),
    "spread": ("too many values near the centre", "too few values near the centre"),
}


def shares(record: Record) -> dict[str, Floats]:
    """Return each part's share of the statistic, for each sample."""
    chosen = record.chosen_statistic
    if record.components is None or not isinstance(chosen, HarmonicSum):
        return {PAIRS: np.where(record.n > 0, 1.0, np.nan)}
    forms = [(chosen, ~record.counted)]
    if any_true(record.counted):
        forms.append((chosen.on_counts(), record.counted))
    found: dict[str, Floats] = {}
    for statistic, rows in forms:
        terms = statistic.weighted(record.components[rows, : statistic.component_count])
        with np.errstate(all="ignore"):
            largest = terms.max(axis=1, keepdims=True)
            # Infinite terms share equally.
            terms = np.where(terms == largest, 1.0, terms / largest)
            terms /= terms.sum(axis=1, keepdims=True)
        for component, column in zip(statistic.definition, terms.T, strict=True):
            nothing = np.where(record.n > 0, 0.0, np.nan)
            found.setdefault(component.part, nothing)[rows] += column
    return found


def leading(view: SampleView) -> tuple[str, bool]:
    """Return the part that best names the departure, and whether its score is high."""
    record = view.record
    statistic = view.record.statistic
    if record.components is None or not isinstance(statistic, HarmonicSum):
        return PAIRS, False
    components = record.components[0, : statistic.component_count]
    names = [name for name, _ in statistic.definition]
    with np.errstate(all="ignore"):
        evidence = np.log(statistic.weighted(components[None])[0])
    scores = components[statistic.signed] ** 2 / 2  # these go on where 1 / p overflows
    evidence[statistic.signed] = np.where(
        np.isinf(evidence[statistic.signed]), scores, evidence[statistic.signed]
    )
    evidence[np.isinf(evidence)] = 700
    found = shares(record)
    name = max(found, key=lambda part: found[part][0])
    if evidence.max() > _OVERWHELMING and not isinstance(statistic, FittedOmnibus):
        strong = {
            names[k]
            for k in np.flatnonzero(evidence > _NEARLY_AS_MUCH * evidence.max())
        }
        name = next((part for part in _PLAINEST if part in strong), name)
        # A large shift also puts values far out, so it passes for spread.
        if (
            name == "spread"
            and abs(components[1]) > abs(components[names.index(name)]) / 2
        ):
            name = "location"
    # After a fit, these two parts respond to the shape that the other two name.
    shape = {"location": "skew", "spread": "kurtosis"}.get(name)
    if (
        isinstance(statistic, FittedOmnibus)
        and shape
        and abs(components[names.index(shape)]) > _CLEAR_SCORE
    ):
        name = shape
    best = max(
        (k for k, part in enumerate(names) if part == name), key=evidence.__getitem__
    )
    return name, bool(components[best] > 0)


def short_ends(view: SampleView) -> tuple[bool, bool]:
    """Tell whether the lower tail stops short, and whether the upper one does."""
    with np.errstate(all="ignore"):
        lower, upper, _ = short_tails(view.kernel_row)[0]
    return bool(lower >= min(upper, _SHORT)), bool(upper >= min(lower, _SHORT))


def _heaps(view: SampleView) -> str | None:
    """Look for too many values on the multiples of some round number."""
    step = view.step or float(view.discrete)
    x = view.x[np.isfinite(view.x)]
    if not step or not len(x):
        return None
    places = np.round(x / step)
    width = np.ptp(np.quantile(x, [0.1, 0.9])) / step
    best = _HEAP_EVIDENCE, 0
    for k in (k for k in ROUND_MULTIPLES if k <= width / 2):
        on = places[abs(x / step - k * np.round(x / step / k)) < 0.1]
        # Without the fullest multiple, since one heap is no pattern.
        fullest = np.unique(on, return_counts=True)[1].max(initial=0)
        observed = len(on) - fullest
        n = len(x) - fullest
        ratio = special.rel_entr(observed, n / k) + special.rel_entr(
            n - observed, n - n / k
        )
        best = max(best, (ratio if observed > n / k else 0, k))
    return f"values heap on multiples of {best[1] * step:.6g}" if best[1] else None


def in_words(view: SampleView, first_kind: str) -> str:
    """Say what is wrong, given the kind of the first region."""
    name, high = leading(view)
    x = view.x
    plain = type(view) is OneSampleView
    if name in _WORDS:
        fitted = isinstance(view.record.statistic, FittedOmnibus)
        words = (_FITTED_WORDS if fitted else _WORDS)[name][high]
        return (
            words if isinstance(view, OneSampleView) else f"the first sample's {words}"
        )
    if name == "end runs":
        runs = end_runs(view.kernel_row)[0]
        if side := view.record.statistic.side:
            runs *= [side > 0, side < 0, side < 0, side > 0]
        end, which = divmod(int(runs.argmax()), 2)
        return (
            f"the {('lowest', 'highest')[end]} values are all from the "
            f"{('first', 'second')[which]} sample"
        )
    if name == "short tails":
        lower, upper = short_ends(view)
        ends = [
            f"{end:.4g}" for end, short in ((x.min(), lower), (x.max(), upper)) if short
        ]
        what = (
            "both tails stop"
            if lower and upper
            else f"the {'lower' if lower else 'upper'} tail stops"
        )
        return f"{what} short" + f" at {' and '.join(ends)}" * plain
    if plain and (heaps := _heaps(view)):
        return heaps
    if name == "widest gap" and plain:
        k = int(folding.gap(view.kernel_row[0, :-1], view.kernel_row[0, 1:]).argmax())
        return f"there is a gap between {x[k]:.4g} and {x[k + 1]:.4g}"
    return (
        "values crowd into a part of the range"
        if first_kind == "excess"
        else "values avoid a part of the range"
    )
