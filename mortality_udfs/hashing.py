"""A file's hash. A build asks for it several times, to notice a file that is saved meanwhile."""

import hashlib
import os
import time
from pathlib import Path

WORTH_REMEMBERING = 10_000_000
"""Bytes."""
CLOCK_TICK = 2.0
"""Seconds. Two saves this close together may leave a file with the same times."""

_known: dict[tuple[object, ...], str] = {}


def file_hash(file: Path) -> str:
    """SHA-256. A large file is read again only if its size or times have changed."""
    with file.open("rb") as stream:
        found = os.fstat(stream.fileno())
        state = file, found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
        if state in _known:
            return _known[state]
        is_settled = time.time() - max(found.st_mtime, found.st_ctime) > CLOCK_TICK
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    if is_settled and found.st_size >= WORTH_REMEMBERING:
        _known[state] = digest
    return digest
