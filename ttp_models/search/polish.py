"""A plan with no cancellation, stop or waiting that one train could do without."""

import math
import time
from collections import deque
from collections.abc import Sequence

import numpy as np

from instances.grid import ARRIVAL, DEPARTURE, Grid, Path, Train
from ttp_models.search.occupancy import Occupancy, Plan


def polish(
    grid: Grid,
    plan: Sequence[Path | None],
    alone: Sequence[Path | None],
    deadline: float = math.inf,
) -> Plan:
    """Give each train its best path among the others, until none changes. No value falls.

    `alone` has each train's best path with no other in its way, which cannot be bettered.
    """
    occupancy = Occupancy(grid, plan)
    starts = np.array([train.first_departure for train in grid.trains])
    ends = np.array([train.not_after[-1] + grid.headway for train in grid.trains])
    queue = deque(np.argsort(starts, kind="stable").tolist())
    waiting = np.ones(len(plan), dtype=np.bool_)
    while queue and time.perf_counter() < deadline:
        position = queue.popleft()
        waiting[position] = False
        train, old = grid.trains[position], occupancy.plan[position]
        if not is_better(train, alone[position], old):
            continue
        occupancy.lift(position)
        new = occupancy.best_path(position)
        if not is_better(train, new, old):
            occupancy.place(position, old)
            continue
        occupancy.place(position, new)
        neighbours = (starts < ends[position]) & (ends > starts[position]) & ~waiting
        neighbours[position] = False
        queue.extend(np.flatnonzero(neighbours).tolist())
        waiting |= neighbours
    return occupancy.plan


def is_better(train: Train, path: Path | None, other: Path | None) -> bool:
    """By value, then by arrival, then by the number of stops."""
    gain = train.value(path) - train.value(other)
    if abs(gain) > 1e-12 * abs(train.value(other)) or path is None or other is None:
        return gain > 0 and (path is not None or not train.mandatory)
    return _arrival_and_stops(path) < _arrival_and_stops(other)


def _arrival_and_stops(path: Path) -> tuple[int, int]:
    return int(path[-1, ARRIVAL]), int((path[:, DEPARTURE] > path[:, ARRIVAL]).sum())
