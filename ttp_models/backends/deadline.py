"""One time limit, shared by building a model and solving it."""

from time import monotonic

from instances.errors import raise_if_any
from instances.fields import number_problems


class Deadline:
    """Starts counting when it is made. With no time limit it never passes."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._limit = None if time_limit == float("inf") else time_limit
        self._started = monotonic()

    @classmethod
    def checked(cls, time_limit: float | None) -> "Deadline":
        """The deadline for a limit that a user gave."""
        deadline = cls(time_limit)
        raise_if_any(number_problems("The time limit", deadline._limit, optional=True))
        return deadline

    @property
    def elapsed(self) -> float:
        return monotonic() - self._started

    @property
    def left(self) -> float | None:
        return None if self._limit is None else max(0.0, self._limit - self.elapsed)

    def check(self) -> None:
        if self.left == 0:
            raise TimeoutError
