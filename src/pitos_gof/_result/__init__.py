"""The results that users hold."""

from .results import PitosFitResult, PitosResult, assemble, assemble_fit, side_by_side

__all__ = ["PitosFitResult", "PitosResult", "assemble", "assemble_fit", "side_by_side"]
