"""Pair sequences as the kernel takes them: blocks of distinct, weighted pairs."""

import abc
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _kernel
from .._common import CACHE, MAX_NBYTES, Block, read_only
from .._pairs import HALTON_PAIRS, LadderPairs, PairWeights, halton

BLOCK_PAIRS = halton.STRIPE_POINTS
_RUNG_PAIRS = 2**15  # few enough to stay in the processor's cache
_PAIR_NBYTES = 12  # i, j and the weight, as int32
# A longer sequence would push most others out of the cache, so it is streamed.
MAX_HELD_PAIRS = MAX_NBYTES // 2 // _PAIR_NBYTES


class PairSequence(abc.ABC):
    """A sequence of pairs for samples of size `n`. No pair is in two blocks."""

    def __init__(self, n: int, weight: int, block_count: int) -> None:
        self.n = n
        self.block_count = block_count
        self.weight = weight  # of all the pairs: for the paper's sequence, its m
        self.size = weight  # no less than the number of distinct pairs

    def blocks(self, span: slice = slice(None)) -> Iterator[Block]:
        """Yield the blocks, or a span of them."""
        return self._blocks(range(self.block_count)[span])

    @abc.abstractmethod
    def _blocks(self, numbers: range) -> Iterator[Block]: ...


class _Store:
    """The cache's entry: the tables, and room for the blocks if they are few."""

    def __init__(self, n: int) -> None:
        self._stripes = stripes = halton.Stripes.plan(n)
        self._held: dict[int, Block] = {}
        weight = n + stripes.points
        self.holds = weight <= MAX_HELD_PAIRS
        self.nbytes = stripes.nbytes
        if self.holds:
            self.nbytes += weight * _PAIR_NBYTES

    def block(self, k: int) -> Block:
        block = self._held.get(k)
        if block is None:
            block = _kernel.active.stripe(self._stripes, k)
            if self.holds:
                self._held[k] = block = read_only(block)
        return block


class PaperSequence(PairSequence):
    """The paper's sequence."""

    def __init__(self, n: int) -> None:
        super().__init__(n, n + halton.point_count(n), halton.stripe_count(n))
        self._store: _Store | None = None

    def _blocks(self, numbers: range) -> Iterator[Block]:
        store = self._store or CACHE.get(("blocks", self.n), lambda: _Store(self.n))
        # Large tables may not fit the cache, and must serve all of a call's tasks.
        self._store = None if store.holds else store
        return map(store.block, numbers)

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker makes these pairs faster than it could receive them.
        return PaperSequence, (self.n,)


class MarginalSequence(PairSequence):
    """The pairs (i, i), once each."""

    def __init__(self, n: int) -> None:
        super().__init__(n, n, math.ceil(n / BLOCK_PAIRS))

    def _blocks(self, numbers: range) -> Iterator[Block]:
        for k in numbers:
            ranks = np.arange(k * BLOCK_PAIRS, min((k + 1) * BLOCK_PAIRS, self.n)) + 1
            yield np.array([ranks, ranks, np.ones_like(ranks)], dtype=np.int32)


class CustomSequence(PairSequence):
    """The caller's own pairs."""

    def __init__(self, n: int, pairs: Block) -> None:
        weight = int(pairs[2].sum(dtype=np.int64))
        super().__init__(n, weight, math.ceil(pairs.shape[1] / BLOCK_PAIRS))
        self.pairs = pairs

    def _blocks(self, numbers: range) -> Iterator[Block]:
        for k in numbers:
            yield self.pairs[:, k * BLOCK_PAIRS : (k + 1) * BLOCK_PAIRS].copy()


class LadderSequence(PairSequence):
    """The omnibus statistics' short sequence."""

    def __init__(
        self,
        n: int,
        shares: PairWeights,
        shortest: float = 1,
        count: int = HALTON_PAIRS,
    ) -> None:
        self._arguments = n, shares, shortest, count
        self.pairs = CACHE.get(
            ("ladder", *self._arguments), lambda: LadderPairs.of(*self._arguments)
        )
        self._pieces = [
            (rung, start, weight)
            for rung, weight in self.pairs.rungs
            for start in range(0, rung.size, _RUNG_PAIRS)
        ]
        super().__init__(n, self.pairs.weight, 1 + len(self._pieces))
        in_rungs = sum(rung.size for rung, _ in self.pairs.rungs)
        self.size = self.pairs.head.shape[1] + in_rungs

    def _blocks(self, numbers: range) -> Iterator[Block]:
        for k in numbers:
            if k == 0:
                yield self.pairs.head
            else:
                rung, start, weight = self._pieces[k - 1]
                stop = start + _RUNG_PAIRS
                yield rung.block(self.n, start=start, stop=stop, weight=weight)

    def __reduce__(self) -> tuple[Any, ...]:
        return LadderSequence, self._arguments
