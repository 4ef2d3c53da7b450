"""What each train would do with no other request in its way."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from instances.clock import format_clock
from instances.discretising import discretise
from instances.grid import ARRIVAL, Grid, Path, Train
from instances.instance import Instance
from instances.request import Request
from oracles.longest_path import Oracle


def best_alone(grid: Grid) -> list[Path | None]:
    """Each train's best path, even one that is worth nothing, or None if it has no path."""
    forced = grid.with_trains([replace(train, mandatory=True) for train in grid.trains])
    return Oracle(forced).best_paths()[0]


def left_out(
    instance: Instance, grid: Grid | None = None, alone: Sequence[Path | None] | None = None
) -> dict[str, str]:
    """Why each request that cannot run even alone cannot, by its id. `alone` is `best_alone`."""
    grid = grid or discretise(instance)
    stuck = [i for i, path in enumerate(alone or best_alone(grid)) if path is None]
    if not stuck:
        return {}
    cleared = replace(grid, capacity=np.ones_like(grid.capacity))
    on_clear_line = best_alone(cleared.with_trains([grid.trains[i] for i in stuck]))
    return {
        grid.trains[i].id: (
            _why_not(instance.requests[i], grid.trains[i], grid.step)
            if path is None
            else "closures or fixed trains block every path that meets its deadline"
        )
        for i, path in zip(stuck, on_clear_line, strict=True)
    }


def _why_not(request: Request, train: Train, step: int) -> str:
    if train.not_before[0] * step > request.latest:
        if train.not_before[0] > train.first_departure:
            return "the earliest departure of its stop at the origin is after its departure window"
        return f"its departure window holds no multiple of the {step} s step"
    deadline = format_clock(request.deadline)
    arrival = int(train.earliest[-1, ARRIVAL]) * step
    if arrival > request.deadline:
        return (
            f"it cannot meet its deadline of {deadline} even alone: "
            f"its earliest arrival is {format_clock(arrival)}"
        )
    return f"it cannot keep to its stops and meet its deadline of {deadline} even alone"
