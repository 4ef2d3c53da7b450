"""Better plans for many trains: a run of them is planned anew, exactly, while the rest stay."""

from dataclasses import replace

import numpy as np

from instances.grid import DEPARTURE, Path, Train
from ttp_models.search.proof.effort import PYTHON_STEP, UNIT, Task
from ttp_models.search.proof.floors import floor_under
from ttp_models.search.proof.group import GroupSearch
from ttp_models.search.proof.ledger import Ledger

_FIRST_SIZE, _LEAST_SIZE = 8, 3
# The run's length is multiplied by these after a search that ends, and after one that is cut off.
_GROW, _SHRINK = 1.08, 0.9
_BUDGET = 400 * UNIT
# So many trains on either side of the run may give way, by up to so many headways.
_NEIGHBOURS, _LEEWAY = 5, 3
# Array cells that NumPy gets through in the time of one operation.
_CELLS_PER_OPERATION = 2


class Polisher:
    """Also moves to plans of equal value, which open new ways for the next run of trains."""

    def __init__(self, ledger: Ledger, seed: int) -> None:
        self._ledger = ledger
        self._random = np.random.default_rng(seed)
        self._size = float(_FIRST_SIZE)
        self._plan: list[Path | None] = []
        #: The operations spent since the last gain.
        self.idle = 0

    def polish(self) -> Task[None]:
        """Go on for ever from the best plan, once there is one."""
        ledger, source = self._ledger, None
        while ledger.best is None:
            self.idle += 100 * UNIT
            yield UNIT
        self.idle = 0
        while True:
            if ledger.best is not source:
                source, self._plan = ledger.best, list(ledger.best)
            for operations in self._replan(self._choose_trains()):
                self.idle += operations
                yield operations

    def _choose_trains(self) -> dict[int, Train]:
        """A run around a train, likelier the more it loses, and the run's tethered neighbours."""
        ledger, plan, order = self._ledger, self._plan, self._ledger.order
        losses = np.array([ledger.loss(1 << bit, [plan[i]]) for bit, i in enumerate(order)])
        weights = losses + (losses.mean() or 1.0) / 2
        centre = self._random.choice(len(order), p=weights / weights.sum())
        size = min(round(self._size), len(order))
        start = int(centre - self._random.integers(size // 4, size - size // 4))
        start = min(max(0, start), len(order) - size)
        trains = {i: ledger.grid.trains[i] for i in order[start : start + size]}
        for i in order[max(0, start - _NEIGHBOURS) : start + size + _NEIGHBOURS]:
            if i not in trains and (path := plan[i]) is not None:
                trains[i] = _tethered(ledger.grid.trains[i], path, _LEEWAY * ledger.grid.headway)
        return trains

    def _replan(self, trains: dict[int, Train]) -> Task[None]:
        ledger, grid, plan = self._ledger, self._ledger.grid, self._plan
        others = [None if i in trains else path for i, path in enumerate(plan)]
        room = replace(
            grid, trains=tuple(trains.values()), capacity=grid.capacity - grid.load(others)
        )
        yield grid.capacity.size // _CELLS_PER_OPERATION + 200 * PYTHON_STEP * len(plan)
        search = GroupSearch(room, int(self._random.integers(2**63)))
        loss, budget = max(0.0, search.peaks - room.value([plan[i] for i in trains])), _BUDGET
        if (yield from search.build(dict(ledger.rules))):
            search.tighten(floor_under(loss, search.peaks, margins=-4))
            while budget > 0 and not search.refuted:
                operations = search.advance()
                budget -= operations
                yield operations
        size = self._size * (_GROW if 0 < budget < _BUDGET else _SHRINK)
        self._size = min(max(_LEAST_SIZE, size), len(ledger.order))
        if search.paths is not None:
            for i, path in zip(trains, search.paths, strict=True):
                plan[i] = path
            if search.loss < floor_under(loss, search.peaks):
                self.idle = 0
                ledger.offer(plan)


def _tethered(train: Train, path: Path, leeway: int) -> Train:
    return replace(
        train,
        mandatory=True,
        not_before=np.maximum(train.not_before, path[:, DEPARTURE] - leeway),
        not_after=np.minimum(train.not_after, path[:, DEPARTURE] + leeway),
    )
