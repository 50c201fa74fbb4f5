"""The last reading of the folder data/, kept among dbt's artefacts until a file changes."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date
from importlib.metadata import version
from pathlib import Path

import pyarrow as pa
from pyarrow import feather

from mortality_udfs.warehouse.runtime.code import code_hash
from mortality_udfs.warehouse.runtime.files import file_hash, folder_hash

READERS = ("polars", "fastexcel")
RECEIPT = "receipt.json"

Reading = Mapping[str, pa.Table]


def kept_reading(data: Path, entries: str, store: Path, read: Callable[[], Reading]) -> Reading:
    """What `read` gives for the files in `data` and their `entries`, from `store` if it is there."""
    key = _key(data, entries)
    with suppress(OSError, ValueError, TypeError, KeyError):
        receipt = json.loads((store / RECEIPT).read_bytes())
        if receipt["key"] == key and receipt["tables"] == _hashes(store):
            return {name: feather.read_table(store / f"{name}.arrow") for name in receipt["tables"]}
    tables = read()
    if key == _key(data, entries):  # Else a file was saved meanwhile.
        with suppress(OSError):  # Then the next build reads again.
            store.mkdir(parents=True, exist_ok=True)
            for name, rows in tables.items():
                feather.write_feather(rows, store / f"{name}.arrow")
            receipt = {"key": key, "tables": _hashes(store)}
            (store / RECEIPT).write_text(json.dumps(receipt), encoding="utf-8")
    return tables


def _key(data: Path, entries: str) -> str:
    # The reader refuses years that lie ahead.
    parts = folder_hash(data), entries, code_hash(), *map(version, READERS), date.today().year
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _hashes(store: Path) -> dict[str, str]:
    return {file.stem: file_hash(file) for file in store.glob("*.arrow")}
