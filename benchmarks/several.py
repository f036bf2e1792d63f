"""The level, power, blame and time of pitos_ksamp. It takes 55 minutes of one core."""

import functools
import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from harness import report
from scenarios import several
from speed import best_times, in_words

from pitos_gof import pitos_2samp, pitos_ksamp

TRIALS = 4000
TRIALS_FOR_POWER = 500
TRIALS_FOR_BLAME = 1000
STANDARD_ERRORS = 4  # near the shift at which sound samples are likeliest to be named


def rates(case):
    pvalues = several.null_pvalues(*case, TRIALS)
    return [np.mean(pvalues <= level) for level in (0.05, 0.01, 0.001)]


def level(publish):
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(rates, itertools.product(several.LAWS, several.SIZES)))
    found = np.reshape(found, (len(several.LAWS), len(several.SIZES), -1))
    rows = [
        [law, *own[:, 0], *(f"{mean:.4f}" for mean in own[:, 1:].mean(axis=0))]
        for law, own in zip(several.LAWS, found, strict=True)
    ]
    publish("several_level", ["values", *several.SIZES, "at 0.01", "at 0.001"], rows)


def powers(case):
    """Return each test's mean power over the shapes, and our largest loss."""
    found = np.array(
        [several.powers(*case, *shape, TRIALS_FOR_POWER) for shape in several.SHAPES]
    )
    return [*found.mean(axis=0), max((found[:, 1] - found[:, 0]).max(), 0.0)]


def power(publish):
    cases = list(itertools.product(several.DEPARTURES, ["one", "all"]))
    with ProcessPoolExecutor() as pool:
        found = np.array(list(pool.map(powers, cases)))
    rows = [[" in ".join(case), *own] for case, own in zip(cases, found, strict=True)]
    rows.append(["**mean**", *found[:, :3].mean(axis=0), ""])
    tests = ["pitos_ksamp", "anderson_ksamp", "kruskal"]
    publish(
        "several_power", ["departure", *tests, "worst loss to anderson_ksamp"], rows
    )


def named(case):
    """Return how often an odd sample is named, and how often any sound one is."""
    (odd, sound), record = case
    found = several.adjusted_pvalues(
        odd, sound, record, STANDARD_ERRORS, TRIALS_FOR_BLAME
    )
    of_odd, of_sound = np.mean(np.array(found) <= 0.05, axis=1)
    return f"{of_odd:.2f} / {of_sound:.3f}"


def sizes_in_words(sizes):
    if len(sizes) > 1 and len(set(sizes)) == 1:
        return f"{len(sizes)} of {sizes[0]}"
    return ", ".join(map(str, sizes))


def blame(publish):
    shapes = several.ONE_ODD + several.TWO_ODD
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(named, itertools.product(shapes, several.RECORDS)))
    found = np.reshape(found, (len(shapes), -1)).tolist()
    rows = [
        [*map(sizes_in_words, shape), *own]
        for shape, own in zip(shapes, found, strict=True)
    ]
    publish("several_blame", ["odd", "sound", *several.RECORDS], rows)


def each_against_the_rest(pairs):
    return [pitos_2samp(*each) for each in pairs]


def speed(publish):
    rng = np.random.default_rng(0)
    laws = "untied", "rounded to 0.1 sd", "4 categories"
    rows = []
    for k, n in (3, 5), (3, 100), (3, 100_000), (10, 1000), (50, 5), (50, 2000):
        rows.append([f"{k} of {n:,}"])
        for law in laws:
            x = several.LAWS[law](rng, k * n).reshape(k, n)
            pairs = [(x[row], np.delete(x, row, axis=0).ravel()) for row in range(k)]
            loop = functools.partial(each_against_the_rest, pairs)
            with warnings.catch_warnings(action="ignore"):
                times = best_times(loop, functools.partial(pitos_ksamp, x))
            rows[-1].append(in_words(*times)[1])
    publish("several_speed", ["samples", *laws], rows)


def main():
    parts = {part.__name__: part for part in (level, power, blame, speed)}
    parser = report.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    for name in options.only:
        parts[name](functools.partial(report.publish, options.output))


if __name__ == "__main__":
    main()
