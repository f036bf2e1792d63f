"""The short list of pairs that the omnibus statistics use, with their weights.

It has the first of the paper's Halton pairs, which are mostly far apart; a ladder of
pairs d ranks apart, for d in steps of a factor sqrt(2); and some marginal pairs.
"""

import functools
import math
from typing import NamedTuple

import attrs
import numpy as np
from scipy import special

from .._common import Block, Floats, Ints, read_only
from . import halton

# These three define the statistics, so the tables must be made again if one changes.
# They trade time against power on tests/scenarios/panel.py.
HALTON_PAIRS = 1000
_EVEN_MARGINALS = 17
_WIDEST = 0.6  # the longest rung, as a share of n
# A rung with more pairs than this is made block by block.
_LISTED_RUNG = 2**13
# Weights are integers. The least is this large, unless the greatest would overflow.
_LEAST_WEIGHT = 64
_GREATEST_WEIGHT = 2**30

_LENGTHS = sorted({round(2 ** (k / 2)) for k in range(60)})


class PairWeights(NamedTuple):
    """How the weight is shared among the kinds of pair."""

    halton: float
    ladder: float
    marginal: float


class Rung(NamedTuple):
    """The pairs `distance` ranks apart: `size` of them, `stride` apart from `first`."""

    distance: int
    stride: int
    first: int
    size: int

    @classmethod
    def of(cls, n: int, distance: int) -> "Rung":
        """Return the rung that is centred among n ranks."""
        stride = max(1, distance // 4)
        steps, spare = divmod(n - distance - 1, stride)
        return cls(distance, stride, 1 + spare // 2, steps + 1)

    def block(self, n: int, start: int, stop: int, weight: int) -> Block:
        """Return some of the pairs. Each is given the rank that is nearer its end."""
        first = self.first + start * self.stride
        size = min(stop, self.size) - start
        block = np.empty((3, size), dtype=np.int32)
        block[:2] = np.arange(first, first + size * self.stride, self.stride)
        turn = max(((n + 1 - self.distance) // 2 - first) // self.stride + 1, 0)
        block[1, :turn] += self.distance
        block[0, turn:] += self.distance
        block[2] = weight
        return block


def _places_on(n: int, rungs: list[Rung], i: Ints, j: Ints) -> Ints:
    """Return each pair's place among those of all these rungs, or -1 if it has none."""
    if not rungs:
        return np.full(len(i), -1)
    distance, stride, first, size = np.array(list(zip(*rungs, strict=True)))
    apart = abs(i - j)
    own = distance[:-1].searchsorted(apart)
    step, spare = np.divmod(np.minimum(i, j) - first[own], stride[own])
    is_on = (distance[own] == apart) & (spare == 0) & (step >= 0) & (step < size[own])
    is_on &= (i < j) == (i + j <= n + 1)  # as `Rung.block` turns them
    return np.where(is_on, (size.cumsum() - size)[own] + step, -1)


@functools.cache
def _halton_quantiles() -> Floats:
    index = np.arange(1, HALTON_PAIRS + 1)
    points = [halton.reverse_digits(index, base, 10) / base**10 for base in (2, 3)]
    quantiles = special.betaincinv(halton.WARP_SHAPE, halton.WARP_SHAPE, points)
    quantiles[0, 0] = 0.5  # exactly, as in the paper's sequence
    return np.asarray(quantiles)


def _distances(most: float) -> list[int]:
    """Return 1, 2, 3, 4, 6, 8, 11, ... up to `most`: steps of a factor sqrt(2)."""
    return [length for length in _LENGTHS if length <= most]


def _marginal_ranks(n: int, distances: list[int]) -> Ints:
    """Return the ranks that are these distances from an end, and some even ones."""
    steps = range(1, _EVEN_MARGINALS // 2 + 2)
    even = [max(step * (n + 1) // (_EVEN_MARGINALS + 1), 1) for step in steps]
    lower_half = distances + even
    return np.array(lower_half + [n + 1 - rank for rank in lower_half])


@attrs.frozen(eq=False, slots=False)
class LadderPairs:
    """The pairs for n ranks: one block, and the rungs that are too long for it."""

    head: Block
    rungs: list[tuple[Rung, int]]  # with the weight of each of their pairs

    @classmethod
    def of(
        cls, n: int, shares: PairWeights, shortest: float = 1, count: int = HALTON_PAIRS
    ) -> "LadderPairs":
        """Return the pairs, with `count` Halton ones and no rung under `shortest`."""
        distances = _distances(max(_WIDEST * n, 1))
        rungs = []
        if shares.ladder:
            rungs = [Rung.of(n, d) for d in distances if shortest <= d < n]
        # Each rung gets an equal share, which its pairs divide equally.
        pair_share = {rung: shares.ladder / len(rungs) / rung.size for rung in rungs}
        long_rungs = [rung for rung in rungs if rung.size > _LISTED_RUNG]

        listed = [rung for rung in rungs if rung.size <= _LISTED_RUNG]

        # The marginal and the far pairs, which may repeat, and may lie on a rung.
        ranks = _marginal_ranks(n, distances)
        far = _halton_quantiles()[:, : count if shares.halton else 0]
        far = np.ceil(n * far).astype(np.int64)
        for rung in long_rungs:  # no pair may be in two blocks
            far = far[:, abs(far[0] - far[1]) != rung.distance]
        # The pair (i, j) has the code i (n + 1) + j.
        codes = np.append(ranks * (n + 1) + ranks, far[0] * (n + 1) + far[1])
        weights = np.full(len(codes), shares.halton / max(far.shape[1], 1))
        weights[: len(ranks)] = shares.marginal / len(ranks)
        codes, pair_number = np.unique(codes, return_inverse=True)
        i, j = np.divmod(codes, n + 1)
        places = _places_on(n, listed, i, j)
        shared = places >= 0

        # The kernel takes whole weights: choose their unit, with room for a rung's.
        heaviest = np.bincount(pair_number, weights).max()
        heaviest = max([heaviest, *pair_share.values()])
        lightest = min([weights.min(), *pair_share.values()])
        unit = max(lightest / _LEAST_WEIGHT, heaviest / _GREATEST_WEIGHT)
        whole = np.bincount(pair_number, np.ceil(weights / unit))
        others = np.array([i, j, whole], dtype=np.int32)
        blocks = [
            rung.block(n, 0, rung.size, math.ceil(pair_share[rung] / unit))
            for rung in listed
        ]
        head = np.concatenate([*blocks, others.compress(~shared, axis=1)], axis=1)
        head[2, places[shared]] += others[2, shared]
        weighted = [(rung, math.ceil(pair_share[rung] / unit)) for rung in long_rungs]
        return cls(read_only(head), weighted)

    @property
    def nbytes(self) -> int:
        """The size, for the cache."""
        return self.head.nbytes

    @functools.cached_property
    def weight(self) -> int:
        """The weight of all the pairs."""
        long = sum(rung.size * weight for rung, weight in self.rungs)
        return int(self.head[2].sum(dtype=np.int64)) + long

    def entropy(self) -> float:
        """Return the entropy of the pairs' shares of the weight."""
        long = sum(r.size * special.entr(w / self.weight) for r, w in self.rungs)
        return float(special.entr(self.head[2] / self.weight).sum() + long)
