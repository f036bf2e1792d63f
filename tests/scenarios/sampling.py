"""Seeds and sizes for studies."""

import zlib

import numpy as np

LEVEL = 0.05


CHUNK_VALUES = 4_000_000


def stream(*key):
    """Return a generator of its own for each part of a study."""
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


def chunks(count, n):
    step = max(1, CHUNK_VALUES // n)
    return [(min(step, count - start), n) for start in range(0, count, step)]
