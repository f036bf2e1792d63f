"""Each back end against mpmath, and the extension's checks on its buffers."""

import functools
import runpy

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import ROOT, beta_tail
from scipy import optimize
from scipy.special import betainc

from pitos_gof import _kernel, generate_pairs
from pitos_gof._kernel import pair_terms
from pitos_gof._pairs import halton, merge

# Both sides of the switches at 16 (Stirling), 50 (NumPy's), 128 and 1,500.
SMALLER = [1, 2, 3, 16, 17, 50, 51, 64, 65, 128, 129, 400, 1499, 1500, 10**4, 10**5]
SHAPES = sorted(
    {(a, b) for a in SMALLER for b in (a, 3 * a + 1, 100 * a, 10**7)}
    | {(1, 127), (1, 128), (64, 65), (40, 88), (40, 89)}  # squaring ends at 127 trials
    | {(10**6, 10**7), (10**7, 10**7)}
)
# Signed roots of the deviance. The methods switch near 3.5, at 6 and near 30.
DEPTHS = [1e-7, 0.01, 0.4, 1, 2, 3, 3.3, 3.6, 3.9, 5, 5.999, 6.001, 8, 15, 30, 31, 37]


def point_at_depth(a, b, w):
    """The z below the mean of Beta(a, b) at which the deviance is w^2 / 2."""

    def excess(log_ratio):
        rest = b * np.log1p(-a * np.expm1(log_ratio) / b)
        return -a * log_ratio - rest - w * w / 2

    return (
        a / (a + b) * np.exp(optimize.brentq(excess, -800, 0, xtol=1e-30, maxiter=500))
    )


@functools.cache
def cases(a, b):
    """Folded values in both tails, with their exact p-values and sides."""
    lower = [point_at_depth(a, b, w) for w in DEPTHS]
    upper = [point_at_depth(b, a, w) for w in DEPTHS]
    folded = [z if z <= 0.5 else z - 1 for z in lower]
    folded += [-y if y <= 0.5 else 1 - y for y in upper]
    rows = []
    with mp.workdps(40):
        for value in filter(None, folded):
            small = abs(mp.mpf(value))
            parts = (small, 1 - small) if value > 0 else (1 - small, small)
            p, low = beta_tail(a, b, *parts)
            rows.append((value, float(p), float(mp.log(p)), 1 if low else -1))
    return np.array(rows).T


def marginal_scores(kernel, a, b, values):
    """The pair (a, a) in a sample of a + b - 1 has shapes a and b."""
    sample, block = np.zeros((1, a + b - 1)), np.array([[a], [a], [1]], dtype=np.int32)
    results = []
    for value in values:
        sample[0, a - 1] = value
        score, sign = kernel.pair_pvalues(sample, block)
        results.append((score.item(), sign.item()))
    return np.array(results).T


@pytest.mark.parametrize(("a", "b"), SHAPES)
def test_pvalues_match_mpmath_in_both_tails(kernel, a, b):
    values, p, _, sides = cases(a, b)
    shown = p >= 1e-300
    assert p[shown].min() < 1e-190
    tolerance = 1e-9 if kernel.name == "scipy" else 2e-10
    for first, second, flip in (a, b, 1), (b, a, -1):
        score, sign = marginal_scores(kernel, first, second, flip * values[shown])
        assert_allclose(score, p[shown], rtol=tolerance)
        assert_array_equal(sign, flip * sides[shown])


def test_the_oracle_agrees_with_mpmath_betainc():
    with mp.workdps(40):
        for a, b, z in (3, 40, 0.001), (200, 90, 0.8), (1, 1, 0.3):
            exact = mp.betainc(a, b, 0, z, regularized=True)
            p, low = beta_tail(a, b, mp.mpf(z), 1 - mp.mpf(z))
            assert mp.almosteq(p, 2 * min(exact, 1 - exact), 1e-20)
            assert low == (exact < 0.5)


@pytest.mark.parametrize(("a", "b", "z"), [(5, 9, 1e-90), (4000, 9000, 0.05)])
def test_an_underflowing_pvalue_is_scored_by_its_logarithm(kernel, a, b, z):
    with mp.workdps(40):
        expected = float(mp.log(beta_tail(a, b, mp.mpf(z), 1 - mp.mpf(z))[0]))
    assert expected < -745
    assert_allclose(marginal_scores(kernel, a, b, [z])[0], expected, rtol=1e-10)


@pytest.mark.parametrize("power", [1, 1.2, 6])
def test_mixed_lanes_and_every_block_length_match_betainc(kernel, rng, power):
    n = 5000
    u = np.sort(rng.random(n)) ** power
    folded = np.where(u > 0.5, u - 1, u)[None]
    for size in [*range(1, 70), 3000]:
        i, j = np.ceil(n * rng.beta(0.5, 0.5, (2, size))).astype(np.int32)
        low, high = np.where(i < j, u[i - 1], 0), np.where(i > j, u[i - 1], 1)
        a, b = np.where(i < j, j - i, j), np.where(i > j, i - j, n - j + 1)
        lower = betainc(a, b, (u[j - 1] - low) / (high - low))
        upper = betainc(b, a, (high - u[j - 1]) / (high - low))
        expected = 2 * np.minimum(lower, upper)
        block = np.array([i, j, rng.integers(1, 4, size)], dtype=np.int32)
        score = kernel.pair_pvalues(folded, block)[0][0]
        shown = expected > 1e-200
        assert_allclose(score[shown], expected[shown], rtol=2e-9)
        assert (score[~shown] < 1.001e-200).all()
        if shown.all():
            total = kernel.total(folded, block)[0]
            terms = block[2] / np.tan(np.pi * expected)
            found = total[pair_terms.SUM] / pair_terms.TERM_SCALE
            assert abs(found - terms.sum()) <= 1e-8 * abs(terms).sum()
            assert total[pair_terms.RANK_J] == j[expected.argmin()]


def test_ties_edges_and_nan_score_zero(kernel):
    folded = np.array([[0.0, 0.0, 0.2, 0.2, np.nan, -0.1, -0.0, -0.0]])
    pairs = [(1, 1), (2, 1), (1, 2), (3, 4), (4, 3), (5, 5), (5, 6), (7, 8), (8, 8)]
    block = np.array([*np.transpose(pairs), np.ones(len(pairs))], dtype=np.int32)
    assert (kernel.pair_pvalues(folded, block)[0] == -np.inf).all()
    assert kernel.total(folded, block)[0, pair_terms.SUM] == np.inf


@pytest.mark.parametrize("n", [1, 2, 3, 24, 25, 256, 1000, 1800, 9001])
def test_stripes_hold_the_listed_pairs_once_each(kernel, n):
    stripes = halton.Stripes.plan(n)
    blocks = [kernel.stripe(stripes, k) for k in range(halton.stripe_count(n))]
    i, j, weight = np.hstack(blocks).astype(np.int64)
    codes, counts = np.unique(generate_pairs(n) @ [n + 1, 1], return_counts=True)
    order = np.argsort(i * (n + 1) + j)
    assert_array_equal((i * (n + 1) + j)[order], codes)
    assert_array_equal(weight[order], counts)


def test_stripes_count_past_32_bits(kernel):
    # The tables of a small n, with the 35-bit indices of the largest sample.
    n, bits, points, first = 1000, 35, halton.point_count(10**8), 2**34 + 12345
    guide, shift = halton.rank_guide(np.arange(n + 1) / n)
    starts, cuts = np.array([first, first + 500]), np.array([0, 1])
    stripes = halton.Stripes(n, points, bits, starts, guide, shift, cuts)
    indices = [int(f"{t:035b}"[::-1], 2) for t in range(first, first + 500)]
    digits = [np.base_repr(k, 3).zfill(24)[::-1] for k in indices if k <= points]
    columns = [-(-int(text, 3) * n // 3**24) for text in digits]
    assert max(k for k in indices if k <= points) > 2**33
    _, j, weight = kernel.stripe(stripes, 0)
    assert sorted(np.repeat(j, weight)) == sorted([1, *columns])


def test_the_coefficients_come_from_their_generator():
    generator = runpy.run_path(str(ROOT / ".tools/coefficients.py"))
    assert generator["HEADER"].read_text() == generator["render"]()


@pytest.mark.skipif(len(_kernel.AVAILABLE) == 1, reason="the extension is not built")
class TestChecks:
    @pytest.fixture(params=[kernel.name for kernel in _kernel.AVAILABLE[:-1]])
    def call(self, request):
        from pitos_gof._kernel import _compiled

        def call(function, **changes):
            arguments = {
                "width": request.param,
                "folded": np.array([[0.1, 0.2, 0.3]]),
                "block": merge(3, np.array([1, 3]), np.array([2, 3])),
                "out": np.empty((1, 6 if function == "total" else 2)),
            }
            if function == "pair_pvalues":
                arguments["signs"] = np.empty((1, 2), dtype=np.int8)
            getattr(_compiled, function)(*(arguments | changes).values())

        call("total")
        call("pair_pvalues")
        return call

    @pytest.mark.parametrize("function", ["total", "pair_pvalues"])
    @pytest.mark.parametrize("rank", [0, -1, 4, 2**31 - 1, -(2**31)])
    @pytest.mark.parametrize("row", [0, 1])
    def test_ranks(self, call, function, rank, row):
        block = np.ones((3, 2), dtype=np.int32)
        block[row, 1] = rank
        with pytest.raises(ValueError, match="rank is outside"):
            call(function, block=block)

    @pytest.mark.parametrize("function", ["total", "pair_pvalues"])
    @pytest.mark.parametrize(
        "changes",
        [
            {"width": "avx1024"},
            {"folded": np.zeros((1, 3), dtype=np.float32)},
            {"folded": np.zeros((1, 3), dtype=np.int64)},
            {"folded": np.zeros((1, 3), dtype=">f8")},
            {"folded": np.zeros(3)},
            {"folded": np.zeros((1, 0))},
            {"folded": np.zeros((1, 6))[:, ::2]},
            {"folded": np.zeros(25, dtype=np.uint8)[1:].view(float)[None]},
            {"folded": None},
            {"block": np.ones((2, 2), dtype=np.int32)},
            {"block": np.ones((3, 2), dtype=np.int64)},
            {"out": np.empty((1, 1))},
            {"out": np.empty((0, 6))},
            {"out": np.frombuffer(bytes(48)).reshape(1, 6)},
        ],
    )
    def test_buffers(self, call, function, changes):
        with pytest.raises((ValueError, TypeError)):
            call(function, **changes)

    @pytest.mark.parametrize("function", ["total", "pair_pvalues"])
    def test_kinds(self, call, function):
        with pytest.raises(ValueError, match="no such kind"):
            call(function, kind=3)
        with pytest.raises(ValueError, match="rank is outside"):
            call(function, kind=pair_terms.TABLES)  # its rows hold two counts a rank

    @pytest.mark.parametrize("out", [np.empty((1, 6)), np.empty((2, 7))])
    def test_tally_checks_its_output(self, out):
        from pitos_gof._kernel import _compiled

        with pytest.raises(ValueError, match="wrong shape"):
            _compiled.score_sums("baseline", np.zeros((1, 3)), out)

    @pytest.mark.parametrize(
        "changes",
        [
            {"n": 0},
            {"first_row": 2},
            {"starts": np.array([5, 3])},
            {"starts": np.array([1, 2**40])},
            {"starts": np.array([1])},
            {"bits": 60},
            {"guide": np.zeros(2, dtype=np.int64)},
            {"shift": -1},
            {"out": np.empty((3, 5), dtype=np.int32)},
        ],
    )
    def test_stripe_tables(self, changes):
        from pitos_gof._kernel import _compiled

        plan = halton.Stripes.plan(10)
        arguments = {"n": 10, "points": plan.points, "first_row": 1}
        arguments |= {"starts": plan.starts, "bits": plan.bits, "guide": plan.guide}
        arguments |= {"shift": plan.shift, "out": np.empty((3, 300), dtype=np.int32)}
        assert _compiled.stripe(*arguments.values()) == 98
        with pytest.raises(ValueError, match="does not fit"):
            _compiled.stripe(*(arguments | changes).values())
