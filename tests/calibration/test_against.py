"""`against` with a known null: its scores, its p-values, and bad input."""

import numpy as np
import pandas as pd
import pytest
from oracles import Z, rate_error
from scipy import special, stats

from pitos_gof import Frequencies, goodness_of_fit, pitos
from pitos_gof._evidence import Placement, TrendSearch, transform
from pitos_gof._null import as_null
from pitos_gof._sample import Sample


def test_a_counts_scores_are_means_over_its_interval():
    counts = np.array([[0.0, 1, 3, 9]])
    law = stats.poisson(2)
    placement = Placement(np.random.default_rng)
    transformed = transform(Sample.of(counts), as_null(law, ()), placement)
    scores, information = TrendSearch([], False).scored(transformed).scores
    z = stats.truncnorm(*special.ndtri(law.cdf([counts[0] - 1, counts[0]])))
    spread = (z.var() + z.mean() ** 2 - 1) / np.sqrt(2)
    np.testing.assert_allclose(scores[0], [z.mean(), spread], rtol=1e-8)
    np.testing.assert_allclose(information[0, 0], 1 - z.var(), rtol=1e-8)


def _normal(columns):
    return lambda rng, n: (stats.norm(), rng.normal(size=(n, columns)))


def _forecasts(centre, deviation):
    def make(rng, n):
        p = special.expit(rng.normal(centre, deviation, n))
        return stats.bernoulli(p), p

    return make


def _sparse_counts(rng, n):
    means = rng.lognormal(-1.5, 1, n)
    return stats.poisson(means), means


NULLS = {
    "one column": _normal(1),
    "five columns": _normal(5),
    "categories": lambda rng, n: (stats.norm(), rng.integers(12, size=n).astype(str)),
    "forecasts": _forecasts(0, 1),
    "rare events": _forecasts(-4, 1.5),
    "sharp forecasts": _forecasts(0, 6),
    "sparse counts": _sparse_counts,
}


@pytest.mark.study
@pytest.mark.parametrize("name", NULLS)
@pytest.mark.parametrize(
    ("n", "rate"), [pytest.param(20, 0.03, marks=pytest.mark.release), (200, 0.04)]
)
def test_level(rng, name, n, rate):
    count = 1500
    law, against = NULLS[name](rng, n)
    samples = law.rvs((count, n), random_state=rng)
    pvalue = pitos(samples, law, axis=1, against=against, rng=rng).pvalue
    assert abs(np.mean(pvalue <= 0.05) - rate) <= Z * rate_error(rate, count)
    assert np.mean(pvalue <= 0.005) <= 0.005 + Z * rate_error(0.005, count)


@pytest.mark.study
@pytest.mark.parametrize("truth", [stats.norm(0.5), stats.norm(0, 2), stats.t(2)])
def test_a_misfit_that_all_values_share_is_no_trend(rng, truth):
    count = 400
    samples = truth.rvs((count, 200), random_state=rng)
    batch = pitos(samples, "norm", axis=1, against=rng.normal(size=(200, 2)))
    assert np.mean(batch.pvalue <= 0.05) > 0.95
    rate = np.mean([bool(batch.at(k).trends()) for k in range(count)])
    assert rate <= 0.05 + Z * rate_error(0.05, count)


@pytest.mark.study
@pytest.mark.parametrize("truth", [lambda x: x + 0.3, lambda x: 1.4 * x])
def test_wrong_forecasts_are_found_as_often_as_by_hosmer_and_lemeshow(rng, truth):
    log_odds = np.sort(rng.normal(0, 1.3, 500))
    p = special.expit(log_odds)
    y = rng.random((400, 500)) < special.expit(truth(log_odds))
    gaps = (y - p).reshape(-1, 10, 50).sum(axis=2)
    chi2 = np.sum(gaps**2 / (p * (1 - p)).reshape(10, 50).sum(axis=1), axis=1)
    pvalue = pitos(y, stats.bernoulli(p), axis=1, against=p, rng=rng).pvalue
    assert np.mean(pvalue <= 0.05) >= np.mean(stats.chi2.sf(chi2, 10) <= 0.05)


@pytest.fixture
def tilted(rng):
    dose = rng.normal(size=150)
    return rng.normal(dose / 2), dose


def test_only_a_columns_ranks_count(tilted):
    x, dose = tilted
    days = stats.rankdata(dose).astype(int).astype("M8[D]")
    expected = pitos(x, "norm", against=dose).pvalue
    for column in np.exp(dose), 1e-200 * dose, days, dose[:, None], {"dose": dose}:
        assert pitos(x, "norm", against=column).pvalue == expected


def test_an_array_of_objects_keeps_each_columns_kind(tilted):
    x, dose = tilted
    frame = pd.DataFrame({"dose": dose, "arm": np.tile(["a", "b"], 75)})
    expected = pitos(x, "norm", against=frame).pvalue
    assert pitos(x, "norm", against=frame.to_numpy()).pvalue == expected


def test_the_summary_of_0_1_data_points_to_against(rng):
    p = rng.random(300)
    y = rng.random(300) < 1 - p
    assert "as `against`" in pitos(y, stats.bernoulli(p), rng=0).summary()
    followed = pitos(y, stats.bernoulli(p), against=p, rng=0)
    assert [each.kind for each in followed.trends()] == ["mean"]
    assert "`against`" not in followed.summary()
    assert "`against`" not in pitos(y, stats.bernoulli(p), serial=True).summary()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (np.ones_like, "is constant"),
        (np.copy, "is the data themselves"),
        (lambda x: x.astype(str), "has no category twice"),
    ],
)
def test_a_useless_column_is_left_out_with_a_word(tilted, make, words):
    x, dose = tilted
    result = pitos(x, "norm", against={"dose": dose, "it": make(x)})
    assert result.pvalue == pitos(x, "norm", against=dose).pvalue
    assert f"it {words}, and was left out" in result.summary()
    with pytest.warns(UserWarning, match=words):
        alone = pitos(x, "norm", against=make(x))
    assert alone.pvalue == pitos(x, "norm", statistic="omnibus").pvalue


def test_a_missing_entry_is_an_error_unless_it_is_omitted_or_masked(tilted):
    x, dose = tilted
    dose[:7] = np.nan
    with pytest.raises(ValueError, match=r"7 NaN .* in dose.*nan_policy='omit'"):
        pitos(x, "norm", against={"dose": dose})
    result = pitos(x, "norm", against={"dose": dose}, nan_policy="omit")
    assert result.n == 150
    assert result.trends()[0].against == "dose"
    assert "dose is missing for 7 of the values" in result.summary()
    assert pitos(x, "norm", against=np.ma.masked_invalid(dose)).pvalue == result.pvalue


def test_many_categories_are_pooled_with_a_word(rng):
    labels = np.append(np.arange(900) % 300, [7] * 30)
    result = pitos(rng.normal(3 * (labels == 7)), "norm", against=labels.astype(str))
    assert "is '7'" in result.departure
    assert "rarer categories pooled" in result.summary()


def test_another_index_gets_a_warning(tilted):
    x, dose = map(pd.Series, tilted)
    with pytest.warns(UserWarning, match="index of `against` differs"):
        pitos(x, "norm", against=dose[::-1])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"against": np.arange(149)}, r"shape \(149,\).*a row for each value"),
        ({"against": np.ones((2, 150))}, "column_stack"),
        ({"against": "dose"}, "Pass the values themselves"),
        ({"against": {"a": np.arange(150), "b": np.ones(150) * 1j}}, r"against\['b'\]"),
        ({"weights": np.ones(150)}, "independent values of equal weight"),
        ({"groups": np.arange(150)}, "independent values of equal weight"),
        ({"serial": True}, "independent values of equal weight"),
        ({"statistic": "pitos"}, "only the omnibus"),
        ({"pairs": [[1, 2]]}, "only the omnibus"),
    ],
)
def test_bad_arguments(tilted, options, words):
    x, dose = tilted
    options = {"against": dose} | options
    with pytest.raises((TypeError, ValueError), match=words):
        pitos(x, "norm", **options)
    with pytest.raises((TypeError, ValueError), match=words):
        goodness_of_fit(stats.norm, x, **options)


def test_what_trends_would_not_heed_is_refused(tilted):
    x, dose = tilted
    for options in {"alternative": "less"}, {"method": stats.MonteCarloMethod()}:
        with pytest.raises(ValueError, match="Leave out `method` and `alternative`"):
            pitos(x, "norm", against=dose, **options)
    with pytest.raises(ValueError, match="Pass the values one by one"):
        pitos(Frequencies(x, np.ones(150)), "norm", against=dose)
    with pytest.raises(ValueError, match="looked along no column"):
        pitos(x, "norm").plot("trend")
