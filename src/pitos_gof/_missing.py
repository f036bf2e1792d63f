"""Tests whether two samples have the same share of missing values."""

from collections.abc import Sequence

import attrs
import numpy as np

from ._calibration import BuiltInForTwoSamples
from ._common import Bools, Floats, any_true
from ._diagnostics import MissingTest
from ._hypothesis import SameDistribution
from ._path import run
from ._sample import Along, CountedPairs, Design, SamplePairs, Units, Values
from ._statistic import TwoSampleChoice


def _absent(values: Floats, design: Design | None) -> Bools:
    """Mark the missing values. One of weight 0 is unused, but is not missing."""
    if design is None or design.weights is None:
        return np.isnan(values)
    return np.asarray(np.isnan(values) & (design.weights != 0))


def _for_every_entry(design: Design) -> Design:
    """Return the design of all the entries, of which the missing may lack a part.

    The shares are of entries, so weights play no part. Those with no label are a group.
    """
    groups = None if design.groups is None else design.groups + 1
    return Design(groups=groups, serial=design.serial)


def compare_missing(
    data: Sequence[Values],
    along: Along,
    samples: SamplePairs,
    designs: tuple[Design, ...] | None,
) -> MissingTest:
    """Run the two-sample test on whether each entry is missing."""
    count = samples.layout.count
    if isinstance(samples, CountedPairs):  # whose entries are not its values
        return MissingTest(np.zeros((2, count)), np.ones(count))
    if any_true(samples.nans):  # which were spread over their whole samples
        samples = SamplePairs.read(data, along._replace(nan_policy="omit"), designs)
    values = samples.first, samples.second
    absent = list(map(_absent, values, samples.designs or (None, None)))
    sizes = np.array([[each.shape[1]] for each in absent])
    missing = np.array([np.count_nonzero(each, axis=1) for each in absent])
    pvalue = np.ones(count)
    rows = np.flatnonzero(missing.any(axis=0) & sizes.all())
    if not len(rows):
        return MissingTest(missing / np.maximum(sizes, 1), pvalue)

    own = samples.designs or ()
    samples = attrs.evolve(samples, ranks=None, units=Units(), designs=None)
    if any(each.serial or each.groups is not None for each in own):
        first, second = (each[rows].astype(float) for each in absent)
        own = tuple(_for_every_entry(each.take(rows)) for each in own)
        samples = attrs.evolve(samples, first=first, second=second, designs=own)
    else:  # the counts say it all
        counts = np.stack([sizes - missing, missing], axis=2)[:, rows]
        first, second = np.where(counts > 0, [0.0, 1.0], np.nan)
        fields = attrs.asdict(samples, recurse=False) | {
            "first": first,
            "second": second,
        }
        samples = CountedPairs(**fields, counts=(counts[0], counts[1]))
    choice = TwoSampleChoice("two-sided")
    pvalue[rows] = run(
        samples, SameDistribution(), choice, BuiltInForTwoSamples()
    ).pvalue
    return MissingTest(missing / sizes, pvalue)
