"""Sorted uniforms and pairs to p-values: chooses between the back ends."""

import os
from typing import Protocol

from .._common import Block, Floats, Signs
from .._pairs import Stripes
from . import scoring
from .twin import Twin

__all__ = ["AVAILABLE", "active", "backend", "scoring"]


class Kernel(Protocol):
    """A back end. Its arrays are C-contiguous, with one sample to a row."""

    name: str

    def score(
        self, folded: Floats, block: Block, kind: int = scoring.CAUCHY
    ) -> tuple[Floats, Signs]:
        """Return each pair's score, and +1 where x_(j) is lower than expected."""

    def total(self, folded: Floats, block: Block, kind: int = scoring.CAUCHY) -> Floats:
        """Return each row's totals over the block."""

    def tally(self, folded: Floats) -> Floats:
        """Return each row's sums: see `tallies` in kernel.h."""

    def stripe(self, stripes: Stripes, k: int) -> Block:
        """Return the distinct default pairs of stripe `k`."""


def _available() -> list[Kernel]:
    try:
        from .extension import usable
    except ImportError:
        return [Twin()]
    return [*usable(), Twin()]


def _choose(request: str) -> Kernel:
    if request not in ("", "compiled", "scipy"):
        raise ValueError(
            f"PITOS_GOF_BACKEND is {request!r}. Set it to 'compiled' or 'scipy', or "
            "unset it."
        )
    if request == "compiled" and len(AVAILABLE) == 1:
        raise ImportError(
            "PITOS_GOF_BACKEND is 'compiled', but the extension was not built. "
            "Reinstall pitos_gof with GCC or Clang present, or unset the variable."
        )
    return AVAILABLE[-1 if request == "scipy" else 0]


AVAILABLE = _available()  # fastest first
active = _choose(os.environ.get("PITOS_GOF_BACKEND", ""))


def backend() -> str:
    """Name the code that computes the p-values of the pairs.

    Returns
    -------
    {"compiled", "scipy"}
        ``"compiled"`` is the C extension. ``"scipy"`` is its slower twin, which
        serves where no compiler was found at install time, or if the environment
        variable ``PITOS_GOF_BACKEND`` is ``scipy`` at import.

    Examples
    --------
    >>> from pitos_gof import backend
    >>> backend() in ("compiled", "scipy")
    True
    """
    return "scipy" if isinstance(active, Twin) else "compiled"
