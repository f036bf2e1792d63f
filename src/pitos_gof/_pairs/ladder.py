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
from .listing import as_block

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
_MOST_GROUPS = 64  # the rungs of 10^8 ranks, and two more

_LENGTHS = np.unique(np.round(2 ** (np.arange(60) / 2)).astype(np.int64))


class Shares(NamedTuple):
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
        stride = self.stride
        block = np.empty((3, min(stop, self.size) - start), dtype=np.int32)
        block[:2] = np.arange(
            first, first + block.shape[1] * stride, stride, dtype=np.int32
        )
        turn = block[0].searchsorted((n + 1 - self.distance) // 2, "right")
        block[1, :turn] += self.distance
        block[0, turn:] += self.distance
        block[2] = weight
        return block


def _pairs_of(n: int, rungs: list[Rung]) -> Ints:
    """Return all the pairs of some rungs, as `Rung.block` turns them."""
    distance, stride, first, size = np.array(rungs, dtype=np.int64).reshape(-1, 4).T
    before = size.cumsum() - size
    lower = np.arange(size.sum()) * stride.repeat(size)
    lower += (first - before * stride).repeat(size)
    upper = lower + distance.repeat(size)
    return np.where(lower + upper <= n + 1, [lower, upper], [upper, lower])


@functools.cache
def _halton_quantiles() -> Floats:
    index = np.arange(1, HALTON_PAIRS + 1)
    points = [halton.reverse_digits(index, base, 10) / base**10 for base in (2, 3)]
    quantiles = special.betaincinv(halton.WARP_SHAPE, halton.WARP_SHAPE, points)
    quantiles[0, 0] = 0.5  # exactly, as in the paper's sequence
    return np.asarray(quantiles)


def _distances(most: float) -> Ints:
    """Return 1, 2, 3, 4, 6, 8, 11, ... up to `most`: steps of a factor sqrt(2)."""
    return _LENGTHS[: _LENGTHS.searchsorted(most, "right")]


def _marginal_ranks(n: int, distances: Ints) -> Ints:
    """Return the ranks that are these distances from an end, and some even ones."""
    steps = np.arange(1, _EVEN_MARGINALS // 2 + 2, dtype=np.int64)
    even = (steps * (n + 1) // (_EVEN_MARGINALS + 1)).clip(1, n)
    lower_half = np.concatenate([distances, even])
    return np.append(lower_half, n + 1 - lower_half)


@attrs.frozen(eq=False, slots=False)
class LadderPairs:
    """The pairs for n ranks: one block, and the rungs that are too long for it."""

    head: Block
    rungs: list[tuple[Rung, int]]  # with the weight of each of their pairs

    @classmethod
    def of(
        cls, n: int, shares: Shares, shortest: float = 1, count: int = HALTON_PAIRS
    ) -> "LadderPairs":
        """Return the pairs, with `count` Halton ones and no rung under `shortest`."""
        distances = _distances(max(_WIDEST * n, 1))
        rungs = []
        if shares.ladder:
            rungs = [Rung.of(n, d) for d in distances.tolist() if shortest <= d < n]
        # Each rung gets an equal share, which its pairs divide equally.
        pair_share = {rung: shares.ladder / len(rungs) / rung.size for rung in rungs}
        long_rungs = [rung for rung in rungs if rung.size > _LISTED_RUNG]

        # The pairs that are listed, in groups whose members have equal shares.
        ranks = _marginal_ranks(n, distances)
        far = np.ceil(n * _halton_quantiles()[:, : count if shares.halton else 0])
        for rung in long_rungs:  # no pair may be in two blocks
            far = far[:, abs(far[0] - far[1]) != rung.distance]
        listed = [rung for rung in rungs if rung.size <= _LISTED_RUNG]
        i, j = np.hstack([[ranks, ranks], far.astype(np.int64), _pairs_of(n, listed)])
        sizes = [len(ranks), far.shape[1], *(rung.size for rung in listed)]
        of_groups = np.array(
            [
                shares.marginal / len(ranks),
                shares.halton / far.shape[1] if shares.halton else np.inf,
                *(pair_share[rung] for rung in listed),
            ]
        )

        # One sort brings a pair's copies together, each with the number of its group.
        groups = np.arange(len(sizes)).repeat(sizes)
        keys = np.sort((i * (n + 1) + j) * _MOST_GROUPS + groups)
        codes = keys // _MOST_GROUPS
        weights = of_groups[keys - codes * _MOST_GROUPS]
        is_new = np.append(True, codes[1:] != codes[:-1])
        pair_number = is_new.cumsum() - 1

        # The kernel takes whole weights: choose their unit.
        heaviest = np.bincount(pair_number, weights).max()
        lightest = min([of_groups.min(), *pair_share.values()])
        unit = max(lightest / _LEAST_WEIGHT, heaviest / _GREATEST_WEIGHT)
        whole = np.bincount(pair_number, np.ceil(weights / unit))
        head = read_only(as_block(n, codes[is_new], whole))
        weighted = [(rung, math.ceil(pair_share[rung] / unit)) for rung in long_rungs]
        return cls(head, weighted)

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
