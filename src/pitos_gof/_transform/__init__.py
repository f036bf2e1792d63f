"""Data to sorted uniforms, with the warnings that they call for."""

from . import checks
from .dependent import rosenblatt
from .pipeline import Prepared, pit, prepare
from .ranking import Ranked, rank
from .uniforms import Uniforms, to_uniforms

__all__ = [
    "Prepared",
    "Ranked",
    "Uniforms",
    "checks",
    "pit",
    "prepare",
    "rank",
    "rosenblatt",
    "to_uniforms",
]
