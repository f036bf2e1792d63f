"""The default on tied data, and verdicts that depend on how values are read."""

import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from oracles import (
    Z,
    assert_at_most,
    assert_level,
    assert_rate_within,
    caught,
    rate_error,
)
from scenarios import panel, real_columns, recordings
from scipy import interpolate, stats

from pitos_gof import (
    FittedParametersWarning,
    Frequencies,
    TiesWarning,
    goodness_of_fit,
    pitos,
    pitos_2samp,
)


def omnibus(*args, **options):
    return caught(pitos, *args, statistic="omnibus", **options)


def advised_resolution(said):
    return float(
        re.search(r"pass resolution=([\d.e-]+)\.(?: |$)", said[TiesWarning])[1]
    )


def test_the_default_is_the_omnibus_on_ties_and_says_so_once(rng):
    x = rng.normal(size=100).round(2)
    with pytest.warns(TiesWarning, match="omnibus test was run.*resolution=0") as seen:
        result = pitos(x, "norm")
    assert len(seen) == 1
    assert result == pitos(x, "norm", statistic="omnibus")
    assert result.statistic_name == "omnibus"
    assert "(omnibus)" in result.summary()
    fitted, _ = caught(goodness_of_fit, stats.norm, x, n_mc_samples=99, rng=0)
    assert (fitted.statistic_name, fitted.pvalue > 0.01) == ("omnibus", True)


@pytest.mark.parametrize(
    "options", [{"statistic": "pitos"}, {"resolution": 0}, {"pairs": [[1, 2]]}]
)
def test_the_papers_test_can_be_had_to_the_letter(options):
    result, _ = caught(pitos, [0.1, 0.1, 0.5, 0.9], **options)
    assert (result.statistic_name, result.pvalue) == ("pitos", 0)


def test_ties_that_the_null_explains_keep_the_papers_test(rng):
    mu = rng.uniform(1, 4, 100)
    counts = rng.poisson(mu)
    for null, args in (
        (stats.poisson(mu), ()),
        (lambda k, m: stats.poisson.cdf(k, m), (mu,)),
    ):
        assert pitos(counts, null, args, rng=0).statistic_name == "pitos"


def test_each_sample_of_a_batch_is_judged_alone(rng):
    x = rng.normal(size=(3, 80))
    x[1] = x[1].round(1)
    batch, _ = caught(pitos, x, "norm", axis=1)
    assert_array_equal(batch.statistic_name, ["pitos", "omnibus", "pitos"])
    for row in range(3):
        alone, _ = caught(pitos, x[row], "norm")
        assert batch.at(row) == alone
        assert batch.at(row).summary() == alone.summary()


@pytest.mark.parametrize("own_nulls", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("digits", [0, 1])
def test_a_batch_reads_one_sample_again_as_it_is_read_alone(
    rng, own_nulls, weighted, digits
):
    step = 10.0**-digits
    x = rng.normal(0, 2 * step, size=(2, 600, 3))
    x[1, :, 1] -= step / 2  # and so is rounded down
    x = x.round(digits)
    x[0, :, 0] = rng.normal(0, 2 * step, size=600)
    weights = rng.uniform(1, 2, x.shape) if weighted else None
    null = stats.norm(np.zeros((2, 1, 3)) if own_nulls else 0, 2 * step)
    _, of_batch = omnibus(x, null, axis=1, weights=weights)
    own_weights = weights[1, :, 1] if weighted else None
    _, alone = omnibus(x[1, :, 1], stats.norm(0, 2 * step), weights=own_weights)
    both_pvalues = alone[TiesWarning].partition(": ")[2]
    assert "read as rounded down" in both_pvalues
    assert f"In sample 4: {both_pvalues}" in of_batch[TiesWarning]


@pytest.mark.study
@pytest.mark.parametrize(
    ("n", "step"), [(20, 0.013), (100, 0.0005), (100, 0.01), (400, 3e-5)]
)
@pytest.mark.release
def test_level_of_the_combined_rule(rng, n, step):
    x = step * (rng.normal(size=(6000, n)) / step).round()
    result, _ = caught(pitos, x, "norm", axis=1)
    if step != 0.01:  # about half of these samples have a tie
        assert 0.35 < np.mean(result.statistic_name == "omnibus") < 0.65
    assert_rate_within(result.pvalue, 0.04, 0.055)
    assert_at_most(result.pvalue, 0.01)


@pytest.mark.parametrize("stray", [94.8, 95.5, 100 / 3 + 60])
def test_one_stray_value_leaves_the_level(rng, stray):
    x = rng.normal(95, 5, (400, 301)).round()
    x[:, 0] = stray
    assert_level(omnibus(x, stats.norm(95, 5), axis=1)[0].pvalue)


@pytest.mark.parametrize(
    ("x", "null"),
    [
        ([0, 1] * 500, stats.uniform()),
        ([0, 1] * 500, stats.norm(0.5, 0.01)),
        ([30] * 73 + [45] * 27, stats.norm(35, 4)),
    ],
)
def test_a_step_from_two_values_is_named(x, null):
    _, said = omnibus(x, null)
    assert f"step of {np.ptp(x)}" in said[TiesWarning]
    assert "almost nothing to test" in said[TiesWarning]
    assert omnibus(x, null, resolution=advised_resolution(said))[0].pvalue == 0


def test_the_pvalues_of_binomial_tests_get_a_resolution_that_works(rng):
    def sample():
        a, b = rng.binomial(1000, 0.1, (2, 5000))
        rate = (a + b) / 2000
        return 2 * stats.norm.sf(abs(a - b) / np.sqrt(2000 * rate * (1 - rate)))

    step = advised_resolution(omnibus(sample())[1])
    assert (
        np.median([omnibus(sample(), resolution=step)[0].pvalue for _ in range(9)])
        > 0.1
    )


@pytest.mark.parametrize("loc", [0, 100])
@pytest.mark.parametrize(
    ("n", "copies"), [(10_000, 321), (10_000, 1000), (1000, 50), (400, 60)]
)
def test_copies_are_rejected_and_named(rng, n, copies, loc):
    x = loc + rng.random(n)
    x[:copies] = rng.choice(x[copies:], copies)
    result, said = omnibus(x, stats.uniform(loc))
    assert result.pvalue < 1e-6
    assert f"{copies:,} duplicates" in said[TiesWarning]


def claims(rng, decimals):
    once = np.exp(rng.normal(7, 1, 2000))
    once = np.unique(once if decimals is None else once.round(decimals))
    return once, rng.permutation(np.append(once, rng.choice(once, 200, replace=False)))


@pytest.mark.parametrize("decimals", [None, 2])
@pytest.mark.parametrize("sigma", [1, 1.2])
def test_the_verdict_and_the_shape_are_also_given_without_duplicates(
    rng, sigma, decimals
):
    once, x = claims(rng, decimals)
    null = stats.lognorm(sigma, scale=np.exp(7))
    expected, _ = omnibus(once, null, resolution=0)
    result, said = omnibus(x, null)
    assert result.pvalue == 0
    assert "200 duplicates of 200 values" in said[TiesWarning]
    assert f"Without the duplicates, p = {expected.pvalue:.2g}." in said[TiesWarning]
    assert ("too close together" in result.summary()) == (sigma > 1)
    shape = re.compile(r"^(?:departure|size) .*", re.MULTILINE)
    assert shape.findall(result.summary()) == shape.findall(expected.summary())
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    assert (
        omnibus([x[::-1] / 2, x], null, axis=1)[0].at(1).summary() == result.summary()
    )


@pytest.mark.parametrize("copies", [3, 10])
def test_a_file_that_is_repeated_whole_gets_its_own_verdict(rng, copies):
    once = rng.normal(size=300)
    expected, _ = omnibus(once, stats.norm())
    _, said = omnibus(np.tile(once, copies), stats.norm())
    assert f"Without the duplicates, p = {expected.pvalue:.2g}." in said[TiesWarning]


@pytest.mark.parametrize(("copied", "times"), [(100, 1), (300, 1), (50, 2)])
def test_duplicates_are_seldom_taken_for_a_period(rng, copied, times):
    """Noise shows a period in up to 2% of untied samples, and copies must add none."""
    samples = 100
    misread = 0
    for once in rng.lognormal(size=(samples, 300)):
        x = np.append(once, np.tile(once[:copied], times))
        _, said = omnibus(x, stats.lognorm(1))
        misread += "read as rounded" in said.get(TiesWarning, "")
    assert misread <= stats.binom.isf(1e-3, samples, 0.02)


@pytest.mark.parametrize(("scale", "copied"), [(300, 20), (3000, 10), (3000, 20)])
def test_duplicates_among_cents_are_seldom_taken_for_a_coarser_step(rng, scale, copied):
    """Distances in whole cents are often equal. The search allows 1% for chance."""
    samples = 100
    null = stats.lognorm(1, scale=scale)
    misread = 0
    for once in null.rvs((samples, 2000), random_state=rng).round(2):
        result, _ = omnibus(np.append(once, once[:copied]), null)
        misread += "not all on one grid" in result.summary()
    assert misread <= stats.binom.isf(1e-3, samples, 0.01)


def test_heaps_get_no_verdict_as_duplicates(rng):
    """One copy of each would thin the sample out just where it heaps."""
    x = np.append(rng.normal(size=2000), rng.normal(0, 0.3, 10).repeat(100))
    result, said = omnibus(x, stats.norm())
    assert "990 duplicates of 10 values" in said[TiesWarning]
    assert "Without" not in said[TiesWarning]
    assert "without them" not in result.summary()


@pytest.mark.parametrize(
    ("family", "fits"), [(stats.lognorm, True), (stats.gamma, False)]
)
def test_a_family_is_fitted_again_without_the_duplicates(rng, family, fits):
    options = {"known_params": {"loc": 0}, "n_mc_samples": 19, "rng": 0}
    result, said = caught(goodness_of_fit, family, claims(rng, None)[1], **options)
    pvalue = float(re.search(r"duplicates, p = ([\d.]+)\.", said[TiesWarning])[1])
    assert (pvalue > 0.005) == fits
    assert ("skewed to the right" in result.summary()) != fits


@pytest.mark.parametrize("n", [100, 500])
@pytest.mark.parametrize("name", ["two waves", "five waves"])
def test_waves_in_a_density_are_not_taken_for_rounding(rng, name, n):
    warned = [bool(omnibus(x)[1]) for x in panel.sample(name, rng, (400, n))]
    assert np.mean(warned) <= 0.01 + Z * rate_error(0.01, 400)


@pytest.mark.parametrize(
    ("n", "groups", "scale", "step"),
    [(500, 7, 80, 1), (500, 20, 2, 0.1), (2000, 7, 1000, 2.54)],
)
def test_few_ties_among_residuals_are_no_copies(rng, n, groups, scale, step):
    means = rng.normal(0, scale, (400, groups))[:, rng.integers(groups, size=n)]
    response = (rng.normal(means, scale) / step).round() * step
    result, _ = omnibus(response - means, stats.norm(0, scale), axis=1)
    assert_level(result.pvalue)


@pytest.mark.parametrize("distance", [0, 1e-13, 1e-12])
def test_one_coincidence_does_not_decide(rng, distance):
    x = rng.exponential(size=(400, 2000))
    x[:, 0] = x[:, 1] + distance
    assert_level(omnibus(x, "expon", axis=1)[0].pvalue)


def test_two_heaps_are_no_grid(rng):
    x = np.concatenate([np.zeros(40), np.ones(40), rng.random(420)])
    result, said = omnibus(x)
    assert (result.pvalue, result.resolution) == (0, 0)
    assert "heaps of 40 values at 0 and 40 values at 1" in said[TiesWarning]
    assert "grid" not in " ".join(said.values())


@pytest.mark.parametrize("levels", [1, 20])
def test_float64_data_get_float64s_tolerance(rng, levels):
    x, y = (
        51.5
        + rng.integers(levels, size=(2, 3000))
        + 1e-7 * rng.integers(2, size=(2, 3000))
    )
    assert caught(pitos_2samp, x, y + 2e-7)[0].pvalue < 1e-6


def test_a_table_that_refuses_the_edges_of_the_cells(rng):
    knots = np.linspace(0, 20, 201)
    x = rng.uniform(0, 20, 200).round()
    result, _ = omnibus(x, interpolate.interp1d(knots, knots / 20))
    assert result.statistic == pytest.approx(
        omnibus(x, "uniform", (0, 20))[0].statistic, 0.2
    )


@pytest.mark.parametrize("shape", [1, 3])
def test_such_a_table_can_reject(rng, shape):
    knots = np.linspace(0, 20, 201)
    x = np.append(np.floor(20 * rng.beta(1, shape, 2000)), 20)
    assert omnibus(x, interpolate.interp1d(knots, knots / 20))[0].pvalue < 1e-4


def test_equal_parameters_for_each_observation(rng):
    counts = rng.poisson(3, 200)
    assert omnibus(counts, stats.poisson(np.full(200, 3.0)))[0].pvalue > 0.001
    assert omnibus(counts - 3.0, stats.norm(np.zeros(200), 0.5))[0].pvalue < 0.001


def test_a_masked_array_with_a_step_for_each_value(rng):
    x = np.ma.array(rng.normal(size=50).round(1), mask=rng.random(50) < 0.2)
    options = {"n_mc_samples": 19, "rng": 0}
    each = goodness_of_fit(stats.norm, x, resolution=np.full(50, 0.1), **options)
    assert each == goodness_of_fit(
        stats.norm, x.compressed(), resolution=0.1, **options
    )


def test_a_nan_parameter_is_named_as_the_cause():
    null = stats.norm([0, np.nan, 0])
    result, said = caught(pitos, [0.1, 0.2, np.nan], null, nan_policy="omit")
    assert "invalid parameters" in said[RuntimeWarning]
    assert "parameters are NaN" in result.summary()


@pytest.mark.parametrize(
    ("null", "n"), [(stats.bernoulli(1 / 3), 60), (stats.binom(4, 1 / 6), 30)]
)
def test_a_mean_that_chance_often_matches_is_no_fit(rng, null, n):
    runs = [
        caught(pitos, x, null, rng=0)[1] for x in null.rvs((100, n), random_state=rng)
    ]
    assert not any(runs)


def test_the_advice_for_raw_residuals_frees_the_scale(rng):
    residuals = rng.normal(0, 7, 200)
    residuals -= residuals.mean()
    message = caught(pitos, residuals, "norm")[1][FittedParametersWarning]
    call = re.search(r"goodness_of_fit\(stats.*?\)", message)[0]
    assert "known_params" not in call
    names = {"goodness_of_fit": goodness_of_fit, "stats": stats, "x": residuals}
    assert eval(call.replace(")", ", rng=0)"), names).pvalue > 0.01


def assert_stable(x, family, shapes, loc, scale, rng):
    """Units, order and the batch change nothing. One value flips none in silence."""
    null = family(*shapes, loc, scale)
    result, said = omnibus(x, null)
    same = pytest.approx(result.pvalue, rel=0.01, abs=1e-12)
    for unit in 10, 2.54, 1 / 60:
        scaled = family(*shapes, unit * loc, unit * scale)
        assert omnibus(unit * rng.permutation(x), scaled)[0].pvalue == same
    assert omnibus([x[::-1] + scale, x], null, axis=1)[0].pvalue[1] == same

    for value in rng.choice(x), x.mean(), rng.uniform(*np.quantile(x, [0.2, 0.8])):
        other, also_said = omnibus(np.append(x, value), null)
        low, high = sorted([result.pvalue, other.pvalue])
        if low < 0.001 and high > 0.1:
            assert TiesWarning in said | also_said


@pytest.mark.parametrize("name", [n for n in recordings.RECORDINGS if "limit" not in n])
def test_recordings_are_read_stably(rng, name):
    law, n, record, _ = recordings.RECORDINGS[name]
    x = np.asarray(record(law.rvs(n, random_state=rng), rng), dtype=float)
    assert_stable(x, law.dist, *law.dist._parse_args(*law.args, **law.kwds), rng)


def test_halves_among_small_values_are_read_stably(rng):
    """As on food labels. Times 10 they fit in float32, but were never cast to it."""
    x = np.append(np.arange(29).repeat(3), [2.5, 3.5])
    assert_stable(x, stats.norm, (), 14.2, 8.5, rng)


@pytest.mark.study
@pytest.mark.release
def test_real_columns_are_read_stably(rng):
    for x in real_columns.columns().values():
        assert_stable(x, stats.norm, (), x.mean() + 0.03 * x.std(), 1.01 * x.std(), rng)


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize("law", [stats.norm(), stats.expon(), stats.uniform(0, 3)])
@pytest.mark.parametrize(
    ("n", "step"), [(30, 0.5), (300, 0.1), (300, 0.25), (2000, 0.05)]
)
def test_clean_data_rarely_get_a_warning_and_lose_no_power(rng, law, n, step):
    count = 1000
    x = step * (law.rvs((count, n), random_state=rng) / step).round()
    warned = np.mean([bool(omnibus(row, law)[1]) for row in x])
    assert warned <= 0.02 + Z * rate_error(0.02, count)

    u = rng.beta(1, 1 + 2.5 / np.sqrt(n), (count, n))
    x = step * (law.ppf(u) / step).round()
    guessed, told = (
        np.mean(omnibus(x, law, axis=1, resolution=each)[0].pvalue <= 0.05)
        for each in (None, step)
    )
    assert guessed >= told - 0.02


@pytest.mark.parametrize("n", [10**5, 10**7, 10**11])
@pytest.mark.parametrize("step", [0.01, 0.1, 0.25, 1])
@pytest.mark.parametrize(
    "null",
    [
        stats.norm(),
        stats.expon(),
        stats.gamma(2),
        stats.laplace(),
        stats.t(5),
        stats.lognorm(0.7),
        stats.uniform(0, 7),
    ],
    ids=lambda null: null.dist.name,
)
def test_the_step_of_a_huge_clean_sample(rng, null, step, n):
    low, high = null.ppf([1e-13, 1 - 1e-13]) / step
    points = np.arange(np.floor(low), high + 1) * step
    masses = np.diff(null.cdf(np.append(points - step / 2, np.inf)))
    masses = np.maximum(masses, 0)  # in older SciPy, the CDF of t can fall a little
    table = Frequencies(points, rng.multinomial(n, masses / masses.sum()))
    assert caught(pitos, table, null)[0].resolution == pytest.approx(step)
