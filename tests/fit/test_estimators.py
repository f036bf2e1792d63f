"""The vectorised fits, against SciPy's."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pitos_gof._fit import estimators
from pitos_gof._null import families

TRUTH = {
    "norm": (3, 2),
    "expon": (3, 2),
    "uniform": (3, 2),
    "laplace": (3, 2),
    "logistic": (3, 2),
    "gumbel_r": (3, 2),
    "gumbel_l": (3, 2),
    "lognorm": (0.7, 3, 2),
    "gamma": (1.7, 3, 2),
    "weibull_min": (1.7, 3, 2),
}


def known_sets():
    for name, values in TRUTH.items():
        truth = dict(
            zip(families.parameter_names(getattr(stats, name)), values, strict=True)
        )
        for count in range(len(truth)):
            for keys in itertools.combinations(truth, count):
                if len(truth) == 2 or "loc" in keys:
                    yield pytest.param(
                        name, {k: truth[k] for k in keys}, id=f"{name}{keys}"
                    )


@pytest.mark.parametrize(("name", "known"), list(known_sets()))
@pytest.mark.parametrize("n", [5, 200])
def test_continuous_fits_match_scipy(rng, name, known, n):
    family = getattr(stats, name)
    x = family.rvs(*TRUTH[name], size=(4, n), random_state=rng)
    for row, ours in zip(x, estimators.fit(family, x, known, {}), strict=True):
        theirs = stats.goodness_of_fit(
            family, row, known_params=known, statistic="ks", n_mc_samples=1, rng=rng
        ).fit_result.params
        assert_allclose(ours, theirs, rtol=1e-3)  # SciPy's optimiser stops at 1e-4
        if name != "uniform":  # whose likelihood jumps at the estimate
            assert family.nnlf(ours, row) <= family.nnlf(theirs, row) + 1e-9


@pytest.mark.parametrize("name", TRUTH)
@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_the_usual_fits_never_call_scipy(rng, monkeypatch, name, scale):
    monkeypatch.delattr(estimators, "fit_one")
    known = {"loc": 0} if len(TRUTH[name]) == 3 else {}
    x = abs(rng.standard_cauchy((200, 30)))  # a poor fit must converge too
    plain = estimators.fit(getattr(stats, name), x, known, {})
    scaled = estimators.fit(getattr(stats, name), scale * x, known, {})
    assert np.isfinite(plain).all()
    assert_allclose(scaled[:, -2:], scale * plain[:, -2:], rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "truth", "known"),
    [
        ("poisson", (3,), {"loc": 0}),
        ("poisson", (3, 2), {"loc": 2}),
        ("geom", (0.3,), {"loc": 0}),
        ("binom", (12, 0.3), {"n": 12, "loc": 0}),
        ("nbinom", (2, 0.3), {"loc": 0}),
        ("nbinom", (2, 0.3), {"n": 2, "loc": 0}),
        ("nbinom", (2, 0.3), {"p": 0.3, "loc": 0}),
    ],
)
def test_discrete_fits_maximise_scipys_likelihood(rng, name, truth, known):
    family = getattr(stats, name)
    x = family.rvs(*truth, size=(1, 150), random_state=rng).astype(float)
    ours = estimators.fit(family, x, known, {})[0]
    free = [key not in known for key in families.parameter_names(family)]
    best = family.logpmf(x, *ours).sum()
    for direction in rng.normal(size=(20, len(free))):
        assert family.logpmf(x, *(ours * (1 + 1e-4 * direction * free))).sum() < best


def test_nbinom_without_overdispersion_is_poisson():
    n, p, _ = estimators.fit(stats.nbinom, np.array([[2.0, 3, 3, 4]]), {"loc": 0}, {})[
        0
    ]
    assert_allclose(
        stats.nbinom.pmf(range(9), n, p), stats.poisson.pmf(range(9), 3), 1e-3
    )
