"""A family with its known parameters: the one treatment of data and resamples."""

import math
from typing import Any

import attrs
import numpy as np
from scipy import interpolate, special

from .._common import Floats, Stream
from .._data import Cells, Shape
from .._null import Null, families, from_family
from .._transform import Ranked
from . import edges, estimators, unrounding
from .closed_forms import Known, closed_form
from .forms import quantiles

# Steps over this many standard deviations bias a fit. The bias is found by fitting
# this many quantiles, rounded and not, and refining at most this many times.
_COARSE, _QUANTILES, _BIAS_STEPS = 0.05, 4096, 4
# The refining ends once the deciles move by this share of their range over sqrt(n),
# which is about a tenth of their standard error.
_SETTLED = 0.05
_VISIBLE_BIAS = 0.5  # between two CDFs, in units of 1 / sqrt(n)


@attrs.frozen(eq=False)
class Model:
    """Fits samples, and transforms each by its own fit."""

    family: Any
    known: Known
    guess: Known
    grouped: bool = False  # whether rounded values count by their cells' probabilities
    fixed_ends: tuple[float, float] = attrs.field(
        init=False,
        default=attrs.Factory(
            lambda self: edges.fixed_ends(self.family, self.known), takes_self=True
        ),
    )

    @property
    def free(self) -> list[str]:
        """The names of the parameters to fit."""
        names = families.parameter_names(self.family)
        return [name for name in names if name not in self.known]

    def null(self, parameters: Floats) -> Null:
        """Return the null whose row k has the parameters in row k."""
        return from_family(self.family, list(parameters.T[..., None]))

    def _fitted_ends(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Return each row's ends of the support, or NaN for an end that is known."""
        if not np.isnan(self.fixed_ends).any():
            return np.full(len(parameters), np.nan), np.full(len(parameters), np.nan)
        with np.errstate(all="ignore"):
            ends = families.support(self.family, parameters.T)
        low, high = (
            np.where(np.isnan(known), end, np.nan)
            for known, end in zip(self.fixed_ends, ends, strict=True)
        )
        return low, high

    def _fit_values(
        self, x: Floats, steps: Floats | None, start: Floats | None
    ) -> Floats:
        if steps is not None and not estimators.takes_ties(self.family, self.known):
            x = unrounding.spread_ties(x, steps, self.fixed_ends)
        parameters = estimators.fit(self.family, x, self.known, self.guess, start)
        low, high = self._fitted_ends(parameters)
        if np.isfinite([low, high]).any():
            # A fit that leaves a value outside the edge that it chose has failed.
            least, most = x.min(axis=1), x.max(axis=1)
            beyond = np.fmax(low - least, most - high)
            parameters[beyond > estimators.EDGE_ROUNDING * (most - least)] = np.nan
        return parameters

    def fit(
        self, x: Floats, cells: Cells | None, start: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Return each row's parameters, and the values that they were fitted to."""
        family = self.family
        if cells and (self.grouped or cells.censored is not None):
            return estimators.fit(family, x, self.known, self.guess, start, cells), x
        if cells is None or families.is_discrete(family) or not self.free:
            return self._fit_values(x, None, start), x
        steps = np.broadcast_to(cells.steps, x.shape)
        x = unrounding.inside_known_ends(x, steps, self.fixed_ends)
        parameters = self._fit_values(x, steps, start)
        if not np.isnan(self.fixed_ends).any():
            return parameters, x
        low, high = self._fitted_ends(parameters)
        with np.errstate(all="ignore"):
            columns = parameters.T[..., None]
            spread = unrounding.spread_lowest_cell(
                x, steps, low, lambda at: family.cdf(at, *columns)
            )
            spread = -unrounding.spread_lowest_cell(
                -spread, steps, -high, lambda at: family.cdf(-at, *columns)
            )
        if (moved := (spread != x).any(axis=1)).any():
            parameters[moved] = self._fit_values(spread[moved], steps[moved], start)
        return parameters, spread

    def before_rounding(
        self, parameters: Floats, cells: Cells | None, stream: Stream
    ) -> Floats:
        """Return the parameters whose samples, once rounded, are fitted as these.

        Coarse rounding biases a fit. Resamples drawn at the biased values would be
        rounded and biased a second time, and would not resemble the data.
        """
        if cells is None or families.is_discrete(self.family) or not self.free:
            return parameters
        steps = np.broadcast_to(cells.steps, cells.centres.shape)
        if (
            self.grouped
            or cells.censored is not None
            or steps.max() < _COARSE * cells.centres.std()
        ):
            return parameters
        centres, widths = (np.resize(a, _QUANTILES) for a in (cells.centres, steps))
        cells = Cells(centres, widths, cells.declared, rule=cells.rule)
        levels = (np.arange(_QUANTILES)[None] + 0.5) / _QUANTILES
        truth, deciles = parameters, np.linspace(0.1, 0.9, 9)
        with np.errstate(all="ignore"):
            fitted = latest = quantiles(self.family, deciles, parameters)
            settled = _SETTLED * np.ptp(fitted) / math.sqrt(len(steps))
            for _ in range(_BIAS_STEPS):
                ideal = _many_quantiles(self.family, levels, truth)
                rounded = cells.record(ideal, stream)
                bias = self.fit(rounded.centres, rounded, truth)[0]
                bias -= self.fit(ideal, None, truth)[0]
                proposal = parameters - bias[0]
                before, latest = latest, quantiles(self.family, deciles, proposal)
                # Rounding moves nothing by a whole cell: that is an optimiser's noise.
                if not abs(latest - fitted).max() < steps.max():
                    break
                truth = proposal
                if abs(latest - before).max() < settled:
                    break
        return truth

    def is_biased(self, fitted: Floats, truth: Floats, x: Floats) -> bool:
        """Tell whether rounding moves the fit so far that the test would see it."""
        family = self.family
        circular = families.stock_name(family) in families.CIRCLE_STARTS
        if truth is fitted or circular or estimators.has_own_fit(family):
            return False
        with np.errstate(all="ignore"):
            gaps = family.cdf(x, *fitted) - family.cdf(x, *truth)
        return bool(abs(gaps).max() * math.sqrt(len(x)) > _VISIBLE_BIAS)

    def release(self, ranked: Ranked, parameters: Floats) -> Ranked:
        """Free the values that pin a fitted edge."""
        if families.is_discrete(self.family) or not self.free:
            return ranked
        ends = list(self._fitted_ends(parameters))
        if closed_form(self.family, self.known) is None:
            with np.errstate(all="ignore"):
                for k in np.flatnonzero(np.isinf(self.fixed_ends)).tolist():
                    ends[k] = edges.hidden_edge(
                        ranked,
                        lambda at, rows: self.null(parameters[rows]).tails(at),
                        1 - 2 * k,
                    )
        return (
            edges.release(ranked, ends[0], ends[1])
            if np.isfinite(ends).any()
            else ranked
        )

    def draw(self, truth: Floats, shape: Shape, rng: np.random.Generator) -> Floats:
        """Return samples that follow the family's CDF at `truth`."""
        # Some samplers, such as binom's, refuse a whole number that is a float.
        whole = families.is_discrete(self.family)
        values = [int(v) if whole and v.is_integer() else v for v in truth.tolist()]
        options = {"size": shape, "random_state": rng}
        with np.errstate(all="ignore"):
            # These wrap their draws into one turn, wherever loc has put the CDF.
            if families.stock_name(self.family) in (
                *families.CIRCLE_STARTS,
                "vonmises_line",
            ):
                *shapes, loc, scale = values
                return np.asarray(loc + scale * self.family.rvs(*shapes, **options))
            return np.asarray(self.family.rvs(*values, **options), dtype=float)


def _many_quantiles(family: Any, levels: Floats, parameters: Floats) -> Floats:
    scores = special.ndtri(levels)
    knots = np.linspace(scores.min(), scores.max(), 65)
    found = quantiles(family, special.ndtr(knots), parameters)
    return np.asarray(
        interpolate.PchipInterpolator(knots, np.nan_to_num(found))(scores)
    )
