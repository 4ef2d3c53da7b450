"""When a search must stop."""

import math
import time

import numpy as np

# Loading compiled kernels takes up to this many seconds, and cannot be cut short.
_LOADING_SECONDS = 1.3


class Budget:
    """A deadline on `time.perf_counter`, an amount of work, and a flag for any thread to raise."""

    def __init__(self, deadline: float = math.inf, work: float = math.inf) -> None:
        self.deadline, self.work_left = deadline, work
        #: Compiled kernels poll this.
        self.flag = np.zeros(1, dtype=np.uint8)
        self.reason: str | None = None
        #: The seconds that a step which cannot be cut short may take.
        self.long_step = 0.0

    @property
    def repeatable(self) -> bool:
        return self.deadline == math.inf

    def stop(self, reason: str) -> None:
        self.reason = self.reason or reason
        self.flag[0] = 1

    def stopped(self) -> bool:
        if time.perf_counter() >= self.deadline:
            self.stop("time_limit")
        return self.reason is not None

    def allows_long_step(self) -> bool:
        return not self.stopped() and time.perf_counter() + self.long_step < self.deadline

    def allows_loading(self) -> bool:
        return not self.stopped() and time.perf_counter() + _LOADING_SECONDS < self.deadline

    def spend(self, work: float) -> None:
        self.work_left -= work
        if self.work_left <= 0:
            self.stop("work_limit")
