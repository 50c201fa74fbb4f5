"""Hashes that decide whether a stored result may be used again."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import version

import numpy as np

from mortality_udfs.warehouse.runtime.code import computing_code_hash


@cache
def code_version() -> str:
    """A hash of the code that computes results, and of the libraries that do its arithmetic."""
    versions = f"{computing_code_hash()} {version('numpy')} {version('scipy')}"
    return hashlib.sha256(versions.encode()).hexdigest()


def fingerprint(*parts: object) -> str:
    """A hash of the code and of `parts`: numbers, text, arrays, and containers or dataclasses of them."""
    digest = hashlib.sha256(code_version().encode())
    for piece in _pieces(parts):
        digest.update(len(piece).to_bytes(8))
        digest.update(piece)
    return digest.hexdigest()[:32]


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, bytes):
        yield from (b"bytes", value)
    elif dataclasses.is_dataclass(value):
        yield from _pieces([getattr(value, field.name) for field in dataclasses.fields(value)])
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()))
    elif isinstance(value, list | tuple) and set(map(type, value)) == {float}:  # Such as a curve.
        yield from _pieces(np.array(value))
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}".encode()
        for item in value:
            yield from _pieces(item)
    else:
        yield repr(value).encode()
