"""A first look at PITOS, on simulated and on real data."""

from pathlib import Path

import numpy as np
from scipy import stats

from pitos_gof import backend, goodness_of_fit, pitos

print(f"pitos_gof, on its {backend()} back end\n")

print("1. Normal data, but a faulty sensor drops every reading from 9.0 to 9.4.\n")
x = np.random.default_rng(0).normal(10, 2, size=220)
x = x[(x < 9.0) | (x > 9.4)]
null = stats.norm(10, 2)
result = pitos(x, null)
print(f"kstest: p = {stats.kstest(x, null.cdf).pvalue:.2g}")
print(f"pitos:  p = {result.pvalue:.2g}\n")
print(result.summary())
print("\nThe most telling pairs of order statistics:")
print(result.pairs.smallest(5))

print("\n2. Are Michelson's 1879 measurements of the speed of light normal?")
print("   The mean and spread come from the data, so we use goodness_of_fit.")
print("   He recorded to the nearest 10 km/s, which the omnibus statistic finds.\n")
speeds = np.loadtxt(Path(__file__).parent / "data" / "michelson.txt")
options = {"statistic": "omnibus", "n_mc_samples": "auto", "rng": 0}
print(goodness_of_fit(stats.norm, speeds, **options).summary())
