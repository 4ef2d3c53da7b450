"""One thread's share of the search."""

import numpy as np

from instances.grid import Flags, Grid, Ints
from ttp_models.search.local.moves import adopt, anneal, route_alone
from ttp_models.search.local.state import BEST, CURRENT, empty_state
from ttp_models.search.local.tables import Tables

#: The kernels' operations in one unit of work, which is about a millisecond.
_OPERATIONS = 250_000


class Lane:
    def __init__(self, grid: Grid, tables: Tables, seed: int) -> None:
        self._state = state = empty_state(grid, tables, seed)
        self._counts = state.lane[0]
        #: Each train's best path with no other in its way.
        self.alone = self.current.copy()
        route_alone(state, self.alone)
        #: The trains that can gain by running.
        self.useful = state.status["ideal"] > tables.trains["idle_worth"]
        #: No plan is worth more.
        self.ceiling = int(state.status["ideal"].sum())
        self._members = np.flatnonzero(self.useful)
        self._allowance = int(self._counts["work"])

    @property
    def current(self) -> Ints:
        return self._state.plans[CURRENT]

    @property
    def best(self) -> Ints:
        """The best plan since the last one adopted."""
        return self._state.plans[BEST]

    @property
    def best_worth(self) -> int:
        return int(self._counts["best_total"])

    def adopt(self, plan: Ints, movable: Flags | None = None) -> None:
        """Go on from a conflict-free plan, moving all trains or only some."""
        frozen = self._state.status["frozen"]
        frozen[:] = False if movable is None else ~movable
        self._members = np.flatnonzero(self.useful & ~frozen)
        adopt(self._state, plan.copy())

    def anneal(self, work: int, temperature: float, stop: np.ndarray) -> None:
        """A move that overruns its work is paid for in the next call."""
        self._allowance += work * _OPERATIONS
        if len(self._members):
            anneal(self._state, self._members, self._allowance, temperature, stop)

    def warm_up(self) -> None:
        self.adopt(self.current)
        anneal(self._state, self._members, 0, 0.0, np.ones(1, np.uint8))
