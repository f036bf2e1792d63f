"""The scores along covariates, and for 0/1 data the reliability diagram."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from ..._common import Floats
from ..._evidence import KINDS_OF_TREND
from ..._sample import Labels, Times
from ..diagnosis import Diagnosis
from ..records import Profile
from ..text import on_one_line
from ..trend import CandidateTrend, ranked
from .drawing import axes
from .marks import BAND, CATEGORIES_SHOWN, COLOURS, finish, label_categories
from .value_axis import show_dates

_MOST_PANELS = 3
_NARROWEST = 2.2  # inches, for a panel to hold its legend
# An axis is logarithmic if it ends at this times its start, and ten times its median.
_LONG_TAIL = 100
_POINT_STYLE = {"color": "0.7", "ms": 3, "zorder": 0}
_BAND_LABEL = "95% pointwise band"


class _Pools:
    """Neighbouring strata that share one point of a plot."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.are_categories = isinstance(profile.units, Labels)
        pool = np.arange(len(profile.counts))
        if not self.are_categories:
            n = profile.counts.sum()
            middles = profile.counts.cumsum() - profile.counts / 2
            # About half the root of n. A power of 2 makes equal pools of equal strata.
            pool = middles * 2 ** round(math.log2(n) / 2 - 1) // n
        self._starts = np.flatnonzero(np.diff(pool, prepend=-1))
        self.counts = np.add.reduceat(profile.counts, self._starts)
        self.x = self.on_the_axis(self.mean(profile.places))

    def mean(self, sums: Floats) -> Floats:
        """Return each pool's mean, from the strata's sums."""
        return np.asarray(np.add.reduceat(sums, self._starts) / self.counts)

    def on_the_axis(self, x: Floats) -> Any:
        """Return values of the covariate as Matplotlib takes them."""
        if self.are_categories:
            return x
        own = self.profile.units.restore(x)
        return own if own.dtype.kind == "M" else own.astype(float)

    def line(self, ax: Any, y: Floats, label: str | None, **style: Any) -> None:
        """Draw a point for each pool."""
        style = {"color": COLOURS["excess"], "marker": "o", "ms": 4} | style
        joined = "none" if self.are_categories else "solid"
        ax.plot(self.x, y, label=label, linestyle=joined, **style)

    def band(self, ax: Any, ends: Floats, label: str | None = _BAND_LABEL) -> None:
        """Shade between two rows of ends."""
        if self.are_categories:
            ax.bar(self.x, ends[1] - ends[0], 0.8, ends[0], label=label, **BAND)
        else:
            ax.fill_between(self.x, *ends, label=label, **BAND)


def _categories(ax: Any, profile: Profile, kind: int) -> Profile:
    """Label the axis, and return the categories to show, each at its own place."""
    strength = abs(profile.tested[kind]) / np.sqrt(profile.variances[kind])
    shown = np.argsort(-np.nan_to_num(strength), kind="stable")[:CATEGORIES_SHOWN]
    shown = shown[profile.ends[0, shown].argsort()]
    low, high = map(profile.units.restore, profile.ends[:, shown])
    names = [a if a == b else "several" for a, b in zip(low, high, strict=True)]
    label_categories(ax, names)
    sums = "counts", "seen", "expected", "scores", "information"
    kept = {name: getattr(profile, name)[..., shown] for name in sums}
    codes, z = profile.points
    point, place = np.nonzero(codes[:, None] == profile.ends[0, shown])
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(point))
    return profile._replace(
        places=np.arange(len(shown)) * kept["counts"],
        points=np.array([place + jitter, z[point]]),
        **kept,
    )


def _name_the_axis(ax: Any, profile: Profile, *, may_be_log: bool) -> None:
    units = profile.units
    name = on_one_line(profile.words)
    least, median, most = np.quantile(profile.ends, [0, 0.5, 1], method="nearest")
    is_long = least > 0 and most > _LONG_TAIL * max(least, median / 10)
    if units.are_floats and may_be_log and is_long:
        ax.set_xscale("log")
    elif isinstance(units, Times) and units.are_dates:
        show_dates(ax.xaxis)
    elif isinstance(units, Times):
        name += f" ({np.datetime_data(np.dtype(units.dtype))[0]})"
    ax.set_xlabel(name)


def _shares_of_ones(ax: Any, pools: _Pools) -> None:
    expected = pools.mean(pools.profile.expected).clip(0, 1)
    counts = stats.binom.ppf([[0.025], [0.975]], pools.counts, expected)
    pools.band(ax, counts / pools.counts)
    pools.line(ax, expected, "model", color="k", marker="_")
    pools.line(ax, pools.mean(pools.profile.seen), "data")
    ax.set_ylabel("share of ones")


def _normal_scores(ax: Any, pools: _Pools, kind: int) -> None:
    profile = pools.profile
    x, z = profile.points
    ax.plot(pools.on_the_axis(x), z, ".", **_POINT_STYLE)
    ax.axhline(0, color="k", linewidth=0.8)
    ax.set_ylabel("normal score")
    errors = np.sqrt(pools.mean(profile.information) / pools.counts)
    reach = np.outer(special.ndtri([0.025, 0.975]), errors)
    scores = pools.mean(profile.scores[kind])
    if KINDS_OF_TREND[kind] == "mean":
        pools.band(ax, reach)
        pools.line(ax, scores, "mean")
        return
    spread = np.sqrt(np.maximum(1 + math.sqrt(2) * scores, 0))
    ends = 1 + reach / math.sqrt(2)
    pools.band(ax, ends)
    pools.band(ax, -ends, None)
    pools.line(ax, spread, "\N{PLUS-MINUS SIGN} root mean square")
    pools.line(ax, -spread, None)


def _panel(ax: Any, trend: CandidateTrend, zeros_and_ones: bool) -> None:
    profile, kind = trend
    if isinstance(profile.units, Labels):
        profile = _categories(ax, profile, kind)
    if zeros_and_ones:
        _shares_of_ones(ax, _Pools(profile))
    else:
        _normal_scores(ax, _Pools(profile), kind)
    _name_the_axis(ax, profile, may_be_log=not zeros_and_ones)
    ax.set_title(f"{KINDS_OF_TREND[kind]}: p = {trend.pvalue:.2g}", fontsize="medium")
    finish(ax)
    if zeros_and_ones:  # the legend's room may reach past 1
        low, high = ax.get_ylim()
        ax.set_yticks(
            [each for each in ax.get_yticks() if low <= each <= min(high, 1.01)]
        )


def draw_trends(ax: Any, diagnosis: Diagnosis, alpha: float) -> Any:
    """Draw the first trend along each telling covariate, or else the strongest."""
    profiles = diagnosis.record.trends
    if profiles is None:
        raise ValueError(
            "`kind` is 'trend', but this test looked along no column. Pass it some as "
            "`against`."
        )
    # After a perfect fit, no trend has a rank.
    trends = diagnosis.trends(alpha) or ranked(profiles)[:1]
    trends = trends or [CandidateTrend(profiles.along[0], 0)]
    first = {id(each.profile): each for each in reversed(trends)}
    shown = [each for each in trends if first[id(each.profile)] is each]
    ax = axes(ax)
    space = ax.get_subplotspec()
    room = int(ax.bbox.width / ax.figure.dpi / _NARROWEST) if space else 1
    shown = shown[: min(max(room, 1), _MOST_PANELS)]
    panels = [ax]
    if len(shown) > 1:
        gap = None if ax.figure.figure.get_layout_engine() else 0.3
        grid = space.subgridspec(1, len(shown), wspace=gap)
        ax.set_subplotspec(grid[0])
        panels += [ax.figure.add_subplot(grid[k]) for k in range(1, len(shown))]
    for own, trend in zip(panels, shown, strict=True):
        _panel(own, trend, profiles.zeros_and_ones)
    return ax
