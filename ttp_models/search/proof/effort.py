"""Work is counted in the solver's operations and never by the clock, so that runs repeat."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

_Outcome = TypeVar("_Outcome")

#: A computation that pauses often, each time yielding the operations that it has spent.
Task: TypeAlias = Generator[int, None, _Outcome]

#: About a millisecond.
UNIT = 100_000
#: The longest search between two pauses.
SLICE = 10 * UNIT
#: One pass through a short loop in Python.
PYTHON_STEP = 30
