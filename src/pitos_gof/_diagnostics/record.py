"""What a result keeps of its test: plain arrays and text, and no user code."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from .._common import Block, Bools, Floats, Ints, folding
from .._data import Layout
from .._pvalue import METHOD
from .._statistic import (
    SIDES,
    Custom,
    FittedOmnibus,
    OneSidedTwoSample,
    Outcome,
    Sequence,
    Statistic,
    TwoSample,
    choose_statistic,
)
from .._transform import Pool, Prepared
from .distance import distance_of


def _censoring(prepared: Prepared) -> Floats | None:
    cells, limits = prepared.uniforms.cells, prepared.uniforms.limits
    if cells is None or cells.censored is None or limits is None:
        return None
    top = folding.unfold(limits.top)
    return np.array([*cells.bounds(), top - limits.mass, top, cells.censored])


@attrs.frozen(eq=False, getstate_setstate=False)
class Record:
    """One row for each sample. The fields are stored in pickles: see `storage`."""

    # As in `Ranked`.
    x: Floats
    folded: Floats
    n: Ints
    top: Floats | None
    mass: Floats | None
    steps: Floats | None  # one column, or one for each value in the order passed
    weight: Floats  # of the pairs in the mean

    alternative: str
    method: str  # in words
    pairs: dict[int, Block]  # the caller's own, by sample size

    label: str  # empty if the family and its parameters say it all
    per_observation: bool
    discrete: bool
    points: Floats | None
    # A family of scipy.stats and its parameters, or else the ends of the support.
    family: str | None
    parameters: Floats

    # Format 1 lacks the rest.
    name: str = "pitos"  # the `statistic` argument
    measures: Floats | None = None  # of a statistic with parts
    fitted: bool = False  # whether a bootstrap set their scales
    drawn: Bools | None = None  # by default, wherever a value has mass
    # Lines for the summary: a heading, the text, and the samples that it is about.
    notes: tuple[tuple[str, str, Bools], ...] = ()
    distance: Floats | None = None  # only where the other fields do not give it
    # For two samples: the second's size. `x` and `folded` are then as in `Pool`.
    second: Ints | None = None
    # Five rows, in the order passed: each value's two ends, the null's CDF at each, and
    # whether it is censored.
    censoring: Floats | None = None

    @classmethod
    def of(
        cls,
        prepared: Prepared,
        sequences: Mapping[int, Sequence],
        outcome: Outcome,
        statistic: Statistic,
        method: str,
        notes: Iterable[tuple[str, str, Bools | None]] = (),
    ) -> "Record":
        """Gather the record of a finished test."""
        layout, null, cells = prepared.layout, prepared.null, prepared.uniforms.cells
        ranked, apart, limits = (
            prepared.ranked,
            prepared.per_observation,
            prepared.uniforms.limits,
        )
        recipe: tuple[str | None, list[Any]] | None
        recipe = ("uniform", [0.0, 1.0]) if apart else null.recipe
        if recipe is None:
            recipe = None, list(null.ends())
        family, parameters = recipe
        steps = None
        lines = [(head, text, rows) for head, text, rows in notes if rows is not None]
        if cells:
            lines += [
                ("ties", words, np.array(cells.readings) == words)
                for words in dict.fromkeys(filter(None, cells.readings))
            ]
            steps = layout.rows(cells.steps)
            constant = steps.shape[1] and (steps == steps[:, :1]).all()
            steps = np.array(steps[:, :1] if constant else steps)
        custom = {
            n: sequence.pairs
            for n, sequence in sequences.items()
            if isinstance(sequence, Custom)
        }
        return cls(
            x=ranked.x,
            folded=ranked.folded,
            n=ranked.n,
            top=ranked.top,
            mass=ranked.mass,
            steps=steps,
            weight=outcome.weight,
            alternative=statistic.alternative,
            method=method,
            pairs=custom,
            label="" if family and not apart else null.label,
            per_observation=apart,
            discrete=null.discrete and not apart,
            points=None if apart else null.points,
            family=family,
            parameters=layout.per_row(parameters).T,
            name="omnibus" if statistic.spreads else "pitos",
            measures=None if statistic.pairs_only else outcome.measures,
            fitted=isinstance(statistic, FittedOmnibus),
            drawn=limits.drawn if limits else None,
            notes=tuple(lines),
            censoring=_censoring(prepared),
            distance=None
            if null.recipe and not apart
            else distance_of(prepared, statistic.side),
        )

    @classmethod
    def of_two(
        cls, pool: Pool, outcome: Outcome, alternative: str, methods: list[str]
    ) -> "Record":
        """Gather the record of a test of two samples."""
        distinct = list(dict.fromkeys(methods))
        return cls(
            x=pool.x,
            folded=pool.counts,
            n=pool.sizes[:, 0].copy(),
            top=None,
            mass=None,
            steps=None,
            weight=outcome.weight,
            alternative=alternative,
            method="",
            pairs={},
            label="the second sample",
            per_observation=False,
            discrete=False,
            points=None,
            family=None,
            parameters=np.tile([-np.inf, np.inf], (len(methods), 1)),
            name="omnibus",
            measures=outcome.measures,
            notes=tuple((METHOD, how, np.array(methods) == how) for how in distinct),
            second=pool.sizes[:, 1].copy(),
        )

    def fields(self) -> dict[str, Any]:
        """Return what a pickle holds."""
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        # A table of pairs in format 1 holds a record itself.
        type(self).__init__(self, **fields)

    @property
    def statistic(self) -> Statistic:
        """The statistic that was used."""
        if self.second is not None:
            kind = OneSidedTwoSample if SIDES[self.alternative] else TwoSample
            least = np.minimum(self.n, self.second)[:1].max(initial=1)
            return kind(self.alternative, least=int(least))
        if self.fitted:
            return FittedOmnibus(spreads=True)
        return choose_statistic(self.alternative, self.name)

    def resolution(self, layout: Layout | None = None) -> Any:
        """Return a result's `resolution`: of the batch in `layout`, or one sample."""
        if (steps := self.steps) is None:
            return None
        layout = layout or Layout(steps.shape[1:], (0,))
        if steps.shape[1] and (steps == steps[:, :1]).all():
            return steps[:, 0].reshape(layout.result_shape).copy()[()]
        return layout.unrows(steps).copy()

    @property
    def randomized(self) -> Bools:
        """For each sample, whether any uniform was drawn."""
        if self.mass is None:
            return np.zeros(len(self.n), dtype=bool)
        drawn = self.mass.any(axis=1) if self.drawn is None else self.drawn
        return np.asarray(drawn & (self.n > 0))

    def take(self, row: int) -> "Record":
        """Return the record of one sample, with no padding."""
        n = int(self.n[row] + (0 if self.second is None else self.second[row]))
        widths = {
            "x": n,
            "folded": n if self.second is None else 2 * n,
            "top": n,
            "mass": n,
        }
        changes: dict[str, Any] = {
            name: np.array(array[row : row + 1, :width])
            for name, width in widths.items()
            if (array := getattr(self, name)) is not None
        } | {
            name: np.array(array[row : row + 1])
            for name in (
                "n",
                "steps",
                "weight",
                "parameters",
                "drawn",
                "distance",
                "second",
                "measures",
            )
            if (array := getattr(self, name)) is not None
        }
        pairs = {n: self.pairs[n]} if n in self.pairs else {}
        notes = tuple(
            (*line[:2], line[2][[row]]) for line in self.notes if line[2][row]
        )
        return attrs.evolve(self, pairs=pairs, notes=notes, **changes)
