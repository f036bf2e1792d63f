"""Misuse that would give a wrong answer gets a warning, and its advice works."""

import numpy as np
import pytest
from oracles import assert_at_most, assert_level, caught, significant
from scipy import special, stats

from pitos_gof import (
    SupportWarning,
    TiesWarning,
    goodness_of_fit,
    pit,
    pitos,
    pitos_2samp,
)


def level_of(x, *null, **options):
    return pitos(x, *null, axis=1, rng=0, **options).pvalue


def bfloat(x):
    return (x.astype("f4").view("u4") + 0x8000 & 0xFFFF0000).view("f4")


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize("statistic", ["pitos", "omnibus"])
@pytest.mark.parametrize(
    ("law", "record"),
    [
        (stats.norm(), lambda x: x.astype("f2")),
        (stats.norm(), bfloat),
        (stats.lognorm(1), lambda x: significant(x, 2)),
        (stats.norm(4, 0.7), lambda x: np.log(np.exp(x).round())),
    ],
    ids=["float16", "bfloat16", "digits", "logarithms"],
)
def test_auto_holds_the_level_at_any_precision(rng, law, record, statistic):
    x = record(law.rvs((800, 1000), random_state=rng))
    pvalues = level_of(x, law, resolution="auto", statistic=statistic)
    (assert_at_most if statistic else assert_level)(pvalues)


def test_the_warning_offers_omnibus_first(rng):
    message = caught(pitos, rng.normal(size=100).round(1), "norm", statistic="pitos")[
        1
    ][TiesWarning]
    assert message.index("statistic='omnibus'") < message.index("resolution=")


def test_ranks_are_pointed_to_a_discrete_null(rng):
    x = rng.integers(0, 101, (500, 1000)) / 100
    message = caught(pitos, np.arange(10_100) % 101 / 100)[1][TiesWarning]
    assert "np.round(abs(x - 0) / 0.01)" in message
    assert "scipy.stats.randint(0, 101)" in message
    assert_level(
        level_of(np.round(abs(x - 0) / 0.01), stats.randint(0, 101), pairs=None)[:500]
    )


@pytest.mark.study
def test_ranks_read_as_rounded_are_rarely_rejected_in_silence(rng):
    runs = [
        caught(pitos, x, resolution=0.01, rng=rng)
        for x in rng.integers(0, 101, (600, 1000)) / 100
    ]
    assert_at_most([1 if said else result.pvalue for result, said in runs])
    quiet = [
        caught(pitos, x, resolution=0.01)[1] for x in rng.random((600, 1000)).round(2)
    ]
    assert_at_most([0 if said else 1 for said in quiet], 0.01)


@pytest.mark.study
def test_a_die_read_as_rounded_is_rarely_rejected_in_silence(rng):
    def run(x):
        return caught(pitos, x, stats.uniform(1, 5), statistic="omnibus")

    runs = map(run, rng.integers(1, 7, (600, 200)))
    assert_at_most([1 if said else result.pvalue for result, said in runs])
    quiet = map(run, rng.uniform(1, 6, (600, 200)).round())
    assert_at_most([0 if said else 1 for _, said in quiet], 0.01)


def test_values_binned_upward_from_a_threshold(rng):
    law = stats.expon(2.5, 0.43)
    x = np.floor(law.rvs((400, 2000), random_state=rng) * 10) / 10
    advice = "rounded down, test x + 0.05 with resolution=0.1"
    for options in {}, {"resolution": 0.1}, {"resolution": "auto"}:
        assert advice in caught(pitos, x[0], law, **options)[1][TiesWarning]
    assert advice in caught(pitos, x[0], law, statistic="omnibus")[1][TiesWarning]
    options = {
        "known_params": {"loc": 2.5},
        "resolution": 0.1,
        "n_mc_samples": 99,
        "rng": 0,
    }
    assert (
        advice in caught(goodness_of_fit, stats.expon, x[0], **options)[1][TiesWarning]
    )
    assert_level(level_of(x + 0.05, law, resolution=0.1))


def test_an_empirical_cdf_is_pointed_to_the_two_sample_test(rng):
    x, y = rng.normal(size=(2, 2000, 100))
    message = caught(pitos, x[0], stats.ecdf(y[0]).cdf.evaluate)[1][TiesWarning]
    assert message.startswith("The CDF's values tie")
    assert "pitos_2samp(x, y)" in message
    assert_at_most(pitos_2samp(x, y, axis=1).pvalue)


def test_a_flat_stretch_of_a_cdf_is_named_and_cells_get_round_it(rng):
    def approximate(v):
        return special.ndtr(np.where(abs(v) < 0.02, 0, v))

    x = rng.normal(size=(1000, 200))
    x[0, :2] = 0.001, 0.002
    for statistic in None, "omnibus":
        message = caught(pitos, x[0], approximate, statistic=statistic)[1][TiesWarning]
        assert message.startswith("The CDF's values tie")
    assert_level(level_of(x.round(1), approximate, resolution=0.1))


def test_levy_stable_is_flat_near_zero():
    with pytest.warns(TiesWarning, match="The CDF's values tie"):
        pitos([-1, 0.001, 0.002, 2], stats.levy_stable(1.5, 0))


def test_the_summary_shows_other_units(rng):
    x = rng.normal(850, 80, 50)
    text = f"mean 0 and scale 1, and the data have mean {x.mean():.4g} and standard"
    assert text in pitos(x, "norm").summary()
    assert "the null has" not in pitos((x - 850) / 60, "norm").summary()


@pytest.mark.study
@pytest.mark.parametrize("options", [{"resolution": 0.1}, {"statistic": "omnibus"}])
def test_a_formula_that_keeps_mass_below_the_pile(rng, options):
    def cdf(v):
        return 0.25 + 0.75 * stats.gamma.cdf(v, 1.5, scale=20)

    shape = 1000, 100
    x = (rng.gamma(1.5, 20, shape) * (rng.random(shape) > 0.25)).round(1)
    with pytest.warns(SupportWarning, match=r"np\.where\(x < 0, 0, cdf\(x\)\)"):
        pitos(x[0], cdf, **options)
    pvalues, said = caught(level_of, x, lambda v: np.where(v < 0, 0, cdf(v)), **options)
    assert SupportWarning not in said
    assert_at_most(pvalues)


@pytest.mark.study
@pytest.mark.parametrize("step", [None, np.pi / 18, np.pi / 4])
@pytest.mark.parametrize(
    "law",
    [
        stats.vonmises(2, loc=2),
        stats.vonmises(0.2, loc=-1),
        stats.wrapcauchy(0.4, loc=2),
    ],
)
def test_angles_are_wrapped(rng, law, step):
    x = law.rvs((2000, 50), random_state=rng)
    x = (x / step).round() * step if step else x
    assert_level(level_of(x, law, resolution=step))
    assert (
        stats.kstest(pit(x, law, resolution=step, rng=0).ravel(), "uniform")[1] > 1e-4
    )
    assert pitos(x[:9].ravel() + 1, law, resolution=step, rng=0).plot().has_data()


@pytest.mark.parametrize("null", ["norm", "logistic", stats.Normal(), special.ndtr])
def test_the_two_zeros_are_a_tie(null):
    x = np.round([-0.02, 0.03, 0.7, -1.1, 0.4], 1)
    assert (
        "1 of 5 values repeat"
        in caught(pitos, x, null, statistic="pitos")[1][TiesWarning]
    )
    assert pitos(x, null, statistic="omnibus").resolution == 0.1


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize("n", [5, 8])
@pytest.mark.parametrize("step", [2.54, 5])
def test_ties_among_too_few_values_to_show_their_step(rng, n, step):
    x = step * rng.normal(0.3, 3, (1000, n)).round()
    null = stats.norm(0.3 * step, 3 * step)
    result, _ = caught(pitos, x, null, axis=1, statistic="omnibus")
    assert_at_most(result.pvalue)
    assert_at_most(result.pvalue, 0.01)
