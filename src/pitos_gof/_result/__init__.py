"""The results that users hold."""

from .results import PitosFitResult, PitosResult, assemble, assemble_fit

__all__ = ["PitosFitResult", "PitosResult", "assemble", "assemble_fit"]
