"""Array aliases, and one helper. Simulated arrays put the paths last: (years, ages, paths)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def distinct(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct `keys`, none negative, in order; and the position of each key among them.

    This is `np.unique` with its inverse. For millions of small keys a table is ten times quicker.
    """
    size = int(keys.max(initial=-1)) + 1
    if size > 8 * keys.size:
        values = np.unique(keys)
        return values, np.searchsorted(values, keys)
    occurs = np.zeros(size, bool)
    occurs[keys] = True
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[keys]
