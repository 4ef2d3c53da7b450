"""The search for a best timetable of a few trains."""

import math
from collections.abc import Iterable

from instances.grid import Grid, Path, Train
from ttp_models.search.proof.effort import PYTHON_STEP, SLICE, UNIT, Task
from ttp_models.search.proof.encoding import Encoding
from ttp_models.search.proof.engine.solver import Solver
from ttp_models.search.proof.floors import floor_under
from ttp_models.search.proof.journey import JourneyRules, peak

# Limits on one search's memory: the size of its formula, and the sum of its variables' ranges.
_LARGEST_FORMULA = 600_000
_MOST_VALUES = 4_000_000


class GroupSearch:
    """Looks for ever smaller losses, until it proves that there is none."""

    def __init__(self, grid: Grid, seed: int) -> None:
        self._grid, self._seed = grid, seed
        self.peaks = math.fsum(map(peak, grid.trains))
        #: The loss to beat, and the last timetable that beat it.
        self.loss = math.inf
        self.paths: list[Path | None] | None = None
        self._floors: list[tuple[set[int], float]] = []
        self._encoding = Encoding(grid)
        self._solver: Solver

    @property
    def refuted(self) -> bool:
        """Whether no timetable loses less than `loss`. If that is infinite, there is none."""
        return self._solver.refuted

    def build(self, rules: dict[Train, JourneyRules]) -> Task[bool]:
        """False if the group is too large."""
        trains, formula = self._grid.trains, self._encoding.formula
        if sum(int((train.latest - train.earliest).sum()) for train in trains) > _MOST_VALUES:
            return False
        for operations in self._encoding.build(rules):
            yield operations
            if formula.size > _LARGEST_FORMULA:
                return False
        self._solver = Solver(formula, self._seed)
        yield UNIT + PYTHON_STEP * formula.size
        return True

    def tighten(self, loss: float, floors: Iterable[tuple[set[int], float]] = ()) -> None:
        """Set a loss to beat, and give floors under the losses of some of the trains."""
        self.loss = min(self.loss, loss)
        self._floors = list(floors) or self._floors
        if self.loss == math.inf:
            return
        # The limit is a little above the floor that a refutation gives, to leave room for rounding.
        limit = min(floor_under(self.loss, self.peaks, 0.9), math.nextafter(self.loss, -math.inf))
        journeys = list(enumerate(self._encoding.journeys))
        self._solver.limit_sums(
            [
                (
                    [v for i, journey in journeys if i not in some for v in journey.losses],
                    limit - floor,
                )
                for some, floor in [((), 0.0), *self._floors]
                if len(some) < len(journeys)
            ]
        )

    def advance(self) -> int:
        """Search a little further, and return the operations spent."""
        before = self._solver.operations
        solution = self._solver.search(SLICE)
        spent = self._solver.operations - before + 10 * PYTHON_STEP
        if solution is None:
            return spent
        paths = [journey.path(solution) for journey in self._encoding.journeys]
        broken = self._encoding.capacity.broken(paths)
        if broken.clause_sizes:
            self._solver.require(broken)
            return spent + 3 * UNIT
        self.paths = paths
        self.tighten(max(0.0, self.peaks - self._grid.value(paths)))
        return spent + PYTHON_STEP * len(paths) * (100 + len(self._floors))
