"""Write the kernel's ``coefficients.h``. Needs mpmath.

Run as ``python .tools/coefficients.py``.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

import mpmath as mp

HEADER = Path(__file__).parents[1] / "src" / "pitos_gof" / "_kernel" / "coefficients.h"
SUM_MAX_SHAPE = 128
TEMME_MAX_W = 6
TEMME_TERMS = 12
STIRLING_TABLE_SIZE = 16

# A polynomial in s, as {power: coefficient}.
Polynomial = dict[int, Fraction]


def _combine(terms: Iterable[tuple[Fraction, Polynomial, Polynomial]]) -> Polynomial:
    """Return the sum of factor * p * q over the terms."""
    total: Polynomial = {}
    for factor, p, q in terms:
        for i, a in p.items():
            for j, b in q.items():
                total[i + j] = total.get(i + j, Fraction(0)) + factor * a * b
    return total


def temme_polynomials(count: int) -> list[Polynomial]:
    """Return c_0(s) .. c_count(s): t/y = sum c_k t^k, y y' = t (1 + s y - y^2)."""
    unit = Fraction(1)
    one, s = {0: unit}, {1: unit}
    y: list[Polynomial] = [{}, one]
    for k in range(2, count + 2):
        # Match t^k. On the left, y y' = (y^2)'/2 holds y_k twice.
        share = Fraction(1, k + 1)
        terms = [(share, s, y[k - 1])]
        terms += [(-share, y[i], y[k - 1 - i]) for i in range(1, k - 1)]
        terms += [(-unit / 2, y[i], y[k + 1 - i]) for i in range(2, k)]
        y.append(_combine(terms))
    c = [one]
    for k in range(1, count + 1):
        c.append(_combine((-unit, y[i + 1], c[k - i]) for i in range(1, k + 1)))
    return c


def _row(values: Iterable[Any], indent: str) -> str:
    texts = [f"{float(value)!r}," for value in values]
    lines = [" ".join(texts[k : k + 3]) for k in range(0, len(texts), 3)]
    return "".join(f"{indent}{line}\n" for line in lines)


def _array(name: str, comment: str, values: Iterable[Any]) -> str:
    body = _row(values, "    ")
    return f"/* {comment} */\nstatic const double {name}[] = {{\n{body}}};\n"


def _fit(name: str, what: str, f: Callable[[Any], Any], span: Any, terms: int) -> str:
    coefficients, error = mp.chebyfit(f, span, terms, error=True, asc=True)
    comment = f"{what}\n * Chebyshev fit, absolute error {float(error):.0e}."
    return _array(name, comment, coefficients)


def _atanh_rest(z: Any) -> Any:
    return mp.hyp2f1(1, 1.5, 2.5, z) / 3


def _cot_factor(z: Any) -> Any:
    q = mp.sqrt(z)
    return (1 - z) * mp.sincpi(0.5 - q) / (mp.sincpi(q) * (0.5 + q))


def _normal_tail_factor(x: Any) -> Any:
    w = (x + 1) * TEMME_MAX_W / 2
    return mp.ncdf(-w) * mp.exp(w * w / 2)


def _stirling_error(k: int) -> Any:
    return mp.loggamma(k) - (k - 0.5) * mp.log(k) + k - mp.log(2 * mp.pi) / 2


def _temme_table() -> str:
    rows = "".join(
        "    {\n"
        + _row((c.get(power, 0) for power in range(k % 2, k + 1, 2)), " " * 8)
        + "    },\n"
        for k, c in enumerate(temme_polynomials(TEMME_TERMS))
    )
    return (
        "/* Row k: Temme's c_k(s) / s^(k mod 2), in powers of s^2. */\n"
        f"static const double TEMME[][{TEMME_TERMS // 2 + 1}] = {{\n{rows}}};\n"
    )


def render() -> str:
    """Return the text of the header."""
    with mp.workdps(50):
        half = mp.log(2) / 2
        atanh = "(atanh(t) - t) / t^3 in powers of t^2"
        parts = [
            "/* Written by .tools/coefficients.py: do not edit.\n"
            " * Polynomials are listed from the constant term up. */\n"
            f"#define FITTED_SUM_MAX_SHAPE {SUM_MAX_SHAPE}\n"
            f"#define TEMME_MAX_W {TEMME_MAX_W}.0\n"
            f"#define TEMME_TERMS {TEMME_TERMS}\n",
            _fit("EXP", "exp(x), |x| <= log(2) / 2.", mp.exp, [-half, half], 11),
            _fit("ATANH_NEAR", f"{atanh}, |t| < 0.173.", _atanh_rest, [0, 0.03], 7),
            _fit("ATANH_WIDE", f"{atanh}, |t| < 0.3.", _atanh_rest, [0, 0.09], 8),
            _fit(
                "COT",
                "cot(pi q) q (1 - q^2) / (1/4 - q^2) in powers of q^2, q <= 1/2.",
                _cot_factor,
                [0, 0.25],
                8,
            ),
            _fit(
                "NORMAL_TAIL",
                "Q(w) exp(w^2 / 2) in powers of x = 2 w / TEMME_MAX_W - 1, |x| <= 1.",
                _normal_tail_factor,
                [-1, 1],
                25,
            ),
            _array(
                "STIRLING_TABLE",
                "log Gamma(k) less Stirling's formula, for k = 1, 2, ...",
                map(_stirling_error, range(1, STIRLING_TABLE_SIZE + 1)),
            ),
            _array(
                "STIRLING_SERIES",
                "The same times k, in powers of 1 / k^2.",
                (mp.bernoulli(k) / math.perm(k, 2) for k in (2, 4, 6, 8)),
            ),
            _array(
                "RECIPROCAL",
                "1 / t, for t = 1, 2, ...",
                (1 / t for t in range(1, SUM_MAX_SHAPE + 1)),
            ),
            _temme_table(),
        ]
    return "\n".join(parts)


if __name__ == "__main__":
    HEADER.write_text(render())
