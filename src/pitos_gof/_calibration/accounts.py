"""How a p-value was found. Only the summary turns an account into words."""

import enum
from collections.abc import Callable
from typing import TypeAlias

import attrs

from .._common import Floats
from .._evidence import Evidence


class Source(enum.Enum):
    """The ways that have no figures of their own."""

    FORMULA = "the paper's p*"
    FORMULA_FOR_OTHER_PAIRS = "the paper's p*, not calibrated for these pairs"
    TABLE = "from the simulated table"
    CAUTIOUS_TABLE = (
        "from the simulated table, which overlapping cells make conservative"
    )
    ALL_COUNTS = "exact, from all possible counts"
    LIKELY_COUNTS = "from all counts but the rarest"
    FORMULA_FOR_COUNTS = "from the formula for counts"
    DESIGN_EFFECTS = "from design effects"
    ALL_PERMUTATIONS = "exact, from all permutations"
    FIXED_PERMUTATIONS = "from permutations with a fixed seed"

    def in_words(self) -> str:
        """Return the summary's text."""
        return self.value


@attrs.frozen
class Simulated:
    """From fresh samples of the null."""

    resamples: int
    # If the user's own sampler drew them: for each sample of the batch, their sorted D.
    distances: Floats | None = attrs.field(default=None, eq=False)

    def in_words(self) -> str:
        return f"Monte Carlo, {self.resamples:,} resamples"


@attrs.frozen
class Permuted:
    """From random permutations."""

    resamples: int

    def in_words(self) -> str:
        return f"{self.resamples:,} permutations"


@attrs.frozen(eq=False, kw_only=True)
class Bootstrapped:
    """From resamples that were each fitted anew."""

    null_distribution: Floats
    n_failed: int = 0  # fits, whose resamples were left out
    n_huge: int = 0  # resamples that fail their own test
    # Gives the p-value that another response would have had, in place of the data.
    pvalue_of: Callable[[Evidence], float] | None = None

    def in_words(self) -> str:
        words = f"parametric bootstrap, {len(self.null_distribution):,} resamples"
        if self.n_failed:
            words += f", {self.n_failed:,} more failed"
        return words


@attrs.frozen(eq=False, kw_only=True)
class BootstrappedByScipy(Bootstrapped):
    """By `scipy.stats.goodness_of_fit`, with one of its own statistics."""

    name: str

    def in_words(self) -> str:
        count = len(self.null_distribution)
        return f"SciPy's parametric bootstrap of {self.name}, {count:,} resamples"


@attrs.frozen
class AndTrends:
    """From another account for the values together, and from a formula for trends."""

    together: "Account"

    def in_words(self) -> str:
        return f"{self.together.in_words()}, with a formula for trends"


Account: TypeAlias = Source | Simulated | Permuted | Bootstrapped | AndTrends
