"""Reads a record. The kinds of data part ways here, and meet again in the table."""

import math

from scipy import stats

from ..records import Record, SecondSample
from .comparison import Comparison
from .laws import Parametric
from .one_sample import against_a_null, distance_of_uniforms
from .two_samples import against_a_sample


def comparison_of(record: Record) -> Comparison:
    """Return the table of a sample that was tested."""
    if isinstance(record.reference, SecondSample):
        return against_a_sample(record, record.reference)
    return against_a_null(record, record.reference)


def recorded_distance(record: Record) -> float:
    """Return D as ``kstest`` has it: of the values as written, not of their cells."""
    null = record.reference
    if isinstance(null, SecondSample) or record.weighted or null.bins is not None:
        return comparison_of(record).distance()
    if null.censoring is not None:
        return math.nan if null.per_observation else comparison_of(record).distance()
    if null.distance is not None:
        return float(null.distance)
    return distance_of_uniforms(record, null)


def null_in_words(record: Record) -> str:
    """Return what the sample was tested against."""
    null = record.reference
    if isinstance(null, SecondSample):
        return "one distribution for both samples"
    if null.label or not null.family:
        return null.label
    return Parametric(getattr(stats, null.family), null.parameters).null.label
