"""Custom sequences, and the cache."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from oracles import paper_pairs
from scipy import stats

from pitos_gof import cache_clear, cache_info, generate_pairs, pitos
from pitos_gof._common.cache import Cache


@pytest.mark.parametrize(
    "law", [stats.beta(0.7, 0.7), stats.beta(2, 5), stats.uniform(0.21, 0.5)]
)
def test_size_and_distribution(law):
    expected = paper_pairs(20, 150, law.ppf)
    for distribution in law, law.cdf, lambda x: law.cdf(x):
        assert_array_equal(
            generate_pairs(20, size=150, distribution=distribution), expected
        )


def test_a_point_on_an_edge_takes_the_lower_rank():
    pairs = generate_pairs(6, size=9, distribution=stats.beta(1, 1))
    assert pairs[:3].tolist() == [[3, 2], [2, 4], [5, 1]]  # ceil(6 u), by hand


def test_size_alone():
    assert_array_equal(generate_pairs(12, size=40), paper_pairs(12, 40))
    assert generate_pairs(2, size=2).tolist() == [[1, 1], [2, 2]]


@pytest.mark.parametrize(
    ("n", "options", "error", "text"),
    [
        (0, {}, ValueError, "`n` must be at least 1"),
        (2.5, {}, TypeError, "`n` must be an integer"),
        (10**8 + 1, {}, ValueError, "limit"),
        (10**6, {}, ValueError, "streams"),
        (5, {"size": 4}, ValueError, "`size` must be at least 5"),
        (5, {"distribution": stats.norm()}, ValueError, r"must lie on \[0, 1\]"),
        (5, {"distribution": stats.beta(-1, 1)}, ValueError, r"must lie on \[0, 1\]"),
    ],
)
def test_bad_arguments(n, options, error, text):
    with pytest.raises(error, match=text):
        generate_pairs(n, **options)


def test_the_list_cannot_be_changed():
    pairs = generate_pairs(7)
    with pytest.raises(ValueError, match="read-only"):
        pairs[0] = 1
    with pytest.raises(ValueError, match="WRITEABLE"):
        pairs.flags.writeable = True


def test_cache_counts(rng):
    cache_clear()
    assert cache_info() == (0, 0, 0, 128 * 2**20)
    for n in 50, 50, 60, 50:
        pitos(rng.random(n))
    info = cache_info()
    assert (info.hits, info.misses) == (2, 2)
    assert info.nbytes >= 12 * (len(generate_pairs(50)) + len(generate_pairs(60)))


def test_cache_drops_the_least_recently_used():
    cache, made = Cache(max_nbytes=250), []

    def get(key, size=100):
        cache.get(key, lambda: made.append(key) or np.empty(size, dtype=np.uint8))

    for key in "abacab":
        get(key)
    get("huge", 251)
    get("a")
    assert made == ["a", "b", "c", "b", "huge"]
    assert cache.info().nbytes == 200


@pytest.mark.study
def test_cache_stays_bounded():
    cache_clear()
    for n in range(30_000, 30_004):
        generate_pairs(n)
        assert 0 < cache_info().nbytes <= cache_info().max_nbytes


def test_many_threads_at_once(rng):
    samples = [rng.random(n) for n in [30, 200, 1200] * 8]
    expected = [pitos(x).statistic for x in samples]

    def call(k):
        if k % 5 == 0:
            cache_clear()
        return pitos(samples[k]).statistic

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(call, range(len(samples)))) == expected
