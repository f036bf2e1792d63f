"""A result in pictures. Matplotlib is imported on use."""

from .batch import draw_batch
from .drawing import KINDS, axes, draw

__all__ = ["KINDS", "axes", "draw", "draw_batch"]
