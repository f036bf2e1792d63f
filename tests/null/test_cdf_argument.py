"""Every form of the `cdf` argument gives the same null."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import caught
from scipy import interpolate, special, stats

from pitos_gof import SupportWarning, pit, pitos

GAMMA = stats.gamma(2.5, 1, 3)


@pytest.mark.parametrize(
    ("cdf", "args"),
    [
        ("gamma", (2.5, 1, 3)),
        ("gamma", [2.5, 1, 3]),
        (stats.gamma, (2.5, 1, 3)),
        (stats.gamma.cdf, np.array([2.5, 1, 3])),
        (GAMMA, ()),
        (GAMMA.cdf, ()),
        (stats.gamma(a=2.5, scale=3, loc=1), ()),
        (functools.partial(stats.gamma.cdf, loc=1, scale=3), (2.5,)),
        (lambda x, a, b: special.gammainc(a, (x - 1) / b), (2.5, 3)),
        (lambda x: [special.gammainc(2.5, (v - 1) / 3) for v in x], ()),
        (lambda x, p: special.gammainc(p[0], (x - p[1]) / p[2]), ([2.5, 1, 3],)),
        (3 * stats.make_distribution(stats.gamma)(a=2.5) + 1, ()),
    ],
)
def test_forms_of_cdf(rng, cdf, args):
    x = GAMMA.rvs((40, 2), random_state=rng)
    expected = pitos(special.gammainc(2.5, (x - 1) / 3))
    assert_allclose(pitos(x, cdf, args), expected, rtol=1e-7)
    assert_allclose(pitos(rvs=x[:, 0], cdf=cdf, args=args), expected.at(0), rtol=1e-7)


def test_mixture_and_transformed_objects(rng):
    x = rng.normal(size=50)
    parts = [stats.Normal(mu=-1.0, sigma=1.0), stats.Normal(mu=1.0, sigma=2.0)]
    u = 0.3 * special.ndtr(x + 1) + 0.7 * special.ndtr((x - 1) / 2)
    assert_allclose(pitos(x, stats.Mixture(parts, weights=[0.3, 0.7])), pitos(u), 1e-7)
    assert_allclose(pitos(np.exp(x), stats.exp(stats.Normal())), pitos(x, "norm"), 1e-7)


def test_an_object_of_ones_own_lends_its_upper_tail():
    class Exponential:
        def cdf(self, x):
            return -np.expm1(-x)

        def sf(self, x):
            return np.exp(-x)

    for cdf in Exponential(), Exponential().cdf:
        assert_allclose(pitos([90], cdf).uncorrected_pvalue, 2 * np.exp(-90))


@pytest.mark.parametrize(
    "null",
    [
        stats.norm(0, -1),
        stats.uniform(0, 0),
        stats.gamma(-2),
        stats.poisson(-1),
        stats.Normal(mu=0.0, sigma=-1.0),
        lambda x: np.log(-x),
    ],
)
def test_invalid_parameters_give_nan_and_one_warning(null):
    with pytest.warns(RuntimeWarning, match="invalid parameters") as caught:
        assert np.isnan(pitos([1, 2], null)).all()
    assert len(caught) == 1


def test_invalid_parameters_spoil_their_own_sample_only():
    x, scale = np.array([[1.0, 2], [1, 2]]), [[1, -1], [1, 1]]
    with pytest.warns(RuntimeWarning, match="invalid parameters"):
        result = pitos(x, "norm", (0, scale), axis=1, nan_policy="omit")
    assert np.isnan(result.pvalue[0])
    assert result.at(1) == pitos([1, 2], "norm")


class Wider(type(stats.norm)):
    def _cdf(self, x):
        return special.ndtr(x / 3)


class Public(type(stats.norm)):
    def cdf(self, x):
        return special.ndtr(x / 3)


@pytest.mark.parametrize(
    "null", [Wider(), Wider()(), Wider().cdf, Public(), Public().cdf]
)
def test_a_subclass_is_taken_at_its_cdf(rng, null):
    x = np.append(rng.normal(0, 3, 100), 10)
    assert_allclose(pitos(x, null), pitos(x, "norm", (0, 3)), rtol=1e-6)


@pytest.mark.parametrize("a", [1, [1] * 31])
def test_a_scipy_cdf_that_collapses_is_mended(rng, a):
    x = np.append(stats.norminvgauss(1, 0).rvs(30, random_state=rng), 100)
    result, said = caught(pitos, x, stats.norminvgauss(a, 0))
    collapses = stats.norminvgauss.cdf(100, 1, 0) < 0.5  # mended in SciPy 1.18
    assert ("falls as x grows, first at 100" in str(said)) == collapses
    assert (result.pvalue < 1e-30, result.statistic_sign) == (True, -1)


def test_a_scipy_cdf_that_cannot_be_mended_is_refused():
    class Collapsing(stats.rv_continuous):
        def _cdf(self, x):
            return np.where(x > 5, 0, special.ndtr(x))

    with pytest.raises(ValueError, match="gives 0 or 1 beyond the range"):
        pitos([0, 1, 6], Collapsing())
    with pytest.warns(SupportWarning):
        assert (
            pitos([0, 1, 6], lambda v: np.where(v > 5, 1, Collapsing().cdf(v)))[1] == 0
        )


def test_the_edge_of_pearson3():
    with pytest.warns(SupportWarning, match=r"support \[-1, inf\]"):
        assert pitos([-1.5, 0, 1], stats.pearson3(2)).pvalue == 0


@pytest.mark.parametrize(
    ("law", "loc"), [(stats.gamma(0.05), 0), (stats.norm(0, 1e-3), 1.7e9)]
)
def test_a_steep_cdf_is_no_jump(rng, law, loc):
    x = law.rvs(5, random_state=rng) + loc
    assert not pitos(x, lambda v: law.cdf(v - loc)).randomized


def test_a_table_that_refuses_lower_values():
    cdf = interpolate.interp1d([1, 2], [0.1, 1])
    assert_allclose(pit([1, 1.5], cdf), [0.1, 0.55])
