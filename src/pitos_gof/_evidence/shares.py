"""Weighted, grouped and serial samples, as shares of cells with their precision."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from .._common import Floats, Ints, folding
from .._sample import Design, Sample, SamplePairs
from .binned import BinnedSample, effective_count, unit_weights
from .cell_table import CellTable, ContrastPrecision, Margins
from .contrasts import contrasts_of, variances
from .counting import partition_of_sample
from .design_effects import measure_alone, precision_of_independent, precision_of_paired
from .heavy_weights import telling_shape
from .partition import nearest_edges
from .pipeline import Transformed
from .pooling import Pooled

# Equally likely cells. A narrower feature would need more values than its design
# effect mostly leaves.
_CELLS = 64
# A contrast is left out if the fit takes all but this share of its variance.
_LEAST_VARIANCE_LEFT = 1e-4
_NO_SIZE = 1e-40  # the effective size that leaves it out
# Categories with known shares that get a cell each. The cost grows as their square.
_MOST_OWN_CELLS = 400
_NEGLIGIBLE = 1e-100  # a share of the weight


class Contrasts(NamedTuple):
    """The smooth scores and then the runs, as `contrasts_of` lists them."""

    estimates: Floats  # a row for each sample
    null: Floats  # their means under the null: for two samples, pooled
    variances: Floats  # for one value
    sizes: Floats  # as in `ContrastPrecision`
    df: Floats


class SampleShares(NamedTuple):
    """All that a result keeps of one test under a design. It holds plain values."""

    contrasts: Contrasts  # with no allowance for a fit
    masses: Floats  # of the cells
    counts: Ints  # of the values in each, with a row for each sample
    # The share of each sample's weight that each entry of the record has.
    weights: Floats
    own_sizes: Floats  # what each sample is worth, taken alone
    units: Floats  # its effective number of groups, or of values if it has none
    weighted: bool
    grouped: bool
    serial: bool
    # For categories that have no order: the cell of each.
    cell_of: Ints | None = None
    # For each sample, or None: see `telling_shape` and `BinnedSample.interleaved`.
    pareto_shapes: tuple[float | None, ...] = ()
    interleaved: tuple[int | None, ...] = ()

    def fields(self) -> dict[str, Any]:
        """Return what a pickle holds."""
        return self._asdict() | {"contrasts": self.contrasts._asdict()}

    @classmethod
    def of_fields(cls, fields: dict[str, Any]) -> "SampleShares":
        """Undo `fields`."""
        return cls(**fields)._replace(contrasts=Contrasts(**fields["contrasts"]))


class DesignTables(NamedTuple):
    """A batch under a design."""

    tables: list[CellTable]  # of one row each
    shares: dict[int, SampleShares]  # by row


def _targets(n: float) -> Floats:
    """Return the cuts, with the outer cells halved until they expect one value."""
    cells = min(_CELLS, max(int(n), 2))
    halvings = max(0, math.floor(math.log2(n / cells)))
    tail = 2.0 ** np.arange(-halvings, 0) / cells
    return np.concatenate([tail, np.arange(1, cells) / cells, 1 - tail[::-1]])


def _own_size(sample: BinnedSample, precision: ContrastPrecision) -> float:
    """Return the least of Kish's size and those for location and spread."""
    kish = effective_count(sample.weights)
    return max(1.0, min(kish, float(precision.sizes[0, 0, [0, 2]].min())))


def _units(sample: BinnedSample) -> float:
    """Return the effective number of groups, or for series that of values."""
    if sample.times is None:
        return sample.unit_count
    return effective_count(sample.weights)


class _Measured(NamedTuple):
    """One test's samples in their cells, with what each is worth."""

    samples: list[BinnedSample]
    designs: list[Design]
    masses: Floats
    contrasts: Floats  # as `contrasts_of` gives them
    alone: list[ContrastPrecision]  # of each sample
    precision: ContrastPrecision  # of the test

    @classmethod
    def of_one(
        cls, views: list[BinnedSample], design: Design, masses: Floats
    ) -> "_Measured":
        contrasts = contrasts_of(masses, views[0].ordered)
        precision = measure_alone(views, contrasts, masses).precision
        return cls(views[:1], [design], masses, contrasts, [precision], precision)

    def table(self, row: int) -> CellTable:
        samples = self.samples
        counts = np.array([[each.counts] for each in samples])
        n = counts.sum(axis=2, keepdims=True, dtype=float)
        return CellTable(
            rows=np.array([row]),
            margins=Margins(np.append(0, self.masses.cumsum())[None], n),
            law=np.zeros(1, dtype=np.int64),
            counts=counts,
            totals=np.array([[each.shares * len(each.cell)] for each in samples]),
            precision=self.precision,
            ordered=samples[0].ordered,
        )

    def to_keep(self, weights: Floats, cell_of: Ints | None = None) -> SampleShares:
        samples, designs, masses, contrasts, alone, precision = self
        return SampleShares(
            contrasts=Contrasts(
                estimates=np.array([contrasts @ each.shares for each in samples]),
                null=contrasts @ masses,
                variances=variances(contrasts, masses),
                sizes=precision.sizes[:, 0],
                df=np.asarray(precision.df),
            ),
            masses=masses,
            counts=np.array([each.counts for each in samples]),
            weights=weights,
            own_sizes=np.array(list(map(_own_size, samples, alone))),
            units=np.array([_units(each) for each in samples]),
            weighted=any(each.weights is not None for each in designs),
            grouped=any(each.groups is not None for each in designs),
            serial=designs[0].serial,
            cell_of=cell_of,
            pareto_shapes=tuple(map(telling_shape, samples)),
            interleaved=tuple(each.interleaved for each in samples),
        )


def _after_a_fit(
    table: CellTable, views: list[BinnedSample], slopes: Floats
) -> CellTable:
    """Return the table with what the scores of the fitted parameters explain taken out.

    To first order, the rest is the same for any fit that is near the true parameters.
    """
    masses = table.margins.mass[0]
    scores = slopes / masses
    information = scores @ slopes.T
    explained = slopes.T @ np.linalg.pinv(information, 1e-9) @ scores
    plain = contrasts_of(masses, ordered=True)
    projected = plain - plain @ explained
    precision = measure_alone(views, projected, masses).precision
    left = variances(projected, masses) / np.maximum(variances(plain, masses), 1e-300)
    sizes = np.where(left > _LEAST_VARIANCE_LEFT, precision.sizes / left, _NO_SIZE)
    totals = table.totals - table.margins.n * (explained @ (views[0].shares - masses))
    return attrs.evolve(
        table, totals=totals, precision=ContrastPrecision(sizes, precision.df)
    )


def _cuts_for(transformed: Transformed, row: int) -> Floats:
    """Return the cuts on the probability scale. They split no atom or rounding cell."""
    targets = _targets(int(transformed.order_stats.n[row]))
    probabilities = transformed.probabilities
    if probabilities is None or not probabilities.disjoint[row]:
        return targets
    edges = partition_of_sample(transformed, row).cdf
    return edges[nearest_edges(targets, edges)] if len(edges) else edges


def _keys(transformed: Transformed, row: int) -> Floats:
    """Return what ranks one sample's values, and ties those that share a cell."""
    rows = transformed.layout.rows
    cells = transformed.probabilities
    if not transformed.per_observation:
        return np.asarray(rows(transformed.sample.values)[row])
    if cells is not None and cells.disjoint[row]:
        return folding.unfold(rows(cells.top)[row])
    return folding.unfold(rows(transformed.uniforms)[row])


def _end_tails(transformed: Transformed, row: int, shares: SampleShares) -> Floats:
    order_stats = transformed.order_stats
    n = int(order_stats.n[row])
    # An importance sampler may go where the null's tail is too thin for floats.
    impossible = ~(abs(order_stats.folded[row, :n]) > 0)
    if shares.weights[0, impossible].sum() > _NEGLIGIBLE:
        return np.zeros(2)
    if shares.weighted:  # how far out the values reach is then up to the sampler
        return np.ones(2)
    ends = [0, n - 1]
    top = order_stats.folded[row, ends]
    mass = 0.0
    if order_stats.top is not None and order_stats.mass is not None:
        top = np.where(order_stats.mass[row, ends] > 0, order_stats.top[row, ends], top)
        mass = order_stats.mass[row, ends[1]]
    return np.array([folding.unfold(top)[0], folding.complement(top)[1] + mass])


def share_one_sample(
    transformed: Transformed, slopes: Callable[[Floats], Floats] | None = None
) -> DesignTables:
    """Return each sample that can be tested.

    After a fit, `slopes` gives the derivatives of the cells' masses, from their cuts.
    """
    layout = transformed.layout
    assert transformed.sample.design is not None
    designs = transformed.sample.design.rows(layout)
    folded = layout.rows(transformed.uniforms)
    found = DesignTables([], {})
    for row in np.flatnonzero(transformed.order_stats.n).tolist():
        used = ~np.isnan(folded[row])
        design = designs.take((row, used))
        uniforms = folding.unfold(folded[row, used])
        keys = _keys(transformed, row)[used]
        cuts = _cuts_for(transformed, row)
        masses = np.diff(cuts, prepend=0, append=1)
        sample = BinnedSample.of(cuts.searchsorted(uniforms), len(masses), design)
        views = [sample, sample.at_own_ranks(keys, cuts)]

        measured = _Measured.of_one(views, design, masses)
        weights = sample.weights
        if design.weights is not None:
            weights = weights[keys.argsort(kind="stable")]
        shares = measured.to_keep(weights[None])
        table = measured.table(row)
        if slopes is not None and len(cuts):
            table = _after_a_fit(table, views, slopes(cuts))
        end_tails = _end_tails(transformed, row, shares)
        found.tables.append(attrs.evolve(table, end_tails=end_tails[None]))
        found.shares[row] = shares
    return found


def share_categories(labels: Sample, cell_of: Ints, masses: Floats) -> DesignTables:
    """Return each sample that can be tested, given cells whose `masses` are rising."""
    assert labels.design is not None
    designs = labels.design.rows(labels.layout)
    last_merged = max(len(masses) - _MOST_OWN_CELLS, 0)
    cell_of = np.maximum(cell_of - last_merged, 0)
    masses = np.append(masses[: last_merged + 1].sum(), masses[last_merged + 1 :])
    found = DesignTables([], {})
    for row, x in enumerate(labels.layout.rows(labels.values)):
        used = ~np.isnan(x)
        if not used.any():
            continue
        design = designs.take((row, used))
        places = x[used].astype(np.int64)
        sample = BinnedSample.of(cell_of[places], len(masses), design, ordered=False)
        measured = _Measured.of_one([sample], design, masses)
        weights = np.bincount(places, sample.weights).astype(float)
        found.tables.append(measured.table(row))
        found.shares[row] = measured.to_keep(weights[None, np.unique(places)], cell_of)
    return found


def _cells_of_values(masses: Floats, n: float) -> Ints:
    """Return the cell of each distinct value, given their pooled shares."""
    below = masses.cumsum()[:-1]
    if not len(below):
        return np.zeros(1, dtype=np.int64)
    return nearest_edges(_targets(n), below).searchsorted(np.arange(len(masses)))


def _cells_of_categories(counts: Ints) -> Ints:
    """Give the commonest categories a cell each, by their counts, and the rest one."""
    least = np.sort(counts)[-_CELLS] if len(counts) > _CELLS else 0
    common = counts > least
    return np.where(common, common.cumsum() - 1, np.count_nonzero(common))


def _share_pair(
    row: int, places: list[Ints], designs: list[Design], *, ordered: bool
) -> tuple[CellTable, SampleShares]:
    """Return one pair of samples, given their values' places among the distinct."""
    distinct = max(each.max() for each in places) + 1
    sizes = [len(each) for each in places]
    unit = [unit_weights(*each) for each in zip(designs, sizes, strict=True)]
    weights = np.array(
        [np.bincount(*each, distinct) for each in zip(places, unit, strict=True)],
        dtype=float,
    )
    kish = np.array([effective_count(each) for each in unit])
    pooled = kish @ weights / kish.sum()
    if ordered:
        # The end cells must expect a value or so of the smaller sample.
        cell_of = _cells_of_values(pooled, min(sizes))
    else:
        cell_of = _cells_of_categories(np.bincount(np.concatenate(places)))
    masses = np.bincount(cell_of, pooled).astype(float)
    samples = [
        BinnedSample.of(cell_of[own], len(masses), design, ordered=ordered)
        for own, design in zip(places, designs, strict=True)
    ]

    matrix = contrasts_of(masses, ordered)
    alone = []
    for sample, own in zip(samples, places, strict=True):
        views = [sample]
        if ordered:
            views.append(sample.at_own_ranks(own.astype(float), masses.cumsum()[:-1]))
        alone.append(measure_alone(views, matrix, masses))
    own_precisions = [each.precision for each in alone]
    first, second = (each.groups for each in designs)
    if first is not None and second is not None and np.isin(first, second).any():
        precision = precision_of_paired(samples, alone, matrix, masses)
    else:
        precision = precision_of_independent(*own_precisions)
    measured = _Measured(samples, designs, masses, matrix, own_precisions, precision)
    return measured.table(row), measured.to_keep(weights, None if ordered else cell_of)


def share_two_samples(samples: SamplePairs, pooled: Pooled) -> DesignTables:
    """Return each pair of samples that can be tested."""
    assert samples.designs is not None
    keys = samples.ranks or (samples.first, samples.second)
    found = DesignTables([], {})
    for row in np.flatnonzero(pooled.first.any(axis=1)).tolist():
        places = []
        designs = []
        for x, design, counts in zip(
            keys, samples.designs, (pooled.first, pooled.second), strict=True
        ):
            used = ~np.isnan(x[row])
            own = np.empty(np.count_nonzero(used), dtype=np.int64)
            own[x[row, used].argsort()] = np.arange(counts.shape[1]).repeat(counts[row])
            places.append(own)
            designs.append(design.take((row, used)))
        table, found.shares[row] = _share_pair(
            row, places, designs, ordered=pooled.ordered
        )
        found.tables.append(table)
    return found
