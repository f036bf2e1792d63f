"""Says in one sentence how the data depart from the null, and by how much.

Fitted descriptions suggest a claim, and `Claims` words it if the data bear it out.
Ties, heaps and an atom are taken out first, so that they do not hide the shape.
"""

import attrs
import numpy as np

from ..._common import Ints, folding
from ..._reading import MOST_HEAPS
from ..._sample import Tally
from ..search import binomial_ratio
from ..table import Comparison, Empirical, Estimated, Law, Stretch
from .claims import Claims, interquartile_range
from .shapes import simplest_claim
from .words import percents, place_in_words, region_in_words, shares_in_words

OF_THE_FIRST = "in the first sample, "
# With CDFs this far apart the bins hardly overlap, and the shift says it all.
_FAR_APART = 0.6
_CLEAR_RATIO = 1.5  # of two spreads, to be worth a mention with no fitted description
_HEAP_EVIDENCE = 10  # a log likelihood ratio, which chance reaches once in 100,000
_MULTIPLES = (2, 3, 4, 5, 6, 7, 10, 12, 15, 20, 25, 30, 50, 60, 100)
_MANY_VALUES = 30  # with fewer, quartiles and shares are too noisy to go by alone
_ON_A_MULTIPLE = 1e-4  # float32 keeps this for values of up to 3 recorded digits
_MOST_POINTS = 200_000  # of a grid, whose probabilities are summed
# A value that holds this share of a sample of many distinct ones is described apart.
_ATOM_SHARE = 0.25
_CLEAR_ATOM = 2.5  # standard errors, as at level 0.01


def ties_in_words(table: Comparison) -> str | None:
    """Describe many ties among values that were tested as exact."""
    if table.data is None or table.variable.in_scores:
        return None
    if isinstance(table.precision, Estimated):  # under a design, ties are no evidence
        return None
    exact = table.exact & (table.cdf[1:] != 0)
    for start, stop in np.transpose(table.impossible):
        exact[start:stop] = False
    heaps = Tally.of(table.edges[1:][exact], np.diff(table.recorded)[exact])
    if np.count_nonzero(heaps.counts > 1) <= MOST_HEAPS:
        return None
    copies = Tally.of(table.data.values, table.data.counts).counts
    return (
        f"the values have ties, which a continuous null cannot give: "
        f"{copies.sum() - len(copies):,} of {table.n:,} repeat another"
    )


def _heaping(table: Comparison) -> tuple[float, str] | None:
    """Return a round number whose multiples hold too many values, with words."""
    data, step = table.data, table.variable.step
    if data is None or not step:
        return None
    first, last = np.round(data.values[[0, -1]] / step)
    if not last - first < _MOST_POINTS:
        return None
    points = np.arange(first - (last - first) // 2, last + (last - first) // 2 + 2)
    masses = np.diff(table.reference.cdf((points - 0.5) * step))
    span = np.ptp(data.quantile([0.1, 0.9])) / step

    found = None
    most = _HEAP_EVIDENCE * table.n / table.precision.size
    for k in (k for k in _MULTIPLES if k <= span / 2):
        multiples = data.values / float(f"{k * step:.6g}")  # as it will be written
        on = abs(multiples - multiples.round()) < _ON_A_MULTIPLE
        if not on.any():
            continue
        heaps = np.unique(multiples[on].round(), return_inverse=True)[1]
        counts = np.bincount(heaps, data.counts[on])
        # The null may favour those points itself, and any smooth law has 1 in k there.
        null_share = masses[points[:-1] % k == 0].sum()
        # Without the fullest multiple, since one heap is no pattern.
        observed, n = counts.sum() - counts.max(), data.n - counts.max()
        expected = n * max(null_share, 1 / k)
        evidence = float(binomial_ratio(observed, expected, n))
        if observed > expected and evidence > most:
            most = evidence
            ours, theirs = percents(counts.sum() / data.n, null_share)
            words = f"{k * step:.6g}: {ours} lie on them, against {theirs}"
            found = k * step, f"values heap on multiples of {words}"
    return found


def _between_heaps(table: Comparison, step: float) -> Ints:
    """Return the cuts that lie about half way between two heaps."""
    inner = table.places[1:-1]
    halves = (np.unique(np.floor(inner / step)) + 0.5) * step
    nearest = ((inner[1:] + inner[:-1]) / 2).searchsorted(halves)
    return np.unique(1 + nearest[abs(inner[nearest] - halves) < step / 3])


def _shape(claims: Claims, usable: Ints, regions: list[Stretch]) -> str | None:
    """Return the simplest description that accounts for a table, if it holds."""
    table = claims.table
    spreads = np.full(2, np.nan)  # over the reference's, by quartiles and by moments
    if table.data is not None and table.precision.size >= _MANY_VALUES:
        ours, theirs = (
            np.array([interquartile_range(law), law.moments()[1]])
            for law in (table.data, table.reference)
        )
        spreads = ours / theirs
    wide = ["wide"] if np.all(spreads > _CLEAR_RATIO) else []

    gaps = (table.below / table.n - table.levels)[usable]
    if not table.free and np.any(abs(gaps) > _FAR_APART):
        shift = "low" if gaps.max() > -gaps.min() else "high"
        return claims.location_and_scale([shift, *wide])
    # A gross excess of spread holds whatever the shape is.
    return simplest_claim(claims, usable, regions) or claims.location_and_scale(wide)


def _atom(table: Comparison) -> tuple[int, float] | None:
    """Return the row of a value that has much of the mass, and that value."""
    data = table.data
    if data is None or data.values[0] == data.values[-1]:
        return None
    shares = np.diff(table.below) / table.n
    row = int(shares.argmax())
    value = float(data.at_ranks(table.below[row : row + 2].mean()))
    if not np.isclose(data.between(value, value), table.n * shares[row]):
        return None  # it is a cell with several values
    # The first of some counts is no atom, since the next is nearly as common.
    least = max(_ATOM_SHARE, 4 * np.delete(shares, row).max())
    mass = table.masses(row, row + 1)
    in_both = table.last >= _MANY_VALUES and min(shares[row], mass) >= least
    in_data_alone = shares[row] >= max(least, 0.5, 2 * mass) and table.n >= _MANY_VALUES
    return (row, value) if in_both or in_data_alone else None


def _without(table: Comparison, row: int, value: float) -> Comparison:
    """Return the table of the values other than an atom."""
    assert table.data is not None
    gone = np.arange(table.last) == row
    recorded, below, levels = (
        np.append(0, np.where(gone, 0, np.diff(each)).cumsum())
        for each in (table.recorded, table.below / table.n, table.levels)
    )
    left = np.array([below[-1], levels[-1]])[: len(table.precision.sizes)]
    n = int(recorded[-1])
    reference = Law()
    if isinstance(table.reference, Empirical):
        reference = table.reference.without(value)
    return attrs.evolve(
        table,
        n=n,
        recorded=recorded,
        below=n * below / below[-1],
        cdf=folding.fold(levels / levels[-1], 1 - levels / levels[-1]),
        precision=attrs.evolve(table.precision, sizes=table.precision.sizes * left),
        data=table.data.without(value),
        reference=reference,
    )


def _with_an_atom(table: Comparison, row: int, value: float) -> list[str | None]:
    """Describe the share of an atom, and then the other values."""
    atom = table.stretch(row, row + 1)._replace(low=value, high=value)
    clauses: list[str | None] = []
    if abs(table.deviate(row, row + 1)) > _CLEAR_ATOM:
        clauses.append(shares_in_words(atom, table))
    if atom.shares[1] < 1:
        claims = Claims(_without(table, row, value), quotes_shares=False)
        rest = _shape(claims, np.arange(1, table.last), [])
        place = place_in_words(value, value, table)
        clauses.append(rest and f"apart from those {place}, {rest}")
    return clauses


def _clauses(table: Comparison, regions: list[Stretch]) -> list[str | None]:
    if atom := _atom(table):
        return _with_an_atom(table, *atom)
    claims = Claims(table, quotes_shares=not table.is_censored)
    if heaping := _heaping(table):
        step, words = heaping
        return [_shape(claims, _between_heaps(table, step), []), words]
    return [_shape(claims, np.arange(1, table.last), regions)]


def departure_in_words(
    table: Comparison, regions: list[Stretch], alpha: float
) -> str | None:
    """Return the simplest description that holds, or else the clearest regions."""
    if ties := ties_in_words(table):
        return ties
    clauses = _clauses(table, regions) if table.ordered else []
    if not any(clauses):
        in_words = region_in_words if table.is_censored else shares_in_words
        clear = [region for region in regions if region.pvalue <= alpha]
        clauses = [in_words(region, table) for region in clear[:2]]
    words = "; ".join(filter(None, clauses))
    if not words:
        return None
    if table.variable.in_scores:
        words = f"as normal scores, {words}"
    if table.weighted:
        words = f"by weight, {words}"
    return OF_THE_FIRST + words if table.n_second else words
