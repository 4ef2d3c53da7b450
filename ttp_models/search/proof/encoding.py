"""A group of trains as one formula."""

from itertools import combinations

from instances.grid import Grid, Train
from ttp_models.search.proof.capacity import Capacity
from ttp_models.search.proof.effort import PYTHON_STEP, Task
from ttp_models.search.proof.engine.formula import Formula
from ttp_models.search.proof.journey import Journey, JourneyRules
from ttp_models.search.proof.pair import Pair
from ttp_models.search.proof.symmetry import break_symmetry


class Encoding:
    """The formula has a solution for some best timetable of the grid's trains."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.formula = Formula()
        self.journeys: list[Journey] = []
        self.capacity: Capacity

    def build(self, rules: dict[Train, JourneyRules]) -> Task[None]:
        """Fill in the formula, using and adding to the rules of the trains seen before."""
        formula, journeys, pairs = self.formula, self.journeys, {}
        for train in self._grid.trains:
            if train not in rules:
                rules[train] = JourneyRules(train)
                yield PYTHON_STEP * (1000 + 4 * rules[train].formula.size)
            journeys.append(Journey(formula, rules[train]))
            yield PYTHON_STEP * (200 + rules[train].formula.size // 3)
        for (i, first), (j, second) in combinations(enumerate(journeys), 2):
            size = formula.size
            pairs[i, j] = Pair(formula, first, second, self._grid.headway)
            break_symmetry(formula, first, second)
            yield PYTHON_STEP * (200 + 8 * (formula.size - size))
        self.capacity = Capacity(formula, self._grid, journeys, pairs)
        for block in self.capacity.visits:
            size = formula.size
            self.capacity.add_block(block)
            yield PYTHON_STEP * (20 * len(journeys) + 6 * (formula.size - size))
