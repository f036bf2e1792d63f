"""The `progress` argument: a bar on request, or a line if a person is kept waiting."""

import contextlib
import sys
import time
from collections.abc import Iterator, Sequence

from .optional import require

_LONG_SECONDS = 10  # past which people doubt that a call is alive
_TIMED_SECONDS = 2  # of work, from which the rest is projected


class Progress:
    """Counts the work done, and shows nothing. Its `total` may be revised."""

    def __init__(self, total: int) -> None:
        self.total = total
        self.done = 0

    def advance(self, units: int) -> None:
        """Count some more work."""
        self.done += units

    def close(self) -> None:
        """End the display."""


class _Bar(Progress):
    """Shows tqdm's bar from the start."""

    def __init__(self, total: int, unit: str) -> None:
        super().__init__(total)
        tqdm = require("tqdm.auto", "progress", "progress=True")
        self._bar = tqdm.tqdm(total=total, unit=f" {unit}")

    def advance(self, units: int) -> None:
        super().advance(units)
        self._bar.total = self.total
        self._bar.update(units)

    def close(self) -> None:
        self._bar.close()


class _IfLong(Progress):
    """Shows a line once the work is seen to be long. It needs no other package."""

    def __init__(self, total: int, unit: str, quicker: Sequence[str]) -> None:
        super().__init__(total)
        self._unit = unit
        self._quicker = quicker
        self._started = time.monotonic()
        self._shown = False

    def advance(self, units: int) -> None:
        super().advance(units)
        elapsed = time.monotonic() - self._started
        left = elapsed * max(self.total / self.done - 1, 0)
        if not self._shown:
            if elapsed < _TIMED_SECONDS or elapsed + left < _LONG_SECONDS:
                return
            self._shown = True
            if self._quicker:
                options = " or ".join(self._quicker)
                print(f"pitos_gof: {options} would be quicker.", file=sys.stderr)
        line = f"{self.done:,} of {self.total:,} {self._unit}, {left:,.0f} s left"
        print(f"\rpitos_gof: {line:<60}", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._shown:
            print(file=sys.stderr)


def _is_watched() -> bool:
    """Tell whether errors go to a terminal or a notebook, and not to a log."""
    if type(sys.stderr).__module__.startswith("ipykernel."):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no such stream, or it is closed
        return False


@contextlib.contextmanager
def showing(
    asked: bool | None, total: int, unit: str, quicker: Sequence[str]
) -> Iterator[Progress]:
    """Yield the count of some work. `quicker` lists arguments that would shorten it."""
    if asked:
        progress: Progress = _Bar(total, unit)
    elif asked is None and _is_watched():
        progress = _IfLong(total, unit, quicker)
    else:
        progress = Progress(total)
    with contextlib.closing(progress):
        yield progress
