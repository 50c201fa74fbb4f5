"""Files that took long to make, kept among dbt's artefacts for as long as their inputs stand."""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mortality_udfs.hashing import file_hash
from mortality_udfs.warehouse.runtime.files import files_under

RECEIPT = "receipt.json"


@dataclass(frozen=True)
class Shelf:
    """A folder that may be lost or damaged at any time: then its files are made again."""

    folder: Path
    key: str
    """A hash of all that the files are made from."""

    def holds_files(self) -> bool:
        with suppress(OSError, ValueError, TypeError, KeyError):
            receipt = json.loads((self.folder / RECEIPT).read_bytes())
            return bool(receipt["key"] == self.key and receipt["files"] == self._hashes())
        return False

    def empty(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True, exist_ok=True)

    def seal(self) -> None:
        """Declare that the files now in the folder are whole."""
        receipt = {"key": self.key, "files": self._hashes()}
        (self.folder / RECEIPT).write_text(json.dumps(receipt), encoding="utf-8")

    def _hashes(self) -> dict[str, str]:
        return {f.name: file_hash(f) for f in files_under(self.folder) if f.name != RECEIPT}
