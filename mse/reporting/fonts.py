"""Fonts for names in scripts that Matplotlib's own font lacks."""

from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from mse.messages import listing, warn

_OWN_FONT = "DejaVu Sans"


def _covered(file: str) -> set[int]:
    try:
        return set(font_manager.get_font(file).get_charmap())
    except (OSError, RuntimeError):
        return set()


@cache
def _families_for(characters: frozenset[int]) -> tuple[list[str], frozenset[int]]:
    """Installed families that together have the characters, and the characters that none has."""
    families, lacking = [_OWN_FONT], characters - _covered(font_manager.findfont(_OWN_FONT))
    for font in font_manager.fontManager.ttflist:
        if not lacking:
            break
        if not font.name.startswith("Last Resort") and (found := lacking & _covered(font.fname)):
            families.append(font.name)
            lacking -= found
    return families, lacking


def find_fonts(figure: Figure) -> None:
    """Give a figure's text the installed fonts that it needs, and warn of names that cannot be drawn."""
    undrawn = []
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            families, lacking = _families_for(frozenset(map(ord, text.get_text().replace("\n", ""))))
            text.set_fontfamily(families)
            undrawn += [text.get_text().replace("\n", " ")] if lacking else []
    if undrawn:
        warn(
            f"No installed font has the letters of {listing(dict.fromkeys(undrawn), 3)}, so PNG figures show boxes. "
            "Install one, such as Noto Sans CJK. The HTML pages use the browser's fonts."
        )
