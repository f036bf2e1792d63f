"""The omnibus statistic after a fit: its definition, level and power."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import Z, assert_level, fitted_pvalues, ladder_weights
from scenarios.alternatives import NOT_NORMAL, halves
from scipy import special, stats

from pitos_gof import goodness_of_fit
from pitos_gof._evidence import SortedUniforms
from pitos_gof._statistic.fitted import HERMITE_COEFFICIENTS, FittedOmnibus, rescale


def basis(u):
    """The functions whose sums the kernel gives."""
    v = 2 * u - 1
    e = -np.log(4 * u * (1 - u))
    return np.column_stack([v, v**2, v**3, e, v * e, e**2])


@pytest.mark.parametrize(
    ("row", "degree", "columns", "share"),
    [(0, 3, [0, 2, 4], 0.98), (1, 4, [1, 3, 5], 1)],
)
def test_the_hermite_scores_are_least_squares_fits(row, degree, columns, share):
    z = np.linspace(-7, 7, 28_001)
    root_weight = np.sqrt(stats.norm.pdf(z) / stats.norm.pdf(z).sum())
    design = np.column_stack([np.ones(len(z)), basis(special.ndtr(z))[:, columns]])
    target = special.eval_hermitenorm(degree, z) / np.sqrt(special.factorial(degree))
    weighted = design * root_weight[:, None]
    best, residual, *_ = np.linalg.lstsq(weighted, target * root_weight, rcond=None)
    assert_allclose(HERMITE_COEFFICIENTS[row, columns], best[1:], rtol=0.01)
    assert 1 - residual[0] == pytest.approx(share, abs=0.005)


def test_skew_and_kurtosis_follow_the_hermite_sums(kernel, rng):
    z = np.sort(rng.normal(size=(400, 200)))
    u = special.ndtr(z)
    statistic = FittedOmnibus()
    folded = np.where(u > 0.5, u - 1, u)
    components = statistic.components(
        SortedUniforms(rows=np.arange(len(folded)), kernel_rows=folded, n=200)
    )
    for column, degree in (4, 3), (5, 4):
        sums = special.eval_hermitenorm(degree, z).sum(axis=1)
        sums /= np.sqrt(200 * special.factorial(degree))
        error = components[:, column] - 3 * np.arcsinh(sums / 3)
        # They lack at most 2% of the variance.
        assert np.sqrt(np.mean(error**2)) < np.sqrt(0.02) * (1 + Z / np.sqrt(800))


def test_rescaling_gives_the_reference_its_nominal_quantiles():
    levels = (np.arange(10_001) + 0.5) / 10_001
    # A 1 / p that a fit has shrunk, and a z-score that it has moved and shrunk.
    reference = np.column_stack(
        [(1 - levels) ** -0.6, 0.2 + 0.5 * special.ndtri(levels)]
    )
    at = np.array([0.5, 0.9, 0.98])
    found = rescale(
        np.quantile(reference, at, axis=0), reference=reference, signed=slice(1, 2)
    )
    assert_allclose(found[:, 0], 1 / (1 - at), rtol=0.01)
    assert_allclose(found[:, 1], special.ndtri(at), atol=0.01)


def test_the_statistic_is_its_weighted_components(rng):
    x = rng.gamma(9, size=60)
    result = goodness_of_fit(stats.norm, x, statistic="omnibus", n_mc_samples=99, rng=0)
    pairs, v, odd, spread, skew, kurtosis, tails, gap = result._records[0].components

    def inverse(z):
        return 0.5 / stats.norm.sf(abs(z))

    terms = {
        "pairs": 0.16 * pairs,
        "location": 0.07 * inverse(v) + 0.05 * inverse(odd),
        "spread": 0.15 * inverse(spread),
        "skew": 0.41 * inverse(skew),
        "kurtosis": 0.11 * inverse(kurtosis),
        "short tails": 0.03 * tails,
        "widest gap": 0.02 * gap,
    }
    found = {name: share * result.statistic for name, share in result.parts.items()}
    assert found == pytest.approx(terms)
    weights = ladder_weights(60, halton=(300, 0.08), ladder=0.065, marginal=0.015)
    table = result.pairs
    stated = [weights[pair] / 0.16 for pair in zip(table.i, table.j, strict=True)]
    assert_allclose(table.weight / table.weight.sum(), stated, rtol=1 / 64)


def test_a_fit_result_has_parts_that_add_up(rng):
    x = rng.gamma(4, size=400).round(1)
    result = goodness_of_fit(
        stats.norm, x, statistic="omnibus", n_mc_samples=199, rng=0
    )
    restored = pickle.loads(pickle.dumps(result))
    assert (restored, restored.parts, restored.summary()) == (
        result,
        result.parts,
        result.summary(),
    )
    assert (result.resolution, result.randomized, result.pvalue) == (
        0.1,
        False,
        1 / 200,
    )
    assert "skewed to the right" in result.summary()
    pairs = result.pairs.contribution.sum()
    assert pairs == pytest.approx(result.parts["pairs"] * result.statistic)


@pytest.mark.study
@pytest.mark.parametrize(
    ("law", "record"),
    [
        (stats.norm(), lambda x: x),
        (stats.expon(3), lambda x: x),
        (stats.norm(), halves),
        (stats.norm(3, 0.6), lambda x: np.log(np.exp(x).round())),
        (stats.poisson(3), lambda x: x),
    ],
    ids=["norm", "expon", "rounded", "logarithms", "poisson"],
)
@pytest.mark.filterwarnings("ignore:The verdict depends on how")
def test_level_with_fitted_parameters(rng, law, record):
    pvalues = fitted_pvalues(
        rng,
        law.dist,
        record(law.rvs((600, 60), random_state=rng)),
        statistic="omnibus",
    )
    assert_level(pvalues)
    assert_level(pvalues, 0.5)


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize("name", list(NOT_NORMAL)[1:])
def test_power_beside_shapiro_wilk(rng, name):
    x = np.array([NOT_NORMAL[name](rng, 100) for _ in range(500)])
    ours = fitted_pvalues(rng, stats.norm, x, 199, statistic="omnibus") <= 0.05
    lead = ours * 1.0 - (stats.shapiro(x, axis=1).pvalue <= 0.05)
    least = 0.5 if name.startswith("Gapped") else -0.05
    assert lead.mean() >= least - Z * stats.sem(lead)
