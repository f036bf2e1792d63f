"""33 ordinary departures from a uniform null, for comparing the power of tests.

Each entry is (t, draw). ``draw(rng, shape, t)`` gives values on the null's probability
scale, and a larger t is a larger departure. The t listed gives the best of the paper's
test and the six in rivals.py a power of about 0.75 at n = 100 and level 0.05.
"""

import numpy as np
from scipy import stats
from scipy.special import ndtr


def _mix(rng, shape, share, part, rest):
    return np.where(rng.random(shape) < share, part, rest)


def _bump(rng, shape, share, low, high):
    return _mix(rng, shape, share, rng.uniform(low, high, shape) % 1, rng.random(shape))


def _gap(rng, shape, low, width, depth=1.0):
    mass = np.cumsum([0, low, width * (1 - depth) + 1e-12, 1 - low - width])
    return np.interp(rng.random(shape), mass / mass[-1], [0, low, low + width, 1])


def _sine(rng, shape, waves, height):
    x, speed = np.linspace(0, 1, 2001), 2 * np.pi * waves
    return np.interp(
        rng.random(shape), x + min(height, 1) * (1 - np.cos(speed * x)) / speed, x
    )


def _standardised(rng, shape, law):
    return ndtr((law.rvs(size=shape, random_state=rng) - law.mean()) / law.std())


def _two_modes(rng, shape, offset):
    return ndtr(rng.normal(offset * rng.choice([-1, 1], shape)) / np.hypot(1, offset))


_expon = stats.expon.cdf

PANEL = {
    "normal, shifted": (0.275, lambda r, s, t: ndtr(r.normal(t, 1, s))),
    "normal, wider": (0.237, lambda r, s, t: ndtr(r.normal(0, 1 + t, s))),
    "normal, narrower": (0.255, lambda r, s, t: ndtr(r.normal(0, 1 / (1 + t), s))),
    "normal, shifted and wider": (
        0.246,
        lambda r, s, t: ndtr(r.normal(t, 1 + 0.7 * t, s)),
    ),
    "normal, shifted and narrower": (
        0.219,
        lambda r, s, t: ndtr(r.normal(t, 1 / (1 + 0.7 * t), s)),
    ),
    "Laplace, shifted": (0.308, lambda r, s, t: stats.laplace.cdf(r.laplace(t, 1, s))),
    "Cauchy, shifted": (
        0.449,
        lambda r, s, t: stats.cauchy.cdf(r.standard_cauchy(s) + t),
    ),
    "Cauchy, wider": (
        0.522,
        lambda r, s, t: stats.cauchy.cdf(r.standard_cauchy(s) * (1 + t)),
    ),
    "exponential, slower": (0.32, lambda r, s, t: _expon(r.exponential(1 + t, s))),
    "exponential, faster": (
        0.358,
        lambda r, s, t: _expon(r.exponential(1 / (1 + t), s)),
    ),
    "Weibull as exponential": (0.286, lambda r, s, t: _expon(r.weibull(1 + t, s))),
    "gamma as exponential": (
        0.522,
        lambda r, s, t: _expon(r.gamma(1 + t, 1 / (1 + t), s)),
    ),
    "beta, tilted": (0.14, lambda r, s, t: r.beta(1 + t, 1 - t, s)),
    "beta, U-shaped": (0.417, lambda r, s, t: r.beta(1 / (1 + t), 1 / (1 + t), s)),
    "beta, domed": (0.485, lambda r, s, t: r.beta(1 + t, 1 + t, s)),
    "linear density": (
        0.485,
        lambda r, s, t: _mix(r, s, t, np.sqrt(r.random(s)), r.random(s)),
    ),
    "t as normal": (0.182, lambda r, s, t: ndtr(r.standard_t(1 / t, s))),
    "skewed, standardised": (
        0.433,
        lambda r, s, t: _standardised(r, s, stats.gamma(1 / t**2)),
    ),
    "peaked, standardised": (
        0.543,
        lambda r, s, t: _standardised(r, s, stats.gennorm(2 / (1 + 2 * t))),
    ),
    "two modes, standardised": (1.73, _two_modes),
    "contaminated": (0.063, lambda r, s, t: ndtr(r.normal(0, _mix(r, s, t, 3, 1)))),
    "sparse signals": (0.068, lambda r, s, t: ndtr(r.normal(_mix(r, s, t, 2.5, 0)))),
    "both tails cut": (0.0285, lambda r, s, t: r.uniform(t, 1 - t, s)),
    "one tail cut": (0.0438, lambda r, s, t: r.uniform(0, 1 - t, s)),
    "two waves": (0.608, lambda r, s, t: _sine(r, s, 2, t)),
    "five waves": (0.955, lambda r, s, t: _sine(r, s, 5, t)),
    "bump in the middle": (0.179, lambda r, s, t: _bump(r, s, t, 0.45, 0.55)),
    "bump on one side": (0.138, lambda r, s, t: _bump(r, s, t, 0.2, 0.25)),
    "narrow bump": (0.064, lambda r, s, t: _bump(r, s, t, 0.7, 0.702)),
    "bumps at the edges": (0.079, lambda r, s, t: _bump(r, s, t, -0.01, 0.01)),
    "gap in the middle": (0.114, lambda r, s, t: _gap(r, s, 0.5 - t / 2, t)),
    "gap on one side": (0.102, lambda r, s, t: _gap(r, s, 0.15, t)),
    "dip": (0.203, lambda r, s, t: _gap(r, s, 0.5, t, depth=0.75)),
}

# The same for n = 500, found by bisection on 1,000 samples a step.
_AT_500 = """
0.124 0.117 0.111 0.107 0.103 0.132 0.193 0.208 0.144 0.143 0.116 0.202 0.068 0.188
0.196 0.205 0.0858 0.198 0.23 1.16 0.018 0.0226 0.00609 0.0098 0.274 0.423 0.0692
0.0542 0.0216 0.031 0.032 0.0309 0.057
"""
T_AT_500 = dict(zip(PANEL, map(float, _AT_500.split()), strict=True))


def sample(name, rng, shape, factor=1.0):
    """Return draws for n = 500, or at `factor` times the t for n = 100."""
    t, draw = PANEL[name]
    u = draw(rng, shape, T_AT_500[name] if shape[1] == 500 else factor * t)
    return u.clip(1e-15, 1 - 1e-15)  # a far-out draw can round to an end
