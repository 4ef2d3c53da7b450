"""How the kernels are compiled, and their random numbers.

Numba compiles a function anew for each constant passed to it, unless that is written like
`np.int64(1)`. Its cache watches only the file of the cached function: after editing a kernel in
another file, touch `moves.py`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit


def _compiler(**options: Any) -> Callable[[Callable], Callable]:
    # No kernel allocates, so counting references (`_nrt`) would only cost time, at every call.
    options |= {"_nrt": False, "no_cfunc_wrapper": True}
    return njit(nogil=True, error_model="numpy", **options)


#: For functions that Python calls. Their cached code includes everything that they call.
entry = _compiler(cache=True)
#: For functions that only kernels call.
kernel = _compiler(no_cpython_wrapper=True)


@kernel
def uniform(lane: np.record) -> float:
    """A random number strictly between 0 and 1, from Knuth's 64-bit congruential generator."""
    lane.random = lane.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return ((lane.random >> np.uint64(12)) + 0.5) / 2.0**52
