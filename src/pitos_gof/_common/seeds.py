"""The `rng` argument."""

import types
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# As in SciPy: whatever `numpy.random.default_rng` takes, or a RandomState.
Seed: TypeAlias = (
    int
    | np.integer[Any]
    | Sequence[int]
    | NDArray[np.integer[Any]]
    | np.random.Generator
    | np.random.BitGenerator
    | np.random.SeedSequence
    | np.random.RandomState
    | types.ModuleType  # numpy.random, for its global state
    | None
)
# Gives a generator. It is called only if something must be drawn.
RngFactory: TypeAlias = Callable[[], np.random.Generator]

_KEY_WORDS = 4  # of 32 bits: the 128 bits of a SeedSequence's pool


def _is_legacy(rng: Seed) -> bool:
    """Tell whether `rng` is a RandomState, or NumPy's global one."""
    return rng is np.random or isinstance(rng, np.random.RandomState)


class RandomSource:
    """The randomness of one call. It touches `rng` only when something is drawn."""

    def __init__(self, rng: Seed) -> None:
        self.seeded = rng is not None
        self._rng: Any = rng
        if self.seeded and not _is_legacy(rng):
            try:
                self._rng = np.random.default_rng(self._rng)
            except (TypeError, ValueError) as error:
                raise type(error)(
                    "`rng` must be None, a non-negative integer seed or a "
                    f"numpy.random.Generator, not {rng!r}."
                ) from error

    def generator(self) -> np.random.Generator:
        """Return the caller's own stream."""
        if _is_legacy(self._rng):
            self._rng = self._rng.randint(2**32, size=_KEY_WORDS, dtype=np.uint32)
        self._rng = generator = np.random.default_rng(self._rng)
        return generator

    def seeds(self, count: int) -> list[np.random.SeedSequence]:
        """Return seeds for streams that are independent of the caller's.

        People reuse the seed that made their data. Drawing from that stream
        would tie each value's place in its cell to the value itself.
        """
        key = self.generator().integers(2**32, size=_KEY_WORDS).tolist()
        return np.random.SeedSequence(key).spawn(count)

    def new_rng(self) -> np.random.Generator:
        """Return one such stream."""
        return np.random.default_rng(self.seeds(1)[0])


def read_rng(rng: Seed, random_state: Seed) -> Seed:
    """Return the seed from either of its two names."""
    if random_state is None:
        return rng
    if rng is not None:
        raise TypeError("`random_state` is the older name of `rng`. Pass only one.")
    return random_state
