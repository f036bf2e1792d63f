"""What the path needs of a calibration."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from .._common import Floats, Ints, Runner
from .._evidence import Evidence
from .._statistic import Evaluation, Statistic
from .accounts import Account


class Evaluated(NamedTuple):
    """Some evidence, and its statistic."""

    evidence: Evidence
    statistic: Statistic[Any]
    evaluation: Evaluation


class TrendTests(NamedTuple):
    """How the trends fared. The first axis runs over any samples."""

    # For each covariate and each kind of trend:
    pvalues: Floats  # which allow for the search
    strengths: Floats  # as in `Strengths.weighted`
    share: Floats  # of the statistic
    pvalue_without: Floats  # of the rest of the statistic alone


class Calibrated(NamedTuple):
    """The p-value of each sample of some evidence, and how it was found."""

    pvalue: Floats
    accounts: list[Account]
    evaluation: Evaluation | None = None  # if the calibration changed the statistic
    trends: TrendTests | None = None

    @classmethod
    def alike(cls, pvalue: Floats, account: Account) -> "Calibrated":
        """Return p-values that were all found in one way."""
        return cls(pvalue, [account] * len(pvalue))

    @classmethod
    def gathered(cls, count: int, pieces: Iterable[tuple[Ints, "Calibrated"]]) -> Self:
        """Put the p-values of some groups of rows in their places."""
        pvalue = np.empty(count)
        accounts = np.empty(count, dtype=object)
        for rows, found in pieces:
            pvalue[rows] = found.pvalue
            accounts[rows] = found.accounts
        return cls(pvalue, list(accounts))


class Calibration(Protocol):
    """Turns statistics into p-values."""

    def calibrate(
        self, groups: list[Evaluated], reduction: Any, runner: Runner
    ) -> list[Calibrated]:
        """Return the p-values of each group of a reduction."""
