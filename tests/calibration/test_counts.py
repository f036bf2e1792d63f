"""Tied samples as counts: p-values that are right, and their sample's own."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import Z, assert_rate_within, fitted_pvalues, rate_error
from scenarios import counts, counts_panel
from scipy import stats

from pitos_gof import _kernel, cache_clear, goodness_of_fit, pitos, pitos_2samp
from pitos_gof._calibration.counts import TAIL_FACTOR, by_default
from pitos_gof._common import quietly
from pitos_gof._evidence import CellCounts, CountsLaw
from pitos_gof._evidence.partition import Lattice, partition_of_lattice
from pitos_gof._null import as_null
from pitos_gof._sample import Sample
from pitos_gof._statistic.omnibus import OmnibusCounts
from pitos_gof._statistic.two_sample import TwoSampleCounts

DIE = np.repeat(np.arange(6.0), [480, 470, 575, 490, 495, 490])


def omnibus(*args, **options):
    return pitos(*args, statistic="omnibus", **options)


def test_a_loaded_die_is_found_whatever_its_neighbours(rng):
    alone = omnibus(DIE, stats.randint(0, 6))
    pearson = stats.chisquare(np.bincount(DIE.astype(int))).pvalue
    assert pearson / 2 < alone.pvalue < 2 * pearson
    batch = np.vstack([rng.integers(0, 6, (6, 3000)), DIE])
    for row in range(6):
        batch[row, : row + 1] = np.nan
    assert omnibus(batch, stats.randint(0, 6), axis=1, nan_policy="omit").at(6) == alone
    assert "from counts simulated with a fixed seed" in alone.summary()
    assert (alone.regions()[0].low, alone.regions()[0].observed) == (2, 575)


@pytest.mark.filterwarnings("ignore:The verdict depends on how")
@settings(max_examples=25)
@given(
    st.sampled_from(["poisson", "rounded", "function", "two samples"]),
    st.sampled_from([8, 60, 2500]),
    st.integers(0, 1000),
)
def test_a_pvalue_depends_on_its_sample_alone(kind, n, seed):
    rng = np.random.default_rng(seed)
    x = rng.poisson(4 + 3 / np.sqrt(n), (4, n)).astype(float)
    x[0, :3] = np.nan
    x[1] += 2
    other = rng.poisson(4, n)

    def pvalues(rows, **options):
        options |= {"axis": -1, "nan_policy": "omit"}
        if kind == "two samples":
            return pitos_2samp(rows, other, **options).pvalue
        if kind == "rounded":
            return omnibus(rows, "norm", (4.01, 2), resolution=1, **options).pvalue
        law = stats.poisson(4)
        return omnibus(
            rows, law if kind == "poisson" else lambda k: law.cdf(k), **options
        )[1]

    batch = pvalues(x)
    assert_allclose(pvalues(x[::-1], workers=2)[::-1], batch, rtol=1e-9)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_kernel, "active", _kernel.AVAILABLE[-1])
        patch.setattr(Sample, "merged", lambda self: self)
        for row, expected in zip(x, batch, strict=True):
            cache_clear()
            assert pvalues(rng.permutation(row)) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "make",
    [
        lambda z: (z.round(1), "norm"),
        lambda z: ((30 * z).round() / 3000, "norm", (0, 0.01)),
        lambda z: (np.floor(3 * abs(z)), stats.poisson(2)),
        lambda z: (np.array([float(f"{v:.2g}") for v in np.exp(z)]), "lognorm", (1,)),
    ],
)
def test_merging_ties_changes_nothing(rng, monkeypatch, make):
    arguments = make(rng.normal(0, 1.04, 3000))
    merged = pickle.loads(pickle.dumps(omnibus(*arguments)))
    assert Sample.of(arguments[0][None]).merged().counts is not None
    monkeypatch.setattr(Sample, "merged", lambda self: self)
    plain = omnibus(*arguments)
    assert_allclose(merged, plain, rtol=1e-9)
    assert merged.summary() == plain.summary()
    assert merged.distance == pytest.approx(plain.distance)
    np.testing.assert_equal(merged.resolution, plain.resolution)
    assert_allclose(merged.pairs.pvalue, plain.pairs.pvalue, rtol=1e-6)
    pairs = merged.parts["pairs"] * merged.statistic
    assert merged.pairs.contribution.sum() == pytest.approx(pairs)


def test_a_coin_gets_the_binomial_test():
    heads = np.arange(15, 31)
    x = np.where(np.arange(30) < heads[:, None], 1, 0)
    result = omnibus(x, stats.bernoulli(0.5), axis=1)
    assert_allclose(result.pvalue, [stats.binomtest(k, 30).pvalue for k in heads])
    assert "exact" in result.at(3).summary()
    less = omnibus(x[1:], stats.bernoulli(0.5), axis=1, alternative="less").pvalue
    assert_allclose(less, stats.binom.sf(heads[1:] - 1, 30, 0.5))


def test_few_counts_get_the_sum_of_their_multinomial_probabilities():
    law = stats.binom(2, 0.3)
    tables = [t for t in itertools.product(range(10), repeat=3) if sum(t) == 9]
    result = omnibus(counts.values(np.arange(3), np.array(tables)), law, axis=1)
    chances = stats.multinomial.pmf(tables, 9, law.pmf([0, 1, 2]))
    expected = [
        chances[result.statistic >= s * (1 - 1e-9)].sum() for s in result.statistic
    ]
    assert_allclose(result.pvalue, expected)


def test_small_pvalues_go_on_falling(rng):
    x = stats.poisson.ppf((np.arange(500) + 0.5) / 500, np.linspace(3, 5, 60)[:, None])
    result = omnibus(x, stats.poisson(3), axis=1)
    assert (np.diff(result.pvalue[result.statistic.argsort()]) <= 0).all()
    assert result.pvalue[-1] < 1e-50
    assert "tail" in result.at(-1).summary()
    wild = omnibus(np.append(x[0], 40), stats.poisson(3)).pvalue
    assert 501 * stats.poisson.sf(39, 3) < wild < 1e-20


def test_a_fit_to_counts_has_pearsons_part(rng):
    x = rng.poisson(20, 2000)
    x = np.where(rng.random(2000) < 0.15, x // 2 * 2, x)
    result = goodness_of_fit(
        stats.poisson, x, statistic="omnibus", n_mc_samples=199, rng=0
    )
    assert result.pvalue == 1 / 200
    assert max(result.parts, key=result.parts.get) == "chi-square"


def test_pearsons_part_is_scipys():
    result = omnibus(DIE, stats.randint(0, 6))
    expected = stats.chisquare(np.bincount(DIE.astype(int))).pvalue
    assert 0.15 / (result.parts["chi-square"] * result.statistic) == pytest.approx(
        expected
    )


DESIGNS = {
    "a die": (stats.randint(0, 6), 1),
    "Poisson(3)": (stats.poisson(3), 1),
    "100 values": (stats.randint(0, 100), 1),
    "zipf": (stats.zipf(2), 1),
    "normal in halves": (stats.norm(), 0.5),
    "normal in tenths": (stats.norm(), 0.1),
    "Cauchy in wholes": (stats.cauchy(), 1),
}


def assert_exact_level(pvalues):
    assert_rate_within(pvalues, 0.04, 0.06)
    assert_rate_within(pvalues, 0.007, 0.013, 0.01)


@quietly
def null_rates(law, statistic, rng, count):
    """Return simulated statistics and their p-values, with no values to sort."""
    evidence = CellCounts.draw(law, count, rng)
    values = statistic.value(statistic.components(evidence))
    return values, by_default(values, evidence, statistic).pvalue


def assert_far_tail(values):
    for far in 500, 5000:
        rate = TAIL_FACTOR / far
        assert np.mean(values >= far) <= rate + Z * rate_error(rate, len(values))


@pytest.mark.study
@pytest.mark.parametrize("n", [30, 1000, 12_000, 10**6])
@pytest.mark.parametrize("name", DESIGNS)
def test_level_at_any_size(rng, name, n):
    null, step = DESIGNS[name]
    with np.errstate(all="ignore"):
        cuts = partition_of_lattice(as_null(null, ()), Lattice(step, 0), n, near=(0, 1))
    near = abs(cuts.boundaries) < 1000  # SciPy sums zipf's masses one by one
    assert_allclose(cuts.cdf[near], null.cdf(cuts.boundaries[near]))
    count = 100_000 if n < 10**6 else 20_000
    statistic = OmnibusCounts()
    values, pvalues = null_rates(CountsLaw.of(cuts, n), statistic, rng, count)
    assert_exact_level(pvalues)
    assert_far_tail(values)


@pytest.mark.study
@pytest.mark.parametrize(("m", "n"), [(30, 30), (20, 2000), (500, 500), (10**5, 10**6)])
@pytest.mark.parametrize("mean", [0.7, 5, 40])
def test_level_of_two_samples_at_any_size(rng, m, n, mean):
    pooled = np.unique(rng.poisson(mean, m + n), return_counts=True)[1]
    law = CountsLaw(np.append(0, pooled.cumsum()) / (m + n), m, m + n)
    values, pvalues = null_rates(law, TwoSampleCounts(), rng, 50_000)
    assert_exact_level(pvalues)
    assert_far_tail(values)


def rain_cdf(x):
    return np.where(x < 0, 0, 1 - 0.6 * np.exp(-abs(x)))


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize(
    ("law", "step", "n"),
    [
        # Each pair lies on the two sides of a limit between the table and the counts.
        (stats.norm(), 0.06, 100),
        (stats.norm(), 0.08, 100),
        (stats.uniform(-0.0025, 1), 0.005, 100),
        (stats.uniform(-0.004, 1), 0.008, 100),
        (stats.norm(), 0.05, 1200),
        (stats.norm(), 0.05, 1600),
        (stats.poisson(3), None, 12_000),
    ],
)
@pytest.mark.filterwarnings("ignore:The verdict depends on how")
def test_no_jump_in_level_between_the_table_and_the_counts(rng, law, step, n):
    x = law.rvs(((min(30_000, 24_000_000 // n)), n), random_state=rng)
    x = (x / step).round() * step if step else x
    assert_exact_level(omnibus(x, law, axis=1, resolution=step).pvalue)


@pytest.mark.study
def test_level_with_an_atom_beside_exact_values(rng):
    size = 2000, 200
    x = np.where(rng.random(size) < 0.6, rng.exponential(size=size), 0)
    assert_exact_level(omnibus(x, rain_cdf, axis=1).pvalue)


@pytest.mark.study
def test_level_of_a_fit_to_counts(rng):
    x = rng.poisson(4, (600, 300))
    assert_rate_within(
        fitted_pvalues(rng, stats.poisson, x, statistic="omnibus"), 0.04, 0.06
    )


@pytest.mark.study
def test_a_rare_event_has_the_binomial_tests_power(rng):
    events = rng.binomial(6000, 0.0248, 1000)
    x = np.where(np.arange(6000) < events[:, None], 1, 0)
    ours = np.mean(omnibus(x, stats.bernoulli(0.02), axis=1).pvalue <= 0.05)
    theirs = np.mean([stats.binomtest(k, 6000, 0.02).pvalue <= 0.05 for k in events])
    assert ours == pytest.approx(theirs, abs=0.04)


@pytest.mark.study
def test_favoured_even_values_are_found(rng):
    masses = np.tile([1.4, 0.6], 50) / 100
    x = counts.values(np.arange(100), rng.multinomial(1000, masses, 200))
    assert np.mean(omnibus(x, stats.randint(0, 100), axis=1).pvalue <= 0.05) > 0.95


@pytest.mark.study
@pytest.mark.parametrize(("n", "count"), [(100, 2000), (1000, 1000), (20_000, 300)])
@pytest.mark.filterwarnings("ignore:The verdict depends on how")
def test_power_on_the_counts_panel(n, count):
    found = counts.powers(counts.one_sample, counts_panel.cases, n, count)
    ours, pearson = np.transpose(list(found.values()))
    error = 0.5 / np.sqrt(count)
    assert ours.mean() >= 0.52 - Z * error / np.sqrt(len(ours))
    assert (pearson - ours).max() <= 0.25 + Z * error
