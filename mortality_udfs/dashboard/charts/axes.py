"""A column of figures on an axis."""

from dataclasses import dataclass
from typing import Any

import altair as alt

MONEY = ",.0f"


@dataclass(frozen=True)
class Axis:
    """A column, its title with units, a d3 number format, and limits if charts share them."""

    column: str
    title: str
    format: str = ".2f"
    log: bool = False
    domain: tuple[float, float] | None = None

    def x(self) -> alt.X:
        """Encode the column across the page."""
        return alt.X(f"{self.column}:Q", title=self.title, **self._scale_and_ticks(nice=False))

    def y(self, column: str | None = None) -> alt.Y:
        """Encode the column, or another in the same units, up the page."""
        return alt.Y(
            f"{column or self.column}:Q", title=self.title, **self._scale_and_ticks(nice=True)
        )

    def tip(self) -> alt.Tooltip:
        """Encode the column in a tooltip."""
        return alt.Tooltip(f"{self.column}:Q", title=self.title, format=self.format)

    def band_tips(self) -> list[alt.Tooltip]:
        """Encode the column's 80% band in a tooltip."""
        return [
            alt.Tooltip(f"{end}_80:Q", title=f"80% band, {end}", format=self.format)
            for end in ("lower", "upper")
        ]

    def _scale_and_ticks(self, nice: bool) -> dict[str, Any]:
        scale = (
            alt.Scale(type="log", nice=False, padding=20)
            if self.log
            else alt.Scale(zero=False, nice=nice)
        )
        if self.domain:
            scale.domain = list(self.domain)
        if self.format == "d":
            return {"scale": scale, "axis": alt.Axis(format="d", tickMinStep=1, tickCount=8)}
        if self.format == MONEY:
            short = alt.Axis(format="~s", labelExpr="replace(datum.label, 'G', 'bn')", tickCount=5)
            return {"scale": scale, "axis": short}
        ticks = "~%" if self.format.endswith("%") else "~r" if self.log else ",~f"
        return {"scale": scale, "axis": alt.Axis(format=ticks, tickCount=6)}


YEAR = Axis("year", "Calendar year", "d")
AGE = Axis("age", "Age (years)", "d")
