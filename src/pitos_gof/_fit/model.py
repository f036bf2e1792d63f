"""A family with its known parameters: the one treatment of data and resamples."""

from collections.abc import Callable

import attrs
import numpy as np

from .._common import SAME_EDGE, Floats, places_in_runs
from .._evidence import OrderStatistics
from .._null import ContinuousFamily, Family, Null, families, from_family
from .._sample import Cells, Shape
from . import edges, estimators
from .closed_forms import Parameters, closed_form


@attrs.frozen(eq=False)
class Model:
    """Fits samples, and transforms each by its own fit."""

    family: Family
    known: Parameters
    guess: Parameters = attrs.field(factory=dict)
    # Those that the user fitted to the data, at which resamples are drawn.
    fit_params: Parameters = attrs.field(factory=dict)
    # Those that were given as known, but look set from an extreme value.
    freed: Parameters = attrs.field(factory=dict)
    grouped: bool = False  # whether rounded values count by their cells' probabilities
    edges_in_cells: bool = False  # whether they may, if a fitted edge is in an end cell
    own_fit: bool = True  # whether a family's own `fit` method may serve
    known_ends: tuple[float, float] = attrs.field(
        init=False,
        default=attrs.Factory(
            lambda self: edges.known_ends(self.family, self.known), takes_self=True
        ),
    )

    @property
    def free(self) -> list[str]:
        """The names of the parameters to fit."""
        names = families.parameter_names(self.family)
        return [name for name in names if name not in self.known]

    @property
    def free_columns(self) -> list[int]:
        """Their places in a row of all the parameters."""
        names = families.parameter_names(self.family)
        return [names.index(name) for name in self.free]

    def units(self, parameters: Floats) -> Floats:
        """Return the size by which a step in each parameter is measured."""
        units = np.maximum(abs(parameters), 1e-3)  # so that one at 0 can move
        if not families.is_discrete(self.family):  # loc moves in units of the scale
            units[..., -2:] = parameters[..., -1:]
        return units

    @property
    def at_fit_params(self) -> "Model":
        """The model that holds `fit_params` too. It sets the resamples' law alone."""
        if not self.fit_params:
            return self
        return attrs.evolve(self, known={**self.known, **self.fit_params})

    def null(self, parameters: Floats) -> ContinuousFamily:
        """Return the null of one set of parameters, or of a set for each row."""
        if parameters.ndim == 1:
            return from_family(self.family, parameters)
        return from_family(self.family, parameters.T[..., None])

    def fitted_ends(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Return each row's ends of the support, or NaN for an end that is known."""
        ends = np.full((2, len(parameters)), np.nan)
        for k in np.flatnonzero(np.isnan(self.known_ends)).tolist():
            ends[k] = families.support(self.family, parameters.T)[k]
        return ends[0], ends[1]

    def has_edge_in_end_cell(self, parameters: Floats, cells: Cells | None) -> bool:
        """Tell whether a search has put an edge of the support where rounding hides it.

        The density may be steep there, so no point can stand for that cell.
        """
        if cells is None or self.grouped or not self.edges_in_cells:
            return False
        if closed_form(self.family, self.known) or estimators.has_own_fit(self.family):
            return False
        low, high = self.fitted_ends(parameters[None])
        reach = cells.steps.max()
        return bool(
            low[0] > cells.low.min() - reach or high[0] < cells.high.max() + reach
        )

    def release(self, order_stats: OrderStatistics, null: Null) -> OrderStatistics:
        """Free the values that pin a fitted edge."""
        if null.discrete or not self.free:
            return order_stats
        ends = np.full((2, len(order_stats.n)), np.nan)
        searched = closed_form(self.family, self.known) is None
        for k, inward in enumerate((1, -1)):
            if np.isnan(self.known_ends[k]):
                ends[k] = np.ravel(null.support()[k])
            elif np.isinf(self.known_ends[k]) and searched:
                ends[k] = edges.hidden_edge(order_stats, null, inward)
        if not np.isfinite(ends).any():
            return order_stats
        return edges.release(order_stats, ends[0], ends[1])

    def draw(
        self, parameters: Floats, shape: Shape, rng: np.random.Generator
    ) -> Floats:
        """Return samples that follow the family's CDF at `parameters`."""
        return families.draw(self.family, list(parameters), shape, rng)

    def _fit_values(
        self, x: Floats, steps: Floats | None, start: Floats | None
    ) -> Floats:
        if steps is not None and not estimators.is_smooth(self.family, self.known):
            x = _spread_ties(x, steps, self.known_ends)
        parameters = estimators.fit(
            self.family,
            x,
            self.known,
            guess=self.guess,
            start=start,
            own_fit=self.own_fit,
        )
        low, high = self.fitted_ends(parameters)
        if np.isfinite([low, high]).any():
            # A fit that leaves a value outside the edge that it chose has failed.
            least = x.min(axis=1)
            most = x.max(axis=1)
            beyond = np.fmax(low - least, most - high)
            parameters[beyond > estimators.EDGE_ROUNDING * (most - least)] = np.nan
        return parameters

    def fit(
        self, x: Floats, cells: Cells | None, start: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Return each row's parameters, and the values that they were fitted to.

        Some rounded values are first moved within their cells. Rounding can put a value
        on a known edge, where no density can be fitted. It hides where in its cell a
        fitted edge lies. And its ties pull a median, or a peak, onto the grid.
        """
        family = self.family
        if cells and (self.grouped or cells.censored is not None):
            parameters = estimators.fit(
                family, x, self.known, guess=self.guess, start=start, cells=cells
            )
            return parameters, x
        if cells is None or families.is_discrete(family) or not self.free:
            return self._fit_values(x, None, start), x
        steps = cells.steps
        x = _inside_known_ends(x, steps, self.known_ends)
        parameters = self._fit_values(x, steps, start)
        if not np.isnan(self.known_ends).any():
            return parameters, x
        low, high = self.fitted_ends(parameters)
        columns = parameters.T[..., None]
        spread = _spread_lowest_cell(x, steps, low, lambda at: family.cdf(at, *columns))
        spread = -_spread_lowest_cell(
            -spread, steps, -high, lambda at: family.cdf(-at, *columns)
        )
        if (moved := (spread != x).any(axis=1)).any():
            parameters[moved] = self._fit_values(spread[moved], steps[moved], start)
        return parameters, spread


def _spread_ties(x: Floats, steps: Floats, ends: tuple[float, float]) -> Floats:
    """Return each row sorted, with tied values spread evenly over their cell."""
    order = x.argsort(axis=1)
    widths = np.fmin(steps, 2 * np.fmin(x - ends[0], ends[1] - x))
    x, widths = (
        np.take_along_axis(np.broadcast_to(a, x.shape), order, 1) for a in (x, widths)
    )
    before, size = places_in_runs(np.diff(x, prepend=-np.inf) > SAME_EDGE * widths)
    return np.asarray(x + widths * ((before + 0.5) / size - 0.5))


def _inside_known_ends(x: Floats, steps: Floats, ends: tuple[float, float]) -> Floats:
    """Replace a value whose cell straddles an end by the middle of the part inside."""
    low = np.fmax(x - steps / 2, ends[0])
    high = np.fmin(x + steps / 2, ends[1])
    cut = (low < high) & ((low == ends[0]) | (high == ends[1]))
    return np.where(cut, (low + high) / 2, x)


def _spread_lowest_cell(
    x: Floats, steps: Floats, edge: Floats, cdf: Callable[[Floats], Floats]
) -> Floats:
    """Spread the values of each row's lowest cell, if a fitted `edge` is in it.

    The cell's count says how much of it is inside the support, at the density that
    the fit gives that part. A refit then finds the edge there.
    """
    rows = np.arange(len(x))
    lowest = x.argmin(axis=1)
    value = x[rows, lowest, None]
    step = np.broadcast_to(steps, x.shape)[rows, lowest, None]
    members = x < value + step / 2
    top = value + step / 2
    members &= edge[:, None] >= value - step / 2
    if not members.any():
        return x
    count = members.sum(axis=1, keepdims=True)
    density = abs(cdf(top) - cdf(edge[:, None])) / (top - edge[:, None])
    width = np.fmin(step, count / x.shape[1] / density)
    return np.where(members, top - width * members.cumsum(axis=1) / count, x)
