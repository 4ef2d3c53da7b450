"""Branches that the oracle can enforce: run or cancel, and leave a point early or late."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from instances.grid import DEPARTURE, NEVER, Grid, Train
from ttp_models.bundle.primal import Mixture

_FRACTIONAL = 1e-4


@dataclass(frozen=True)
class Branch:
    """If the train runs, it leaves the point within these steps."""

    train: int
    point: int = 0
    not_before: int = -NEVER
    not_after: int = NEVER
    must_run: bool = False

    def apply(self, train: Train) -> Train:
        not_before, not_after = train.not_before.copy(), train.not_after.copy()
        not_before[self.point] = max(not_before[self.point], self.not_before)
        not_after[self.point] = min(not_after[self.point], self.not_after)
        mandatory = train.mandatory or self.must_run
        return replace(train, not_before=not_before, not_after=not_after, mandatory=mandatory)


def restrict(grid: Grid, branches: Sequence[Branch]) -> Grid:
    trains = list(grid.trains)
    for branch in branches:
        trains[branch.train] = branch.apply(trains[branch.train])
    return grid.with_trains(trains)


def split(grid: Grid, mixed: Mixture) -> tuple[Branch, Branch] | None:
    """Two branches that share out every plan and cut the fractional solution in two."""
    return _run_or_cancel(grid, mixed) or _early_or_late(grid, mixed)


def _run_or_cancel(grid: Grid, mixed: Mixture) -> tuple[Branch, Branch] | None:
    cancelled = np.array([sum(w for c, w in choices if c.solution is None) for choices in mixed])
    doubt = np.minimum(cancelled, 1 - cancelled)
    if doubt.max() < _FRACTIONAL:
        return None
    stakes = np.array([train.peak + 1e-9 for train in grid.trains])
    train = int((doubt * stakes * (doubt >= _FRACTIONAL)).argmax())
    return Branch(train, must_run=True), Branch(train, not_after=-1)


def _early_or_late(grid: Grid, mixed: Mixture) -> tuple[Branch, Branch] | None:
    """Split where a train's paths are furthest apart, at their mean."""
    widest, branches = 0.0, None
    for train, choices in enumerate(mixed):
        running = [
            (c.solution, w) for c, w in choices if c.solution is not None and w > _FRACTIONAL
        ]
        if len(running) < 2:
            continue
        times = np.array([path[:, DEPARTURE] for path, _ in running])
        weights = np.array([weight for _, weight in running])
        mean = np.average(times, axis=0, weights=weights)
        spread = (weights @ np.abs(times - mean)) * (np.ptp(times, axis=0) > 0)
        # The departure sets the value, so a split there moves the bound most.
        spread[0] *= len(spread)
        point = int(spread.argmax())
        if spread[point] > widest:
            widest, step = spread[point], min(int(mean[point]), int(times[:, point].max()) - 1)
            branches = (
                Branch(train, point, not_after=step),
                Branch(train, point, not_before=step + 1, must_run=True),
            )
    return branches
