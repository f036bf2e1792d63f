"""The results that users hold."""

from .results import PitosFitResult, PitosResult

__all__ = ["PitosFitResult", "PitosResult"]
