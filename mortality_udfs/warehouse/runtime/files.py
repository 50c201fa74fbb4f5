"""Hashes of a project's files, which tell whether they need to be read again."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from uuid import uuid4

from mortality_udfs.hashing import file_hash


def files_under(place: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """The file `place`, or the files under it, through links but not round their loops."""
    if place.is_file():
        yield place
    elif place.is_dir() and place.resolve() not in above:
        for inner in sorted(place.iterdir()):
            yield from files_under(inner, (*above, place.resolve()))


def folder_hash(folder: Path) -> str:
    """Of every name and file in it. If one cannot be read, a value that matches no other."""
    try:
        names = sorted(str(each.relative_to(folder)) for each in folder.rglob("*"))
        files = [(str(f.relative_to(folder)), file_hash(f)) for f in files_under(folder)]
    except OSError:
        return uuid4().hex
    return hashlib.sha256(repr((folder.exists(), names, files)).encode()).hexdigest()
