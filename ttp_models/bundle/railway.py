"""The timetabling problem as the bundle method sees it: a resource for each block-time."""

from collections.abc import Sequence

import numpy as np

from instances.grid import Floats, Grid, Path
from oracles.batch import delays
from oracles.longest_path import Oracle
from ttp_models.bundle.protocol import Choice

#: Some trains, and the most that their values can sum to in any timetable.
GroupCut = tuple[tuple[int, ...], float]

_NOTHING = np.zeros(0, dtype=np.int64)
_NULL_PATH = Choice(0.0, _NOTHING, _NOTHING, np.zeros(0), None, optional=True)


class NoPathError(Exception):
    """A mandatory train has no path at all."""


class RailwayOracle:
    """Each group cut is one more resource, of which a train uses its own value."""

    def __init__(self, grid: Grid, group_cuts: Sequence[GroupCut] = ()) -> None:
        self._grid, self._oracle = grid, Oracle(grid)
        self._members = np.zeros((len(grid.trains), len(group_cuts)), dtype=np.bool_)
        for column, (trains, _) in enumerate(group_cuts):
            self._members[list(trains), column] = True
        # Sized so that one u suits the prices of group cuts and of block-times alike.
        peak = max((train.peak for train in grid.trains), default=0)
        self._unit = peak / 16 or 1.0
        limits = np.array([limit for _, limit in group_cuts]) / self._unit
        self.capacity = np.append(grid.capacity, limits).astype(np.float64)
        cells = sum(len(train.points) * max(delays(train), 0) for train in grid.trains)
        #: Roughly the milliseconds that a call takes.
        self.work = 2 + cells / 100_000

    def best_choices(self, prices: Floats) -> list[Choice]:
        block_times = self._grid.capacity.size
        weights = 1 - self._members @ prices[block_times:] / self._unit
        paths, profits = self._oracle.best_paths(self.on_grid(prices), weights)
        if np.isneginf(profits).any():
            raise NoPathError
        return [self.choice(position, path) for position, path in enumerate(paths)]

    def on_grid(self, prices: Floats) -> Floats:
        """The prices of the block-times, indexed [block, step]."""
        return prices[: self._grid.capacity.size].reshape(self._grid.capacity.shape)

    def choice(self, position: int, path: Path | None) -> Choice:
        if path is None:
            return _NULL_PATH
        grid, train = self._grid, self._grid.trains[position]
        starts, ends = (train.blocks * grid.steps + t for t in train.holds(path, grid.headway))
        value, amounts = train.value(path), np.ones(len(starts))
        if self._members.size:
            groups = grid.capacity.size + np.flatnonzero(self._members[position])
            starts, ends = np.append(starts, groups), np.append(ends, groups + 1)
            amounts = np.append(amounts, np.full(len(groups), value / self._unit))
        return Choice(value, starts, ends, amounts, path, optional=not train.mandatory)
