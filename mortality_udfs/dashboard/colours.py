"""Colours and dashes, chosen for colour-blind readers: Okabe and Ito's, then three of Tol's."""

from dataclasses import dataclass

BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#444444"
TEXT = "#454B54"
PALETTE = [BLUE, "#E69F00", "#009E73", ORANGE, "#CC79A7", "#56B4E9"]
PALETTE += ["#332288", "#999933", "#882255"]
SOLID, DASHED, DOTTED, DASH_DOT = DASHES = [(1, 0), (6, 3), (2, 2), (8, 3, 2, 3)]
BAND_STRENGTHS = {95: 0.19, 80: 0.42}
"""How much of a line's colour each band keeps."""


@dataclass(frozen=True)
class Style:
    """How one line is drawn."""

    colour: str
    dash: tuple[int, ...] = SOLID


def nth_style(position: int) -> Style:
    """Return the style at a place in a list. The first 36 all differ."""
    return Style(PALETTE[position % len(PALETTE)], DASHES[position % len(DASHES)])


def tint(colour: str, strength: float) -> str:
    """Mix a colour with white."""
    channels = bytes.fromhex(colour.removeprefix("#"))
    return "#" + bytes(round(255 - strength * (255 - channel)) for channel in channels).hex()
