"""What a result keeps of its test: plain arrays and text, and no user code."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from .._common import Block, Bools, Floats, Ints
from .._data import Layout
from .._null import Null
from .._statistic import Custom, Sequence, Statistic, choose_statistic
from .._transform import Prepared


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

    @classmethod
    def of(
        cls,
        prepared: Prepared,
        layout: Layout,
        null: Null,
        sequences: Mapping[int, Sequence],
        weight: Floats,
        statistic: Statistic,
        method: str,
    ) -> "Record":
        """Gather the record of a finished test."""
        ranked, apart = prepared.ranked, prepared.per_observation
        recipe: tuple[str | None, list[Any]] | None
        recipe = ("uniform", [0.0, 1.0]) if apart else null.recipe
        if recipe is None:
            with np.errstate(all="ignore"):
                recipe = None, list(null.support())
        family, parameters = recipe
        steps = None
        if prepared.cells:
            steps = layout.rows(prepared.cells.steps)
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
            weight=weight,
            alternative=statistic.alternative,
            method=method,
            pairs=custom,
            label="" if family and not apart else null.label,
            per_observation=apart,
            discrete=null.discrete and not apart,
            points=None if apart else null.points,
            family=family,
            parameters=layout.per_row(parameters).T,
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
        return choose_statistic(self.alternative)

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
        return np.asarray(self.mass.any(axis=1) & (self.n > 0))

    def take(self, row: int) -> "Record":
        """Return the record of one sample, with no padding."""
        n = int(self.n[row])
        changes = {
            name: np.array(array[row : row + 1, :n])
            for name in ("x", "folded", "top", "mass")
            if (array := getattr(self, name)) is not None
        } | {
            name: np.array(array[row : row + 1])
            for name in ("n", "steps", "weight", "parameters")
            if (array := getattr(self, name)) is not None
        }
        pairs = {n: self.pairs[n]} if n in self.pairs else {}
        return attrs.evolve(self, pairs=pairs, **changes)  # type: ignore[arg-type]
