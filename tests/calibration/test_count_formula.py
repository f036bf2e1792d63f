"""The formula for counts, on laws that it was not fitted to."""

import numpy as np
import pytest
from oracles import Z, rate_error
from scenarios import count_laws
from scenarios.count_laws import KINDS
from scipy import stats

from pitos_gof import Frequencies, pitos, pitos_2samp
from pitos_gof._calibration.count_formula import TAIL_FACTOR


@pytest.mark.parametrize("kind", KINDS)
def test_pvalues_fall_from_1_to_0_as_the_statistic_grows(kind):
    statistics = np.append(np.geomspace(1, 1e8, 400), [1e300, np.inf])
    for number in range(30):  # listed ones too
        table = count_laws.law(kind, number, real=False, held_out=True)
        for alternative in KINDS[kind]:
            pvalues = count_laws.pvalues(table, alternative, statistics)
            assert pvalues[0] == pytest.approx(1, abs=1e-12)
            assert (np.diff(pvalues) <= 0).all()
            assert pvalues[-2] < 1e-298
            assert pvalues[-1] < 1e-305  # the chance of the tables whose S overflows


@pytest.mark.parametrize("mean", [0.3, 3, 30])
def test_equal_samples_get_a_pvalue_of_1(rng, mean):
    x = rng.poisson(mean, (400, 20))
    assert (pitos_2samp(x, x).pvalue == 1).all()
    labels = x[:, 0].astype(str).astype(object) + " cars"
    assert pitos_2samp(labels, labels).pvalue == 1


def test_the_far_tail_is_no_less_than_its_bound():
    result = pitos(
        Frequencies(range(6), [900, 1000, 1000, 1000, 1000, 1400]),
        "randint",
        (0, 6),
        statistic="omnibus",
    )
    assert result.pvalue * result.statistic == pytest.approx(TAIL_FACTOR)


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_the_formula_is_close_to_what_a_method_simulates(rng, alternative):
    x = rng.poisson(np.linspace(6, 6.6, 12), (300, 12))
    other = rng.poisson(6, (200, 1))
    for test, arguments, method in [
        (pitos, (x, stats.poisson(6)), stats.MonteCarloMethod(rng=1)),
        (pitos_2samp, (x, other), stats.PermutationMethod(rng=1)),
    ]:
        options = {"statistic": "omnibus", "alternative": alternative}
        formula = test(*arguments, **options).pvalue
        simulated = test(*arguments, **options, method=method).pvalue
        error = Z * np.sqrt(simulated / 9999)
        assert (formula >= simulated / 1.25 - error).all()
        assert (formula <= simulated * 1.5 + error).all()


@pytest.mark.study
@pytest.mark.parametrize("real", [False, pytest.param(True, marks=pytest.mark.release)])
@pytest.mark.parametrize("kind", KINDS)
def test_level(rng, kind, real):
    levels = np.array([0.05, 0.01])
    found = []
    for table in count_laws.fresh_laws(kind, 20, real=real):
        count = min(max(400_000 // table.cells, 2000), 20_000)
        sizes = count_laws.sizes(table, KINDS[kind], levels, count, rng)
        errors = np.array([rate_error(level, count) for level in levels]) / levels
        assert (sizes <= [1.25, 1.6] + Z * errors).all()
        found.append([sizes.mean(axis=0), errors])
    # The mean over the laws is known far better than any one size.
    sizes, errors = np.transpose(found, (1, 0, 2))
    error = np.sqrt((errors**2).sum(axis=0)) / len(found)
    assert (sizes.mean(axis=0) <= 1 + Z * error).all()
    assert (np.median(sizes, axis=0) >= 0.8 - Z * error).all()


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_far_tail(rng, kind, real):
    """Few cells make the lumpiest laws, and are the quickest to draw."""
    levels = np.array([1e-3, 1e-4])
    count = 10**6
    errors = np.array([rate_error(level, count) for level in levels]) / levels
    laws = count_laws.fresh_laws(kind, 100, real=real)
    for table in [each for each in laws if each.cells <= 16][:8]:
        sizes = count_laws.sizes(table, KINDS[kind], levels, count, rng)
        assert (sizes <= 1 + Z * errors).all()
