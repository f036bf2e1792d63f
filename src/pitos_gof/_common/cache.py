"""A thread-safe cache of pair sequences, bounded in bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import NamedTuple, Protocol, TypeVar, cast

from .storage import stored

MAX_NBYTES = 128 * 2**20  # holds the paper's pairs up to about n = 50,000


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


_Value = TypeVar("_Value", bound=_Sized)


@stored
class CacheInfo(NamedTuple):
    """What `cache_info` returns."""

    hits: int
    misses: int
    nbytes: int
    max_nbytes: int


class Cache:
    """A cache that drops the least recently used entries first."""

    def __init__(self, max_nbytes: int) -> None:
        self._max_nbytes = max_nbytes
        self._lock = threading.Lock()
        # Ctrl-C can leave this total too large, so each entry keeps its own size.
        self._most_nbytes = 0
        self._entries: OrderedDict[Hashable, tuple[_Sized, int]] = OrderedDict()
        self._hits = self._misses = 0

    def get(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """Return the entry for `key`, making it if it is absent."""
        with self._lock:
            if key in self._entries:
                self._hits += 1
                self._entries.move_to_end(key)
                return cast(_Value, self._entries[key][0])
            self._misses += 1
        # Made outside the lock, so that a slow build holds up no other thread.
        value = make()
        nbytes = value.nbytes
        if nbytes <= self._max_nbytes:
            with self._lock:
                self._entries.pop(key, None)
                self._most_nbytes += nbytes
                if self._most_nbytes > self._max_nbytes:
                    self._make_room(nbytes)
                self._entries[key] = value, nbytes
        return value

    def _make_room(self, nbytes: int) -> None:
        total = self._nbytes() + nbytes
        while total > self._max_nbytes:
            _, (_, freed) = self._entries.popitem(last=False)
            total -= freed
        self._most_nbytes = total

    def _nbytes(self) -> int:
        return sum(nbytes for _, nbytes in self._entries.values())

    def info(self) -> CacheInfo:
        """Return the counters."""
        with self._lock:
            return CacheInfo(self._hits, self._misses, self._nbytes(), self._max_nbytes)

    def clear(self) -> None:
        """Drop every entry and reset the counters."""
        with self._lock:
            self._entries.clear()
            self._hits = self._misses = 0


CACHE = Cache(MAX_NBYTES)


def cache_info() -> CacheInfo:
    """Report on the cache of pair sequences.

    The pairs depend on the sample size alone, so they are kept between calls.
    When the cache is full, the size used longest ago goes first.

    Returns
    -------
    CacheInfo
        A named tuple of ``hits``, ``misses``, ``nbytes`` (held now) and
        ``max_nbytes`` (the bound, 128 MiB).

    Examples
    --------
    >>> from pitos_gof import cache_clear, cache_info, pitos
    >>> cache_clear()
    >>> results = [pitos([0.1, 0.4, x]) for x in (0.7, 0.8, 0.9)]
    >>> cache_info().hits, cache_info().misses
    (2, 1)
    """
    return CACHE.info()


def cache_clear() -> None:
    """Empty the cache of pair sequences, and reset its counters.

    Examples
    --------
    >>> from pitos_gof import cache_clear, cache_info
    >>> cache_clear()
    >>> cache_info().nbytes
    0
    """
    CACHE.clear()
