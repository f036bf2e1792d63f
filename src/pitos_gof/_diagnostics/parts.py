"""Which part of an omnibus statistic carries the evidence, and what that means."""

from typing import Any

import numpy as np
from scipy import special

from .._common import Floats, folding
from .._statistic import PAIRS, Harmonic, end_runs, short_tails
from .record import Record
from .sample import Sample

# With more evidence than this in the leading part, several parts respond to one cause.
# The plainest cause is then named, if it has this share of that evidence.
_OVERWHELMING, _NEARLY_AS_MUCH = 15, 0.5
_CLEAR_SCORE, _SHORT = 2, 50  # a normal score, and a tail's 1 / p
_PLAINEST = ("location", "spread", "short tails")
_MULTIPLES, _HEAP_EVIDENCE = (2, 4, 5, 10, 20, 25, 50, 100), 10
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
    statistic = record.statistic
    if record.measures is None or not isinstance(statistic, Harmonic):
        return {PAIRS: np.where(record.n > 0, 1.0, np.nan)}
    terms = statistic.weighted(record.measures)
    with np.errstate(all="ignore"):
        largest = terms.max(axis=1, keepdims=True)
        terms = np.where(terms == largest, 1.0, terms / largest)  # infinite ones share
        terms /= terms.sum(axis=1, keepdims=True)
    found: dict[str, Any] = {}
    for (name, _), column in zip(statistic.recipe, terms.T, strict=True):
        found[name] = found.get(name, 0) + column
    return found


def leading(sample: Sample) -> tuple[str, bool]:
    """Return the part that best names the departure, and whether its score is high."""
    record, statistic = sample.record, sample.record.statistic
    if record.measures is None or not isinstance(statistic, Harmonic):
        return PAIRS, False
    measures, names = record.measures[0], [name for name, _ in statistic.recipe]
    with np.errstate(all="ignore"):
        evidence = np.log(statistic.weighted(record.measures)[0])
    scores = measures[statistic.signed] ** 2 / 2  # these go on where 1 / p overflows
    evidence[statistic.signed] = np.where(
        np.isinf(evidence[statistic.signed]), scores, evidence[statistic.signed]
    )
    evidence[np.isinf(evidence)] = 700
    found = shares(record)
    name = max(found, key=lambda part: found[part][0])
    if evidence.max() > _OVERWHELMING and not record.fitted:
        strong = {
            names[k]
            for k in np.flatnonzero(evidence > _NEARLY_AS_MUCH * evidence.max())
        }
        name = next((part for part in _PLAINEST if part in strong), name)
        # A large shift also puts values far out, so it passes for spread.
        if name == "spread" and abs(measures[1]) > abs(measures[names.index(name)]) / 2:
            name = "location"
    # After a fit, these two parts respond to the shape that the other two name.
    shape = {"location": "skew", "spread": "kurtosis"}.get(name)
    if record.fitted and shape and abs(measures[names.index(shape)]) > _CLEAR_SCORE:
        name = shape
    best = max(
        (k for k, part in enumerate(names) if part == name), key=evidence.__getitem__
    )
    return name, bool(measures[best] > 0)


def short_ends(sample: Sample) -> tuple[bool, bool]:
    """Tell whether the lower tail stops short, and whether the upper one does."""
    with np.errstate(all="ignore"):
        lower, upper, _ = short_tails(sample.folded)[0]
    return bool(lower >= min(upper, _SHORT)), bool(upper >= min(lower, _SHORT))


def _heaps(sample: Sample) -> str | None:
    """Look for too many values on the multiples of some round number."""
    step, x = (
        sample.step or float(sample.record.discrete),
        sample.x[np.isfinite(sample.x)],
    )
    if not step or not len(x):
        return None
    places, width = np.round(x / step), np.ptp(np.quantile(x, [0.1, 0.9])) / step
    best = _HEAP_EVIDENCE, 0
    for k in (k for k in _MULTIPLES if k <= width / 2):
        on = places[places % k == 0]
        # Without the fullest multiple, since one heap is no pattern.
        fullest = np.unique(on, return_counts=True)[1].max(initial=0)
        seen, n = len(on) - fullest, len(x) - fullest
        ratio = special.rel_entr(seen, n / k) + special.rel_entr(n - seen, n - n / k)
        best = max(best, (ratio if seen > n / k else 0, k))
    return f"values heap on multiples of {best[1] * step:.6g}" if best[1] else None


def in_words(sample: Sample, first_kind: str) -> str:
    """Say what is wrong, given the kind of the first region."""
    name, high = leading(sample)
    x, plain = sample.x, type(sample) is Sample
    if name in _WORDS:
        words = (_FITTED_WORDS if sample.record.fitted else _WORDS)[name][high]
        return words if sample.record.second is None else f"the first sample's {words}"
    if name == "end runs":
        runs = end_runs(sample.folded)[0]
        if side := sample.record.statistic.side:
            runs *= [side > 0, side < 0, side < 0, side > 0]
        end, which = divmod(int(runs.argmax()), 2)
        return (
            f"the {('lowest', 'highest')[end]} values are all from the "
            f"{('first', 'second')[which]} sample"
        )
    if name == "short tails":
        lower, upper = short_ends(sample)
        ends = [
            f"{end:.4g}" for end, short in ((x.min(), lower), (x.max(), upper)) if short
        ]
        what = (
            "both tails stop"
            if lower and upper
            else f"the {'lower' if lower else 'upper'} tail stops"
        )
        return f"{what} short" + f" at {' and '.join(ends)}" * plain
    if plain and (heaps := _heaps(sample)):
        return heaps
    if name == "widest gap" and plain:
        k = int(folding.gap(sample.folded[0, :-1], sample.folded[0, 1:]).argmax())
        return f"there is a gap between {x[k]:.4g} and {x[k + 1]:.4g}"
    return (
        "values crowd into a part of the range"
        if first_kind == "excess"
        else "values avoid a part of the range"
    )
