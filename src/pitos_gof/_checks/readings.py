"""Whether the verdict depends on how the values were read.

No rule can always tell how values were recorded. So after a rejection the test is run
again on the readings that could undo it, and after a pass on any that the chosen one
could be hiding. A clear change of the verdict is a finding.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

import attrs
import numpy as np
from scipy import special

from .._common import Bools, Floats, TiesWarning, any_true
from .._evidence import Transformed, limits_at
from .._hypothesis import OneSampleReduction
from .._path import OneSampleTest, Outcome
from .._reading import Exact, Recorded, find_period, read_sample
from .._sample import Cells, Sample, Tally
from .findings import LEVEL, Finding

_Outcome: TypeAlias = Outcome[OneSampleReduction]

# A change is clear if the p-value crosses the level, and by this factor. True models on
# cleanly rounded data then get a warning in under 2% of calls.
_CLEAR_FACTOR = 10
_FACTOR_IF_STATED = 100  # a step that the caller gave is no guess of ours
# Where the grid has a point on an edge of the support, the end cells decide, and a true
# model seldom passes under another reading.
_FACTOR_ON_AN_EDGE = 2
# The other reading need not quite pass, if its p-value is larger by this factor.
_OVERWHELMING_FACTOR = 300
_NEARLY_PASSES = 0.005
_SHARE_UNDONE = 0.02  # the share of true models whose rejection another reading undoes
# If another reading is true, and makes the data R times as likely as ours does, then R
# times our p-value is below this about as seldom (Neyman and Pearson's lemma).
_CHANCE_OF_A_MISS = 1e-4
# On tests/scenarios/recordings.py, a smaller R than this gave only false alarms.
_LEAST_RATIO = 1.5
# Wider cells cannot mend a location, spread or skew that is more standard errors off.
_BEYOND_MENDING = 4.0
_MOST_SEARCHED = 1000  # samples of a batch, for a period


class _AsRounded(NamedTuple):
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
        steps = np.fmax(self.steps, 0).reshape(shape)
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


class _AsRanks(NamedTuple):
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


def _could_undo(other: _AsRounded, outcome: _Outcome) -> Bools:
    """Mark the samples that are likely enough under a reading with shifted cells."""
    transformed = outcome.reduction.transformed
    sample = transformed.sample
    assert sample.cells is not None
    assert transformed.probabilities is not None
    cells = sample.cells.moved(other.shifts.reshape(sample.layout.kept_shape))
    # A plain function is called at the centres, and may refuse any but the data.
    cells = attrs.evolve(cells, centres=sample.cells.centres)
    _, mass = limits_at(cells.centres, transformed.null, cells)
    assert mass is not None
    gains = np.log((mass + 1e-300) / (transformed.probabilities.mass + 1e-300))
    log_ratio = sample.total(np.where(np.isnan(gains), 0, gains))
    least = np.maximum(_CHANCE_OF_A_MISS / (outcome.pvalue + 1e-300), _LEAST_RATIO)
    return np.asarray(log_ratio > np.log(least))


def _on_the_same_step(
    outcome: _Outcome, rejected: Bools
) -> Iterator[_AsRounded | _AsRanks]:
    """Yield the readings as rounded down, rounded up, and ranks."""
    transformed = outcome.reduction.transformed
    fit = outcome.reduction.fit
    null = transformed.null
    steps = _one_step(transformed.sample)
    steps = np.where(rejected & (steps > 0), steps, np.nan)
    if np.isnan(steps).all() or (fit is not None and fit.fits_location):
        return
    if fit is not None and fit.free:  # whose null is another under each reading
        yield from (_AsRounded(steps, "down"), _AsRounded(steps, "up"))
        return
    for other in _AsRounded(steps, "down"), _AsRounded(steps, "up"):
        if any_true(hopeful := _could_undo(other, outcome)):
            yield other._replace(steps=np.where(hopeful, steps, np.nan))
    is_uniform = null.scipy_spec is not None and null.scipy_spec[0] == "uniform"
    if is_uniform and not null.parameter_shape(transformed.layout.shape):
        low, high = map(float, null.support())
        on_grid = _edges_on_grid(transformed).all(axis=0)
        yield _AsRanks(np.where(on_grid, steps, np.nan), low, high)


def _smooth_parts_pass(outcome: _Outcome, row: int) -> bool:
    """Tell whether a sample's misfit is in its fine detail, which wider cells blur."""
    statistic = outcome.statistics[row]
    assert statistic is not None
    z = abs(outcome.components[row, statistic.signed])
    return not any_true((z > _BEYOND_MENDING) & (z < np.inf))


def _coarser(
    outcome: _Outcome, recorded: Recorded, suspects: Bools
) -> Iterator[_AsRounded]:
    """Yield the period of each sample's values, and then its reading's wider rival."""
    rows = [r for r in suspects.nonzero()[0].tolist() if _smooth_parts_pass(outcome, r)]
    if not rows:
        return
    periods, rivals = np.full((2, len(suspects)), np.nan)
    for row in rows[:_MOST_SEARCHED]:
        tally = recorded.sample.tally(row)
        if len(tally.values) < 2:
            continue
        reading = recorded.readings.get(row)
        step = reading.step if reading else 0.0
        rival = reading.rival if reading else None
        if reading is None and tally.tied_pairs and (unused := read_sample(tally)):
            rival = unused.step
        if isinstance(reading, Exact) and reading.has_duplicates:
            # Copies would raise the periodogram's noise until it showed a period.
            tally = Tally(tally.values, np.ones_like(tally.counts))
        period = find_period(tally, longer_than=step)
        # These are estimates, and are tested as the warning will print them.
        if rival and rival > step:
            rivals[row] = float(f"{rival:.3g}")
        if period and not math.isclose(period, rivals[row], rel_tol=0.02):
            periods[row] = float(f"{period:.3g}")
    yield from (_AsRounded(periods), _AsRounded(rivals))


def _other_readings(
    outcome: _Outcome, recorded: Recorded, guessed: Bools
) -> Iterator[_AsRounded | _AsRanks]:
    """Yield all the readings that could change a verdict, the likeliest first."""
    finer = np.full(len(guessed), np.nan)
    for row, reading in recorded.readings.items():
        is_finer = reading.rival is not None and reading.rival <= reading.step
        if is_finer and outcome.pvalue[row] > LEVEL:
            finer[row] = reading.rival
    yield _AsRounded(finer)
    if any_true(rejected := outcome.pvalue <= LEVEL):
        if recorded.sample.cells is not None:
            yield from _on_the_same_step(outcome, rejected)
        if not recorded.is_stated:
            yield from _coarser(outcome, recorded, rejected & guessed)


def _pvalues_under(
    other: _AsRounded | _AsRanks,
    sample: Sample,
    transformed: Transformed,
    test: OneSampleTest,
) -> Floats:
    """Return the p-values under another reading, and NaN where there is none."""
    count = sample.layout.count
    rows = np.flatnonzero(~np.isnan(other.steps))
    # Arrays of parameters line up with the whole batch, and with no part of it.
    if len(rows) == count or transformed.null.parameter_shape(sample.layout.shape):
        return test.retest(other.of(sample), np.arange(count))
    theirs = other._replace(steps=other.steps[rows])
    pvalue = np.full(count, np.nan)
    pvalue[rows] = test.retest(theirs.of(sample.take(rows)), rows)
    return pvalue


def _finding(
    outcome: _Outcome,
    recorded: Recorded,
    changed: Bools,
    other: _AsRounded | _AsRanks,
    pvalue: Floats,
) -> Finding:
    """Give both p-values of the first sample whose verdict changed."""
    row = int(changed.argmax())
    own_step = _one_step(recorded.sample)
    own, own_call = _AsRounded(own_step).in_words(row)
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
        and reading.rival == 0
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


def _is_clear(found: Floats, outcome: _Outcome, recorded: Recorded) -> Bools:
    """Mark the samples whose verdict is clearly another, given these p-values."""
    pvalue = outcome.pvalue
    rejected = pvalue <= LEVEL
    # A few resamples cannot show how small a p-value is, but the statistic can.
    strength = np.fmin(pvalue, 2 * outcome.uncorrected)
    factor = np.full(
        len(pvalue), _FACTOR_IF_STATED if recorded.is_stated else _CLEAR_FACTOR
    )
    on_an_edge = _edges_on_grid(outcome.reduction.transformed).any(axis=0)
    factor[on_an_edge] = _FACTOR_ON_AN_EDGE
    passes = found > np.maximum(LEVEL, factor * strength)
    nearly_passes = found > np.maximum(_NEARLY_PASSES, _OVERWHELMING_FACTOR * strength)
    undone = rejected & (passes | nearly_passes)
    revealed = ~rejected & (found < np.minimum(LEVEL, pvalue / _CLEAR_FACTOR))
    if any_true(revealed) or _beyond_chance(undone, strength):
        return np.asarray(undone | revealed)
    return np.zeros(len(pvalue), dtype=bool)


def check_readings(
    test: OneSampleTest, outcome: _Outcome, recorded: Recorded, guessed: Bools
) -> Iterator[Finding]:
    """Notice a verdict that another reading changes. A stated step stands."""
    transformed = outcome.reduction.transformed
    if transformed.null.discrete or recorded.sample.censored is not None:
        return
    for other in _other_readings(outcome, recorded, guessed):
        if not any_true(other.steps >= 0):
            continue
        found = _pvalues_under(other, recorded.sample, transformed, test)
        if any_true(changed := _is_clear(found, outcome, recorded)):
            yield _finding(outcome, recorded, changed, other, found)
            return


def _beyond_chance(undone: Bools, pvalue: Floats) -> bool:
    """Tell whether more rejections are undone than among so many true models."""
    count = len(undone)
    if not any_true(undone) or pvalue[undone].min() * count <= LEVEL:
        return any_true(undone)
    return bool(
        special.bdtrc(undone.sum() - 1, count, _SHARE_UNDONE) < _SHARE_UNDONE / 2
    )
