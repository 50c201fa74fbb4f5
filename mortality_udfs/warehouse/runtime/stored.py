"""Fits and members as bytes, so that later dbt nodes need not make them again."""

import dataclasses
import io
import pickle
from typing import Any

import pyarrow as pa

from mortality_udfs.forecast.fit import Forecaster

NUMPY_PARTS = {"dtype", "ndarray", "_reconstruct", "_frombuffer", "scalar"}


class _DataOnly(pickle.Unpickler):
    """An unpickler of arrays and this package's dataclasses only, since a database may be shared."""

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if package == "numpy" and name in NUMPY_PARTS:
            return super().find_class(module, name)
        if package == "mortality_udfs":
            found = super().find_class(module, name)
            if dataclasses.is_dataclass(found) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"A stored fit may not hold {module}.{name}.")


def dumps(forecaster: Forecaster) -> bytes:
    return pickle.dumps(forecaster, protocol=5)


def loads(state: bytes) -> Forecaster:
    forecaster: Forecaster = _DataOnly(io.BytesIO(state)).load()
    return forecaster


def pack(data: object) -> bytes:
    """A dataclass whose arrays compress well, such as many fits of nearly the same data."""
    packed = pa.BufferOutputStream()
    with pa.CompressedOutputStream(packed, "zstd") as stream:
        pickle.dump(data, stream, protocol=5)
    return bytes(packed.getvalue())


def unpack(state: bytes) -> Any:
    with pa.CompressedInputStream(pa.BufferReader(state), "zstd") as stream:
        return _DataOnly(io.BytesIO(stream.read())).load()
