"""The font for words that are drawn into pictures."""

from __future__ import annotations

from font_source_sans_pro import font_files_ttf
from PIL import ImageFont


def font_for(words: str, size: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Pillow's own font, which drawn scenes in links depend on, unless it lacks a letter of these words."""
    own = ImageFont.load_default(size)
    missing = bytes(own.getmask("\uffff"))
    if any(bytes(own.getmask(letter)) == missing for letter in set(words) if not letter.isascii()):
        return ImageFont.truetype(font_files_ttf["SourceSansPro"], size)
    return own
