"""The figures of the power study."""

import numpy as np
from matplotlib.figure import Figure

# Okabe-Ito colours. PITOS is the heavy line, and the oracle the dotted one.
STYLES = {
    "PITOS": {"color": "#D55E00", "linewidth": 2.8, "zorder": 3},
    "omnibus": {"color": "#7B3294", "linewidth": 2.2, "linestyle": "--", "zorder": 4},
    "AD": {"color": "#0072B2", "marker": "o"},
    "NB": {"color": "#009E73", "marker": "s"},
    "KS": {"color": "#56B4E9", "marker": "^"},
    "CvM": {"color": "#CC79A7", "marker": "v"},
    "BJ": {"color": "#E69F00", "marker": "D"},
    "ZA": {"color": "#000000", "marker": "x"},
    "Oracle": {"color": "0.5", "linestyle": ":"},
}


def _panels(rows, columns, size, **options):
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def _save(figure, path, legend_from=None):
    if legend_from:
        handles, labels = legend_from.get_legend_handles_labels()
        figure.legend(
            handles,
            labels,
            loc="outside upper center",
            ncols=min(len(labels), 9),
            frameon=False,
            columnspacing=1,
        )
    figure.savefig(path, dpi=100)


def power_curves(path, sizes, curves):
    """Draw ``curves[distribution][k][test]``, the power at ``sizes[k]``."""
    figure, panels = _panels(2, 3, (10, 6), sharex=True, sharey=True)
    for ax, (name, powers) in zip(panels.flat, curves.items(), strict=True):
        for test, style in STYLES.items():
            ax.plot(
                sizes, [power[test] for power in powers], ms=3.5, label=test, **style
            )
        ax.set(title=name, xlabel="n", ylabel="power", ylim=(0, 1.03))
        ax.label_outer()
    _save(figure, path, panels[0, 0])


def ranks(path, tests, shares):
    """Draw ``shares[scenario][t, r]``, how often test t has rank r + 1."""
    figure, panels = _panels(2, 4, (12, 6.4), sharex=True, sharey=True)
    for ax, (name, share) in zip(panels.flat, shares.items(), strict=True):
        ax.imshow(share, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        for (t, r), value in np.ndenumerate(share):
            if value >= 0.005:
                colour = "white" if value > 0.55 else "black"
                ax.text(r, t, f"{100 * value:.0f}", ha="center", va="center", c=colour)
        ax.set(title=name, xlabel="rank (1 is best)")
        ax.set_xticks(range(len(tests)), range(1, len(tests) + 1))
        ax.set_yticks(range(len(tests)), tests)
        ax.label_outer()
    _save(figure, path)


def null_cdfs(path, pvalues):
    """Draw the CDF of each ``pvalues[n][kind]``, whole and near 0."""
    kinds = list(next(iter(pvalues.values())))[:3]
    figure, panels = _panels(2, 3, (10, 6.4), sharey="row")
    colours = [
        "#0072B2",
        "#56B4E9",
        "#009E73",
        "#E69F00",
        "#D55E00",
        "#CC79A7",
        "black",
    ]
    for row, top in zip(panels, (0.999, 0.1), strict=True):
        levels = np.linspace(0, top, 300)
        for ax, kind in zip(row, kinds, strict=True):
            for colour, (n, found) in zip(colours, pvalues.items(), strict=False):
                rates = np.sort(found[kind]).searchsorted(levels, "right") / len(
                    found[kind]
                )
                ax.plot(levels, rates, color=colour, linewidth=1.2, label=f"n = {n:,}")
            ax.plot(levels, levels, "--", color="0.5", linewidth=1, label="uniform")
            ax.set(xlabel="level", title=kind if top > 0.5 else None)
        row[0].set_ylabel("rejection rate under the null")
    _save(figure, path, panels[0, 0])
