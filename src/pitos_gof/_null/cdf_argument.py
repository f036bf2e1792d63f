"""Reads the `cdf` and `args` arguments."""

import functools
from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._columns import as_floats
from . import families, objects
from .base import Null
from .digits import look_computed
from .distributions import DistributionObject, from_family
from .draws import DrawnNull, Draws
from .families import Family
from .function import PlainFunction

_DENSITIES = ("pdf", "pmf", "logpdf", "logpmf")
_OTHER_TAILS = ("logcdf", "sf", "logsf", "ccdf", "logccdf")
_NOT_CDFS = (*_DENSITIES, *_OTHER_TAILS, "ppf", "isf", "icdf", "iccdf", "rvs")


class HasCdf(Protocol):
    """A distribution object, such as ``stats.norm(0, 1)`` or ``stats.Normal()``."""

    @property
    def cdf(self) -> Callable[..., Any]:
        """Its distribution function."""


# A distribution, its name in scipy.stats, or its CDF; and that one's parameters.
CdfLike: TypeAlias = str | HasCdf | Draws | Callable[..., ArrayLike]
Args: TypeAlias = Iterable[object] | None


def as_args(args: Args) -> tuple[Any, ...]:
    """Return the `args` argument as a tuple."""
    if args is None:
        return ()
    if isinstance(args, str | dict) or not np.iterable(args):
        raise TypeError(
            f"`args` must be a tuple of positional parameters, not {args!r}. Write a "
            "single one as (value,)."
        )
    return tuple(args)


def as_null(cdf: Any, args: tuple[Any, ...], name: str = "cdf") -> Null:
    """Return the null that `cdf` and `args` describe."""
    kwds: dict[str, Any] = {}
    if isinstance(cdf, str):
        if all(type(arg) in (int, float) for arg in args):
            return _remembered(cdf, args, name)
        return _from_name(cdf, args, name)

    if isinstance(cdf, Draws):
        if args:
            raise TypeError("`args` was given, but Draws have none. Leave `args` out.")
        return DrawnNull.of(cdf)

    method = cdf
    if isinstance(cdf, functools.partial) and not cdf.args:
        method = cdf.func
        kwds = cdf.keywords
    owner = getattr(method, "__self__", None)
    method_name = getattr(method, "__name__", "")
    if owner is not None and method_name in _NOT_CDFS:
        what = "a density" if method_name in _DENSITIES else "not a CDF"
        raise ValueError(
            f"`{name}` is a distribution's `{method_name}` method, which is {what}. "
            "Pass its `cdf` method, or the distribution itself."
        )
    if families.is_family(owner) and method_name == "cdf":
        return _with_parameters(owner, args, kwds)
    if owner is not None and method_name == "cdf" and not kwds:
        return _from_object(owner, args, name)
    if callable(getattr(cdf, "cdf", None)):
        return _from_object(cdf, args, name)
    if callable(cdf):
        return PlainFunction(cdf, args)
    raise TypeError(
        f"`{name}` must be a distribution, its name in scipy.stats, or a callable "
        f"CDF, not {cdf!r}."
    )


def _with_parameters(
    family: Family, args: tuple[Any, ...], kwds: dict[str, Any]
) -> Null:
    if families.defines(family, "cdf") and not families.scipy_name(family):
        # A subclass's own `cdf` may take other arguments, and be of another law.
        return PlainFunction(
            functools.partial(family.cdf, **kwds) if kwds else family.cdf, args
        )
    given = families.in_order(family, args, kwds)
    null = from_family(family, [as_floats(value, "args") for value in given])
    by_mean = null.discrete or family.name == "expon"
    named = dict(zip(families.parameter_names(family), null.parameters, strict=True))
    null.computed = look_computed(named, fitted_by_mean=by_mean)
    return null


def _from_name(text: str, args: tuple[Any, ...], name: str) -> Null:
    return _with_parameters(families.by_name(text, name), args, {})


# A null never changes, and making one is a tenth of a small test.
_remembered = functools.lru_cache(maxsize=64)(_from_name)


def _from_object(law: Any, args: tuple[Any, ...], name: str) -> Null:
    if families.is_family(law):
        return _with_parameters(law, args, {})
    if type(law).__module__.startswith("scipy.") and getattr(law, "dim", 1) > 1:
        raise TypeError(
            f"`{name}` is a multivariate distribution, and this test is of one "
            "variable. Call pitos(rosenblatt(x, distribution), axis=None)."
        )
    frozen = families.is_frozen(law)
    modern = all(hasattr(law, key) for key in ("ccdf", "icdf", "support"))
    if modern and isinstance(law, type):
        raise TypeError(
            f"`{name}` is the class {law.__name__}. Call it with its parameters, and "
            "pass the result."
        )
    if args and (frozen or modern):
        raise TypeError(
            f"`args` was given, but `{name}` already has its parameters. Leave `args` "
            "out."
        )
    if frozen:
        return _with_parameters(law.dist, law.args, law.kwds)
    if modern:
        return DistributionObject(law)
    return PlainFunction(law.cdf, args, getattr(law, "sf", getattr(law, "ccdf", None)))


def parameters_of(cdf: Any) -> list[Any]:
    """Return a distribution's parameters as passed, as far as it has kept them."""
    if isinstance(cdf, str):
        return []
    if isinstance(cdf, Draws):
        return [cdf.values]
    if isinstance(cdf, functools.partial):
        return [*cdf.keywords.values(), *parameters_of(cdf.func)]
    law = getattr(cdf, "__self__", cdf)
    if families.is_frozen(law):
        return [*law.args, *law.kwds.values()]
    return objects.parameters_of(law)
