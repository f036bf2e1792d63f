"""Reads a mapping from each category to its share."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from .._columns import Column, Kind, as_floats, is_container, is_missing, labelled
from .._common import Floats

# Shares with one decimal are taken as exact, and more than six may be float32's noise.
_DECIMALS = range(2, 7)
_FLOAT32_NOISE = 1e-7  # in a number up to 1
_JUST_UNDER = 1e-3  # of a last place, so that float noise cannot decide at the bound


def holds_shares(cdf: object) -> TypeGuard[Mapping[Any, Any]]:
    """Tell such a mapping from a table of columns, which may be one too."""
    return isinstance(cdf, Mapping) and not is_container(cdf)


def _rounding_slack(shares: Floats) -> float:
    """Return how far from 1 the sum could be, for the decimals that the shares have."""
    exact = (
        d for d in _DECIMALS if np.all(abs(shares.round(d) - shares) <= _FLOAT32_NOISE)
    )
    last_place = 10.0 ** -next(exact, _DECIMALS[-1])
    # Each is off by under half a place. Many cancel, to within 3.5 standard errors.
    places = min(len(shares) / 2, math.sqrt(len(shares)))
    return last_place * (places - _JUST_UNDER)


class CategoryShares(NamedTuple):
    """The null for categories."""

    categories: Column
    shares: Floats  # of each of those, summing to 1

    @classmethod
    def read(cls, cdf: Mapping[Any, Any]) -> "CategoryShares":
        """Check the `cdf` argument, and take any rounding out of its sum."""
        labels = list(cdf)
        if any(map(is_missing, labels)):
            raise ValueError(
                "`cdf` has a share for missing values, which are no category. Give "
                "them a label in the data and in `cdf`, as with `fillna('missing')`."
            )
        shares = as_floats([cdf[label] for label in labels], "cdf")
        if shares.ndim != 1:
            raise ValueError(
                "`cdf` must map each category to one number, its share. If it holds "
                "the columns of a second sample, make a data frame of it."
            )
        for label, share in zip(labels, shares.tolist(), strict=True):
            if not 0 <= share < math.inf:
                raise ValueError(
                    f"`cdf` gives {label!r} a share of {share}. Give each category a "
                    "number from 0 to 1."
                )
        total = shares.sum()
        if not abs(total - 1) < _rounding_slack(shares):
            raise ValueError(
                f"The shares in `cdf` sum to {total:.8g}, and not to 1. Add any "
                "category that is left out, or if they are percentages or ratios, "
                "divide them by their sum. If they are another sample's counts, pass "
                "Frequencies(cdf.keys(), cdf.values()), which allows for their noise."
            )
        categories = labelled("cdf", range(len(labels)), labels, Kind.CATEGORIES)
        return cls(categories, shares / total)
