"""Every train's most profitable path at given prices."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from instances.grid import Floats, Grid, Path
from oracles.batch import Batch, delays
from oracles.tariff import Tariffs

# Trains x delays in one batch: enough to hide NumPy's overhead, few enough to stay in cache.
_BATCH_CELLS = 16_000


class Oracle:
    """Finds best paths on one grid. Block-times with no capacity are never used.

    Among equally profitable paths it takes the earliest arrival, then the fewest stops, and it
    takes the null path unless running is strictly better. It serves one thread at a time.
    """

    def __init__(self, grid: Grid) -> None:
        self._mandatory = np.array([train.mandatory for train in grid.trains], dtype=np.bool_)
        self._shape = grid.capacity.shape
        self._batches = [
            (members, Batch([grid.trains[i] for i in members], grid.steps, grid.headway))
            for members in _batch_members(grid)
        ]
        # Kept from call to call: fresh memory costs more than the arithmetic done in it.
        self._room = np.empty(max((batch.room for _, batch in self._batches), default=0), np.int64)
        self._largest_value = max((batch.largest_value for _, batch in self._batches), default=0)
        self._tariffs = Tariffs(
            grid.capacity,
            most_points=max((len(train.points) for train in grid.trains), default=0),
            padding=max((batch.row_length for _, batch in self._batches), default=0),
        )

    def best_paths(
        self, prices: Floats | None = None, weights: Floats | None = None
    ) -> tuple[list[Path | None], Floats]:
        """Each train's best path, or None, and its profit: its value less the prices it holds.

        `prices` is indexed [block, step], and `weights` multiply the trains' values.
        A mandatory train with no path has a profit of minus infinity.
        """
        if prices is not None and (prices.shape != self._shape or not (prices >= 0).all()):
            raise ValueError(f"prices must be a {self._shape} array with no negative entry")
        if weights is None:
            weights = np.ones(len(self._mandatory))
        tariff = self._tariffs.at(prices, self._largest_value * np.abs(weights).max(initial=0))
        paths: list[Path | None] = [None] * len(self._mandatory)
        profits = np.where(self._mandatory, -np.inf, 0.0)
        for members, batch in self._batches:
            found, scores = batch.best_paths(tariff, weights[members], self._room)
            gains = (scores >> tariff.stop_bits) / tariff.scale
            for row in np.flatnonzero((scores > tariff.floor) & (gains > profits[members])):
                paths[members[row]] = found[row].copy()
                profits[members[row]] = gains[row]
        return paths, profits


def _batch_members(grid: Grid) -> Iterator[list[int]]:
    alike = defaultdict(list)
    for position, train in enumerate(grid.trains):
        width = delays(train)
        if width > 0 and train.not_before[0] <= train.not_after[0]:
            route = (train.station, train.section, train.run, train.dwell)
            alike[tuple(array.tobytes() for array in route)].append((width, position))
    for trains in alike.values():
        # Widest first, so that a batch's first train sets its size.
        queue = iter(sorted(trains, reverse=True))
        for width, position in queue:
            yield [position, *(other for _, other in islice(queue, _BATCH_CELLS // width))]
