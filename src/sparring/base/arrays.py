"""Short names for array types. Docstrings give shapes: B positions, A actions, P players."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[np.bool_]
Doubles: TypeAlias = NDArray[np.float64]
Floats: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.int64]


def stored_count(array: Array) -> int:
    """The one number in an array that anyone may have written, if a run can have counted to it."""
    if array.dtype.kind != "i" or not 0 <= array.item() < 2**53:
        raise ValueError(f"a counter is {array.item()}")
    return int(array.item())
