"""The cuts between the cells in which tied values are counted."""

import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pitos_gof._common import quietly
from pitos_gof._evidence.partition import Lattice, partition_of_lattice
from pitos_gof._null import as_null

LATTICES = {
    "a die": (stats.randint(0, 6), 1),
    "Poisson(3)": (stats.poisson(3), 1),
    "100 values": (stats.randint(0, 100), 1),
    "zipf": (stats.zipf(2), 1),
    "normal in halves": (stats.norm(), 0.5),
    "normal in tenths": (stats.norm(), 0.1),
    "Cauchy in wholes": (stats.cauchy(), 1),
}


@pytest.mark.parametrize("n", [30, 1000, 12_000, 10**6])
@pytest.mark.parametrize("name", LATTICES)
def test_the_cuts_of_a_lattice_have_scipys_cdf(name, n):
    null, step = LATTICES[name]
    search = quietly(partition_of_lattice)
    cuts = search(as_null(null, ()), Lattice(step, 0), n, near=(0, 1))
    near = abs(cuts.boundaries) < 1000  # SciPy sums zipf's masses one by one
    assert near.any()
    assert_allclose(cuts.cdf[near], null.cdf(cuts.boundaries[near]))
