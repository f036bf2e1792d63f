"""The level and the power under weights, groups and series."""

import itertools

import numpy as np
import pytest
from oracles import Z, assert_at_most, assert_rate_within, caught, rate_error
from scenarios import crossed_designs as crossed
from scenarios import designs
from scenarios.panel import PANEL
from scipy import special, stats

from pitos_gof import pitos, pitos_2samp

pytestmark = [
    pytest.mark.study,
    pytest.mark.filterwarnings(
        "ignore:There is too little information",
        "ignore:The series looks like several",
        "ignore::UserWarning",
    ),
]


def assert_seldom(rate, most, count):
    assert rate <= most + Z * rate_error(most, count)


def assert_targets(case, count=400):
    verdicts = crossed.verdicts(case, count)
    for level, most in crossed.TARGETS.items():
        assert_seldom(verdicts.rejected(level), most, count)
    for wrong in verdicts.missed, verdicts.regions <= 0.05:
        assert_seldom(verdicts.silent(wrong), crossed.TARGETS[0.05], count)


def pooled_pvalues(rng, names, count):
    tests = [designs.TESTS[test] for test in ("known", "normal", "two samples")]
    return [
        test(rng, designs.DESIGNS[name], 2000).pvalue
        for name, test, _ in itertools.product(names, tests, range(count))
    ]


# One design's bound is loose. These two fail if the p-values are a third too small.


@pytest.mark.release
def test_the_mean_level_is_the_manuals(rng):
    pvalues = pooled_pvalues(rng, designs.DESIGNS, 50)
    assert_rate_within(pvalues, 0.02, 0.03)
    assert_rate_within(pvalues, 0.1, 0.13, level=0.2)


@pytest.mark.release
def test_many_independent_units_give_nearly_the_nominal_level(rng):
    pvalues = pooled_pvalues(rng, ["twins", "oversampled tail"], 350)
    for level in 0.05, 0.2:
        assert_rate_within(pvalues, 0.8 * level, level, level)


GROUPS = np.arange(600) // 10
LETTERS = np.array(list("abcdef"))


def counts_in_groups(rng):
    return pitos(rng.poisson(8, 60)[GROUPS], stats.poisson(8), groups=GROUPS)


def heights_in_groups(rng):
    heights = rng.normal(170, 7, 60).round()
    return pitos(heights[GROUPS], stats.norm(170, 7), groups=GROUPS)


def counts_in_spells(rng):
    spell = np.cumsum(rng.random(600) < 1 / 8)
    return pitos(rng.poisson(8, 601)[spell], stats.poisson(8), serial=True)


def categories_in_groups(rng):
    first, second = rng.choice(LETTERS, (2, 60))[:, GROUPS]
    return pitos_2samp(first, second, groups=(GROUPS, GROUPS + 60))


def thinned_steeply(rng):
    z = rng.normal(size=2000)
    chance = special.expit(3 * z)
    kept = rng.random(2000) < chance
    return pitos(z[kept], "norm", weights=1 / chance[kept])


def very_noisy_weights(rng):
    weights = rng.lognormal(0, 1.5, 2500)
    return pitos((4 * rng.normal(size=2500)).round() / 4, "norm", weights=weights)


@pytest.mark.parametrize(
    "run",
    [
        counts_in_groups,
        heights_in_groups,
        counts_in_spells,
        categories_in_groups,
        thinned_steeply,
        very_noisy_weights,
    ],
)
def test_the_hard_designs(run):
    assert_targets(crossed.Case("hard", run.__name__, run))


@pytest.mark.parametrize(("steps", "count"), [(500, 4), (100, 32)])
def test_interleaved_chains_hold_the_level_either_way(rng, steps, count):
    chain = np.arange(steps * count) % count
    pvalues = []
    for _ in range(400):
        x = np.transpose(
            [designs.autoregressive(rng, steps, 0.9) for _ in range(count)]
        ).ravel()
        as_one = pitos(x, "norm", serial=True)
        declared = pitos(x, "norm", serial=True, groups=chain)
        pvalues.append((as_one.pvalue, declared.pvalue))
    for each in np.transpose(pvalues):
        assert_at_most(each)


def test_warnings_are_rare_on_ordinary_designs(rng):
    warned = []
    for draw, n, _ in itertools.product(
        designs.TUNING.values(), (200, 2000), range(20)
    ):
        u, design = draw(rng, n)
        warned.append(bool(caught(pitos, u, **design)[1]))
    assert np.mean(warned) <= 0.05


@pytest.mark.release
def test_the_mean_level_of_random_designs_and_real_panels():
    drawn = [crossed.random_design(number) for number in range(660, 780)]
    for cases in drawn, crossed.real_panels()[::3]:
        verdicts = crossed.pooled([crossed.verdicts(case, 5) for case in cases])
        for level in crossed.TARGETS:
            assert_seldom(verdicts.rejected(level), level, len(verdicts.pvalues))


@pytest.mark.release
@pytest.mark.parametrize("number", range(660, 720))
def test_a_random_design(number):
    assert_targets(crossed.random_design(number))


@pytest.mark.release
@pytest.mark.parametrize("number", range(0, 380, 13))
def test_a_column_of_a_real_panel(number):
    assert_targets(crossed.real_panels()[number])


@pytest.mark.release
@pytest.mark.parametrize("n", [200, 2000])
@pytest.mark.parametrize("name", designs.DESIGNS)
@pytest.mark.parametrize("test", designs.TESTS)
def test_level_and_coverage(rng, test, name, n):
    count = 400
    results = [designs.TESTS[test](rng, designs.DESIGNS[name], n) for _ in range(count)]
    for level in 0.05, 0.01:
        # The manual's table shows that a short series with a drift exceeds the level.
        most = 2 * level if (name, n) == ("drift under noise", 200) else level
        assert_seldom(np.mean([each.pvalue <= level for each in results]), most, count)
    if test in ("known", "two samples"):
        missed = np.mean([result.distance_ci().low > 0 for result in results])
        assert_seldom(missed, 0.05, count)


def test_level_of_a_paired_test(rng):
    patients = np.arange(300)
    pvalues = []
    for _ in range(400):
        both = rng.normal(size=300) + rng.normal(0, 0.3, (2, 300))
        pvalues.append(pitos_2samp(*both, groups=(patients, patients)).pvalue)
    assert_at_most(pvalues)


@pytest.mark.release
@pytest.mark.parametrize(
    ("name", "target"),
    list(
        zip(
            designs.FOR_POWER,
            [0.73, 0.82, 0.44, 0.61, 0.45, 0.14, 0.53, 0.64, 0.78],
            strict=True,
        )
    ),
)
def test_power(rng, name, target):
    pvalues = []
    for departure in list(PANEL) * 15:
        u, design = designs.TUNING[name](rng, designs.FOR_POWER[name])
        pvalues.append(pitos(designs.departed(u, departure), **design).pvalue)
    power = np.mean(np.array(pvalues) <= 0.05)
    assert power >= target - 0.05
