"""What the studies share: their sizes, their seeds, and each test's statistic."""

import functools
from typing import NamedTuple

import numpy as np
from scenarios.rivals import RIVALS
from scenarios.sampling import chunks, stream

from pitos_gof import pitos


class Setting(NamedTuple):
    table: int  # samples for Table 1, and for each critical value
    curves: int  # samples for each point of a curve
    scenarios: tuple[int, int]  # distributions in a scenario, and samples from each
    share: float  # of the samples that the other studies ask for

    def count(self, full):
        return max(2, round(full * self.share))


SETTINGS = {
    "tiny": Setting(100, 20, (4, 4), 0),
    "quick": Setting(20_000, 2000, (100, 100), 0.05),
    "full": Setting(100_000, 10_000, (1500, 300), 1),
}


def gather(parts):
    parts = list(parts)
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def statistics(u):
    """Return every test's statistic for each row, and the paper's p*."""
    u = np.sort(u, axis=1)
    paper, omnibus = (
        pitos(u, axis=1, statistic=name, resolution=0, workers=-1)
        for name in ("pitos", "omnibus")
    )
    return {
        "p*": paper.pvalue,
        "PITOS": paper.statistic.clip(max=1e200),
        "omnibus": omnibus.statistic.clip(max=1e200),
        **{name: rival(u) for name, rival in RIVALS.items()},
    }


@functools.cache
def null_statistics(n, count):
    rng = stream("critical", n)
    return gather(statistics(rng.random(size)) for size in chunks(count, n))
