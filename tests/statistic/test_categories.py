"""Two samples of categories that have no order."""

import numpy as np
import pytest
from oracles import Z, rate_error
from scenarios import categories
from scipy import stats

from pitos_gof import Frequencies, pitos_2samp


def labelled(counts):
    return Frequencies([f"c{k}" for k in range(len(counts))], counts)


def pvalue(first, second):
    return pitos_2samp(labelled(first), labelled(second)).pvalue


def test_regions_name_categories():
    x, y = ["a"] * 50 + ["b"] * 50 + ["new"] * 30, ["a", "b"] * 100
    result = pitos_2samp(x, y)
    region = result.regions()[0]
    assert (region.low, region.high, region.observed) == ("new", "new", 30)
    assert "in 'new': 23%, against 0%" in result.summary()
    assert result.plot().has_data()


def test_two_categories_give_about_fishers_pvalue():
    table = [[30, 70], [48, 52]]
    assert pvalue(*table) == pytest.approx(stats.fisher_exact(table).pvalue, rel=0.2)


@pytest.mark.study
@pytest.mark.parametrize(
    "name",
    [
        name if len(case[0]) < 20 else pytest.param(name, marks=pytest.mark.release)
        for name, case in categories.NULLS.items()
    ],
)
def test_level(rng, name):
    shares, *sizes = categories.NULLS[name]
    count = 400
    found = np.array(
        [pvalue(*(rng.multinomial(n, shares) for n in sizes)) for _ in range(count)]
    )
    for level in 0.05, 0.01:
        assert np.mean(found <= level) <= level + Z * rate_error(level, count)


@pytest.mark.study
@pytest.mark.release
def test_power_is_at_least_pearsons(rng):
    ours, pearson = {}, {}
    for name, first, second, (n, m) in categories.alternatives():
        for _ in range(40):
            table = np.array([rng.multinomial(n, first), rng.multinomial(m, second)])
            table = table[:, table.any(axis=0)]
            kind = name.partition(",")[0]
            ours.setdefault(kind, []).append(pvalue(*table) <= 0.05)
            pearson.setdefault(kind, []).append(
                stats.chi2_contingency(table).pvalue <= 0.05
            )
    powers = {kind: (np.mean(ours[kind]), np.mean(pearson[kind])) for kind in ours}
    mean, pearsons = np.mean(list(powers.values()), axis=0)
    assert mean >= pearsons
