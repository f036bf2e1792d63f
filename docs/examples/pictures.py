"""Draws the pictures of the README and the manual, from the manual's examples."""

import contextlib
import doctest
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from pitos_gof import pitos

DOCS = Path(__file__).resolve().parents[1]
# For each page: the name of a result in it, the kind of plot, and the picture's name.
PICTURES = {
    "diagnostics": [
        ("newcomb", "qq", "plot_qq"),
        ("result", "hist", "plot_hist"),
        ("result", "pairs", "plot_pairs"),
    ],
    "../README": [("result", "hist", "plot_faithful")],
    "samples": [("drift", "hist", "example_drift"), ("feeds", "hist", "example_feeds")],
    "censored": [
        ("particles", "hist", "example_counts"),
        ("lifetimes", "ecdf", "example_lifetimes"),
    ],
    "forecasts": [("classifier", "trend", "example_reliability")],
    "models": [("concrete", "trend", "example_trend")],
}


def run(page):
    """Return the names that a page's examples define."""
    names = {}
    text = (DOCS / f"{page}.rst").read_text()
    folder = DOCS.parent if page == "../README" else DOCS / "examples"
    with contextlib.chdir(folder), contextlib.redirect_stdout(None):
        for example in doctest.DocTestParser().get_examples(text):
            exec(example.source, names)
    return names


def pair_across_a_gap(ax):
    """Draw the strongest pair of a sample with a gap."""
    x = np.sort(np.random.default_rng(0).uniform(size=60))
    x = x[(x < 0.35) | (x > 0.55)]
    n = len(x)
    pairs = pitos(x).pairs.to_pandas()
    pair = pairs[pairs.i < pairs.j].nsmallest(1, "pvalue").iloc[0]
    i = int(pair.i)
    j = int(pair.j)
    law = stats.beta(j - i, n - j + 1, loc=pair.x_i, scale=1 - pair.x_i)
    grid = np.linspace(pair.x_i, 1, 500)
    height = law.pdf(grid) / law.pdf(grid).max()
    ax.fill_between(
        grid, height, color="0.8", label=f"where u({j}) should lie, given u({i})"
    )
    ax.plot(x, np.full(n, -0.08), "k|", markersize=14, label=f"the {n} sorted values")
    for rank, colour, side in (i, "#0072B2", "right"), (j, "#D55E00", "left"):
        ax.vlines(x[rank - 1], -0.15, 0.6, colour)
        ax.text(x[rank - 1], 0.62, f" u({rank}) ", color=colour, ha=side)
    ax.set(xlabel="the null's CDF at each value", yticks=[], xlim=(0, 1))
    ax.set_title(f"The pair ({i}, {j}) has p = {pair.pvalue:.1g}", fontsize="medium")
    ax.legend(loc="upper right", fontsize="small")


def main():
    """Save every picture."""
    figure = Figure(figsize=(7, 2.8), layout="constrained")
    pair_across_a_gap(figure.subplots())
    figure.savefig(DOCS / "results" / "method_pair.png", dpi=110)
    for page, pictures in PICTURES.items():
        names = run(page)
        for result, kind, name in pictures:
            figure = Figure(figsize=(7, 4.2), layout="constrained")
            names[result].plot(kind, figure.subplots())
            figure.savefig(DOCS / "results" / f"{name}.png", dpi=110)


if __name__ == "__main__":
    main()
