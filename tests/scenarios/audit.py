"""Recomputes each figure of a summary with plain NumPy, from its text alone.

A clause that no pattern here knows is reported too, so none goes unchecked.
"""

import re

import numpy as np
from scipy import stats

N = r"(-?[\d.]+(?:e[-+]?\d+)?|-?inf)"
PLACE = (
    r"((?:at or above|at or below|above|below|at) \S+?"
    r"|(?:from|between) .+? (?:to|and) (?:just below )?\S+?)"
)


def agrees(text, value):
    """Tell whether `text` is `value`, to the last digit that is written."""
    digits, _, power = text.lstrip("-").partition("e")
    if "." in digits:
        last = -len(digits.partition(".")[2])
    else:
        last = len(digits) - len(digits.rstrip("0") or "0")
    return abs(float(text) - value) <= 0.5001 * 10.0 ** (last + int(power or 0))


def ends_of(place):
    """Return the closed interval that some words stand for."""
    ends = [float(each) for each in re.findall(N, place)]
    low, high = ends[0], ends[-1]
    if re.match("above|from just above", place):
        low += 3e-9 * abs(low) + 1e-300
    if re.match("below|.* just below", place):
        high -= 3e-9 * abs(high) + 1e-300
    if re.match("(at or )?above", place):
        return low, np.inf
    if re.match("(at or )?below", place):
        return -np.inf, high
    return low, high


def inside(x, low, high, slack=1e-9):
    on_an_end = np.isclose(x, low, slack, 0) | np.isclose(x, high, slack, 0)
    return on_an_end | ((x >= low) & (x <= high))


class Side:
    """The statistics of a sample."""

    def __init__(self, x):
        self.x = np.asarray(x, dtype=float)
        self.mean = self.x.mean()
        self.std = self.x.std()
        self.skew = stats.skew(self.x) if self.std else np.nan

    def quantile(self, q):
        return np.quantile(self.x, q)

    def share(self, low, high):
        return inside(self.x, low, high).mean()


class NullSide:
    """The statistics of a frozen distribution."""

    def __init__(self, null, step):
        self.null = null
        self.step = step
        self.mean, variance, self.skew = null.stats("mvs")
        self.std = variance**0.5
        self.quantile = null.ppf

    def share(self, low, high):
        if hasattr(self.null, "pmf"):
            return self.null.cdf(high) - self.null.cdf(np.ceil(low) - 1)
        if low == high:
            low, high = low - self.step / 2, high + self.step / 2
        return self.null.cdf(high) - self.null.cdf(low)


class Audit:
    """Each method tells whether a clause's figures hold, and its claim."""

    def __init__(self, ours, theirs):
        self.ours = ours
        self.theirs = theirs

    def both(self, name):
        def figure(side):
            if name == "median":
                return side.quantile(0.5)
            if name == "interquartile range":
                return side.quantile(0.75) - side.quantile(0.25)
            return side.mean if name == "mean" else side.std

        return figure(self.ours), figure(self.theirs)

    def shares(self, place):
        return [100 * side.share(*ends_of(place)) for side in (self.ours, self.theirs)]

    def near(self, text, percent):
        # The null's share moves a little when the ends are rounded for print, and is
        # then rounded itself.
        return agrees(text, np.clip(float(text), 0.95 * percent, 1.05 * percent))

    def shift(self, kind, amount, name, own, other):
        a, b = self.both(name)
        figures = agrees(own, a) and agrees(other, b) and agrees(amount, abs(a - b))
        return figures and (a > b) == (kind == "high")

    def spread(self, kind, ratio, name, own, other):
        a, b = self.both(name)
        figures = agrees(own, a) and agrees(other, b) and agrees(ratio, a / b)
        return figures and (a > b) == (kind == "spread out")

    def by_share(self, kind, own, place, other):
        a, b = self.shares(place)
        claim = a < b if kind == "spread out" else a > b
        return claim and agrees(own, a) and self.near(other, b)

    def skewness(self, side, own, other):
        a, b = self.ours.skew, self.theirs.skew
        return agrees(own, a) and agrees(other, b) and (a > b) == (side == "right")

    def tails(self, kind, own, place, other):
        a, b = 100 - np.array(self.shares(place))
        return agrees(own, a) and self.near(other, b) and (a > b) == (kind == "heavy")

    def ends(self, *ends):
        x = self.ours.x
        return all(agrees(end, x.min()) or agrees(end, x.max()) for end in ends if end)

    def outliers(self, listed):
        x = np.sort(self.ours.x)
        outermost = [*x[:3], *x[-3:]]
        return all(any(agrees(t, v) for v in outermost) for t in listed.split(" and "))

    def modes(self, low, high):
        low, high = float(low), float(high)
        half = (high - low) / 6
        at = np.linspace(low, high, 7)
        shares = [self.ours.share(each - half, each + half) for each in at]
        return min(shares[1:-1]) < min(shares[0], shares[-1])

    def interval(self, kind, place, amount):
        a, b = self.shares(place)
        return (a < b) == (kind == "gap") and self.near(amount, abs(a - b))

    def atom(self, kind, place, own, other):
        a, b = self.shares(place)
        return (a > b) == (kind == "many") and agrees(own, a) and self.near(other, b)

    def heaping(self, step, own, other):
        places = self.ours.x / float(step)
        share = 100 * np.isclose(places, places.round(), 0, 1e-4).mean()
        return agrees(own, share) and share > float(other)

    def ties(self, repeats, n):
        x = self.ours.x
        # Values that differ only by float noise may count as tied.
        least, most = (
            len(x) - len(np.unique(v)) for v in (x, (x / np.ptp(x)).round(10))
        )
        repeats, n = (int(text.replace(",", "")) for text in (repeats, n))
        return least <= repeats <= most and n == len(x)


PATTERNS = {
    Audit.shift: rf"lie too (high|low), by about {N} \((median|mean) {N}, "
    rf"against {N}\)",
    Audit.spread: rf"are too (spread out|close together), about {N} times as wide "
    rf"\(([a-z ]+) {N}, against {N}\)",
    Audit.by_share: rf"(?:are|lie) too ([a-z ]+) \({N}% lie {PLACE}, against {N}%\)",
    Audit.skewness: rf"are skewed to the (\w+)[^:]*: their skewness is {N}, "
    rf"against {N}",
    Audit.tails: rf"the tails are too (\w+): {N}% of the values do not lie {PLACE}, "
    rf"against {N}%",
    Audit.ends: r"(?:there are outliers, as far out as|both tails stop short at"
    rf"|the \w+ tail stops short at) {N}(?: and {N})?",
    Audit.outliers: r"there (?:is an outlier|are \d outliers), at (.*)",
    Audit.modes: rf"there are two modes, near {N} and {N}",
    Audit.interval: rf"there is a (gap|bump|heap) {PLACE}, (?:which lacks about"
    rf"|with an extra) {N}% of the values",
    Audit.atom: rf"too (many|few) values are {PLACE}: {N}%, against {N}%",
    Audit.heaping: rf"heap on multiples of {N}: {N}% lie on them, against {N}%",
    Audit.ties: r"the values have ties, which a continuous null cannot give: (\S+) of "
    r"(\S+) repeat another",
}


def _holds(audit, clause):
    if apart := re.fullmatch(rf"apart from those at {N}, (.*)", clause):
        sides = [
            Side(side.x[side.x != float(apart[1])]) if isinstance(side, Side) else side
            for side in (audit.ours, audit.theirs)
        ]
        return _holds(Audit(*sides), apart[2])
    if not re.search(r"\d", clause):
        return True  # it has no figure
    if ", and " in clause:
        return all(_holds(audit, part) for part in clause.split(", and "))
    for check, pattern in PATTERNS.items():
        if found := re.fullmatch(pattern, clause.removeprefix("values ")):
            return check(audit, *found.groups())
    return False


def false_statements(result, x, reference):
    """Yield each clause and region of a result that the data do not bear out."""
    text = result.summary()
    whole = Side(x)
    ours = Side(np.unique(x)) if "The lines below leave them out" in text else whole
    step = result.resolution
    if hasattr(reference, "cdf"):
        theirs = NullSide(reference, np.max(step) if step is not None else 0)
    else:
        theirs = Side(reference)
    for sentence in re.findall(
        r"^departure +(?:in the first sample, )?(.*)", text, re.M
    ):
        for clause in sentence.split("; "):
            if not _holds(Audit(ours, theirs), clause):
                yield clause
    for clause, kind, place, seen, expected in re.findall(
        rf"(too (many|few) values {PLACE}: ([\d,]+) seen, (?:under )?(\S+) expected)",
        text,
    ):
        count = inside(ours.x, *ends_of(place), slack=0).sum()
        counts = count, inside(ours.x, *ends_of(place)).sum()
        seen = int(seen.replace(",", ""))
        excess = seen - float(expected.replace(",", ""))
        if seen not in counts or (excess < 0 if kind == "many" else excess > 0):
            yield clause
    for region in result.regions():
        if region.observed != inside(whole.x, region.low, region.high, slack=0).sum():
            yield repr(region)
