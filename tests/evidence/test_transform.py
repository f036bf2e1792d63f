"""Discrete, mixed, per-observation and dependent nulls: exact properties."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import NEEDS_BINOMIAL
from scipy import special, stats

from pitos_gof import SupportWarning, TiesWarning, pit, pitos, rosenblatt

BINOM = stats.binom(8, 0.4)
LISTED = stats.rv_discrete(values=(np.arange(9) / 10, BINOM.pmf(range(9))))


def rain_cdf(x):
    return np.where(x < 0, 0, 0.3 + 0.7 * stats.gamma.cdf(x, 0.5))


@pytest.mark.parametrize(
    "case",
    [
        lambda k: (k, "binom", (8, 0.4)),
        lambda k: (k, BINOM),
        lambda k: (k, BINOM.cdf),
        lambda k: (k, lambda x: BINOM.cdf(x)),
        lambda k: (k - 10, lambda x: BINOM.cdf(x + 10)),
        lambda k: (k + 0.1, stats.binom(8, 0.4, loc=0.1)),
        lambda k: (k, stats.poisson_binom([0.4] * 8)),
        lambda k: (k * 0.1, LISTED),
        lambda k: (k / 10 + 3.3, LISTED(loc=3.3)),
        pytest.param(lambda k: (k, stats.Binomial(n=8, p=0.4)), marks=NEEDS_BINOMIAL),
        pytest.param(
            lambda k: (k, stats.Binomial(n=8, p=0.4).cdf), marks=NEEDS_BINOMIAL
        ),
    ],
)
def test_every_discrete_form_fills_the_jumps_evenly(case):
    k = np.tile(np.arange(9), 200)
    u = pit(*case(k), rng=0)
    assert stats.kstest((u - BINOM.cdf(k - 1)) / BINOM.pmf(k), "uniform").pvalue > 1e-4
    assert_allclose(u, pit(k, BINOM, rng=0), rtol=1e-10)


def test_a_discrete_upper_tail_keeps_its_accuracy():
    p = pitos([60], "poisson", (3,), rng=0).uncorrected_pvalue
    assert 2 * stats.poisson.sf(60, 3) < p < 2 * stats.poisson.sf(59, 3)


@pytest.mark.parametrize("value", [2.5, -1, 9, np.inf])
def test_a_value_of_probability_zero(kernel, value):
    with pytest.warns(SupportWarning, match=r"1 of 5 .*\[0, 8\]"):
        result = pitos([1, 3, value, 3, 4], BINOM, rng=0)
    assert tuple(result) == (np.inf, 0)
    assert result.statistic_location == value
    assert result.pairs.contribution.sum() == np.inf


@pytest.mark.parametrize(
    "null",
    [
        stats.rv_histogram(([1, 0, 1], [0, 1, 2, 3])),
        stats.Mixture([stats.Uniform(a=0.0, b=1.0), stats.Uniform(a=2.0, b=3.0)]),
    ],
)
def test_a_value_in_a_hole_of_the_support(null):
    with pytest.warns(SupportWarning, match="first is 1.5"):
        assert pitos([0.2, 1.5, 2.7], null).pvalue == 0


def test_a_plain_cdf_that_reaches_one_warns():
    with pytest.warns(SupportWarning, match="only rounds to 1"):
        assert pitos([0.1, 9], special.ndtr).pvalue == 0


def test_resolution_with_a_discrete_null():
    k = np.array([0, 5, 5, 10])
    for resolution in "auto", 0, 1:
        u = pit(k, "poisson", (5,), resolution=resolution, rng=0)
        assert_allclose(u, pit(k, "poisson", (5,), rng=0), rtol=1e-10)
    u, law = pit(k, "poisson", (5,), resolution=5, rng=0), stats.poisson(5)
    assert ((law.cdf(k - 3) < u) & (u < law.cdf(k + 2))).all()
    with pytest.raises(ValueError, match="halfway"):
        pit(k, law, resolution=10)


def test_a_mixed_null_is_randomised_only_at_its_jumps():
    x = np.array([0, 1e-30, 0, 1e-9, 2.0, 0, 9])
    u = pit(x, rain_cdf, rng=0)
    assert_allclose(u[x > 0], rain_cdf(x[x > 0]), rtol=1e-15)
    assert len(set(u[x == 0])) == 3
    assert u[x == 0].max() < 0.3
    with pytest.warns(TiesWarning, match="1 of 5"):
        pitos([0, 0, 0, 1.234, 1.234], rain_cdf, statistic="pitos", rng=0)


def test_an_atom_at_the_top_is_not_the_edge():
    u = pit([2.0, 2.0], lambda x: np.where(x >= 2, 1, -np.expm1(-x)), rng=0)
    assert (u > -np.expm1(-2)).all()
    assert u[0] != u[1]


@pytest.mark.parametrize("axis", [0, 1, None, (0, 2)])
@pytest.mark.parametrize(
    "form",
    [
        lambda mu, sigma: (stats.norm(mu, sigma),),
        lambda mu, sigma: ("norm", (mu, sigma)),
        lambda mu, sigma: (stats.Normal(mu=mu, sigma=sigma),),
        lambda mu, sigma: (lambda x, m, s: special.ndtr((x - m) / s), (mu, sigma)),
    ],
)
def test_parameters_line_up_with_the_data_as_passed(rng, form, axis):
    mu, sigma = rng.normal(0, 5, (8, 7, 3)), rng.uniform(1, 2, (7, 1))
    z = rng.normal(size=mu.shape)
    z[0, 0, 0] = mu[0, 0, 0] = np.nan
    mask = np.zeros(z.shape, dtype=bool)
    mask[1, 2] = True
    options = {"axis": axis, "nan_policy": "omit"}
    result = pitos(np.ma.array(mu + sigma * z, mask=mask), *form(mu, sigma), **options)
    expected = pitos(np.ma.array(special.ndtr(z), mask=mask), **options)
    assert_allclose(result.pvalue, expected.pvalue, rtol=1e-7)
    assert_allclose(result.statistic_location, expected.statistic_location)
    assert result.scale == "uniform"


def test_coarse_rounding_warns_though_the_uniforms_do_not_tie(rng):
    mu = rng.normal(20, 3, 5000)
    x = rng.normal(mu)
    with pytest.warns(TiesWarning, match=r"resolution=1\."):
        pitos(x.round(), stats.norm(mu), statistic="pitos")
    assert not pitos(
        x.round(1), stats.norm(mu), statistic="pitos"
    ).randomized  # harmless, so silent


def test_series_line_up_by_position(rng):
    mu, z = pd.Series(rng.normal(0, 5, 20), index=range(20)[::-1]), rng.normal(size=20)
    with pytest.warns(UserWarning, match="index of `args` differs"):
        result = pitos(
            pd.Series(mu.to_numpy() + z), lambda x, m: special.ndtr(x - m), (mu,)
        )
    assert_allclose(result, pitos(z, "norm"), rtol=1e-7)
    assert "uniform scale" in repr(result.pairs)


def test_a_null_for_each_sample_keeps_data_units(rng):
    x = rng.normal([0, 10], 1, (30, 2))
    second = pitos(x, stats.norm([0, 10])).at(1)
    assert second.summary() == pitos(x[:, 1], stats.norm(10)).summary()
    assert second.statistic_location in x[:, 1]


def test_parameters_that_do_not_line_up(rng):
    mu = rng.normal(0, 5, 20)
    x = rng.normal(mu)
    for null in stats.norm(mu[:5]), stats.norm(mu[:, None]):
        with pytest.raises(ValueError, match="does not broadcast"):
            pitos(x, null)
    with pytest.raises(ValueError, match="pass those arrays in `args`"):
        pitos(x, lambda v: stats.norm.cdf(v, mu))
    with pytest.raises(ValueError, match="decreases"):
        pitos(x, lambda v, m: stats.norm.pdf(v, m), (mu,))


def test_pit_keeps_shape_order_nan_and_masks(rng):
    x = np.ma.array(rng.normal(size=(3, 4)), mask=np.eye(3, 4))
    x[0, 1] = np.nan
    u = pit(x, "norm")
    assert_array_equal(u.mask, x.mask)
    assert_allclose(u.filled(np.nan), special.ndtr(x.filled(np.nan)))
    assert pit(0, "norm") == 0.5
    assert pit([], "norm").shape == (0,)


SHAPE = np.array([[2, 0.8, -0.3], [0.8, 1, 0.2], [-0.3, 0.2, 1.5]])
CENTRE = np.array([1.0, -2, 0.5])


@pytest.mark.parametrize("df", [3.5, np.inf])
def test_closed_forms_match_the_conditional_laws(rng, df):
    def conditional(past):
        k, gap = len(past), past - CENTRE[: len(past)]
        inverse, cross = np.linalg.inv(SHAPE[:k, :k]), SHAPE[k, :k]
        loc, spread = (
            CENTRE[k] + cross @ inverse @ gap,
            SHAPE[k, k] - cross @ inverse @ cross,
        )
        if df == np.inf:
            return stats.norm(loc, np.sqrt(spread))
        spread *= (df + gap @ inverse @ gap) / (df + k)
        return stats.t(df + k, loc, np.sqrt(spread))

    joint = stats.multivariate_t(CENTRE, SHAPE, df)
    if df == np.inf:
        joint = stats.multivariate_normal(CENTRE, SHAPE)
    y = joint.rvs(4, random_state=rng)
    assert_allclose(rosenblatt(y, joint), rosenblatt(y, conditional), rtol=1e-9)
    assert_allclose(rosenblatt(y[2], joint), rosenblatt(y, joint)[2])


def test_rosenblatt_draws_at_jumps_and_guards_the_past():
    y, seen = np.array([2.0, 0, 4, 0]), []

    def model(past):
        seen.append((past.tolist(), past.flags.writeable))
        return rain_cdf if len(past) % 2 else stats.poisson(3)

    u = rosenblatt(y, model, rng=0)
    assert seen == [(y[:k].tolist(), False) for k in range(4)]
    assert y.flags.writeable
    assert_allclose(u[::2], pit(y, "poisson", (3,), rng=0)[::2])
    assert_allclose(u[1::2], pit(y, rain_cdf, rng=0)[1::2])
    with pytest.warns(SupportWarning, match="1 of 2.*position 1"):
        rosenblatt([1, 1.5], lambda past: stats.poisson(3))


@pytest.mark.parametrize(
    ("y", "model", "error", "text"),
    [
        ([1, np.nan], lambda past: "norm", ValueError, "`y` has NaN"),
        (1.0, lambda past: "norm", ValueError, "`y` has shape"),
        ([1, 2], stats.norm(), TypeError, "`model` must be"),
        ([1, 2], lambda past: 0.5, TypeError, r"`model\(past\)`"),
        ([1, 2], lambda past: stats.norm([0, 1]), ValueError, "scalar parameters"),
        ([1, 2], lambda past: stats.norm(0, -1), ValueError, "CDF is NaN"),
        ([1, 2], stats.multivariate_normal(CENTRE), ValueError, "dimension 3"),
        (
            [1, 1],
            stats.multivariate_normal(cov=np.ones((2, 2)), allow_singular=True),
            ValueError,
            "singular",
        ),
    ],
)
def test_rosenblatt_bad_input(y, model, error, text):
    with pytest.raises(error, match=text):
        rosenblatt(y, model)


@pytest.mark.parametrize("family", [stats.multivariate_normal, stats.multivariate_t])
def test_a_multivariate_null_is_sent_to_rosenblatt(rng, family):
    law = family([0, 1], [[1, 0.8], [0.8, 1]])
    x = law.rvs(200, random_state=rng)
    for cdf in law, law.cdf:
        with pytest.raises(TypeError, match=r"`cdf` is a multivariate.*rosenblatt"):
            pitos(x, cdf)
    assert pitos(rosenblatt(x, law), axis=None).pvalue > 0.01
