"""How the kernels are compiled, and their random numbers."""

from typing import Any

import numpy as np
from numba import njit

# No kernel allocates, so counting references (`_nrt`) would only cost time, at every call.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}

#: For functions that Python calls. Their cached code includes everything that they call.
entry = njit(**_OPTIONS, cache=True)
#: For functions that only kernels call.
kernel = njit(**_OPTIONS | {"no_cpython_wrapper": True})


@kernel
def uniform(lane: np.record) -> float:
    """A random number strictly between 0 and 1, from Knuth's 64-bit congruential generator."""
    lane.random = lane.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return ((lane.random >> np.uint64(12)) + 0.5) / 2.0**52
