"""Deblur a picture, with the edges of its frame taken seriously. See docs/python.md."""

from . import metrics, psf, simulate
from .errors import RestorationError
from .files.picture import Picture
from .files.read import read_image
from .files.write import write_image
from .pipeline import Result, restore

__all__ = [
    "Picture",
    "RestorationError",
    "Result",
    "metrics",
    "psf",
    "read_image",
    "restore",
    "simulate",
    "write_image",
]
