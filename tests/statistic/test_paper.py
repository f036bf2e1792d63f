"""The paper's numbers, and the rules for where it is silent."""

import functools
import json

import mpmath as mp
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import DATA, paper_pairs, paper_test
from scipy import stats

from pitos_gof import SupportWarning, TiesWarning, generate_pairs, pitos

# From the paper's algorithms, in 60-digit arithmetic.
REFERENCE = json.loads((DATA / "reference.json").read_text())
cached_pairs = functools.cache(paper_pairs)


@pytest.mark.parametrize("case", REFERENCE["pairs"], ids=lambda case: str(case["n"]))
def test_reference_pairs(case, rng):
    pairs = generate_pairs(case["n"])
    i, j = pairs.T
    assert len(pairs) == case["m"]
    assert pairs[:6].tolist() == case["first"]
    assert (i.sum(), j.sum(), i @ j) == (case["sum_i"], case["sum_j"], case["sum_ij"])
    table = pitos(rng.random(case["n"])).pairs
    assert len(table) == case["distinct"] == len(table.i)
    assert (table.weight * table.i) @ table.j == case["sum_ij"]


@pytest.mark.parametrize("case", REFERENCE["tests"], ids=lambda case: case["name"])
def test_reference_results(kernel, case):
    result = pitos(case["x"], case["cdf"])
    for name in "statistic", "uncorrected_pvalue", "pvalue":
        assert_allclose(getattr(result, name), case[name], rtol=1e-8)
    assert result.statistic_location == case["statistic_location"]
    assert result.statistic_sign == case["statistic_sign"]
    best, expected = result.pairs.smallest(1), case["smallest_pair"]
    assert (best.i[0], best.j[0]) == (expected["i"], expected["j"])
    assert_allclose(best.pvalue, expected["pvalue"], rtol=1e-8)
    assert_allclose(result.pairs.contribution.sum(), case["statistic"], rtol=1e-8)


@pytest.mark.parametrize("n", [*range(1, 34), 64, 127, 300])
def test_pairs_follow_the_transcription(n):
    assert_array_equal(generate_pairs(n), paper_pairs(n))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
@given(st.lists(st.integers(1, 2**20 - 1), min_size=1, max_size=12, unique=True))
def test_results_follow_the_transcription(kernel, numerators):
    x = [k / 2**20 for k in numerators]
    statistic, pvalue = paper_test(x, cached_pairs(len(x)))
    result = pitos(x)
    # A pair near its median has a term of -1 / (pi (1 - p)), which magnifies rounding.
    near = 1 - result.pairs.pvalue
    slack = (1e-15 / near[near > 1e-10] ** 2).sum()
    assert_allclose(result.statistic, statistic, rtol=1e-8, atol=1e-10 + slack)
    assert_allclose(result.pvalue, pvalue, rtol=1e-8, atol=slack * pvalue**2)


def test_custom_pairs_follow_the_transcription(kernel, rng):
    x, pairs = rng.random(9), [(1, 9), (9, 1), (4, 4), (1, 9), (2, 3)]
    expected = paper_test(x, pairs)
    for given_pairs in pairs, np.array(pairs, dtype=float), lambda n: pairs:
        assert_allclose(pitos(x, pairs=given_pairs), expected, rtol=1e-10)


def test_a_lone_pair_on_its_median_gives_one(kernel):
    result = pitos([0.0], "norm")
    assert (result.statistic, result.pvalue) == (-np.inf, 1)


@pytest.mark.parametrize("z", [-37, -9, 9, 37])
@pytest.mark.parametrize(
    "null",
    ["norm", stats.norm().cdf, stats.norm.cdf, stats.Normal(), stats.Normal().cdf],
)
def test_far_tails_keep_their_relative_accuracy(kernel, z, null):
    expected = float(2 * mp.ncdf(-abs(z)))
    assert_allclose(pitos([z], null).uncorrected_pvalue, expected, rtol=1e-9)


def test_far_upper_tail_of_another_family(kernel):
    expected = float(2 * mp.exp(-600))
    assert_allclose(pitos([600], "expon").uncorrected_pvalue, expected, rtol=1e-9)


def test_mirrored_data_have_mirrored_marginal_pairs(kernel):
    x = np.array([8.5, 9, 10, 12, 0.3])
    pairs = [(k, k) for k in range(1, 6)]
    assert_allclose(
        pitos(x, "norm", pairs=pairs), pitos(-x, "norm", pairs=pairs), 1e-12
    )


def test_a_tail_that_underflows_gives_zero_without_a_warning(kernel):
    assert tuple(pitos([0.1, 50], "norm")) == (np.inf, 0)


@pytest.mark.parametrize("value", [-0.5, 0.0, 1.0, 1.5, np.inf])
@pytest.mark.parametrize("pairs", [None, [(2, 2)]])
def test_outside_the_support_or_on_its_edge(kernel, value, pairs):
    with pytest.warns(SupportWarning, match=r"1 of 3 .*\[0, 1\].*\(loc, scale\)"):
        result = pitos([0.3, value, 0.6], pairs=pairs)
    assert tuple(result) == (np.inf, 0)
    assert pairs or result.statistic_location == value


def test_ties_keep_the_papers_answer(kernel, rng):
    x = rng.integers(1, 100, 100) / 100  # the paper's discrete uniform
    with pytest.warns(TiesWarning):
        assert pitos(x, statistic="pitos").pvalue == 0
    assert pitos(x, resolution=0).pvalue == 0
