"""The results that users hold."""

from .results import PitosFitResult, PitosResult, assemble, assemble_fit, side_by_side
from .several import PitosKsampResult

__all__ = [
    "PitosFitResult",
    "PitosKsampResult",
    "PitosResult",
    "assemble",
    "assemble_fit",
    "side_by_side",
]
