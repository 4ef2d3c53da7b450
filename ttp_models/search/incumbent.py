"""The best plan so far."""

import math
from collections.abc import Sequence

from instances.grid import Grid, Path
from ttp_models.search.occupancy import Plan, is_complete


class Incumbent:
    """Keeps the best of the conflict-free plans offered to it in which all mandatory trains run."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.plan: Plan | None = None
        self.value = -math.inf

    def offer(self, plan: Sequence[Path | None] | None) -> None:
        if plan is None or not is_complete(self._grid, plan):
            return
        if (value := self._grid.value(plan)) > self.value:
            self.plan, self.value = list(plan), value
