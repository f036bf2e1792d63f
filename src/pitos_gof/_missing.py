"""Tests whether two samples have the same share of missing values."""

import attrs
import numpy as np

from ._calibration import BuiltInForTwoSamples
from ._common import Bools, Floats, Ints, any_true
from ._hypothesis import SameDistribution
from ._path import run
from ._sample import CountedPairs, Design, Missing, SamplePairs, Units
from ._statistic import TwoSampleChoice


def _one_by_one(samples: SamplePairs, rows: Ints) -> SamplePairs:
    """Return 1 for each missing value and 0 for the others, under their design."""
    assert samples.designs
    values = []
    for each in samples.missing:
        indicator = np.where(each.absent[rows], 1.0, 0.0)
        values.append(np.where(each.copies[rows] > 0, indicator, np.nan))
    # The shares are of entries, so weights play no part.
    designs = tuple(attrs.evolve(x.take(rows), weights=None) for x in samples.designs)
    return attrs.evolve(samples, first=values[0], second=values[1], designs=designs)


def _counted(samples: SamplePairs, rows: Ints) -> SamplePairs:
    """Return the counts of those 0 and 1, which say it all without dependence."""
    first, second = (
        np.column_stack([each.totals - each.counts, each.counts])[rows]
        for each in samples.missing
    )
    fields = attrs.asdict(samples, recurse=False)
    fields["first"] = np.where(first > 0, [0.0, 1.0], np.nan)
    fields["second"] = np.where(second > 0, [0.0, 1.0], np.nan)
    fields["designs"] = None
    fields["counts"] = first, second
    return CountedPairs(**fields)


def _lacks_a_group(missing: Missing, design: Design) -> Bools:
    """Mark the samples in which a missing value's group is missing too."""
    if design.groups is None:
        return np.zeros(len(missing.absent), dtype=bool)
    return np.asarray(np.any((design.groups < 0) & (missing.copies > 0), axis=1))


def compare_missing(samples: SamplePairs) -> Floats:
    """Return the two-sample test's p-values for whether each value is missing.

    One is 1 if nothing is missing, and NaN if the test cannot be done.
    """
    first, second = samples.missing
    any_missing = first.counts + second.counts > 0
    pvalue = np.where(any_missing, np.nan, 1.0)
    if not any_true(any_missing):
        return pvalue
    testable = any_missing & (first.totals > 0) & (second.totals > 0)
    designs = samples.designs or ()
    for missing, design in zip(samples.missing, designs, strict=False):
        testable &= ~_lacks_a_group(missing, design)
    if not any_true(testable):
        return pvalue

    rows = np.flatnonzero(testable)
    samples = attrs.evolve(samples, ranks=None, units=Units())
    if any(each.serial or each.groups is not None for each in designs):
        indicators = _one_by_one(samples, rows)
    else:
        indicators = _counted(samples, rows)
    choice = TwoSampleChoice("two-sided")
    outcome = run(indicators, SameDistribution(), choice, BuiltInForTwoSamples())
    pvalue[rows] = outcome.pvalue
    return pvalue
