"""Keeping a figure's text legible when matplotlib's font lacks its script."""

import re
from functools import cache
from typing import Any


def make_legible(figure: Any) -> str:
    """Draw such text in an installed font that has it. Where none has, put a number in its place.

    Returns the sentence that explains the numbers, or "" if there are none.
    """
    from matplotlib.text import Text
    from matplotlib.ticker import FixedFormatter

    def contents(texts: Any) -> list[str]:
        return [text.get_text() for text in texts]

    axes = [axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)]
    labels = {axis: axis.get_ticklabels() for axis in axes}
    ticks = {axis: contents(labels[axis]) for axis in axes}
    numbers: dict[str, str] = {}
    for text in figure.findobj(Text):
        if text.get_visible() and not text.get_text().isascii():
            _mend(text, numbers)
    for axis, before in ticks.items():  # or drawing would write the old labels again
        if (after := contents(labels[axis])) != before:
            axis.set_ticks(axis.get_majorticklocs())
            axis.set_major_formatter(FixedFormatter(after))
    key = "; ".join(f"{number} is {words}" for words, number in numbers.items())
    return key and f"In the plot, {key}."


def _mend(text: Any, numbers: dict[str, str]) -> None:
    from matplotlib.font_manager import fontManager

    families, lost = list(text.get_fontfamily()), ""

    def has(family: str, character: str) -> bool:
        font = text.get_fontproperties().copy()
        font.set_family(family)
        return ord(character) in _characters(fontManager.findfont(font))

    for character in dict.fromkeys(text.get_text()):
        if not character.isascii() and not any(has(family, character) for family in families):
            if found := next((x for x in _families_with(character) if has(x, character)), None):
                families.append(found)
            else:
                lost += character
    text.set_fontfamily(families)
    if lost:
        word = rf"\S*[{lost}]\S*"
        text.set_text(
            re.sub(
                rf"{word}(?: {word})*",
                lambda words: numbers.setdefault(words[0], f"[{len(numbers) + 1}]"),
                text.get_text(),
            )
        )


def _families_with(character: str) -> list[str]:
    """Sans-serif ones first, to match the rest. A font of last resort has only boxes."""
    from matplotlib.font_manager import fontManager

    names = {
        font.name
        for font in fontManager.ttflist
        if not re.search("last ?resort", font.name, re.I)
        and ord(character) in _characters(font.fname)
    }
    return sorted(names, key=lambda name: (not re.search("Sans|Gothic|Hei", name), name))


@cache
def _characters(path: str) -> frozenset[int]:
    from matplotlib.font_manager import get_font

    try:
        return frozenset(get_font(path).get_charmap())
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or of bitmaps only
        return frozenset()
