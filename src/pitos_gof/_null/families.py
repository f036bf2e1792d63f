"""SciPy's classic distribution families: their names and their parameters."""

import difflib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from .._common import ARITHMETIC_NOISE, Floats

Family: TypeAlias = stats.rv_continuous | stats.rv_discrete

# The laws on the circle, and where the CDF of each one's standard form starts.
CIRCLE_STARTS = {"vonmises": -np.pi, "wrapcauchy": 0.0}
# These wrap their draws into one turn, wherever loc has put the CDF.
_WRAPPING = (*CIRCLE_STARTS, "vonmises_line")
_PEARSON3_NORMAL = 1.6e-5  # SciPy takes a smaller skew as none


def is_family(candidate: object) -> bool:
    """Tell whether `candidate` is an unfrozen family, such as ``stats.norm``."""
    return isinstance(candidate, (stats.rv_continuous, stats.rv_discrete))


def is_frozen(candidate: object) -> bool:
    """Tell whether `candidate` is a frozen family, such as ``stats.norm(0, 1)``."""
    return is_family(getattr(candidate, "dist", None)) and hasattr(candidate, "kwds")


def is_discrete(family: Family) -> bool:
    """Tell whether a family is discrete."""
    return isinstance(family, stats.rv_discrete)


def log_density(family: Family) -> Callable[..., Floats]:
    """Return its `logpmf` or its `logpdf`."""
    method: Callable[..., Floats]
    method = family.logpmf if is_discrete(family) else family.logpdf
    return method


def scipy_name(family: Family) -> str | None:
    """Return the name under which `scipy.stats` offers this family, if it does."""
    stock: Family = getattr(stats, str(family.name), None)
    if type(stock) is not type(family):
        return None
    # A frozen family holds its own copy, and users can make one with other bounds.
    if (stock.a, stock.b) != (family.a, family.b):
        return None
    return str(family.name)


def defines(family: Family, method: str) -> bool:
    """Tell whether a family has its own version of one of SciPy's methods."""
    base = stats.rv_discrete if is_discrete(family) else stats.rv_continuous
    return getattr(type(family), method) is not getattr(base, method)


def support(family: Family, parameters: Iterable[Any]) -> tuple[Floats, Floats]:
    """Return the ends of the support, with the edge that `pearson3` does not report."""
    low, high = family.support(*parameters)
    if family.name == "pearson3" and scipy_name(family):
        skew, loc, scale = parameters
        edge = loc - 2 * np.divide(scale, skew)
        bounded = (abs(skew) >= _PEARSON3_NORMAL) & (scale > 0)
        low = np.where(bounded & (skew > 0), edge, low)
        high = np.where(bounded & (skew < 0), edge, high)
    return low, high


def by_name(text: str, name: str) -> Family:
    """Return the family that `text` names, or suggest the nearest."""
    family = getattr(stats, text, None)
    if is_family(family):
        return family
    names = [key for key, value in vars(stats).items() if is_family(value)]
    aliases = {"gaussian": "norm", "exponential": "expon", "student": "t"}
    nearest = difflib.get_close_matches(text.lower(), [*names, *aliases], n=1)
    hint = f"Did you mean {aliases.get(nearest[0], nearest[0])!r}? " if nearest else ""
    raise ValueError(
        f"`{name}` is {text!r}, which names no distribution in scipy.stats. {hint}"
        "Use a name such as 'norm', or pass the distribution itself."
    )


def parameter_names(family: Family) -> list[str]:
    """Return the names of the shapes, then loc, then scale if there is one."""
    shapes = (family.shapes or "").replace(",", " ").split()
    if is_discrete(family):
        return [*shapes, "loc"]
    return [*shapes, "loc", "scale"]


def in_order(family: Family, args: Sequence[Any], kwds: Mapping[str, Any]) -> list[Any]:
    """Return every parameter as passed, in the order of `parameter_names`."""
    names = parameter_names(family)
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, args, strict=False)), **kwds}
    if len(args) > len(names) or not set(kwds) <= set(names) <= set(given):
        raise TypeError(
            f"`args` has {len(args)} values, but {family.name} takes "
            f"({', '.join(names)}), of which only loc and scale are optional. Pass "
            "them in `args`, or freeze the distribution."
        )
    return [given[key] for key in names]


def describe(family: Family, parameters: Sequence[Floats]) -> str:
    """Return text such as ``norm(loc=0, scale=1)``."""
    texts = []
    for key, value in zip(parameter_names(family), parameters, strict=True):
        if is_discrete(family) and key == "loc" and not value.any():
            continue
        if value.size == 1:
            number = value.item()
            # The mean of residuals is 0 but for float noise.
            if key == "loc" and abs(number) < ARITHMETIC_NOISE * np.max(parameters[-1]):
                number = 0
            texts.append(f"{key}={number:.6g}")
        else:
            texts.append(f"{key}=<array>")
    # SciPy calls any family that has no name of its own "Distribution".
    name = type(family).__name__ if family.name == "Distribution" else family.name
    return f"{name}({', '.join(texts)})"


def draw(
    family: Family,
    parameters: Sequence[Any],
    shape: tuple[int, ...],
    rng: np.random.Generator,
) -> Floats:
    """Return values that follow the family's CDF."""
    if is_discrete(family):
        # Some samplers, such as binom's, refuse a whole number that is a float.
        parameters = [
            each.astype(np.int64) if np.all((each % 1 == 0) & (each < 2**63)) else each
            for each in parameters
        ]
    try:
        if scipy_name(family) in _WRAPPING:
            *shapes, loc, scale = parameters
            standard = family.rvs(*shapes, size=shape, random_state=rng)
            return np.asarray(loc + scale * standard)
        draws = family.rvs(*parameters, size=shape, random_state=rng)
    except ValueError as error:
        raise ValueError(
            f"No resamples can be drawn from the fitted {family.name} ({error}). Check "
            "that the family suits the data, and their scale."
        ) from error
    return np.asarray(draws, dtype=float)
