"""Draws the pictures of results that the README and the manual show."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from pitos_gof import pitos

FOLDER = Path(__file__).parents[1] / "results"

rng = np.random.default_rng(0)
x = np.append(rng.normal(10, 2, size=400), rng.normal(13, 0.08, size=30))
result = pitos(x[(x < 9.0) | (x > 9.4)], stats.norm(10, 2))

for kind in "hist", "ecdf", "pairs":
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    result.plot(kind, figure.subplots())
    figure.savefig(FOLDER / f"plot_{kind}.png", dpi=110)
