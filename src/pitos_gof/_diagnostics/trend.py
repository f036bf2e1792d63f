"""A covariate along which the data depart from the model."""

from collections.abc import Hashable
from typing import Literal, NamedTuple

import attrs
import numpy as np

from .._common import stored
from .._evidence import KINDS_OF_TREND
from .records import Profile, Profiles


@stored
@attrs.frozen(getstate_setstate=False)
class Trend:
    """A covariate along which the data depart from the model.

    Attributes
    ----------
    against : str or int
        The column's name, or else its number from 0, or ``"fitted"`` for the fitted
        mean.
    kind : {"mean", "spread"}
        What changes along it, beyond what the model allows for.
    pvalue : float
        It allows for the search. If the model is right, the chance that any trend has
        ``pvalue <= alpha`` is at most alpha. A trend with a larger one is a hint.

    Examples
    --------
    >>> import numpy as np
    >>> from pitos_gof import pitos
    >>> rng = np.random.default_rng(0)
    >>> dose = rng.uniform(-1, 1, 300)
    >>> x = rng.normal(0.6 * dose, 1)
    >>> trend = pitos(x, "norm", against={"dose": dose}).trends()[0]
    >>> trend.against, trend.kind, trend.pvalue < 0.001
    ('dose', 'mean', True)
    """

    against: Hashable
    kind: Literal["mean", "spread"]
    pvalue: float


class CandidateTrend(NamedTuple):
    """One kind of trend along one covariate."""

    profile: Profile
    kind: int  # its place among `KINDS_OF_TREND`

    @property
    def pvalue(self) -> float:
        """Its p-value, which allows for the search."""
        return float(self.profile.pvalues[self.kind])

    @property
    def strength(self) -> float:
        """What ranks those with one p-value."""
        return float(self.profile.strengths[self.kind])

    def for_users(self) -> Trend:
        """Return it as users get it."""
        return Trend(self.profile.name, KINDS_OF_TREND[self.kind], self.pvalue)


def ranked(profiles: Profiles) -> list[CandidateTrend]:
    """Return all the trends that could be tested, strongest first."""
    searched = [
        CandidateTrend(profile, kind)
        for profile in profiles.along
        for kind in np.flatnonzero(profile.strengths > -np.inf).tolist()
    ]
    return sorted(searched, key=lambda each: (each.pvalue, -each.strength))


def telling(profiles: Profiles, alpha: float) -> list[CandidateTrend]:
    """Return the significant trends of a rejection, or else one that is behind it."""
    searched = ranked(profiles)
    significant = [each for each in searched if each.pvalue <= alpha]
    hints = [each for each in searched[:1] if each.pvalue <= profiles.pvalue_without]
    return significant or hints
