"""What a result keeps of its test: plain arrays and text, and no user code.

A record has a row for each sample. Its fields are stored in pickles: see `storage`,
and `migration` for the earlier formats.
"""

import abc
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .._common import Block, Bools, Floats, Ints, any_true, folding
from .._data import Layout, SamplePairs, Units
from .._statistic import (
    CustomSequence,
    Evaluation,
    FittedOmnibus,
    PairSequence,
    Statistic,
    choose_statistic,
    two_sample_statistic,
)
from .._transform import (
    OrderStatistics,
    Pooled,
    Transformed,
    Uniforms,
    with_ties_unmerged,
)
from .distance import distance_to_keep

# With this many values, a serial correlation has a standard error of 0.022.
_KEPT_IN_ORDER = 2000


class Note(NamedTuple):
    """A line for the summary."""

    heading: str
    text: str
    samples: Bools  # those that it is about


def notes_from(heading: str, texts: Sequence[str]) -> list[Note]:
    """Return the notes that give each sample its own text, if that is not empty."""
    distinct = [text for text in dict.fromkeys(texts) if text]
    return [Note(heading, text, np.array(texts) == text) for text in distinct]


@attrs.frozen(eq=False, getstate_setstate=False, kw_only=True)
class Record(abc.ABC):
    """What the records of one sample and of two have in common."""

    x: Floats  # the sorted values, and then padding
    n: Ints  # of the first sample, if there are two
    alternative: str
    weight: Floats  # of the pairs in the mean
    components: Floats | None  # unless the pairs' mean term is all that there is
    counted: Bools  # whether the sample was tested as counts
    notes: list[Note]
    units: Units = attrs.field(factory=Units)  # of `x`
    # The first values of each sample in the order passed, if that is known.
    as_passed: tuple[Floats, ...] = ()

    @property
    def fitted_parameters(self) -> list[str]:
        """The names of the parameters that the test fitted."""
        return []

    @property
    @abc.abstractmethod
    def chosen_statistic(self) -> Statistic:
        """The statistic that was asked for, in its form for untied values."""

    @property
    def statistic(self) -> Statistic:
        """The statistic, in the form that the first sample was tested by."""
        if any_true(self.counted[:1]):
            return self.chosen_statistic.on_counts()
        return self.chosen_statistic

    @property
    def scale(self) -> str:
        """The units of `x`: "data", or "uniform"."""
        return "data"

    @property
    def randomized(self) -> Bools:
        """For each sample, whether any uniform was drawn."""
        return np.zeros(len(self.n), dtype=bool)

    def resolution(self, layout: Layout | None = None) -> Any:
        """Return a result's `resolution`: of the batch in `layout`, or one sample."""
        return None

    @abc.abstractmethod
    def take(self, row: int) -> Self:
        """Return the record of one sample, with no padding."""

    def _take(self, row: int, widths: Mapping[str, int | None], **changes: Any) -> Self:
        """Keep one row of each array named, cut to its width if it has one."""
        widths = dict.fromkeys(["n", "weight", "components", "counted"]) | dict(widths)
        for name, width in widths.items():
            array = getattr(self, name)
            if array is None:
                continue
            kept = array[row : row + 1]
            changes[name] = np.array(kept if width is None else kept[:, :width])
        notes = [
            note._replace(samples=note.samples[[row]])
            for note in self.notes
            if note.samples[row]
        ]
        as_passed = tuple(np.array(sample[[row]]) for sample in self.as_passed)
        return attrs.evolve(self, notes=notes, as_passed=as_passed, **changes)

    def fields(self) -> dict[str, Any]:
        """Return what a pickle holds."""
        notes = tuple(tuple(note) for note in self.notes)
        units = attrs.astuple(self.units)
        return attrs.asdict(self, recurse=False) | {"notes": notes, "units": units}


@attrs.frozen(eq=False, getstate_setstate=False, kw_only=True)
class OneSampleRecord(Record):
    """The record of a test against a distribution."""

    # As in `OrderStatistics`.
    folded: Floats
    top: Floats | None
    mass: Floats | None
    copies: Ints | None
    drawn: Bools  # whether any uniform was drawn at random
    steps: Floats | None  # one column, or one for each value in the order passed
    # Five rows, in the order passed: each value's two ends, the null's CDF at each, and
    # whether it is censored.
    censoring: Floats | None
    # Kolmogorov-Smirnov's D, if the uniforms are not the null's CDF at the values.
    distance: Floats | None

    name: str  # the `statistic` argument
    fitted: bool  # whether a bootstrap set the scales of the components
    pairs: dict[int, Block]  # the caller's own, by sample size
    method: str  # in words

    label: str  # of the null; empty if the family and its parameters say it all
    per_observation: bool
    discrete: bool
    points: Floats | None
    # A family of scipy.stats and its parameters, or else the ends of the support.
    family: str | None
    parameters: Floats

    @classmethod
    def of(
        cls,
        transformed: Transformed,
        evaluation: Evaluation,
        *,
        statistic: Statistic,
        sequences: Mapping[int, PairSequence],
        method: str,
        notes: list[Note],
    ) -> "OneSampleRecord":
        """Gather the record of a finished test."""
        layout = transformed.layout
        null = transformed.null
        order_stats = transformed.order_stats
        cells = transformed.uniforms.cells
        probabilities = transformed.uniforms.probabilities
        per_observation = transformed.per_observation

        family: str | None
        parameters: Sequence[ArrayLike]
        if per_observation:
            family, parameters = "uniform", [0.0, 1.0]
        elif null.scipy_spec is not None:
            family, parameters = null.scipy_spec
        else:
            family, parameters = None, null.ends()
        steps = None
        if cells is not None:
            notes = notes + notes_from("ties", cells.readings)
            steps = layout.rows(cells.steps)
            if transformed.samples.copies is not None:  # its padding has no step
                steps = np.where(
                    layout.rows(transformed.samples.copies) > 0, steps, steps[:, :1]
                )
            if _is_constant(steps):
                steps = np.array(steps[:, :1])
            else:
                steps = np.array(transformed.samples.rows_as_passed(steps))
        drawn = np.zeros(layout.count, dtype=bool)
        if probabilities is not None:
            drawn = probabilities.drawn

        return cls(
            x=order_stats.x,
            n=order_stats.sizes,
            alternative=statistic.alternative,
            weight=evaluation.weight,
            components=evaluation.components if statistic.takes_ties else None,
            counted=evaluation.counted,
            notes=notes,
            as_passed=_as_passed(transformed),
            folded=order_stats.folded,
            top=order_stats.top,
            mass=order_stats.mass,
            copies=order_stats.copies,
            drawn=drawn,
            steps=steps,
            censoring=_censoring(transformed.uniforms),
            distance=distance_to_keep(transformed, statistic.side),
            name="omnibus" if statistic.takes_ties else "pitos",
            fitted=isinstance(statistic, FittedOmnibus),
            pairs={
                n: sequence.pairs
                for n, sequence in sequences.items()
                if isinstance(sequence, CustomSequence)
            },
            method=method,
            label=null.label if family is None or per_observation else "",
            per_observation=per_observation,
            discrete=null.discrete and not per_observation,
            points=None if per_observation else null.points,
            family=family,
            parameters=layout.per_row(parameters).T,
        )

    @property
    def chosen_statistic(self) -> Statistic:
        """The statistic that was asked for."""
        if self.fitted:
            return FittedOmnibus(takes_ties=True)
        return choose_statistic(self.alternative, self.name)

    @property
    def fitted_parameters(self) -> list[str]:
        """The names that `method` ends on, where every format has kept them."""
        _, _, names = self.method.partition("; fitted ")
        return names.split(", ") if names else []

    @property
    def scale(self) -> str:
        """The units of `x`: "uniform" if each observation has its own null."""
        return "uniform" if self.per_observation else "data"

    @property
    def randomized(self) -> Bools:
        """For each sample, whether any uniform was drawn."""
        return np.asarray(self.drawn & (self.n > 0))

    def resolution(self, layout: Layout | None = None) -> Any:
        """Return one step for each sample, or else one for each value."""
        if self.steps is None:
            return None
        layout = layout or Layout(self.steps.shape[1:], (0,))
        if _is_constant(self.steps):
            return self.steps[:, 0].reshape(layout.result_shape).copy()[()]
        return layout.unrows(self.steps).copy()

    def take(self, row: int) -> Self:
        """Return the record of one sample, with no padding."""
        n = int(self.n[row])
        widths: dict[str, int | None] = dict.fromkeys(["x", "folded", "top", "mass"], n)
        widths |= dict.fromkeys(["drawn", "steps", "distance", "parameters"])
        pairs = {n: self.pairs[n]} if n in self.pairs else {}
        if self.copies is None:
            return self._take(row, widths, pairs=pairs)
        merged = OrderStatistics(
            x=self.x,
            folded=self.folded,
            n=np.count_nonzero(self.copies, axis=1),
            ties=np.zeros_like(self.n),
            refuted=np.zeros(len(self.n), dtype=bool),
            top=self.top,
            mass=self.mass,
            copies=self.copies,
        )
        full = with_ties_unmerged(merged, np.array([row]))
        return attrs.evolve(
            self._take(row, widths, pairs=pairs),
            x=full.x,
            folded=full.folded,
            top=full.top,
            mass=full.mass,
            copies=None,
        )


@attrs.frozen(eq=False, getstate_setstate=False, kw_only=True)
class TwoSampleRecord(Record):
    """The record of a test of two samples. `x` holds the values of both."""

    n_second: Ints
    counts: Floats  # as in `Pooled`

    @classmethod
    def of(
        cls,
        pooled: Pooled,
        evaluation: Evaluation,
        *,
        alternative: str,
        notes: list[Note],
        samples: SamplePairs,
    ) -> "TwoSampleRecord":
        """Gather the record of a finished test."""
        return cls(
            x=pooled.x,
            n=pooled.n_first,
            alternative=alternative,
            weight=evaluation.weight,
            components=evaluation.components,
            counted=evaluation.counted,
            notes=notes,
            units=samples.units,
            as_passed=(_beginning(samples.first), _beginning(samples.second)),
            n_second=pooled.n_second,
            counts=pooled.counts,
        )

    @property
    def chosen_statistic(self) -> Statistic:
        """The statistic that was asked for, at the sizes of the first row."""
        smaller = np.minimum(self.n, self.n_second)[:1].max(initial=1)
        return two_sample_statistic(self.alternative, int(smaller))

    def take(self, row: int) -> Self:
        """Return the record of one pair of samples, with no padding."""
        total = int(self.n[row] + self.n_second[row])
        return self._take(row, {"x": total, "counts": 2 * total, "n_second": None})


def _beginning(rows: Floats) -> Floats:
    return np.array(rows[:, :_KEPT_IN_ORDER])


def _as_passed(transformed: Transformed) -> tuple[Floats, ...]:
    samples = transformed.samples.unmerged or transformed.samples
    if samples.censoring is not None:  # CensoredData regroups its values
        return ()
    values = samples.values
    if transformed.per_observation:
        values = folding.unfold(transformed.uniforms.folded)
    return (_beginning(samples.layout.rows(values)),)


def _is_constant(steps: Floats) -> bool:
    return steps.shape[1] > 0 and bool((steps == steps[:, :1]).all())


def _censoring(uniforms: Uniforms) -> Floats | None:
    cells = uniforms.cells
    if cells is None or cells.censored is None or uniforms.probabilities is None:
        return None
    top = folding.unfold(uniforms.probabilities.top)
    bottom = top - uniforms.probabilities.mass
    return np.array([cells.low, cells.high, bottom, top, cells.censored])
