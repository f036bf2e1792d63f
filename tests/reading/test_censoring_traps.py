"""Censored data that would get a wrong answer in silence."""

import pickle

import numpy as np
import pytest
from oracles import assert_level, caught
from scipy import stats
from scipy.stats import CensoredData

from pitos_gof import SupportWarning, goodness_of_fit, pit, pitos

OPTIONS = {"statistic": "omnibus", "n_mc_samples": 39, "rng": 0}
AT_ZERO = {"known_params": {"loc": 0}, **OPTIONS}


def test_a_null_for_each_value_is_refused_and_the_remedies_work(rng):
    mu = np.linspace(0, 20, 200)
    null, pvalues = stats.norm(mu), []
    for _ in range(400):
        values, limits = rng.normal([mu, mu + 0.5])
        x, censored = np.minimum(values, limits), values > limits
        uniforms = CensoredData.right_censored(null.cdf(x), censored)
        residuals = CensoredData.right_censored(x - mu, censored)
        pvalues.append(
            [
                pitos(uniforms, "uniform", rng=rng)[1],
                pitos(residuals, "norm", rng=rng)[1],
            ]
        )
    for column in np.transpose(pvalues):
        assert_level(column)
    for test in pitos, pit:
        with pytest.raises(ValueError, match="loses their order.*Censor the residuals"):
            test(CensoredData.right_censored(x, censored), null)
    # Values of one kind keep their order.
    low = np.floor(values)
    assert pitos(CensoredData(interval=np.c_[low, low + 1]), null, rng=0).pvalue > 1e-3


def test_a_step_for_each_value_is_refused_and_intervals_serve(rng):
    steps = rng.choice([0.1, 0.5], 200)
    x = (rng.normal(size=200) / steps).round() * steps
    with pytest.raises(ValueError, match="`resolution`.*CensoredData\\(interval"):
        pitos(
            CensoredData.right_censored(np.minimum(x, 1), x > 1),
            "norm",
            resolution=steps,
        )
    ends = np.c_[x - steps / 2, x + steps / 2]
    assert pitos(CensoredData(interval=ends), "norm", rng=0).pvalue > 1e-3


def test_nllf_is_the_censored_likelihood_and_no_limit_is_plotted(rng):
    x = 10 * rng.weibull(1.5, 200)
    data = CensoredData.right_censored(np.minimum(x, 8), x > 8)
    fit = pickle.loads(
        pickle.dumps(goodness_of_fit(stats.weibull_min, data, **AT_ZERO))
    ).fit_result

    def expected(params):
        law = stats.weibull_min(*params)
        return -law.logpdf(x[x <= 8]).sum() - (x > 8).sum() * law.logsf(8)

    assert fit.nllf() == pytest.approx(expected(stats.weibull_min.fit(data, floc=0)))
    assert (
        fit.nllf((1, 0, 9))
        == fit.nllf((1, 0, 9), data)
        == pytest.approx(expected((1, 0, 9)))
    )
    assert f"{(x > 8).sum()} censored" in fit.plot().get_xlabel()
    assert "Kaplan-Meier" in fit.plot(plot_type="cdf").get_legend_handles_labels()[1]


@pytest.mark.parametrize("step", [0.1, 5])
def test_nllf_is_the_likelihood_of_the_cells(rng, step):
    x = step * (rng.gamma(2, 3, 300) / step).round()
    fit = goodness_of_fit(stats.gamma, x, resolution=step, **AT_ZERO).fit_result
    law = stats.gamma(*fit.params)
    assert fit.nllf() == pytest.approx(
        -np.log(law.cdf(x + step / 2) - law.cdf(x - step / 2)).sum()
    )


@pytest.mark.parametrize("fitted", [False, True])
def test_counts_that_include_their_limit(rng, fitted):
    k = rng.poisson(4, 400)

    def run(data):
        if fitted:
            return caught(goodness_of_fit, stats.poisson, data, **OPTIONS)
        return caught(pitos, data, stats.poisson(4), statistic="omnibus")

    for kind, clip, marked, limit, mended in [
        (CensoredData.right_censored, np.minimum, k >= 5, 5, 4),
        (CensoredData.left_censored, np.maximum, k < 3, 3, 2),
    ]:
        said = run(kind(clip(k, limit), marked))[1]
        assert said[SupportWarning].endswith(f"censor them at {mended}.")
        result, said = run(kind(np.where(marked, mended, k), marked))
        assert (result.pvalue > 0.025, said) == (True, {})


def test_non_detects_as_intervals_are_left_censored(rng):
    x, limits = rng.lognormal(size=200), rng.choice([0.3, 0.6], 200)
    hidden = x < limits
    ends = np.c_[np.where(hidden, 0, x), np.where(hidden, limits, x)]
    as_left = CensoredData.left_censored(np.maximum(x, limits), hidden)
    expected = goodness_of_fit(stats.lognorm, as_left, **AT_ZERO)
    found = goodness_of_fit(stats.lognorm, CensoredData(interval=ends), **AT_ZERO)
    assert found.fit_result.params == pytest.approx(
        expected.fit_result.params, rel=1e-6
    )
    assert found.pvalue == pytest.approx(expected.pvalue, abs=0.05)


def test_intervals_that_reach_the_top_are_right_censored(rng):
    x, limits = rng.beta(2, 2, 200), rng.choice([0.7, 0.85], 200)
    hidden = x > limits
    ends = np.c_[np.where(hidden, limits, x), np.where(hidden, 1, x)]
    options = OPTIONS | {"known_params": {"loc": 0, "scale": 1}}
    found = goodness_of_fit(stats.beta, CensoredData(interval=ends), **options)
    expected = stats.beta.fit(CensoredData(interval=ends), floc=0, fscale=1)
    assert found.fit_result.params == pytest.approx(expected, rel=1e-3)


def test_a_limit_outside_the_support_is_a_data_error(rng):
    x = rng.weibull(1.5, 100)
    with pytest.warns(SupportWarning, match="The first is -3.*remove them"):
        goodness_of_fit(stats.weibull_min, CensoredData(x, right=[-3, 1]), **AT_ZERO)
    with pytest.warns(SupportWarning, match="The first is 2"):
        pitos(CensoredData(rng.random(50), left=[2]), rng=0)
    assert (
        goodness_of_fit(stats.weibull_min, CensoredData(x, right=[1]), **AT_ZERO)[2]
        > 0.025
    )
