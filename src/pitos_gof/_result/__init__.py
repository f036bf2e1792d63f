"""The results that users hold."""

from .results import PitosFitResult, PitosResult, assemble

__all__ = ["PitosFitResult", "PitosResult", "assemble"]
