"""The omnibus statistic: its definition, its cells, its words, and its power."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import (
    MICHELSON,
    Z,
    assert_at_most,
    assert_level,
    assert_rate_within,
    ladder_weights,
    paper_pairs,
    planted,
)
from scenarios import panel
from scenarios.alternatives import BUMPS_AND_GAPS, COARSE
from scenarios.rivals import RIVALS, power
from scipy import special, stats

from pitos_gof import SupportWarning, TiesWarning, goodness_of_fit, pitos
from pitos_gof._calibration.tables import tabulated
from pitos_gof._statistic.omnibus import Omnibus


def omnibus(*args, **options):
    return pitos(*args, statistic="omnibus", **options)


def moments(score):
    """The mean, variance and skewness of a function of v, uniform on (-1, 1)."""

    def mean(f):
        return float(mp.quad(f, [-1, 0, 1]) / 2)

    centre = mean(score)
    variance = mean(lambda v: (score(v) - centre) ** 2)
    return centre, variance, mean(lambda v: (score(v) - centre) ** 3) / variance**1.5


def expected_terms(u):
    """Weight / p for the parts other than the pairs, as the manual defines them."""
    n, v = len(u), 2 * u - 1

    def z(score):
        centre, variance, skewness = moments(score)
        total = sum(float(score(value)) for value in v) - n * centre
        return total / np.sqrt(n * variance), skewness / np.sqrt(n), n * variance

    def inverse(score):
        return 0.5 / stats.norm.sf(abs(score))

    wide, skewness, _ = z(lambda v: v**2 / 2 - mp.log(1 - v**2))
    wide = 6 / skewness * (np.cbrt(1 + skewness * wide / 2) - 1) + skewness / 6
    slope = 3 * moments(lambda v: -(v**2) * mp.log(1 - v**2))[0]
    skew, _, variance = z(lambda v: v * (-mp.log(1 - v**2) - slope))
    skew /= np.sqrt((1 + np.sqrt(1 + 1.5 * skew**2 / variance)) / 2)
    tails = [(1 - u[0]) ** n, u[-1] ** n, stats.beta.cdf(np.ptp(u), n - 1, 2)]
    return {
        "location": 0.195 * inverse(z(lambda v: v)[0])
        + 0.04 * inverse(z(lambda v: v - v**3)[0]),
        "spread": 0.14 * inverse(wide),
        "skew": 0.03 * inverse(skew),
        "short tails": 0.21 * np.mean(np.reciprocal(tails)),
        "widest gap": 0.015 * np.mean((1 - np.diff(u)) ** -n),
    }


@pytest.mark.parametrize("n", [2, 9, 150])
def test_the_statistic_is_its_definition(kernel, rng, n):
    u = np.sort(rng.beta(1.3, 1.1, n))
    result = omnibus(u)
    expected, pairs = expected_terms(u), result.pairs
    low = np.where(pairs.i < pairs.j, pairs.i, 0)
    high, ends = np.where(pairs.i > pairs.j, pairs.i, n + 1), np.array([0, *u, 1])
    z = (ends[pairs.j] - ends[low]) / (ends[high] - ends[low])
    lower = special.betainc(pairs.j - low, high - pairs.j, z)
    inverse = 0.5 / np.minimum(lower, 1 - lower)
    weights = ladder_weights(n, halton=(1000, 0.29), ladder=0.045, marginal=0.035)
    assert set(weights) == set(zip(pairs.i, pairs.j, strict=True))
    stated = np.array([weights[pair] for pair in zip(pairs.i, pairs.j, strict=True)])
    # The kernel's weights are whole numbers, rounded up from at least 64.
    assert_allclose(pairs.weight / pairs.weight.sum(), stated / 0.37, rtol=1 / 64)
    assert result.parts["pairs"] * result.statistic == pytest.approx(
        stated @ inverse, rel=1 / 64
    )
    expected["pairs"] = 0.37 * np.average(inverse, weights=pairs.weight)
    assert {k: v * result.statistic for k, v in result.parts.items()} == pytest.approx(
        expected, rel=1e-7
    )
    assert pairs.contribution.sum() == pytest.approx(expected["pairs"])
    assert result.uncorrected_pvalue == min(1, 1 / result.statistic)


@pytest.mark.parametrize("n", [300, 20_000])
def test_the_pairs_are_distinct_and_linear_in_number(rng, n):
    pairs = omnibus(rng.random(n)).pairs
    assert (np.diff(pairs.i * (n + 1) + pairs.j) > 0).all()
    assert 6 * n < len(pairs) < 7.5 * n + 1100
    assert (abs(pairs.i - pairs.j) == 1).sum() >= n - 1
    if n < 1000:
        assert set(paper_pairs(n, n + 1000)[:1000]) <= set(
            zip(pairs.i, pairs.j, strict=True)
        )


@pytest.mark.parametrize("n", [1, 2, 50, 777, 10**5, 10**8])
def test_the_table_falls_smoothly_into_its_tail(n):
    s = np.geomspace(1, 1e12, 20_001)
    p = tabulated(s, n, Omnibus())
    assert (np.diff(p) <= 0).all()
    assert (p[1:] / p[:-1] > 0.97).all()
    assert p[0] > 0.999
    assert 0.5 < p[-1] * s[-1] < 1.3


@pytest.mark.study
@pytest.mark.parametrize(
    ("n", "count"),
    [(1, 10**5), (2, 10**5), (17, 10**5), (67, 10**5), (411, 20_000), (7000, 1500)],
)
@pytest.mark.release
def test_pvalues_are_uniform(rng, n, count):
    pvalues = omnibus(rng.random((count, n)), axis=1).pvalue
    for level in 0.001, 0.01, 0.05, 0.5, 0.9:
        (assert_level if count * level > Z**2 else assert_at_most)(pvalues, level)
    assert stats.kstest(pvalues, "uniform").pvalue > 1e-4


def test_monte_carlo_agrees_with_the_table(rng):
    x = rng.random(20) ** 1.3
    simulated = omnibus(x, method=stats.MonteCarloMethod(3999, rng=0)).pvalue
    assert abs(simulated - omnibus(x).pvalue) < Z * 0.5 / 3999**0.5


def test_every_way_to_simulate_uses_the_cells(rng):
    x, law, count = rng.poisson(3.4, 40), stats.poisson(3), 1999
    samples = omnibus(rng.poisson(3, (count, 40)), law, axis=1).statistic
    fit = goodness_of_fit(law, x, statistic="omnibus", n_mc_samples=count, rng=0)
    assert fit.statistic == omnibus(x, law).statistic
    found = [fit.pvalue]
    for fields in {"rng": 0}, {"rvs": lambda size: rng.poisson(3, size)}:
        found.append(omnibus(x, law, method=stats.MonteCarloMethod(count, **fields))[1])
    assert_allclose(
        found, np.mean(samples >= fit.statistic), atol=Z * (0.5 / count) ** 0.5
    )


def test_pairs_are_refused():
    with pytest.raises(ValueError, match="Leave out `pairs`"):
        omnibus([0.1, 0.2], pairs=[[1, 2]])
    with pytest.raises(ValueError, match="Leave out `pairs`"):
        goodness_of_fit(stats.norm, [1, 2, 4], statistic="omnibus", pairs=[[1, 2]])


def test_one_sided_keeps_its_statistic_and_takes_the_cells(rng):
    x = rng.normal(0.2, 1, 40)
    assert omnibus(x, "norm", alternative="less") == pitos(
        x, "norm", alternative="less"
    )
    result = omnibus(x.round(1), "norm", alternative="less")
    assert (result.resolution, result.randomized, result.parts) == (
        0.1,
        False,
        {"pairs": 1},
    )


def test_a_few_tied_values_are_spread_evenly():
    spread = [0.2505 + 0.001 * k / 4 for k in (1, 2, 3)] + [0.502]
    spread += [0.9025 + 0.001 * k / 3 for k in (1, 2)]
    for first in 0.251, 0.051 + 0.2:
        x = [first, 0.903, 0.251, 0.502, 0.251, 0.903]
        found = omnibus(x, resolution=0.001).statistic
        assert found == pytest.approx(omnibus(spread).statistic)


def test_ties_need_no_option_and_no_seed(rng):
    state = rng.bit_generator.state
    result = omnibus(MICHELSON, "norm", (850, 80), rng=rng)
    assert rng.bit_generator.state == state
    assert result == omnibus(MICHELSON[::-1], "norm", (850, 80), resolution=10)
    assert (result.resolution, result.randomized, result.pvalue > 0.05) == (
        10,
        False,
        True,
    )
    assert "rounded to a step of 10" in result.summary()
    assert omnibus(MICHELSON, "norm", (850, 80), resolution=0).pvalue == 0


def test_a_batch_is_its_samples(rng):
    x = rng.normal(size=(4, 60))
    x[0], x[1], x[2, :7] = x[0].round(1), (2 * x[1]).round() / 2, np.nan
    batch = omnibus(x, "norm", axis=1, nan_policy="omit")
    for k, row in enumerate(x):
        single = omnibus(row[~np.isnan(row)], "norm")
        assert batch.at(k) == single
        assert batch.at(k).summary() == single.summary()
        parts = {name: share[k] for name, share in batch.parts.items()}
        assert parts == {"chi-square": 0} | single.parts


def test_only_cells_that_overlap_are_drawn(rng):
    mu = rng.uniform(1, 9, 50)
    x = rng.poisson(mu)
    assert not omnibus(x, stats.poisson(5)).randomized
    result = omnibus(x, stats.poisson(mu), rng=0)
    assert result.randomized
    assert (
        result
        == omnibus(x, stats.poisson(mu), rng=0)
        != omnibus(x, stats.poisson(mu), rng=1)
    )
    assert omnibus(rng.normal(mu).round(), stats.norm(mu), rng=0).resolution == 1


def test_what_no_cell_explains_still_warns():
    with pytest.warns(TiesWarning, match="pass the step as `resolution`"):
        assert omnibus([np.pi / 4] * 9).pvalue == 0
    assert omnibus([np.pi / 4] * 9, "norm", (0.8, 0.05), resolution=1).pvalue > 0.05
    with pytest.warns(SupportWarning):
        result = omnibus([1, 2, 2.5], stats.poisson(2))
    assert (result.pvalue, result.regions()[0].low) == (0, 2.5)
    assert sum(result.parts.values()) == pytest.approx(1)


@pytest.mark.study
@pytest.mark.parametrize("n", [30, 300])
@pytest.mark.parametrize("name", COARSE)
@pytest.mark.filterwarnings("ignore:The verdict depends on how")
def test_level_and_power_in_coarse_cells(rng, name, n):
    null, step, shifted, spread = COARSE[name]
    options = {"axis": 1, "resolution": step}
    pvalues = omnibus(shifted(rng, (10_000, n), 0), null, **options).pvalue
    assert_rate_within(pvalues, 0.04, 0.06)
    for draw in shifted, spread:
        x = draw(rng, (1500, n), 2.5 / np.sqrt(n))
        ours, papers = (
            omnibus(x, null, **options)[1],
            pitos(x, null, rng=rng, **options)[1],
        )
        assert np.mean(ours <= 0.05) >= np.mean(papers <= 0.05) - 0.03


def heaped(rng):
    x = rng.normal(40, 12, 600)
    return np.where(rng.random(600) < 0.3, 5 * (x / 5).round(), x.round()), stats.norm(
        40, 12
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda rng: (rng.normal(0.5, 1, 100), "norm"), "values lie too high"),
        (lambda rng: (rng.normal(-3, 1, 2000), "norm"), "values lie too low"),
        (lambda rng: (rng.normal(0, 1.5, 100), "norm"), "too spread out"),
        (lambda rng: (rng.normal(0, 0.6, 200), "norm"), "too close together"),
        (
            lambda rng: (
                np.append(rng.uniform(0, 9.7, 300), 9.7),
                stats.uniform(0, 10),
            ),
            "the upper tail stops short at 9.7",
        ),
        (heaped, "values heap on multiples of 5"),
        (
            lambda rng: (np.append(rng.normal(size=200), [0.7123] * 12), "norm"),
            "there is a heap at 0.7123",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::pitos_gof.TiesWarning")
def test_the_summary_says_what_is_wrong(rng, make, words):
    result = pickle.loads(pickle.dumps(omnibus(*make(rng))))
    assert words in result.summary()
    assert sum(result.parts.values()) == pytest.approx(1)
    for kind in "hist", "ecdf", "pairs":
        assert result.plot(kind).has_data()


@pytest.mark.parametrize("decimals", [3, 15])
def test_a_cut_tail_is_a_region(rng, decimals):
    batch = omnibus(rng.uniform(0, 0.97, (20, 250)).round(decimals), axis=1)
    for regions in filter(None, (batch.at(k).regions() for k in range(20))):
        assert any(
            r.high == 1 and r.low > 0.94 and r.kind == "deficit" for r in regions
        )
    assert np.mean(batch.pvalue <= 0.05) > 0.9


def test_a_bump_and_a_gap_are_regions(rng):
    regions = omnibus(planted(rng, 20_000, (0.3, 0.301, 0.004), (0.7, 0.702))).regions()
    assert_allclose(
        sorted([r.low, r.high] for r in regions),
        [[0.3, 0.301], [0.7, 0.702]],
        atol=1e-3,
    )


@pytest.mark.study
@pytest.mark.parametrize(("n", "count", "least"), [(100, 2000, 0.67), (500, 600, 0.69)])
@pytest.mark.release
def test_power_on_the_panel(rng, n, count, least):
    count, null = count, np.sort(rng.random((10_000, n)))
    nulls = {name: rival(null) for name, rival in RIVALS.items()}
    powers, regrets = [], []
    for name in panel.PANEL:
        u = np.sort(panel.sample(name, rng, (count, n)))
        ours = np.mean(omnibus(u, axis=1, resolution=0).pvalue <= 0.05)
        others = [np.mean(pitos(u, axis=1, resolution=0, method="exact")[1] <= 0.05)]
        others += [power(nulls[key], rival(u), 0.05) for key, rival in RIVALS.items()]
        powers.append(ours)
        regrets.append(max(others) - ours)
    error = 0.5 / np.sqrt(count)
    assert np.mean(powers) >= least - Z * error / np.sqrt(len(powers))
    assert max(regrets) <= 0.22 + Z * error


@pytest.mark.study
@pytest.mark.parametrize("name", BUMPS_AND_GAPS)
@pytest.mark.filterwarnings("ignore:The verdict depends on how")
def test_power_on_the_papers_bumps_and_gaps(rng, name):
    u = BUMPS_AND_GAPS[name].draw(rng, (4000, 200))
    assert_rate_within(omnibus(u, axis=1).pvalue, 0.9, 1)
