"""Draws the pictures of results that the README and the manual show."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from pitos_gof import pitos, pitos_2samp

FOLDER = Path(__file__).parents[1] / "results"


def save(result, kind, name):
    """Draw one plot of a result."""
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    result.plot(kind, figure.subplots())
    figure.savefig(FOLDER / f"plot_{name}.png", dpi=110)


rng = np.random.default_rng(0)
x = np.append(rng.normal(10, 2, size=400), rng.normal(13, 0.08, size=30))
result = pitos(x[(x < 9.0) | (x > 9.4)], stats.norm(10, 2))

for kind in "hist", "ecdf", "pairs":
    save(result, kind, kind)

rng = np.random.default_rng(0)
before = rng.lognormal(8, 0.3, 2500).round()
rng.poisson(3, 2500), rng.exponential(2, 2500)  # the manual's other two columns
after = rng.lognormal(8, 0.3, 2500).round()
drift = pitos_2samp(after[(after < 3000) | (after > 3100)], before)
rng = np.random.default_rng(0)
lives, ends = rng.weibull(1.8, 200) * 1000, rng.uniform(200, 2500, 200)
data = stats.CensoredData.right_censored(np.minimum(lives, ends), lives > ends)
censored = pitos(data, stats.expon(scale=1140), statistic="omnibus", rng=0)

for name, result, kind in (
    ("two_samples", drift, "hist"),
    ("censored", censored, "ecdf"),
):
    save(result, kind, name)
