"""Each run's state in history/, from which a later run explains its movements.

A run's folder lists the hash of each entry. The entries lie in history/states/, each only once, in
the file of the run that first had it. Releases 0.1 and 0.2 pass over both.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from mortality_udfs.errors import MortalityError, SettingsError
from mortality_udfs.movements.state import Entry, Key
from mortality_udfs.warehouse.publishing import atomic

MODEL, INDEX, STORE = "run_state", "state_index.parquet", "states"


def state_rows(entries: Iterable[tuple[Key, Entry]]) -> Iterator[dict[str, Any]]:
    for key, entry in entries:
        yield {
            "key": json.dumps(key),
            "hash": entry.hash,
            "details": json.dumps(entry.details),
            "numbers": entry.numbers,
        }


def from_rows(rows: pl.DataFrame) -> dict[Key, Entry]:
    columns = zip(rows["key"], rows["details"], rows["numbers"], strict=True)
    return {
        tuple(json.loads(key)): Entry(json.loads(details), np.array(numbers.to_numpy(), float))
        for key, details, numbers in columns
    }


def keep_state(state: pl.DataFrame, history: Path, run: int, folder: Path) -> None:
    """Store what is new, and then write the index into the run's `folder`.

    A file that a killed attempt at this run left behind is written over, and never relied on.
    """
    earlier = [file for file in _stores(history) if int(file.stem) < run]
    known = pl.concat([_read(file, ["hash"]) for file in earlier] or [state.select("hash").clear()])
    new = state.join(known, on="hash", how="anti").unique("hash").drop("key").sort("hash")
    if not new.is_empty():
        (history / STORE).mkdir(exist_ok=True)
        draft = folder / f"{STORE}.draft"  # After a kill, the next build clears this folder.
        new.write_parquet(draft, row_group_size=16)
        atomic.flush(draft)
        atomic.rename(draft, history / STORE / f"{run:06}.parquet")
    state.select("key", "hash").sort("key").write_parquet(folder / INDEX)


class EarlierRuns:
    """The runs that today's may be compared with: the chosen one, or else all."""

    def __init__(self, history: Path, chosen: int | None) -> None:
        folders = history.iterdir() if history.is_dir() else ()
        self._history = history
        self._folders = {int(each.name): each for each in folders if each.name.isdecimal()}
        if chosen is not None and chosen not in self._folders:
            runs = sorted(self._folders)
            held = (
                f"history/ has runs {runs[0]} to {runs[-1]}" if runs else "there is no history yet"
            )
            raise SettingsError(
                f"mortality_compare_with is {chosen}, but there is no such run: {held}. Choose one "
                "from the table runs, or remove the var."
            )
        self._runs = sorted(self._folders) if chosen is None else [chosen]

    def table(self, run: int, name: str, columns: list[str]) -> pl.DataFrame | None:
        file = self._folders[run] / f"{name}.parquet"
        return _read(file, columns) if file.is_file() else None

    def opening(self, dated: Callable[[int], Any], today: Any) -> int | None:
        """The latest run with an earlier valuation date, else the latest with one at all.

        `dated` gives a run's date, or None if it lacks what is compared.
        """
        latest = None
        for run in reversed(self._runs):
            if (day := dated(run)) is not None:
                if day < today:
                    return run
                latest = latest or run
        return latest

    def scheme_dates(self) -> dict[str, dict[int, Any]]:
        """Each scheme's valuation date in each run."""
        found: dict[str, dict[int, Any]] = {}
        for run in self._runs:
            rows = self.table(run, "liability_history", ["scheme", "valuation_date"])
            for scheme, day in [] if rows is None else rows.unique().rows():
                found.setdefault(scheme, {})[run] = day
        return found

    def state(self, run: int) -> dict[Key, Entry]:
        """Empty if any part of it has been removed."""
        index = self.table(run, INDEX.removesuffix(".parquet"), ["key", "hash"])
        if index is None:
            return {}
        stored = [
            _read(file).join(index, on="hash")
            for file in _stores(self._history)
            if int(file.stem) <= run and not _read(file, ["hash"]).join(index, on="hash").is_empty()
        ]
        state = from_rows(pl.concat(stored)) if stored else {}
        return state if len(state) == len(index) else {}


def _stores(history: Path) -> list[Path]:
    return sorted(file for file in (history / STORE).glob("*.parquet") if file.stem.isdecimal())


def _read(file: Path, columns: list[str] | None = None) -> pl.DataFrame:
    try:
        with file.open("rb") as stream:  # Polars would read [ and * in a path as a pattern.
            return pl.read_parquet(stream, columns=columns)
    except (pl.exceptions.PolarsError, OSError) as error:
        raise MortalityError(
            f"{file} cannot be read. Restore it from a backup, or move its folder away to go on "
            f"without it. ({error})"
        ) from error
