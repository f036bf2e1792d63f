"""Rounded data: `resolution`, the search for the grid, and the ties warning."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import MICHELSON, caught, significant
from scipy import stats

from pitos_gof import TiesWarning, pit, pitos

GRIDS = {
    "2 decimals": (lambda x: x.round(2), 0.01),
    "6 decimals": (lambda x: x.round(6), 1e-6),
    "integers": (lambda x: (10 * x).round(), 1),
    "quarters": (lambda x: (4 * x).round() / 4, 0.25),
    "fives": (lambda x: 5 * (8 * x).round(), 5),
    "tens": (lambda x: 10 * (8 * x).round() + 850, 10),
    "sixtieths": (lambda x: (60 * x).round() / 60, 1 / 60),
    "sixths saved as text": (lambda x: ((6 * x).round() / 6).round(6), 1 / 6),
    "decimal offset": (lambda x: x.round(1) + 0.05, 0.1),
    "odd offset": (lambda x: x.round(1) + np.pi, 0.1),
    "inches as cm": (lambda x: (68 + 3 * x).round() * 2.54, 2.54),
    "cm as inches": (lambda x: (170 + 8 * x).round(1) / 2.54, 0.1 / 2.54),
    "Fahrenheit as Celsius": (lambda x: ((60 + 9 * x).round() - 32) / 1.8, 1 / 1.8),
    "float32 decimals": (lambda x: (20 + x).round(2).astype(np.float32), 0.01),
    "float32 sixtieths": (lambda x: ((60 * x).round() / 60).astype(np.float32), 1 / 60),
    "float noise": (
        lambda x: (x.round(1) + 0.1 * np.arange(len(x))) - 0.1 * np.arange(len(x)),
        0.1,
    ),
    "timestamps": (lambda x: (1.7e9 + x).round(3), 0.001),
    "tiny units": (lambda x: x.round(2) * 1e-20, 1e-22),
    "huge units": (lambda x: x.round(2) * 1e25, 1e23),
}


def found(x):
    return pitos(
        x, "cauchy", (float(np.median(x)) + np.ptp(x) / 7, np.ptp(x)), resolution="auto"
    ).resolution


@pytest.mark.parametrize("n", [30, 300])
@pytest.mark.parametrize("name", GRIDS)
def test_auto_finds_the_step(rng, name, n):
    record, step = GRIDS[name]
    for _ in range(10):
        assert_allclose(found(record(rng.normal(size=n))), step, rtol=1e-5)


def test_an_earlier_rounding_is_found_once_it_makes_ties(rng):
    x = ((60 * rng.normal(size=300)).round() / 60).round(6)
    assert_allclose(found(x), 1 / 60, rtol=1e-5)
    assert found(np.unique(x)) == 1e-6


@pytest.mark.parametrize("n", [1, 2, 3, 5, 8, 30, 3000])
def test_auto_leaves_data_on_no_grid(rng, n):
    x = rng.normal(size=(n, 100 if n < 100 else 2))
    result = pitos(x, "norm", resolution="auto")
    assert not result.resolution.any()
    assert not result.randomized.any()
    assert result == pitos(x, "norm")


def test_auto_gives_float32_its_own_spacing(rng):
    for loc in 0, 1000, 2**20:
        x = rng.normal(loc, 1, 500).astype(np.float32)
        assert_array_equal(np.broadcast_to(found(x), 500), abs(np.spacing(x)))


@pytest.mark.parametrize(
    ("x", "most"),
    [
        ([0.1, 0.5, 0.9], 0.1),
        ([0.25, 0.5, 0.75], 0.01),
        ([10, 20, 30, 50], 1),
        ([0.0, 1.0], 0),
    ],
)
def test_a_handful_is_no_coarse_grid(x, most):
    assert found(np.array(x)) <= most


@pytest.mark.parametrize(
    "values", [[0.25, 0.75], [0.13, 0.86], [0.1234, 0.5678, 0.9012]]
)
def test_a_handful_repeated_is_no_coarse_grid(values):
    with pytest.warns(TiesWarning):
        result = pitos(np.repeat(values, 20), resolution="auto", rng=0)
    assert result.resolution <= 0.01
    assert result.pvalue < 1e-4


def test_a_few_cells_of_a_customary_grid():
    assert found(np.repeat([-5.0, 0, 5], [10, 80, 10])) == 5


def test_auto_works_for_each_sample(rng):
    x = rng.normal(size=(40, 3))
    x[:, 0], x[:, 1], x[0] = x[:, 0].round(1), x[:, 1].round(3), np.nan
    result = pitos(x, "norm", resolution="auto", nan_policy="omit", rng=rng)
    assert result.resolution.tolist() == [0.1, 0.001, 0]
    assert result.randomized.tolist() == [True, True, False]
    assert result.at(1).resolution == 0.001


@pytest.mark.parametrize("single", [False, True])
def test_auto_gives_ties_on_no_grid_cells_that_reach_towards_their_neighbours(single):
    x = np.sqrt([2, 3, 3, 5, 6, 7, 10, 11, 13, 14, 15, 30, 30, 90])
    x = x.astype(np.float32 if single else float)
    result, (two, three, five) = (
        pitos(x, "norm", (3, 3), resolution="auto"),
        x[[0, 1, 3]],
    )
    assert_allclose(result.resolution[:4], [0, *[(five - two) / 2] * 2, 0], rtol=1e-6)
    u = [
        10 * pit(x, "uniform", (0, 10), resolution="auto", rng=k)[1] for k in range(99)
    ]
    assert_allclose([min(u), max(u)], [(two + three) / 2, (three + five) / 2], 0.02)


def test_a_heap_on_no_grid_is_still_found(rng):
    x = np.append(rng.normal(size=200), [np.sqrt(2)] * 15)
    with pytest.warns(TiesWarning, match="a heap of 15 values at 1.41"):
        assert pitos(x, "norm", resolution="auto", rng=rng).pvalue < 1e-6


@pytest.mark.parametrize("digits", [1, 2, 3, 5])
@pytest.mark.parametrize("dtype", [float, np.float32])
def test_auto_follows_significant_digits(rng, digits, dtype):
    x = significant(rng.lognormal(0, 2, 300), digits)
    steps = [10.0 ** (int(f"{v:e}".split("e")[1]) + 1 - digits) for v in x]
    assert_allclose(found(x.astype(dtype)), steps, rtol=1e-6)


@pytest.mark.parametrize("wider", ["f2", "f4", "f8"])
def test_auto_follows_half_precision_in_any_type(rng, wider):
    x = rng.normal(size=1000).astype("f2")
    assert_array_equal(found(x.astype(wider)), np.spacing(abs(x)))
    with pytest.warns(TiesWarning, match="resolution='auto'"):
        pitos(x.astype(wider), "norm", statistic="pitos")


def test_a_cell_on_a_power_of_ten_is_lopsided(rng):
    x = significant(rng.uniform(0.5, 3, 20_000), 2)
    u = 10 * pit(x, "uniform", (0, 10), resolution="auto", rng=rng)[x == 1]
    assert_allclose([u.min(), u.max()], [0.995, 1.05], atol=1e-3)


def test_two_precisions_mixed_warn_and_their_own_steps_serve(rng):
    steps = rng.choice([0.5, 0.01], 1000)
    x = (rng.normal(size=1000) / steps).round() * steps
    with pytest.warns(TiesWarning, match="pass resolution=0.5"):
        pitos(x, "norm", resolution="auto")
    assert pitos(x, "norm", resolution=steps, rng=rng).pvalue > 1e-3


def test_full_and_uneven_cells_on_no_grid_warn(rng):
    k = np.ceil(rng.lognormal(1, 0.7, 20_000))
    with pytest.warns(RuntimeWarning, match="CensoredData"):
        pitos(np.log(k), "norm", (1, 0.7), resolution="auto")
    with np.errstate(divide="ignore"):
        cells = stats.CensoredData(interval=np.log([k - 1, k]).T)
    assert pitos(cells, "norm", (1, 0.7), rng=rng).pvalue > 1e-3


def test_auto_takes_atoms_at_the_ends_in_its_stride(rng):
    def censored(x):
        return np.where(x < 1, 0, np.where(x >= 3, 1, stats.norm.cdf(x, 2)))

    x = rng.normal(2, 1, 300).clip(1, 3).round(3)
    assert pitos(x, censored, resolution="auto", rng=rng).resolution == 0.001


def test_one_warning_at_the_callers_line_names_the_step(rng):
    x = rng.normal(size=(100, 3)).round(2)
    repeats = sum(100 - len(set(column)) for column in x.T)
    with pytest.warns(
        TiesWarning, match=rf"{repeats} of 300.*resolution=0\.01\."
    ) as seen:
        pitos(x, "norm", statistic="pitos")
    assert [warning.filename for warning in seen] == [__file__]
    with pytest.warns(TiesWarning, match=r"resolution=10\."):
        assert pitos(MICHELSON, "norm", (852.4, 79), statistic="pitos").pvalue == 0


def test_float_noise_does_not_hide_a_tie():
    with pytest.warns(TiesWarning, match=r"1 of 4.*resolution=0\.1\."):
        pitos([0.1 + 0.2, 0.3, 0.6, 0.8], statistic="pitos")


@pytest.mark.parametrize("cdf", ["uniform", lambda x: x])
def test_each_value_is_drawn_evenly_in_its_cell(cdf):
    x = np.repeat([[0.0], [0.3], [1.0]], 2000, axis=1)
    u = pit(x, cdf, resolution=[[0.2], [0.1], [0.5]], rng=0)
    for row, (low, width) in zip(u, [(0, 0.1), (0.25, 0.1), (0.75, 0.25)], strict=True):
        assert stats.kstest(row, "uniform", (low, width)).pvalue > 1e-4


def test_a_cell_in_the_far_upper_tail():
    p = pitos([20.0], "norm", resolution=0.1, rng=0).uncorrected_pvalue
    assert 2 * stats.norm.sf(20.05) < p < 2 * stats.norm.sf(19.95)


def test_steps_for_each_value_follow_the_data(rng):
    x, steps = rng.normal(size=(30, 2)), rng.choice([0, 0.1], (30, 2))
    result = pitos(x, "norm", resolution=steps, rng=1)
    assert_allclose(result, pitos(pit(x, "norm", resolution=steps, rng=1)), rtol=1e-6)
    assert_array_equal(result.resolution, steps)
    assert_array_equal(result.at(1).resolution, steps[:, 1])


def test_seeds(rng):
    x = rng.normal(size=50).round(1)

    def run(seed):
        return pitos(x, "norm", resolution=0.1, rng=seed)

    assert run(3) == run(3) == run(np.random.default_rng(3)) != run(4)
    assert run(np.random.RandomState(3)) == run(np.random.RandomState(3))
    assert run(rng) != run(rng)
    result, _ = caught(run, None)  # whose unseeded draws may reject, and then warn
    assert result.pairs.contribution.sum() == pytest.approx(result.statistic, rel=1e-9)


@pytest.mark.parametrize("cdf", ["uniform", lambda x: x, stats.Uniform(a=0.0, b=1.0)])
def test_a_continuous_null_draws_nothing(rng, cdf):
    x, state = rng.random(200), rng.bit_generator.state
    result = pitos(x, cdf, rng=rng)
    assert rng.bit_generator.state == state
    assert (result.randomized, result.resolution) == (False, None)


def test_reusing_the_seed_of_the_data_is_safe():
    x = np.random.default_rng(7).random(2000).round(1)
    assert pitos(x, resolution=0.1, rng=7).pvalue > 1e-4


@pytest.mark.parametrize("resolution", [-1, np.inf, np.nan, "fine", True, [1, 2, 3]])
def test_bad_resolution(resolution):
    with pytest.raises(ValueError, match="`resolution`"):
        pitos([0.1, 0.2], resolution=resolution)
