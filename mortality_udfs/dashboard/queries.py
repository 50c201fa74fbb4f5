"""The queries behind every chart and table: one .sql file each, run on the published database."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import duckdb
import polars as pl

from mortality_udfs.dashboard.words import Words, read_words
from mortality_udfs.warehouse.quoting import literal

SQL = Path(__file__).parent / "sql"
NEEDS = re.compile(r"(.*) -- needs (\S+)\n")
CHOICE = re.compile(r"\$(\w+)")
Value = str | int | float | tuple[str, ...] | None


def fill(query: str, values: dict[str, Value], has: Callable[[str], bool] = bool) -> str:
    """Return sql/<query>.sql with each $name written out, so that it runs wherever it is pasted.

    A line that ends in `-- needs NAME` is left out unless the published file `has` that name.
    """
    sql = (SQL / f"{query}.sql").read_text(encoding="utf-8")
    sql = NEEDS.sub(lambda line: f"{line[1]}\n" if has(line[2]) else "", sql)
    return CHOICE.sub(lambda match: _as_sql(values[match[1]]), sql)


@dataclass(frozen=True)
class Selection:
    """One published run, and the population, model and basis that are chosen in it."""

    connection: duckdb.DuckDBPyConnection
    values: dict[str, Value]
    _cache: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """Shared with the copies that `where` makes. An open published file never changes."""

    def where(self, **values: Value) -> Self:
        """Return a copy with further choices."""
        return replace(self, values={**self.values, **values})

    def sql(self, query: str) -> str:
        """Return a query's text with the choices written in."""
        return fill(query, self.values, self.has)

    def choices_in(self, query: str) -> list[Value]:
        """List the single choices that a query depends on, in the order in which it names them."""
        names = dict.fromkeys(CHOICE.findall((SQL / f"{query}.sql").read_text(encoding="utf-8")))
        values = (self.values[name] for name in names)
        return [value for value in values if isinstance(value, str | int | float)]

    def rows(self, query: str) -> pl.DataFrame:
        """Run a query, once however many panels ask for it."""
        sql = self.sql(query)
        if sql not in self._cache:
            self._cache[sql] = self.connection.sql(sql).pl()
        rows: pl.DataFrame = self._cache[sql]
        return rows

    def options(self, query: str) -> list[Any]:
        """Run a query and return its first column."""
        return self.rows(query).to_series().to_list()

    def has(self, name: str) -> bool:
        """Tell whether the file has a `table`, `table.column` or `macro(parameter)`.

        A file that an earlier release published lacks the newer ones.
        """
        if "catalogue" not in self._cache:
            names = self.connection.sql(fill("catalogue", {})).fetchall()
            self._cache["catalogue"] = {name for (name,) in names}
        return name in self._cache["catalogue"]

    @property
    def words(self) -> Words:
        """The run's models, products, curves and scenarios in words."""
        if "words" not in self._cache:
            chosen = self.rows("headline_choice").row(0, named=True) if self.has("headline") else {}
            self._cache["words"] = replace(read_words(self.rows), headline=chosen)
        words: Words = self._cache["words"]
        return words

    @property
    def colour(self) -> str:
        """The colour of the chosen model."""
        return self.words.model_style(str(self.values["model"])).colour


def _as_sql(value: Value) -> str:
    if value is None:
        return "null"
    if isinstance(value, tuple):
        return f"[{', '.join(map(literal, value))}]"
    return literal(value) if isinstance(value, str) else repr(value)
