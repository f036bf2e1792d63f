"""An ordinary recording of a true model passes, or gets advice that works."""

import re

import numpy as np
import pytest
from oracles import assert_at_most, assert_rate_within, caught
from scenarios import recordings
from scipy import stats

from pitos_gof import SupportWarning, TiesWarning, goodness_of_fit, pitos, pitos_2samp

NORMAL = stats.norm(40, 5)
AT_ZERO = {"known_params": {"loc": 0}, "statistic": "omnibus", "rng": 0}


def omnibus(*args, **options):
    return pitos(*args, statistic="omnibus", **options)


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize("name", [*recordings.RECORDINGS, *recordings.PAIRS])
def test_few_rejections_are_silent(rng, name):
    for way in recordings.ways(name):
        pvalues, warned = recordings.outcomes(name, way, 400, rng)
        assert_rate_within(np.where(warned, 1, pvalues), 0, 0.08)


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("a tenth given to a decimal", 1),
        ("one value imputed", 1),
        ("inches as whole cm", 2.54),
        ("pounds as kg, one decimal", 0.4536),
        ("less the means of 8 groups", 0.1),
        ("half in float32", 0.1),
    ],
)
@pytest.mark.parametrize("options", [{"statistic": "omnibus"}, {"resolution": "auto"}])
def test_the_step_is_read_from_the_ties(rng, name, step, options):
    law, n, record, _ = recordings.RECORDINGS[name]
    x = record(law.rvs(n, random_state=rng), rng)
    assert caught(pitos, x, law, rng=0, **options)[0].resolution == pytest.approx(
        step, 0.02
    )


def follow_direction(message, x):
    sign, shift, step = re.search(
        r"test x (.) (\S+) with resolution=([\d.]+)\.(?: |$)", message
    ).groups()
    return x + float(sign + shift), float(step)


@pytest.mark.parametrize(("record", "way"), [(np.floor, "down"), (np.ceil, "up")])
def test_rounding_one_way_is_named_and_its_remedy_works(rng, record, way):
    x = record(NORMAL.rvs((400, 4000), random_state=rng))
    message = caught(omnibus, x[:5], NORMAL, axis=1)[1][TiesWarning]
    assert f"rounded {way}" in message
    centred, step = follow_direction(message, x)
    assert_at_most(caught(omnibus, centred, NORMAL, axis=1, resolution=step)[0].pvalue)


@pytest.mark.parametrize("edge", [0, 0.1, -7])
@pytest.mark.parametrize("step", [1, 0.25])
def test_an_empty_end_cell_is_traced_to_rounding_up(rng, edge, step):
    # The step moves the mean by a fifth of a standard error, but empties the first
    # cell.
    law = stats.expon(edge * step, 1000 * step)
    x = step * np.ceil(law.rvs(40_000, random_state=rng) / step)
    message = caught(omnibus, x, law)[1][TiesWarning]
    assert "rounded up" in message
    centred, advised = follow_direction(message, x)
    assert omnibus(centred, law, resolution=advised).pvalue > 0.001


def test_rounding_up_is_named_where_the_edge_is_hidden_or_varies(rng):
    means = rng.uniform(900, 1100, 40_000)
    x = np.ceil(rng.exponential(means))
    each = caught(omnibus, x, stats.expon(scale=means), rng=0)[1]
    assert "rounded up" in each[TiesWarning]
    x = np.ceil(rng.exponential(1000, 40_000))
    hidden = caught(omnibus, x, lambda t: -np.expm1(-np.maximum(t, 0) / 1000))[1]
    assert "rounded up" in hidden[TiesWarning]


@pytest.mark.parametrize("dtype", [int, float])
def test_rounding_up_is_named_after_the_users_own_fit(rng, dtype):
    def fit(y):
        return stats.expon(scale=y.mean())

    x = np.ceil(rng.exponential(20, 1000)).astype(dtype)
    options = {"n_mc_samples": 199, "rng": 0}
    message = caught(goodness_of_fit, fit, x, **options)[1][TiesWarning]
    centred, step = follow_direction(message, x)
    assert goodness_of_fit(fit, centred, resolution=step, **options).pvalue > 0.01


def test_rounding_up_is_named_after_a_fit(rng):
    x = np.ceil(10 * rng.weibull(1.5, 5000))
    options = AT_ZERO | {"n_mc_samples": 99}
    message = caught(goodness_of_fit, stats.weibull_min, x, **options)[1][TiesWarning]
    centred, step = follow_direction(message, x)
    assert (
        goodness_of_fit(stats.weibull_min, centred, resolution=step, **options)[2]
        > 0.01
    )


def test_a_shift_of_many_steps_is_not_blamed_on_the_rounding(rng):
    assert omnibus(rng.normal(43, 5, 1000).round(), NORMAL).pvalue < 1e-6


def test_float_noise_is_a_tie_across_two_samples(rng):
    x, y = rng.normal(0, 1, (2, 1000)).round(1)
    expected = pitos_2samp(x, y)
    assert pitos_2samp(x.astype(np.float32), y) == expected
    assert pitos_2samp(x + 100.7 - 100.7, y) == expected
    assert pitos_2samp([0.1 + 0.2] * 9, [0.3] * 9).pvalue == 1
    assert pitos_2samp([2.0**50] * 9, [2.0**50 + 1] * 9).pvalue < 0.001


def less_the_mean(x):
    return x.round() - x.round().mean()


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (np.round, lambda x: x.round(1), "step of 1, and `data2` to a step of 0.1"),
        (
            lambda x: x,
            lambda x: np.floor(x) + 0.5,
            "step of 1, and `data1` more finely",
        ),
        (less_the_mean, less_the_mean, "not on the same grids"),
    ],
)
def test_different_recordings_are_named_and_the_remedy_works(rng, first, second, words):
    x, y = rng.normal(0, 8, (2, 400, 1000))
    data = {"data1": np.array([*map(first, x)]), "data2": np.array([*map(second, y)])}
    message = caught(pitos_2samp, data["data1"][0], data["data2"][0])[1][TiesWarning]
    assert words in message
    advice = message.partition("replace ")[2].removesuffix(".").split(", with rng")[0]
    for replacement in advice.split(" and "):
        name, code = replacement.split(" by ")
        data[name] = eval(code, {"np": np, "rng": rng, **data})
    assert_at_most(pitos_2samp(**data, axis=1).pvalue)


@pytest.mark.parametrize("unit", [1, 0.001, 2.54])
def test_another_recording_is_named_beside_a_large_atom(rng, unit):
    """Most tied pairs of values are then the zeros, which both samples share."""
    x, y = rng.exponential(3, (2, 4000)) * (rng.random((2, 4000)) < 0.15)
    result, warned = caught(pitos_2samp, unit * np.ceil(x), unit * y)
    assert result.pvalue < 0.05
    assert "That alone makes two samples differ" in warned[TiesWarning]


@pytest.mark.parametrize(
    "counts",
    [
        ([0, 1, 2, 0, 3, 2, 0, 72], [0, 1, 0, 3, 0, 4, 0, 242]),
        ([2, 0, 0, 0, 2, 0, 0, 76], [0, 2, 0, 1, 0, 4, 0, 243]),
    ],
)
def test_rare_values_that_skip_a_step_by_chance_are_no_recording(counts):
    samples = (np.arange(8).repeat(each) for each in counts)
    assert not caught(pitos_2samp, *samples)[1]


def test_a_step_that_leaves_one_tie_is_not_blamed_for_a_shift(rng):
    x = rng.choice(300, 20, replace=False) / 100
    result, warned = caught(pitos_2samp, np.append(x, x[0]), rng.uniform(2, 5, 20))
    assert result.pvalue < 0.001
    assert not warned


def test_too_few_cells_for_the_parameters_is_a_warning_with_a_remedy(rng):
    x = rng.integers(0, 2, 200)
    options = {"statistic": "omnibus", "n_mc_samples": 99, "rng": 0}
    options["resolution"] = 1
    with pytest.warns(TiesWarning, match="nothing could be tested.*`known_params`"):
        summary = goodness_of_fit(stats.norm, x, **options).summary()
    assert "nothing could be tested" in summary
    fixed = goodness_of_fit(stats.norm, x, known_params={"scale": 1}, **options)
    assert fixed.pvalue <= 0.05


@pytest.mark.parametrize("multiple", [5, 7, 10, 12, 15])
@pytest.mark.parametrize("unit", [1, 2.54])
def test_heaping_stays_a_departure(rng, multiple, unit):
    for _ in range(4):
        x = rng.normal(100, 25, 2000)
        heaped = multiple * (x / multiple).round()
        x = unit * np.where(rng.random(2000) < 0.3, heaped, x.round())
        result, _ = caught(omnibus, x, stats.norm(100 * unit, 25 * unit))
        assert (result.resolution, result.pvalue < 0.01) == (unit, True)
        assert f"heap on multiples of {multiple * unit:.6g}" in result.summary()


@pytest.mark.parametrize("multiple", [5, 7, 10, 12, 15])
def test_avoided_multiples_stay_a_departure(rng, multiple):
    x = rng.normal(100, 25, 3000).round()
    assert caught(omnibus, x[x % multiple > 0], stats.norm(100, 25))[0].pvalue < 0.01


def test_a_grid_with_its_own_origin_and_odd_ends_is_no_heap(rng):
    x = rng.normal(68, 2.5, 928).round() + 0.2
    x = np.where(x < 62, 61.7, np.where(x > 73.5, 73.7, x))
    result = caught(omnibus, x, stats.norm(68.2, 2.2))[0]
    assert result.resolution == 1
    assert "heap" not in result.summary()


@pytest.mark.parametrize("statistic", ["pitos", "omnibus"])
def test_a_hidden_atom_gets_one_warning(rng, statistic):
    x = rng.poisson(1.5, 300)

    def table(k):
        return stats.poisson.cdf(np.maximum(k, 0), 1.5)

    assert list(caught(pitos, x, table, statistic=statistic, rng=0)[1]) == [
        SupportWarning
    ]
    mended = pitos(
        x, lambda k: np.where(k < 0, 0, table(k)), statistic=statistic, rng=0
    )
    assert mended.pvalue > 0.001


def test_blurred_ties_are_named_and_their_step_is_the_remedy(rng):
    x = NORMAL.rvs((400, 300), random_state=rng).round() + rng.normal(
        0, 0.01, (400, 300)
    )
    message = caught(omnibus, x[0], NORMAL)[1][TiesWarning]
    step = float(message.partition("pass resolution=")[2].removesuffix("."))
    assert step == pytest.approx(1, 0.01)
    assert_at_most(caught(omnibus, x, NORMAL, axis=1, resolution=step)[0].pvalue)


def test_a_pvalue_that_a_coarser_step_all_but_mends_is_not_left_silent(rng):
    # The right step itself rejects 1 sample in 20, where ours gives 1e-10 or less.
    pvalues, warned = recordings.outcomes("less a weak covariate", "known", 400, rng)
    assert_rate_within(np.where(warned, 1, pvalues), 0, 0.005, level=1e-6)
