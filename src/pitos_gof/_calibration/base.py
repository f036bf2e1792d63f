"""What the path needs of a calibration."""

from typing import Any, NamedTuple, Protocol

from .._common import Floats, Runner
from .._evidence import Evidence
from .._statistic import Evaluation, Statistic
from .accounts import Account


class Evaluated(NamedTuple):
    """Some evidence, and its statistic."""

    evidence: Evidence
    statistic: Statistic[Any]
    evaluation: Evaluation


class Calibrated(NamedTuple):
    """The p-value of each sample of some evidence, and how it was found."""

    pvalue: Floats
    accounts: list[Account]
    evaluation: Evaluation | None = None  # if the calibration changed the statistic

    @classmethod
    def alike(cls, pvalue: Floats, account: Account) -> "Calibrated":
        """Return p-values that were all found in one way."""
        return cls(pvalue, [account] * len(pvalue))


class Calibration(Protocol):
    """Turns statistics into p-values."""

    def calibrate(
        self, groups: list[Evaluated], reduction: Any, runner: Runner
    ) -> list[Calibrated]:
        """Return the p-values of each group of a reduction."""
