"""A result in pictures. Matplotlib is imported on use.

Sizes, ranges and numbers of things shown were chosen by eye, for its default figure.
"""

from .drawing import KINDS, axes, draw
from .pair_plane import draw_pairs
from .several import draw_batch, draw_several
from .trends import draw_trends

__all__ = [
    "KINDS",
    "axes",
    "draw",
    "draw_batch",
    "draw_pairs",
    "draw_several",
    "draw_trends",
]
