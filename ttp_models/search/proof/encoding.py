"""A group of trains as one formula."""

from collections.abc import Iterator
from itertools import combinations

from instances.grid import Grid
from ttp_models.search.proof.capacity import Capacity
from ttp_models.search.proof.engine.formula import Formula
from ttp_models.search.proof.journey import Journey
from ttp_models.search.proof.pair import Pair
from ttp_models.search.proof.symmetry import break_symmetry


class Encoding:
    """The formula has a solution for some best timetable of the grid's trains."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.formula = Formula()
        self.journeys: list[Journey] = []
        self.capacity: Capacity

    def build(self) -> Iterator[None]:
        """Fill in the formula, pausing after each small piece."""
        formula, journeys, pairs = self.formula, self.journeys, {}
        for train in self._grid.trains:
            journeys.append(Journey(formula, train))
            yield
        for (i, first), (j, second) in combinations(enumerate(journeys), 2):
            pairs[i, j] = Pair(formula, first, second, self._grid.headway)
            break_symmetry(formula, first, second)
            yield
        self.capacity = Capacity(formula, self._grid, journeys, pairs)
        for block in self.capacity.visits:
            self.capacity.add_block(block)
            yield
