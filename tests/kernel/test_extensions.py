"""The kernel's loops for the omnibus and two-sample statistics, against mpmath."""

import itertools
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pitos_gof._kernel import pair_terms


@pytest.mark.parametrize("n", [1, 2, 7, 8, 9, 16, 17, 31, 32, 33, 100])
def test_tallies(kernel, rng, n):
    folded = np.sort(rng.random(n))
    folded = folded - (folded > 0.5)
    folded[0], folded[-1] = 1e-200, -1e-100
    with mp.workdps(250):
        u = [mp.mpf(value) + (value < 0) for value in folded.tolist()]
        v, e = [2 * x - 1 for x in u], [-mp.log(4 * x * (1 - x)) for x in u]
        gaps = [max(1 - (b - a), 2.0**-52) ** -n for a, b in itertools.pairwise(u)]
        v, e = np.array(v), np.array(e)
        expected = [sum(part) for part in (v, v**2, v**3, e, v * e, e**2, gaps)]
    found = kernel.score_sums(folded[None])[0] / [
        1,
        1,
        1,
        1,
        1,
        1,
        pair_terms.TERM_SCALE,
    ]
    assert_allclose(found, np.array(expected, dtype=float), rtol=1e-10, atol=1e-11)


def test_the_harmonic_total(kernel, rng):
    u, j = np.sort(rng.random(300)), np.arange(1, 301)
    lower = stats.beta.cdf(u, j, 301 - j)
    block = np.array([j, j, j % 3 + 1], dtype=np.int32)
    total = kernel.total((u - (u > 0.5))[None], block, pair_terms.HARMONIC)[0]
    expected = block[2] @ (0.5 / np.minimum(lower, 1 - lower))
    assert total[pair_terms.SUM] / pair_terms.TERM_SCALE == pytest.approx(
        expected, rel=1e-9
    )


def log_pvalue(table):
    """The G test with Yates' correction."""
    table = mp.matrix(table)
    rows, columns = (
        [sum(table[k, :]) for k in (0, 1)],
        [sum(table[:, k]) for k in (0, 1)],
    )
    deviance = 0
    for r, c in np.ndindex(2, 2):
        due = rows[r] * columns[c] / sum(rows)
        seen = due + mp.sign(table[r, c] - due) * max(abs(table[r, c] - due) - 0.5, 0)
        deviance += seen * mp.log(seen / due) if due else 0
    return float(mp.log(mp.erfc(mp.sqrt(deviance))))


@pytest.mark.parametrize(
    "table",
    [
        [[3, 1], [2, 7]],
        [[0, 9], [8, 0]],
        [[2, 2], [3, 3]],
        [[0, 0], [4, 5]],
        [[2, 1], [18, 99_999]],
        [[28, 0], [0, 0]],
        [[14, 0], [0, 15]],
        [[15, 0], [0, 15]],
        [[300, 10], [20, 400]],
        [[2000, 10], [20, 4000]],
        [[50_010_000, 49_990_000], [49_990_000, 50_010_000]],
    ],
)
def test_tables(kernel, table):
    (a, b), (c, d) = table
    # The table lies alone, above a cut, and below one.
    for block, below, above in ([2, 2], 0, 0), ([1, 2], 5, 0), ([3, 2], 0, 5):
        pooled = np.cumsum([2 * below, a + b, c + d, 2 * above])
        firsts = np.cumsum([below, a, c, above])
        row, pair = (
            np.array([[*pooled, *firsts]], float),
            np.int32([*block, 1])[:, None],
        )
        score, sign = kernel.pair_pvalues(row, pair, pair_terms.TABLES)
        with mp.workdps(40):
            assert_allclose(
                pair_terms.log_pvalues(score), log_pvalue(table), 1e-11, 1e-9
            )
        assert sign == (1 if a * d > b * c else -1)
        total = kernel.total(row, pair, pair_terms.TABLES)[0, pair_terms.SUM]
        assert_allclose(total / pair_terms.TERM_SCALE, pair_terms.harmonic_terms(score))


@pytest.mark.study
@pytest.mark.parametrize(("setting", "told"), [(None, "0 1 0"), ("scipy", "0 0 0")])
def test_a_user_left_on_numpy_is_told_once(monkeypatch, setting, told):
    code = """
import sys, warnings
sys.modules["pitos_gof._kernel._compiled"] = None  # as if it had not built
import numpy as np
from pitos_gof import _kernel, pitos
_kernel._SLOW_PAIRS //= 100
for count in 1, 20, 20:
    with warnings.catch_warnings(record=True, action="always") as seen:
        pitos(np.random.default_rng(0).random((count, 100)), axis=1)
    print(sum("without its C kernel" in str(w.message) for w in seen))
"""
    monkeypatch.delenv("PITOS_GOF_BACKEND", raising=False)
    if setting:
        monkeypatch.setenv("PITOS_GOF_BACKEND", setting)
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stdout.split() == told.split()
