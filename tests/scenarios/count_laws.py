"""Null laws of counts, to fit their p-values' formula on, and to check it.

A law is a table of one row, of which only the margins matter. Half are made from real
columns, and half from the families below. Each has its own seed.
"""

import functools
import itertools

import attrs
import numpy as np
from scipy import special, stats

from pitos_gof._calibration import counts as calibration
from pitos_gof._common import quietly
from pitos_gof._evidence import CellTable, Pooled
from pitos_gof._evidence.partition import nearest_edges, target_probabilities
from pitos_gof._statistic import CellStatistic
from scenarios import real_columns

# The kinds of table, with the alternatives that each can be tested against.
KINDS = {
    "one sample": ["two-sided", "greater", "less"],
    "two samples": ["two-sided", "greater", "less"],
    "categories": ["two-sided"],
    "one sample of categories": ["two-sided"],
}


def _between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _discrete(law):
    return law.pmf(np.arange(law.ppf(1e-12), min(law.ppf(1 - 1e-12) + 1, 5000)))


def _rounded(rng, law):
    width = law.ppf(0.75) - law.ppf(0.25)
    step = width * _between(rng, 0.02, 2.5)
    edges = law.median() + step * (np.arange(-3000, 3000) + rng.random())
    return np.diff(law.cdf(edges), prepend=0, append=1)


def _with_an_atom(rng):
    """As rain has at 0, or a form's default value has anywhere."""
    masses = _rounded(rng, stats.expon())
    masses = masses[masses > 0]
    if rng.random() < 0.5:
        masses = np.ones(int(_between(rng, 5, 2000)))
    place = masses.cumsum().searchsorted(masses.sum() * rng.choice([0, rng.random()]))
    return np.insert(masses, place, masses.sum() * _between(rng, 0.02, 200))


def _heaped(rng):
    masses = _rounded(rng, stats.lognorm(0.5))
    masses[:: rng.choice([2, 5, 10])] *= _between(rng, 2, 50)
    return masses


ORDERED = [
    lambda rng: _discrete(stats.poisson(_between(rng, 0.003, 200))),
    lambda rng: _discrete(stats.nbinom(_between(rng, 0.1, 5), rng.uniform(0.03, 0.9))),
    lambda rng: _discrete(stats.binom(rng.integers(1, 13), rng.uniform(0.01, 0.6))),
    lambda rng: np.array([1, _between(rng, 0.002, 1)]),
    lambda rng: np.arange(1, 3000.0) ** -rng.uniform(1.2, 4),
    lambda rng: np.ones(int(_between(rng, 2, 200))),
    lambda rng: rng.gamma(_between(rng, 0.3, 10), size=int(_between(rng, 3, 40))),
    lambda rng: _rounded(rng, stats.norm()),
    lambda rng: _rounded(rng, stats.t(rng.uniform(1, 5))),
    lambda rng: _rounded(rng, stats.gamma(_between(rng, 0.3, 5))),
    _with_an_atom,
    _heaped,
]
UNORDERED = [
    lambda rng: np.arange(1, _between(rng, 3, 5000)) ** -rng.uniform(0, 2.5),
    lambda rng: rng.gamma(_between(rng, 0.1, 10), size=int(_between(rng, 2, 600))),
    lambda rng: np.ones(int(_between(rng, 2, 1000))),
    _with_an_atom,
]


def _size(rng):
    """Return a sample's size: mostly a small one, for which a formula is hardest."""
    return int(_between(rng, 3, rng.choice([300, 10**4, 10**7], p=[0.4, 0.5, 0.1])))


def _one_sample(masses, n):
    masses = masses[masses > 0] / masses.sum()
    cdf = masses.cumsum()[:-1]
    if not len(cdf):
        return None
    cuts = np.unique(cdf[nearest_edges(target_probabilities(n), cdf)])
    cdf = np.concatenate([[0], cuts[(cuts > 0) & (cuts < 1)], [1]])
    counts = np.zeros((1, 1, len(cdf) - 1), dtype=np.int64)
    counts[..., 0] = n
    return CellTable.counted(cdf[None], counts)


def _known_shares(masses, n):
    masses = np.sort(masses[masses > 1e-12 * masses.sum()])
    counts = np.zeros((1, 1, len(masses)), dtype=np.int64)
    counts[..., 0] = n
    cdf = np.append(0, masses.cumsum() / masses.sum())
    return CellTable.counted(cdf[None], counts, ordered=False)


def _two_samples(kind, pooled, n, rng):
    pooled = pooled[pooled > 0]
    first = rng.multivariate_hypergeometric(pooled, n)
    x = np.arange(len(pooled), dtype=float)
    both = Pooled(x=x[None], first=first[None], second=(pooled - first)[None])
    if kind == "categories":
        return attrs.evolve(both, ordered=False).evidence(symmetric=True)[0]
    (evidence,) = both.evidence(symmetric=False)
    return evidence if isinstance(evidence, CellTable) else None


def _first_size(rng, total):
    ratio = 1 if rng.random() < 0.3 else _between(rng, 1, 200)
    return max(round(total / (1 + ratio)), min(3, total // 2))


def _simulated(kind, rng):
    families = UNORDERED if "categories" in kind else ORDERED
    masses = families[rng.integers(len(families))](rng)[:: rng.choice([-1, 1])]
    n = _size(rng)
    if kind == "one sample":
        return _one_sample(masses, n)
    if kind == "one sample of categories":
        return _known_shares(masses, n)
    m = n if rng.random() < 0.3 else round(n * _between(rng, 1, 200))
    pooled = rng.multinomial(min(n + m, 10**9 - 1), masses / masses.sum())
    return _two_samples(kind, pooled, n, rng)


def _real(kind, rng, columns):
    x = columns[rng.integers(len(columns))]
    values, pooled = np.unique(x, return_counts=True)
    if "one sample" not in kind:
        if rng.random() < 0.5:  # some of the rows, as of one month
            pooled = rng.multivariate_hypergeometric(
                pooled, int(_between(rng, 10, len(x)))
            )
        return _two_samples(kind, pooled, _first_size(rng, pooled.sum()), rng)
    n = len(x) if rng.random() < 0.5 else _size(rng)
    if kind == "one sample of categories":
        return _known_shares(pooled.astype(float), n)
    if rng.random() < 0.5:  # a reference period's own frequencies
        return _one_sample(pooled.astype(float), n)
    # A normal law, rounded as the column is.
    step = max(np.median(np.diff(values)), x.std() / 300)
    edges = values[0] + step * (np.arange(-6000, 6000) + 0.5)
    cdf = special.ndtr((edges - x.mean()) / x.std())
    return _one_sample(np.diff(cdf, prepend=0, append=1), n)


@functools.cache
def _tied_columns(held_out):
    """Return tied columns of numbers, and of labels, from half of the tables."""
    numbers, labels = [], []
    for k, (_, table) in enumerate(real_columns.tables(seed=2)):
        if k % 2 != held_out:
            continue
        for name in table.columns[:: len(table.columns) // 4 + 1]:
            column = table[name].dropna()
            if len(column) < 30 or not 1 < column.nunique() < 0.8 * len(column):
                continue
            if column.dtype.kind not in "if":
                labels.append(column.factorize()[0])
            elif np.isfinite(column).all():
                numbers.append(column.to_numpy(dtype=float))
    return numbers, labels


@quietly
def law(kind, number, *, real, held_out):
    """Return one law of many. The formula was fitted on none that are `held_out`."""
    rng = np.random.default_rng([list(KINDS).index(kind), number, real, held_out])
    while True:
        if real:
            numbers, labels = _tied_columns(held_out)
            found = _real(kind, rng, labels if "categories" in kind else numbers)
        else:
            found = _simulated(kind, rng)
        if found is not None and found.cells > 1:
            return found


@quietly
def null_statistics(table, alternatives, count, rng):
    """Return a sorted row of `count` simulated statistics for each alternative."""
    statistics = [CellStatistic.for_table(table, each) for each in alternatives]
    batch = max(table.batch, 1)
    found = []
    for start in range(0, count, batch):
        drawn = table.sampler(min(batch, count - start), rng)
        found.append([each.value(each.components(drawn)) for each in statistics])
    return np.sort(np.hstack(found))


@quietly
def fresh_laws(kind, count, *, real):
    """Return laws that get the formula, and that had no part in choosing its form."""
    laws = (law(kind, k, real=real, held_out=True) for k in itertools.count(1000))
    unlisted = (each for each in laws if not calibration.is_listed(each)[0])
    return list(itertools.islice(unlisted, count))


@quietly
def pvalues(table, alternative, statistics):
    """Return the default p-values of some statistics, within one table's margins."""
    statistic = CellStatistic.for_table(table, alternative)
    # The formula asks only the margins, so the rows need no counts of their own.
    pieces = np.array_split(statistics, len(statistics) // max(table.batch, 1) + 1)
    found = [
        calibration.by_default(own, table.take([0] * len(own)), statistic).pvalue
        for own in pieces
    ]
    return np.concatenate(found)


def sizes(table, alternatives, levels, count, rng):
    """Return the simulated size over each level, in a row for each alternative."""
    found = []
    simulated = null_statistics(table, alternatives, count, rng)
    for alternative, statistics in zip(alternatives, simulated, strict=True):
        largest = statistics[-int(3 * max(levels) * count) - 20 :]
        rejected = pvalues(table, alternative, largest)[:, None] <= levels
        found.append(rejected.sum(axis=0) / count / levels)
    return np.array(found)
