"""The search for a best timetable of a few trains."""

import math
from collections.abc import Iterable, Sequence

from instances.grid import Grid, Path
from ttp_models.search.proof.effort import PYTHON_STEP, SLICE, UNIT, Task
from ttp_models.search.proof.encoding import Encoding
from ttp_models.search.proof.engine.solver import Solver
from ttp_models.search.proof.journey import peak

#: Floors are lowered by this share of the sums involved, which is far more than their rounding.
_MARGIN = 1e-12
# Limits on one search's memory: the size of its formula, and the sum of its variables' ranges.
_LARGEST_FORMULA = 1_000_000
_MOST_VALUES = 4_000_000


def floor_under(loss: float, peaks: float, margins: float = 1.0) -> float:
    """A shade less than the loss. Being linear, the shade of a union is the sum of its parts'."""
    return loss - margins * _MARGIN * (peaks + loss) if loss < math.inf else loss


class GroupSearch:
    """Looks for ever smaller losses, until it proves that there is none."""

    def __init__(self, grid: Grid, seed: int) -> None:
        self._grid, self._seed = grid, seed
        self.peaks = math.fsum(map(peak, grid.trains))
        #: The least loss known, and the best timetable that this search found itself.
        self.loss = math.inf
        self.paths: list[Path | None] | None = None
        self._floors: list[tuple[Sequence[int], float]] = []
        self._encoding = Encoding(grid)
        self._solver: Solver

    @property
    def proven(self) -> bool:
        """Whether `loss` is the least. If it is infinite, there is no timetable."""
        return self._solver.refuted

    def build(self) -> Task[bool]:
        """False if the group is too large."""
        trains, formula, size = self._grid.trains, self._encoding.formula, 0
        if sum(int((train.latest - train.earliest).sum()) for train in trains) > _MOST_VALUES:
            return False
        for _ in self._encoding.build():
            yield PYTHON_STEP * (20 + 6 * (formula.size - size))
            size = formula.size
            if size > _LARGEST_FORMULA:
                return False
        self._solver = Solver(formula, self._seed)
        yield UNIT + PYTHON_STEP * size
        return True

    def tighten(self, loss: float, floors: Iterable[tuple[Sequence[int], float]] = ()) -> None:
        """Take note of a loss that can be had, and of floors under the losses of some trains."""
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
