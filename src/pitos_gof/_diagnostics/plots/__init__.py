"""A result in pictures. Matplotlib is imported on use."""

from .drawing import KINDS, axes, draw

__all__ = ["KINDS", "axes", "draw"]
