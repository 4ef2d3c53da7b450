"""A plan under construction, and the capacity that it leaves."""

from collections.abc import Sequence
from dataclasses import replace

from instances.grid import Floats, Grid, Ints, Path
from oracles.longest_path import Oracle

#: A path, or None, for each train of a grid.
Plan = list[Path | None]


class Occupancy:
    """Trains are placed and lifted one at a time."""

    def __init__(self, grid: Grid, plan: Sequence[Path | None] | None = None) -> None:
        self.grid = grid
        self.plan: Plan = list(plan or [None] * len(grid.trains))
        self.free: Ints = grid.capacity - grid.load(self.plan)

    def fits(self, position: int, path: Path) -> bool:
        free = self.free
        return all(free[b, start:end].min() > 0 for b, start, end in self.holds(position, path))

    def place(self, position: int, path: Path | None) -> None:
        self.plan[position] = path
        self._add(position, path, -1)

    def lift(self, position: int) -> Path | None:
        path, self.plan[position] = self.plan[position], None
        self._add(position, path, 1)
        return path

    def best_path(self, position: int, prices: Floats | None = None) -> Path | None:
        """The most profitable path that fits, unless it is worth nothing and need not run."""
        train = self.grid.trains[position]
        window = replace(self.grid, capacity=self.free).part([position])
        start = window.origin - self.grid.origin
        if prices is not None:
            prices = prices[:, start : start + window.steps]
        forced = window.with_trains([replace(window.trains[0], mandatory=True)])
        (path,), _ = Oracle(forced).best_paths(prices)
        if path is None or (train.value(path + start) <= 0 and not train.mandatory):
            return None
        return path + start

    def holds(self, position: int, path: Path) -> list[tuple[int, int, int]]:
        """The block, first step and end of each of the path's holds."""
        train = self.grid.trains[position]
        starts, ends = train.holds(path, self.grid.headway)
        return list(zip(train.blocks.tolist(), starts.tolist(), ends.tolist(), strict=True))

    def _add(self, position: int, path: Path | None, tracks: int) -> None:
        if path is not None:
            for block, start, end in self.holds(position, path):
                self.free[block, start:end] += tracks


def is_complete(grid: Grid, plan: Sequence[Path | None]) -> bool:
    """Whether every mandatory train runs."""
    return not any(t.mandatory and path is None for t, path in zip(grid.trains, plan, strict=True))
