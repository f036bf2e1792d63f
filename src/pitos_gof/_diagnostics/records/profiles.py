"""What a result keeps of its search for trends: a profile along each covariate."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._calibration import TrendTests
from ..._common import Floats
from ..._evidence import Scored, Strata, Transformed, are_zeros_and_ones, means_of
from ..._sample import CovariateScale, Units, restore_units

_KEPT_POINTS = 1000  # more would only blacken a plot


class Profile(NamedTuple):
    """One covariate's strata that hold values, which lie along the last axis."""

    name: Hashable
    words: str
    units: Units
    scale: CovariateScale
    # For each kind of trend, as in `TrendTests`.
    pvalues: Floats
    strengths: Floats

    ends: Floats  # the covariate's least value in each stratum, and its greatest
    counts: Floats
    # These are sums over each stratum.
    places: Floats  # of the covariate
    seen: Floats  # of the data
    expected: Floats  # of their means under the null, or NaN if no formula gives those
    scores: Floats  # of each kind
    information: Floats  # their variance under the null
    tested: Floats  # the scores and their variances, as in `Totals`
    variances: Floats

    points: Floats  # the covariate and the normal score, for some of the values

    def fields(self) -> dict[str, Any]:
        """Return what a pickle holds."""
        return self._asdict() | {"units": self.units.fields(), "scale": self.scale.name}

    @classmethod
    def of_fields(cls, fields: dict[str, Any]) -> "Profile":
        """Undo `fields`."""
        units = restore_units(*fields["units"])
        return cls(**fields)._replace(
            units=units, scale=CovariateScale[fields["scale"]]
        )


class Profiles(NamedTuple):
    """All of one sample's, with the rest of its `TrendTests`."""

    along: tuple[Profile, ...]
    share: float
    pvalue_without: float
    zeros_and_ones: bool  # whether the data are such

    def fields(self) -> dict[str, Any]:
        """Return what a pickle holds."""
        return self._asdict() | {"along": [each.fields() for each in self.along]}

    @classmethod
    def of_fields(cls, fields: dict[str, Any]) -> "Profiles":
        """Undo `fields`."""
        along = tuple(map(Profile.of_fields, fields["along"]))
        return cls(**fields)._replace(along=along)


def _ends(strata: Strata, row: int) -> Floats:
    x = strata.covariate.values[row]
    ends = np.full((2, strata.count + 1), np.nan)
    np.fmin.at(ends[0], strata.stratum[row], x)
    np.fmax.at(ends[1], strata.stratum[row], x)
    return ends[:, :-1]


def _points(strata: Strata, z: Floats, row: int) -> Floats:
    entries = np.flatnonzero(strata.stratum[row] < strata.count)
    if len(entries) > _KEPT_POINTS:  # at random, since the rows may be in any pattern
        entries = np.random.default_rng(0).choice(entries, _KEPT_POINTS, replace=False)
    return np.array([strata.covariate.values[row, entries], z[row, entries]])


def profiles_of(
    transformed: Transformed, scored: Scored, tests: dict[int, TrendTests]
) -> Iterator[tuple[int, Profiles]]:
    """Yield each sample that was tested, with its profiles."""
    y = transformed.layout.rows(transformed.sample.values)
    zeros_and_ones = are_zeros_and_ones(y)
    means = np.asarray(transformed.null.mean())
    if zeros_and_ones.all():  # whose means follow from any CDF
        means = means_of(transformed.null, transformed.sample.values)
    means = transformed.layout.rows(means)
    scores, information = scored.scores
    z = scores[:, 0]
    shared = np.stack([np.ones(y.shape), y, means, information[:, 0]], axis=1)

    along: dict[int, list[Profile]] = {row: [] for row in tests}
    for k, (strata, totals) in enumerate(
        zip(scored.strata, scored.totals, strict=True)
    ):
        covariate = strata.covariate
        plain_sums = strata.sums(shared)
        score_sums = strata.sums(scores)
        places = strata.sums(covariate.values[:, None])
        for row, test in tests.items():
            counts, seen, expected, own_information = plain_sums[row]
            arrays = {
                "ends": _ends(strata, row),
                "counts": counts,
                "places": places[row, 0],
                "seen": seen,
                "expected": expected,
                "scores": score_sums[row],
                "information": own_information,
                "tested": totals.scores[row],
                "variances": totals.variances[row],
            }
            profile = Profile(
                name=covariate.name,
                words=covariate.words,
                units=covariate.units,
                scale=covariate.scale,
                pvalues=test.pvalues[k],
                strengths=test.strengths[k],
                points=_points(strata, z, row),
                **{name: each[..., counts > 0] for name, each in arrays.items()},
            )
            along[row].append(profile)
    for row, test in tests.items():
        figures = float(test.share), float(test.pvalue_without)
        yield row, Profiles(tuple(along[row]), *figures, bool(zeros_and_ones[row]))
