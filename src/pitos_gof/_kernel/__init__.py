"""Sorted uniforms and pairs to p-values: chooses between the back ends."""

import os
from typing import Protocol

from .._common import Block, Floats, Signs, warn
from .._pairs import Stripes
from . import pair_terms
from .numpy_backend import NumPyBackend

__all__ = ["AVAILABLE", "active", "backend", "pair_terms", "warn_if_slow"]


class Backend(Protocol):
    """A back end. Its arrays are C-contiguous, with one sample to a row."""

    name: str

    def pair_pvalues(
        self, folded: Floats, block: Block, kind: int = pair_terms.CAUCHY
    ) -> tuple[Floats, Signs]:
        """Return each pair's coded p-value, and +1 where x_(j) lies too low."""

    def total(
        self, folded: Floats, block: Block, kind: int = pair_terms.CAUCHY
    ) -> Floats:
        """Return each row's totals over the block."""

    def score_sums(self, folded: Floats) -> Floats:
        """Return each row's sums: see `sums_of_scores` in kernel.h."""

    def stripe(self, stripes: Stripes, k: int) -> Block:
        """Return the distinct default pairs of stripe `k`."""


def _available() -> list[Backend]:
    try:
        from .compiled_backend import usable
    except ImportError:
        return [NumPyBackend()]
    return [*usable(), NumPyBackend()]


def _choose(request: str) -> Backend:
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
    return AVAILABLE[-1] if request == "scipy" else AVAILABLE[0]


AVAILABLE = _available()  # fastest first
active = _choose(os.environ.get("PITOS_GOF_BACKEND", ""))


# About a second on the NumPy back end.
_SLOW_PAIRS = 5_000_000
# Whoever chose a back end, or has the extension, needs no telling.
_told = len(AVAILABLE) > 1 or "PITOS_GOF_BACKEND" in os.environ


def warn_if_slow(pairs: float) -> None:
    """Tell the user, once, if work of this size is slow for want of the extension."""
    global _told
    if not _told and pairs > _SLOW_PAIRS:
        _told = True
        warn(
            "pitos_gof was installed without its C kernel, so this call takes about 20 "
            "times as long as it could. The results are the same. To get the kernel, "
            "install a wheel, or reinstall with GCC or Clang present: the manual's "
            "page on speed says how on Windows. To silence this, set the environment "
            "variable PITOS_GOF_BACKEND=scipy."
        )


def backend() -> str:
    """Name the code that computes the p-values of the pairs.

    Returns
    -------
    {"compiled", "scipy"}
        ``"compiled"`` is the C extension. ``"scipy"`` is slower, and
        serves where no compiler was found at install time, or if the environment
        variable ``PITOS_GOF_BACKEND`` is ``scipy`` at import.

    Examples
    --------
    >>> from pitos_gof import backend
    >>> backend() in ("compiled", "scipy")
    True
    """
    return "scipy" if isinstance(active, NumPyBackend) else "compiled"
