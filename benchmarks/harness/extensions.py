"""The power of this package's extensions: omnibus, two samples, fitted parameters."""

import warnings

import numpy as np
from scenarios import panel
from scenarios.alternatives import FAMILIES, NOT_NORMAL
from scenarios.rivals import power, two_sample_zhang_a
from scenarios.sampling import LEVEL, stream
from scipy import special, stats
from tqdm import tqdm

from harness import report
from harness.simulate import null_statistics, statistics
from pitos_gof import goodness_of_fit, pitos, pitos_2samp


def summarise(powers, own):
    """Return rows for each test's mean, and its worst loss to any but `own`."""
    table = np.array([list(found.values()) for found in powers.values()])
    others = [test != own for test in next(iter(powers.values()))]
    regrets = table[:, others].max(axis=1, keepdims=True) - table
    return [["mean", *table.mean(axis=0)], ["worst regret", *regrets.max(axis=0)]]


def publish(folder, name, powers, own):
    rows = [[key, *found.values()] for key, found in powers.items()]
    header = ["data", *next(iter(powers.values()))]
    report.publish(folder, name, header, summarise(powers, own) + rows)


def on_the_panel(setting, folder):
    for n in 100, 500:
        null, powers = null_statistics(n, setting.table), {}
        for name in tqdm(panel.PANEL, f"Panel, n = {n}"):
            size = setting.count(5000), n
            found = statistics(panel.sample(name, stream("panel", name, n), size))
            powers[name] = {
                test: power(null[test], found[test], LEVEL)
                for test in null
                if test != "p*"
            }
        publish(folder, f"power_panel_{n}", powers, "omnibus")


def two_sample_statistics(x, y):
    """Return each test's statistic. Only Epps and Singleton's depends on the scale."""
    x, y, once = special.ndtri(x), special.ndtri(y), stats.PermutationMethod(1, rng=0)
    tests = {
        "ks_2samp": lambda a, b: stats.ks_2samp(a, b, method="asymp"),
        "anderson_ksamp": lambda a, b: stats.anderson_ksamp([a, b]),
        "cramervonmises_2samp": stats.cramervonmises_2samp,
        "bws_test": lambda a, b: stats.bws_test(a, b, method=once),
        "epps_singleton_2samp": stats.epps_singleton_2samp,
    }
    with warnings.catch_warnings(action="ignore"):  # of p-values, which are not used
        found = {
            name: np.array([test(a, b).statistic for a, b in zip(x, y, strict=True)])
            for name, test in tests.items()
        }
    return found | {"ZA": two_sample_zhang_a(np.hstack([x, y]).argsort() < x.shape[1])}


def two_samples(setting, folder):
    null = two_sample_statistics(*stream("two").random((2, setting.count(10_000), 200)))
    powers, size = {}, (setting.count(1500), 200)
    for name in tqdm(panel.PANEL, "Panel, two samples"):
        rng = stream("two", name)
        x, y = panel.sample(name, rng, size, 1.1), rng.random(size)
        powers[name] = {"pitos_2samp": np.mean(pitos_2samp(x, y, axis=1)[1] <= LEVEL)}
        for test, found in two_sample_statistics(x, y).items():
            powers[name][test] = power(null[test], found, LEVEL)
    publish(folder, "power_two_samples", powers, "pitos_2samp")


def normality(setting, folder):
    rows = []
    for name, draw in NOT_NORMAL.items():
        rng, pvalues = stream("fitted", name), []
        for _ in tqdm(range(setting.count(1500)), name):
            x, options = draw(rng, 100), {"n_mc_samples": 399, "rng": rng}
            results = (
                goodness_of_fit(stats.norm, x, **options),
                goodness_of_fit(stats.norm, x, statistic="omnibus", **options),
                stats.shapiro(x),
                stats.goodness_of_fit(stats.norm, x, **options),
                pitos(x, "norm", (x.mean(), x.std(ddof=1))),
            )
            pvalues.append([result.pvalue for result in results])
        rows.append([name, *np.mean(np.array(pvalues) <= LEVEL, axis=0)])
    header = [
        "data",
        "PITOS",
        "omnibus",
        "Shapiro-Wilk",
        "SciPy's AD",
        "pitos, misused",
    ]
    report.publish(folder, "power_fitted", header, rows)


def families(setting, folder):
    rows = []
    for name, parameters in tqdm(FAMILIES.items(), "Families"):
        rng, law, found = stream("family", name), getattr(stats, name)(*parameters), []
        for spike, count, resamples in (0, 400, 19), (10, 50, 99):
            x = law.rvs((setting.count(count), 100), random_state=rng)
            x[:, :spike] = law.ppf(rng.uniform(0.6, 0.61, (len(x), spike)))
            for statistic in "pitos", "omnibus":
                options = {
                    "statistic": statistic,
                    "n_mc_samples": resamples,
                    "rng": rng,
                }
                pvalues = [goodness_of_fit(law.dist, row, **options)[2] for row in x]
                found.append(np.mean(np.array(pvalues) <= LEVEL))
        rows.append([f"{name}{parameters}", *found])
    header = ["family", "level: PITOS", "omnibus", "power: PITOS", "omnibus"]
    report.publish(folder, "power_families", header, rows)
