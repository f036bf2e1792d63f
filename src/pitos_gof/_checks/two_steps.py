"""Two samples that were recorded to different steps, or on different grids."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._common import Bools, Floats, Ints, any_true, in_blocks
from .._evidence import Pooled
from .._reading import ON_GRID, read_sample
from .._sample import Labels, SamplePairs, Tally, Times, Units

# The samples are read only if one's values are found among the other's less often than
# that one's own are: by this share, plus this many standard errors. That missed 7 of
# 2,470 simulated rejections that a recording caused, and led to a warning for 1 of
# 15,000 pairs of sparse or real samples that were alike.
_LEAST_SHORTFALL = 0.04
_LEAST_ERRORS = 2.5
# A larger p-value is plainly not made by the recording.
_SUSPECT_BELOW = 0.5
_MOST_STRAYS = 0.05  # a larger share of values off the grid is another recording
_SAME_STEP = 0.75  # a step that is over this share of the other's is no finer
# For the G test of whether one sample's values avoid the other's grid.
_LEVEL_FOR_GRIDS = 1e-3


class _ReadSample(NamedTuple):
    """One of the two samples."""

    name: str
    tally: Tally
    step: float  # 0 if it shows none
    on_one_grid: bool

    @classmethod
    def of(cls, name: str, tally: Tally) -> "_ReadSample":
        reading = read_sample(tally) if len(tally.values) > 2 else None
        if reading is None:
            return cls(name, tally, 0.0, on_one_grid=False)
        return cls(name, tally, reading.step, on_one_grid=reading.rule is not None)

    def jittered(self) -> str:
        """Return code that spreads each value over its cell."""
        if not self.step:
            return self.name
        half = f"{self.step / 2:.6g}"
        return f"{self.name} + rng.uniform(-{half}, {half}, np.shape({self.name}))"


def _is_avoided(own: Floats, other: Floats) -> Bools:
    """Mark the rows where one sample repeats its values, and the other misses them."""
    n = own.sum(axis=1)
    m = other.sum(axis=1)
    repeated = own.sum(axis=1, where=own > 1) / n
    found = other.sum(axis=1, where=own > 0) / m
    both = (n * repeated + m * found) / (n + m)
    error = np.sqrt(both * (1 - both) * (1 / n + 1 / m))
    least = _LEAST_SHORTFALL + _LEAST_ERRORS * error
    return np.asarray(repeated - found > least)


def _has_the_finest_step(x: Floats, counts: Floats) -> Bools:
    """Mark the rows where most of a sample's gaps are the least of the pooled `x`."""
    gaps = np.diff(x)
    least = np.fmin.reduce(gaps, axis=1, keepdims=True, initial=np.inf)
    seen = counts > 0
    # A step with a finer sample's value inside it is at least twice the least gap.
    finest = seen[:, 1:] & seen[:, :-1] & (gaps < 1.5 * least)
    own_gaps = np.count_nonzero(seen, axis=1) - 1
    return np.asarray(np.count_nonzero(finest, axis=1) >= own_gaps / 2)


def _may_differ(x: Floats, first: Ints, second: Ints) -> Bools:
    """Mark the rows that are worth reading, given each sample's counts of `x`."""
    counts = first.astype(float), second.astype(float)
    avoided = _is_avoided(*counts) | _is_avoided(*counts[::-1])
    one_step = _has_the_finest_step(x, counts[0]) & _has_the_finest_step(x, counts[1])
    return avoided & ~one_step


def _is_off_the_grids(other: Tally, coarse: _ReadSample) -> bool:
    """Tell whether `other` avoids the grids that the coarse sample's ties lie on."""
    tally = coarse.tally
    tied = tally.values[tally.counts > 1]
    if not len(tied):
        return False
    phases = np.sort((tied - tied[0]) / coarse.step % 1)
    phases = np.append(phases, 1)
    table = []
    for sample in tally, other:
        own = (sample.values - tied[0]) / coarse.step % 1
        above = phases.searchsorted(own).clip(1, len(phases) - 1)
        off = np.minimum(phases[above] - own, own - phases[above - 1]) > ON_GRID
        table.append([sample.counts[~off].sum(), sample.counts[off].sum()])
    shares_off = [row[1] / max(sum(row), 1) for row in table]
    if shares_off[1] - shares_off[0] < _MOST_STRAYS:
        return False
    g_test = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    return bool(g_test.pvalue < _LEVEL_FOR_GRIDS)


def _advice(first: _ReadSample, second: _ReadSample, units: Units) -> str | None:
    """Say how to compare two samples, if their recordings differ."""
    fine, coarse = sorted([first, second], key=lambda sample: sample.step)
    step = coarse.step
    if not step or not _is_off_the_grids(fine.tally, coarse):
        return None
    if not units.are_floats:
        return _advice_on_ticks(fine, coarse, units)
    with_rng = ", with rng = np.random.default_rng(0)"
    if fine.step > _SAME_STEP * step or not coarse.on_one_grid:
        return (
            f"`{first.name}` and `{second.name}` are rounded, to a step of {step:.6g} "
            "or less, but not on the same grids. That alone makes two samples differ. "
            f"To undo the rounding, replace {first.name} by {first.jittered()} and "
            f"{second.name} by {second.jittered()}{with_rng}."
        )

    # The finer values are jittered, or else all that lie half way would round to even.
    origin = coarse.tally.values[coarse.tally.counts.argmax()] % step
    rounded = f"np.round(({fine.jittered()}) / {step:.10g}) * {step:.10g}"
    if min(origin, step - origin) > ON_GRID * step:
        centred = f"{fine.jittered()} - {origin:.10g}"
        rounded = f"np.round(({centred}) / {step:.10g}) * {step:.10g} + {origin:.10g}"
    finer = f"to a step of {fine.step:.6g}" if fine.step else "more finely"
    return (
        f"`{coarse.name}` is recorded to a step of {step:.6g}, and `{fine.name}` "
        f"{finer}. That alone makes two samples differ. To compare them at the coarser "
        f"step, replace {fine.name} by {rounded}{with_rng if fine.step else ''}."
    )


def _advice_on_ticks(
    fine: _ReadSample, coarse: _ReadSample, units: Units
) -> str | None:
    """Advise on times or huge integers, which are cut off rather than rounded."""
    if fine.step > _SAME_STEP * coarse.step:
        return None
    step = str(round(coarse.step))
    if isinstance(units, Times):
        step = f"np.timedelta64({step}, {np.datetime_data(np.dtype(units.dtype))[0]!r})"
    return (
        f"`{coarse.name}` is recorded to a step of {step}, and `{fine.name}` more "
        "finely. That alone makes two samples differ. To compare them at the coarser "
        f"step, replace {fine.name} by {fine.name} - ({fine.name} - "
        f"{coarse.name}.min()) % {step}."
    )


def recorded_differently(
    pvalue: Floats, pooled: Pooled, samples: SamplePairs
) -> Iterator[tuple[int, str]]:
    """Yield the rows whose two recordings differ, each with its advice."""
    untied = pooled.x.shape[1] == samples.first.shape[1] + samples.second.shape[1]
    if (
        (untied and len(pvalue) == 1)
        or isinstance(samples.units, Labels)
        or samples.edges is not None
    ):
        return
    suspect = pvalue < _SUSPECT_BELOW
    if any_true(suspect):
        suspect &= in_blocks(_may_differ, pooled.x, pooled.first, pooled.second)
    for row in np.flatnonzero(suspect).tolist():
        first = _ReadSample.of(samples.names[0], samples.tally(0, row))
        second = _ReadSample.of(samples.names[1], samples.tally(1, row))
        if advice := _advice(first, second, samples.units):
            yield row, advice
