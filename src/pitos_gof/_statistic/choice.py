"""Reads the arguments that choose a test, and gives each piece of evidence its own."""

from typing import Any, Literal, Protocol

import attrs

from .._common import Bools, Ints, per_call
from .._evidence import CellTable, Evidence, Ordered, PooledRanks
from .._pairs import PairsLike, custom_block
from .._sample import (
    Design,
    FrequencyTable,
    Values,
    refuse_under_a_design,
    refuse_with_columns,
)
from .base import SIDES, Statistic
from .cauchy import OneSided, Paper
from .fitted import FittedOmnibus
from .omnibus import Omnibus
from .on_cells import CellStatistic
from .on_pairs import PairStatistic
from .sequences import CustomSequence
from .two_sample import OneSidedTwoSample, TwoSample

NAMES = ("pitos", "omnibus")


class Choice(Protocol):
    """The test that each sample of a batch gets."""

    def statistic_for(self, evidence: Evidence) -> Statistic[Any]:
        """Return the statistic to apply to some evidence."""


@per_call(eq=False, kw_only=True)
class OneSampleChoice:
    """The paper's test or the omnibus, for each sample."""

    omnibus: Bools
    by_default: bool = False  # whether the samples' ties chose, and not the caller
    alternative: str = "two-sided"
    pairs: PairsLike = None
    fitted: bool = False  # whether the test fits any parameter
    # A function may give other pairs each time, so it is called once for each size.
    custom: dict[int, CustomSequence] = attrs.field(factory=dict)

    @property
    def names(self) -> list[str]:
        """The name of each sample's test."""
        return ["omnibus" if each else "pitos" for each in self.omnibus.tolist()]

    def take(self, rows: Ints) -> "OneSampleChoice":
        """Return the choice for some samples."""
        return attrs.evolve(self, omnibus=self.omnibus[rows])

    def on_values(self, omnibus: bool, n: int) -> PairStatistic:
        """Return the statistic for `n` sorted uniforms."""
        if self.pairs is not None and n not in self.custom:
            self.custom[n] = CustomSequence(n, custom_block(self.pairs, n))
        custom = self.custom.get(n)
        if self.alternative != "two-sided":
            if custom is not None and (custom.pairs[0] != custom.pairs[1]).any():
                raise ValueError(
                    "`pairs` has pairs with i != j, which react to departures both "
                    "ways. With a one-sided `alternative`, pass pairs (i, i) only."
                )
            return OneSided(self.alternative, custom)
        if not omnibus:
            return Paper(custom=custom)
        return FittedOmnibus() if self.fitted else Omnibus()

    def statistic_for(self, evidence: Evidence) -> Statistic[Any]:
        """Return the statistic to apply to some evidence."""
        if isinstance(evidence, Ordered):
            return self.on_values(self.omnibus[evidence.rows[0]], evidence.n)
        assert isinstance(evidence, CellTable)
        return CellStatistic.for_table(evidence, self.alternative, fitted=self.fitted)


@attrs.frozen
class TwoSampleChoice:
    """The one test for two samples."""

    alternative: str

    def on_ranks(self, smaller: int) -> TwoSample:
        """Return the statistic for samples whose smaller has this many values."""
        if self.alternative == "two-sided":
            return TwoSample(smaller=smaller)
        return OneSidedTwoSample(self.alternative, smaller=smaller)

    def statistic_for(self, evidence: Evidence) -> Statistic[Any]:
        """Return the statistic to apply to some evidence."""
        if isinstance(evidence, PooledRanks):
            return self.on_ranks(evidence.smaller)
        assert isinstance(evidence, CellTable)
        return CellStatistic.for_table(evidence, self.alternative)


def is_ours(name: object) -> bool:
    """Tell whether `statistic` names one of our own."""
    return str(name).lower() in NAMES


def allows_a_design(name: object, pairs: PairsLike) -> bool:
    """Tell whether these `statistic` and `pairs` arguments leave room for one."""
    return pairs is None and str(name).lower() != "pitos"


def read_name(
    name: object,
    pairs: PairsLike,
    resolution: object,
    data: Values,
    design: Design | None,
) -> str | None:
    """Check the `statistic` argument. None means that each sample's ties decide."""
    has_design = design is not None
    is_table = isinstance(data, FrequencyTable)
    if has_design:
        refuse_under_a_design(
            not allows_a_design(name, pairs),
            "the law of the paper's pairs of order statistics",
            "Leave out `statistic` and `pairs`.",
        )
    if name is None and (is_table or has_design) and pairs is None:
        return "omnibus"
    if name is None:
        return None if pairs is None and resolution is None else "pitos"
    if not isinstance(name, str) or name.lower() not in NAMES:
        raise ValueError(
            f"`statistic` must be None, 'pitos' or 'omnibus', not {name!r}. 'pitos' is "
            "the paper's test."
        )
    if name.lower() == "omnibus" and pairs is not None:
        raise ValueError(
            "`pairs` was given, but statistic='omnibus' has its own pairs and weights. "
            "Leave out `pairs`, or pass statistic='pitos'."
        )
    return name.lower()


def with_columns(
    name: object, pairs: PairsLike, design: Design | None
) -> Literal["omnibus"]:
    """Return the `statistic` of a test that has columns in `against`."""
    refuse_with_columns(
        design is not None,
        "the search for trends holds only for independent values of equal weight",
        "Leave out `against`, or else `weights`, `groups` and `serial`. For dependent "
        "values, pass goodness_of_fit a function that returns Draws of whole rows.",
    )
    refuse_with_columns(
        pairs is not None or (name is not None and str(name).lower() != "omnibus"),
        "only the omnibus has a part for trends",
        "Leave out `statistic` and `pairs`.",
    )
    return "omnibus"


def read_alternative(alternative: str) -> str:
    """Check the `alternative` argument."""
    is_text = isinstance(alternative, str)
    if is_text and alternative == "two_sided":  # kstest accepts this spelling too
        return "two-sided"
    if not is_text or alternative not in SIDES:
        raise ValueError(
            "`alternative` must be 'two-sided', 'less' or 'greater', not "
            f"{alternative!r}."
        )
    return str(alternative)
