"""The search on all parts, in rounds on two threads.

Within a round no task sees another's progress, and work is counted without a clock. So the result
of each round does not depend on how the threads happen to run.
"""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from ttp_models.results import Progress, relative_gap
from ttp_models.search.budget import Budget
from ttp_models.search.kernels import LOCAL_SEARCH, PROVER, are_quick_to_load, load_all
from ttp_models.search.part import Part, Task

# Short rounds first, since most parts are soon solved.
_FIRST_ROUND, _LONGEST_ROUND, _GROWTH = 20, 400, 1.4
# Loading compiled kernels takes up to this many seconds, and cannot be cut short.
_LOADING_SECONDS = 0.5


class Rounds:
    """Runs until every part is solved and priced, or the budget or the wanted gap stops it."""

    def __init__(self, parts: Sequence[Part], budget: Budget, gap: float, started: float) -> None:
        self._parts, self._budget, self._gap, self._started = parts, budget, gap, started
        self.history: list[Progress] = []

    @property
    def value(self) -> float | None:
        value = math.fsum(part.incumbent.value for part in self._parts)
        return value if math.isfinite(value) else None

    @property
    def bound(self) -> float:
        return math.fsum(p.incumbent.value if p.solved else p.bound for p in self._parts)

    def run(self) -> None:
        work = float(_FIRST_ROUND)
        with ThreadPoolExecutor(2) as threads:
            while not self._is_over():
                loading = self._loading()
                tasks = [task for part in self._parts for task in part.tasks(int(work))]
                for job in [threads.submit(job) for job in (*_jobs(tasks), *loading)]:
                    if error := job.exception():
                        self._budget.stop("failed")
                        raise error
                for part in self._parts:
                    part.gather()
                if tasks and not any(task.compiled for task in tasks):
                    time.sleep(0.002)
                self._budget.spend(sum(task.work for task in tasks))
                work = min(work * _GROWTH, _LONGEST_ROUND)

    def _is_over(self) -> bool:
        value, bound = self.value, self.bound
        if not self.history or (value, bound) != (self.history[-1].value, self.history[-1].bound):
            self.history.append(Progress(time.perf_counter() - self._started, value, bound))
        if any(part.infeasible for part in self._parts):
            return True
        gap = relative_gap(value, bound)
        if gap is not None and 0 < gap <= self._gap:
            self._budget.stop("gap_limit")
        return self._budget.stopped() or all(part.solved and part.priced for part in self._parts)

    def _loading(self) -> list[Callable[[], None]]:
        """The kernels to load beside this round. A run that is to repeat waits for them instead."""
        if all(part.solved for part in self._parts):
            return []
        if self._budget.deadline == math.inf:
            while not are_quick_to_load() and not self._budget.stopped():
                time.sleep(0.1)
            if not self._budget.stopped():
                load_all()
            return []
        missing = [kernels for kernels in (LOCAL_SEARCH, PROVER) if not kernels.loaded]
        if self._budget.deadline - time.perf_counter() < _LOADING_SECONDS:
            return []
        return [kernels.load for kernels in missing if kernels.is_quick_to_load()][:1]


def _jobs(tasks: Sequence[Task]) -> list[Callable[[], None]]:
    """Longest first, and all Python in one job: two would only queue for the interpreter."""
    interpreted = [task for task in tasks if not task.compiled]
    in_one = Task(partial(_run_all, interpreted), sum(task.work for task in interpreted), False)
    jobs = [in_one, *(task for task in tasks if task.compiled)]
    return [job.run for job in sorted(jobs, key=lambda job: -job.work)]


def _run_all(tasks: Sequence[Task]) -> None:
    for task in tasks:
        task.run()
