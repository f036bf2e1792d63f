"""Whether the verdict depends on how the values were read.

No rule can always tell how values were recorded. So after a rejection the test is run
again on the readings that could undo it, and after a pass on any that the chosen one
could be hiding. A clear change of the verdict is a finding.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
from scipy import special

from .._common import Bools, Floats, TiesWarning, any_true, folding
from .._evidence import Transformed
from .._hypothesis import OneSampleReduction
from .._null import Null
from .._path import OneSampleTest, Outcome
from .._reading import Recorded, find_period, read_sample
from .._sample import Cells, Sample
from .findings import LEVEL, Finding

# A change is clear if the p-value crosses the level, and by this factor. True models on
# cleanly rounded data then get a warning in under 2% of calls.
_CLEARLY = 10
_CLEARLY_IF_STATED = 100  # a step that the caller gave is no guess of ours
# Where the grid has a point on an edge of the support, the end cells decide, and a true
# model seldom passes under another reading.
_CLEARLY_ON_AN_EDGE = 2
# The other reading need not quite pass, if its p-value is larger by this factor.
_OVERWHELMINGLY = 300
_NEARLY_PASSES = 0.005
_BY_CHANCE = 0.02  # the share of true models whose rejection another reading undoes
# A smaller shift of the mean uniform, in standard errors, keeps the level under 0.06.
_HARMLESS_SHIFT = 0.3
# A reading is not worth a test if it leaves the location, the spread or the skew more
# standard errors from the null's than this.
_HOPELESS = 4.0
_MOST_SEARCHED = 1000  # samples of a batch, for a period


class _Other(NamedTuple):
    """Another reading for each sample: its values lie in ``x + shift``, +- step / 2."""

    steps: Floats  # NaN for a sample that has none
    direction: Literal["nearest", "down", "up"] = "nearest"

    @property
    def shifts(self) -> Floats:
        return self.steps * {"nearest": 0.0, "down": 0.5, "up": -0.5}[self.direction]

    def of(self, sample: Sample) -> Sample:
        """Return the samples as this reads them, and the others empty."""
        shape = sample.layout.kept_shape
        values = sample.values + self.shifts.reshape(shape)
        steps = np.nan_to_num(self.steps).reshape(shape)
        return attrs.evolve(sample, values=values, cells=Cells.around(values, steps))

    def in_words(self, row: int) -> tuple[str, str]:
        """Return one sample's reading, and the argument that selects it."""
        step = self.steps[row]
        if step == 0:
            return "exact", "pass resolution=0"
        if self.direction == "nearest":
            return f"rounded to a step of {step:.6g}", f"pass resolution={step:.6g}"
        sign = "+" if self.direction == "down" else "-"
        call = f"test x {sign} {step / 2:.10g} with resolution={step:.10g}"
        return f"rounded {self.direction}", call


class _Ranks(NamedTuple):
    """Reads a grid that has both edges of a uniform null as ranks or counts."""

    steps: Floats
    low: float
    high: float

    def of(self, sample: Sample) -> Sample:
        """Return the samples with the end cells as wide as the others."""
        steps = self.steps.reshape(sample.layout.kept_shape)
        shrink = (self.high - self.low) / (self.high - self.low + steps)
        values = self.low + (sample.values - self.low + steps / 2) * shrink
        cells = Cells.around(values, np.nan_to_num(steps * shrink))
        return attrs.evolve(sample, values=values, cells=cells)

    def in_words(self, row: int) -> tuple[str, str]:
        """Return one sample's reading, and the call that selects it."""
        step = self.steps[row]
        count = round((self.high - self.low) / step) + 1
        return "ranks or counts", (
            f"test np.round(abs(x - {self.low:.10g}) / {step:.10g}) against "
            f"scipy.stats.randint(0, {count})"
        )


def _one_step(sample: Sample) -> Floats:
    """Return each sample's step if it has only one, and otherwise 0."""
    layout = sample.layout
    if sample.cells is None:
        return np.zeros(layout.count)
    steps = layout.rows(np.where(np.isnan(sample.values), np.nan, sample.cells.steps))
    widest = np.fmax.reduce(steps, axis=1, initial=0)
    return np.where(
        np.fmin.reduce(steps, axis=1, initial=np.inf) == widest, widest, 0.0
    )


def _edges_on_grid(transformed: Transformed) -> Bools:
    """Mark the samples whose grid has a point on the lower edge, and on the upper."""
    sample = transformed.sample
    if sample.cells is None or transformed.per_observation:
        return np.zeros((2, sample.layout.count), dtype=bool)
    edges = sample.layout.per_row(transformed.null.support())
    places = (edges - sample.sorted_rows[:, 0]) / _one_step(sample)
    return np.asarray(abs(places - places.round()) < 0.01)


def _may_reach_an_edge(transformed: Transformed, steps: Floats) -> Bools:
    """Mark the samples that may have a value within a step of its support's edge."""
    sample = transformed.sample
    layout = sample.layout
    if transformed.null.is_function:  # whose support is not known
        return np.ones(layout.count, dtype=bool)
    low, high = transformed.null.support()
    gaps = np.fmin(abs(sample.values - low), abs(high - sample.values))
    return np.asarray(np.fmin.reduce(layout.rows(gaps), axis=1) < 1.01 * steps)


def _on_the_same_step(
    transformed: Transformed, rejected: Bools, *, fitted: bool
) -> Iterator[_Other | _Ranks]:
    """Yield the readings as rounded down, rounded up, and ranks."""
    sample = transformed.sample
    probabilities = transformed.probabilities
    steps = _one_step(sample)
    if probabilities is None or not any_true(rejected & (steps > 0)):
        return
    steps = np.where(rejected & (steps > 0), steps, np.nan)

    # Half a step moves a uniform by half its cell. Their mean has variance 1 / (12 n).
    factor = np.sqrt(12 / transformed.order_stats.sizes)
    middle = folding.unfold(probabilities.top) - probabilities.mass / 2
    location = factor * sample.total(np.nan_to_num(middle - 0.5))
    shift = factor * sample.total(probabilities.mass) / 2
    # At an edge the direction decides how full the end cell should be, which can reject
    # though the location is right.
    at_edge = _may_reach_an_edge(transformed, steps)
    for other, left in (
        (_Other(steps, "down"), location + shift),
        (_Other(steps, "up"), location - shift),
    ):
        # A fit takes up the shift, and leaves a misfit of another kind.
        hopeful = fitted | (abs(left) < _HOPELESS)
        helps = (fitted | (abs(left) < abs(location) + 1)) & (shift > _HARMLESS_SHIFT)
        yield other._replace(steps=np.where(hopeful & (helps | at_edge), steps, np.nan))

    spec = transformed.null.scipy_spec
    if (
        spec
        and spec[0] == "uniform"
        and not fitted
        and not transformed.null.parameter_shape(sample.layout.shape)
    ):
        low, high = map(float, transformed.null.support())
        on_grid = _edges_on_grid(transformed).all(axis=0)
        yield _Ranks(np.where(on_grid, steps, np.nan), low, high)


def _smooth_parts_pass(outcome: Outcome[Any], row: int) -> bool:
    """Tell whether a sample's misfit is in its fine detail, which wider cells blur."""
    statistic = outcome.statistics[row]
    assert statistic is not None
    z = abs(outcome.components[row, statistic.signed])
    return not any_true((z > _HOPELESS) & (z < np.inf))


def _coarser(
    outcome: Outcome[Any], recorded: Recorded, suspects: Bools
) -> Iterator[_Other]:
    """Yield the coarser steps that each sample supports, the likeliest first."""
    rows = (
        r for r in np.flatnonzero(suspects).tolist() if _smooth_parts_pass(outcome, r)
    )
    candidates = {}
    for row in itertools.islice(rows, _MOST_SEARCHED):
        tally = recorded.sample.tally(row)
        if len(tally.values) < 2:
            continue
        reading = recorded.readings.get(row)
        steps = list(reading.coarser) if reading else []
        if reading is None and tally.tied_pairs and (unused := read_sample(tally)):
            steps = [unused.step] if unused.step else []
        period = find_period(tally, longer_than=reading.step if reading else 0.0)
        if period and not any(math.isclose(period, s, rel_tol=0.02) for s in steps):
            steps.insert(0, period)
        # These are estimates, and are tested as the warning will print them.
        candidates[row] = [float(f"{step:.3g}") for step in steps]
    for choice in range(max(map(len, candidates.values()), default=0)):
        found = np.full(len(suspects), np.nan)
        for row, steps in candidates.items():
            if choice < len(steps):
                found[row] = steps[choice]
        yield _Other(found)


def _finer(recorded: Recorded, passed: Bools) -> _Other:
    steps = np.full(len(passed), np.nan)
    for row, reading in recorded.readings.items():
        if passed[row] and reading.finer is not None:
            steps[row] = reading.finer
    return _Other(steps)


def _pvalues_under(
    other: _Other | _Ranks, sample: Sample, null: Null, test: OneSampleTest
) -> Floats:
    """Return the p-values under another reading, and NaN where there is none."""
    count = sample.layout.count
    rows = np.flatnonzero(~np.isnan(other.steps))
    # Arrays of parameters line up with the whole batch, and with no part of it.
    if len(rows) == count or null.parameter_shape(sample.layout.shape):
        return test.retest(other.of(sample), np.arange(count))
    theirs = other._replace(steps=other.steps[rows])
    pvalue = np.full(count, np.nan)
    pvalue[rows] = test.retest(theirs.of(sample.take(rows)), rows)
    return pvalue


def _finding(
    outcome: Outcome[Any],
    recorded: Recorded,
    changed: Bools,
    other: _Other | _Ranks,
    pvalue: Floats,
) -> Finding:
    """Give both p-values of the first sample whose verdict changed."""
    row = int(changed.argmax())
    own_step = _one_step(recorded.sample)
    own, own_call = _Other(own_step).in_words(row)
    reading = recorded.readings.get(row)
    if reading is not None:
        own = reading.in_words()
    words, call = other.in_words(row)
    where = ""
    if len(changed) > 1:
        where = f" in {changed.sum()} of {len(changed)} samples. In sample {row}"
    message = (
        f"The verdict depends on how the values were recorded{where}: read as {own}, "
        f"p = {outcome.pvalue[row]:.2g}; read as {words}, p = {pvalue[row]:.2g}. "
    )
    if (
        reading is not None
        and reading.finer == 0
        and own_step[row]
        and len(recorded.sample.tally(row).values) == 2
    ):
        message += (
            "The step was guessed from two values, and leaves almost nothing to test. "
        )
    message += f"If they were {words}, {call}."
    if reading is not None and own_step[row]:
        message += f" To state the first reading, {own_call}."
    note = f"the verdict depends on the reading: see whether the values were {words}"
    return Finding(message, TiesWarning, note, rows=changed)


def check_readings(
    test: OneSampleTest,
    outcome: Outcome[OneSampleReduction],
    recorded: Recorded,
    guessed: Bools,
) -> Iterator[Finding]:
    """Notice a verdict that another reading changes. A stated step stands."""
    transformed = outcome.reduction.transformed
    pvalue = outcome.pvalue
    rejected = pvalue <= LEVEL
    if not (any_true(rejected) or recorded.readings):
        return
    if transformed.null.discrete or recorded.sample.censored is not None:
        return

    others: list[Iterable[_Other | _Ranks]] = [[_finer(recorded, pvalue > LEVEL)]]
    fit = outcome.reduction.fit
    stated = recorded.is_stated
    if fit is None or not fit.fits_location:
        fitted = fit is not None and bool(fit.free)
        others.append(_on_the_same_step(transformed, rejected, fitted=fitted))
    others.append(_coarser(outcome, recorded, rejected & guessed & (not stated)))
    # A few resamples cannot show how small a p-value is, but the statistic can.
    strength = np.fmin(pvalue, 2 * outcome.uncorrected)
    factor = np.full(len(pvalue), _CLEARLY_IF_STATED if stated else _CLEARLY)
    if any_true(rejected):
        factor[_edges_on_grid(transformed).any(axis=0)] = _CLEARLY_ON_AN_EDGE
    passes = np.maximum(LEVEL, factor * strength)
    nearly_passes = np.minimum(
        passes, np.maximum(_NEARLY_PASSES, _OVERWHELMINGLY * strength)
    )
    for other in itertools.chain(*others):
        if np.isnan(other.steps).all():
            continue
        found = _pvalues_under(other, recorded.sample, transformed.null, test)
        on_same_step = not isinstance(other, _Other) or other.direction != "nearest"
        undone = rejected & (found > (nearly_passes if on_same_step else passes))
        revealed = ~rejected & (found < np.minimum(LEVEL, pvalue / _CLEARLY))
        if any_true(revealed) or _beyond_chance(undone, strength):
            yield _finding(outcome, recorded, undone | revealed, other, found)
            return


def _beyond_chance(undone: Bools, pvalue: Floats) -> bool:
    """Tell whether more rejections are undone than among so many true models."""
    count = len(undone)
    if not any_true(undone) or pvalue[undone].min() * count <= LEVEL:
        return any_true(undone)
    return bool(special.bdtrc(undone.sum() - 1, count, _BY_CHANCE) < _BY_CHANCE / 2)
