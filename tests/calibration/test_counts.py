"""Tied samples as counts: p-values that are right, and their sample's own."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import Z, assert_rate_within, caught, fitted_pvalues
from scenarios import counts, counts_panel
from scipy import stats

from pitos_gof import (
    Frequencies,
    _kernel,
    cache_clear,
    goodness_of_fit,
    pitos,
    pitos_2samp,
)
from pitos_gof._sample import Sample
from pitos_gof._statistic.on_cells import RECIPES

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
    assert "from the formula for counts" in alone.summary()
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
    assert Sample.of(arguments[0][None]).merged().counts.max() > 1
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


@pytest.mark.parametrize(("n", "source"), [(600, "exact"), (20_000, "but the rarest")])
def test_a_long_run_of_a_coin_gets_the_binomial_test(n, source):
    def result(heads):
        data = Frequencies([0, 1], [n - heads, heads])
        return omnibus(data, stats.bernoulli(0.5))

    for z in 0, 1, 2, 4:
        heads = round(n / 2 + z * n**0.5 / 2)
        expected = stats.binomtest(heads, n).pvalue
        assert expected * (1 - 1e-9) <= result(heads).pvalue <= expected + 5e-6
    assert source in result(heads).summary()
    heads = round(n / 2 + 4 * n**0.5)
    expected = stats.binomtest(heads, n).pvalue
    assert expected * (1 - 1e-9) <= result(heads).pvalue < 1e-13


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize(
    ("pooled", "n"), [([7, 5, 6], 8), ([90, 30, 14], 60), ([200, 20, 6, 2], 170)]
)
def test_few_pairs_of_counts_get_their_hypergeometric_chances(pooled, n, alternative):
    tables = _tables_within(pooled, n)
    points = np.arange(len(pooled))
    both = counts.values(points, tables), counts.values(points, pooled - tables)
    result = pitos_2samp(*both, alternative, axis=1)
    chances = stats.multivariate_hypergeom.pmf(tables, pooled, n)
    expected = np.array(
        [chances[result.statistic >= s * (1 - 1e-9)].sum() for s in result.statistic]
    )
    assert_allclose(result.pvalue, expected, rtol=1e-9, atol=5e-6)
    assert (result.pvalue >= expected * (1 - 1e-9)).all()
    far = result.statistic > 200
    assert_allclose(result.pvalue[far], expected[far])


def _tables_within(most, n):
    """Return all counts of `n` values that are at `most` these."""
    rest = np.array(list(itertools.product(*(range(k + 1) for k in most[1:]))))
    tables = np.column_stack([n - rest.sum(axis=1), rest])
    return tables[(tables[:, 0] >= 0) & (tables[:, 0] <= most[0])]


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_batch_of_sparse_counts_gets_each_columns_own_chances(
    rng, alternative, order
):
    """More laws than are listed at once, some of them shared, and a few far out."""
    first = rng.poisson(np.geomspace(0.05, 0.6, 90), (30, 90)).clip(max=3)
    second = rng.poisson(0.1, (70, 90)).clip(max=3)
    batch = pitos_2samp(order * first, order * second, alternative)
    for k in range(0, 90, 4):
        points, pooled = np.unique([*first[:, k], *second[:, k]], return_counts=True)
        tables = _tables_within(pooled, 30)
        both = (counts.values(order * points, t) for t in (tables, pooled - tables))
        every = pitos_2samp(*both, alternative, axis=1).statistic
        as_large = tables[every >= batch.statistic[k] * (1 - 1e-9)]
        expected = stats.multivariate_hypergeom.pmf(as_large, pooled, 30).sum()
        assert expected * (1 - 1e-9) <= batch.pvalue[k] <= expected + 2e-5
        alone = pitos_2samp(order * first[:, k], order * second[:, k], alternative)
        assert tuple(alone) == tuple(batch.at(k))


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_listed_pvalues_never_rise_or_pass_1_even_in_their_last_digit(alternative):
    """Tables of almost no chance can have the least statistics."""
    for ones in range(60, 200, 7):
        pooled = np.array([400 - ones, ones])
        tables = _tables_within(pooled, 190)
        both = (counts.values(np.arange(2), t) for t in (tables, pooled - tables))
        result = pitos_2samp(*both, alternative, axis=1)
        in_order = result.pvalue[result.statistic.argsort()]
        assert (np.diff(in_order, prepend=1) <= 0).all()


@pytest.mark.parametrize("samples", [1, 2])
@pytest.mark.parametrize("finest", [0.001, 0.5])
def test_a_large_batch_with_missing_values_is_its_samples(rng, samples, finest):
    steps = np.geomspace(finest, 3, 700)[:, None]
    x = (rng.normal(size=(700, 120)) / steps).round() * steps
    x[rng.random(x.shape) < rng.uniform(0, 0.3, steps.shape)] = np.nan
    x[5] = np.nan

    def run(x):
        options = {"axis": -1, "nan_policy": "omit", "statistic": "omnibus"}
        data = (x, "norm") if samples == 1 else (x[..., :50], x[..., 50:])
        return caught(pitos, *data, **options)[0]

    batch = run(x)
    for row in range(5, 700, 17):
        alone = run(x[row])
        assert_array_equal(batch.pvalue[row], alone.pvalue)
        assert_array_equal(batch.statistic_location[row], alone.statistic_location)


def test_a_batch_with_its_own_nulls_gets_each_ones_multinomial_chances(rng):
    chances = np.linspace(0.05, 0.5, 70)
    x = rng.binomial(2, chances[::-1], (12, 70))
    batch = omnibus(x, stats.binom(2, chances))
    tables = _tables_within([12, 12, 12], 12)
    for k in range(0, 70, 6):
        law = stats.binom(2, chances[k])
        every = omnibus(counts.values(np.arange(3), tables), law, axis=1).statistic
        as_large = tables[every >= batch.statistic[k] * (1 - 1e-9)]
        expected = stats.multinomial.pmf(as_large, 12, law.pmf([0, 1, 2])).sum()
        bound = 0.05 * 0.35 / batch.statistic[k]  # for values beyond the cells
        assert batch.pvalue[k] == pytest.approx(max(expected, bound))


@pytest.mark.parametrize("recipe", RECIPES.values(), ids=RECIPES)
def test_a_recipe_has_the_form_that_the_bound_on_a_lists_statistics_needs(recipe):
    assert sum(sum(term.weights) for term in recipe.terms) == pytest.approx(1)
    assert len(recipe.terms[0].weights) == 1
    assert recipe.signed.start != 0


@pytest.mark.parametrize("n", [10**6, 10**7, 3 * 10**8, 10**10, 10**12])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("events", [(3, 12), (9, 2), (10, 21), (0, 6), (5, 14)])
def test_rare_events_in_two_huge_arms_get_the_binomial_test(n, order, events):
    """A table and its mirror image have one statistic, whatever the rounding."""
    arms = [Frequencies([0, 1], [n - k, k][::order]) for k in events]
    expected = stats.binomtest(events[0], sum(events)).pvalue
    for method in "auto", stats.PermutationMethod(rng=0):
        pvalue = pitos_2samp(*arms, method=method).pvalue
        assert pvalue == pytest.approx(expected, rel=1e-4 + 1e-14 * n)


@pytest.mark.parametrize("n", [10**7, 10**8, 10**9, 10**11])
def test_mirror_images_among_huge_counts_get_one_simulated_pvalue(n):
    null = stats.rv_discrete(values=([0, 1, 2], [2 / n, 1 - 4 / n, 2 / n]))
    for method in "auto", stats.MonteCarloMethod(n_resamples=9999, rng=0):
        low, high = (
            omnibus(
                Frequencies([0, 1, 2], [a, n - 3, 3 - a]), null, method=method
            ).pvalue
            for a in (0, 3)
        )
        # One such table has a chance of 0.024.
        assert low == pytest.approx(high, abs=1e-6 if method == "auto" else 1e-12)


def test_columns_of_0_and_1_get_fishers_one_sided_test(rng):
    chances = np.linspace(0.05, 0.9, 150)
    first, second = rng.random((80, 150)) < chances, rng.random((250, 150)) < chances
    ones = first.sum(axis=0)
    expected = stats.hypergeom.sf(ones - 1, 330, ones + second.sum(axis=0), 80)
    found = pitos_2samp(first, second, "less").pvalue
    # Where the first sample has too few, S is at its least for many tables.
    telling = expected < 0.5
    assert_allclose(found[telling], expected[telling])
    assert (found >= expected * (1 - 1e-9)).all()


def test_counts_are_permuted_in_other_processes(rng):
    data = rng.poisson(3, (2, 200))

    def through_pickles(function, tasks):
        return [function(pickle.loads(pickle.dumps(task))) for task in tasks]

    def pvalue(workers):
        method = stats.PermutationMethod(n_resamples=9999, rng=0)
        return pitos_2samp(*data, method=method, workers=workers).pvalue

    assert pvalue(through_pickles) == pvalue(1)


def test_small_pvalues_go_on_falling(rng):
    x = stats.poisson.ppf((np.arange(500) + 0.5) / 500, np.linspace(3, 5, 60)[:, None])
    result = omnibus(x, stats.poisson(3), axis=1)
    assert (np.diff(result.pvalue[result.statistic.argsort()]) <= 0).all()
    assert result.pvalue[-1] < 1e-50
    assert "formula" in result.at(-1).summary()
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


def assert_close_to_level(pvalues):
    assert_rate_within(pvalues, 0.04, 0.06)
    assert_rate_within(pvalues, 0.007, 0.013, 0.01)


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
    assert_close_to_level(omnibus(x, law, axis=1, resolution=step).pvalue)


@pytest.mark.study
def test_level_with_an_atom_beside_exact_values(rng):
    size = 2000, 200
    x = np.where(rng.random(size) < 0.6, rng.exponential(size=size), 0)
    assert_close_to_level(omnibus(x, rain_cdf, axis=1).pvalue)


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


@pytest.mark.study
@pytest.mark.parametrize("as_labels", [False, True])
def test_the_mean_level_of_two_tied_samples(rng, as_labels):
    """Pooled, so that p-values which are a third too small would fail."""
    pvalues = []
    for mean, n, m in (2, 200, 300), (8, 100, 400), (30, 500, 500):
        x, y = rng.poisson(mean, (2000, n)), rng.poisson(mean, (2000, m))
        if as_labels:
            labels = np.char.add("kind ", np.arange(100).astype(str))
            x, y = labels[x], labels[y]
        pvalues.extend(pitos_2samp(x, y, axis=1).pvalue)
    assert_rate_within(pvalues, 0.04, 0.05)
