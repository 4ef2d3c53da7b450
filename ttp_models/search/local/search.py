"""Annealing in cycles of growing length, on one thread or two."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from instances.grid import DEPARTURE, Flags, Grid, Ints, Path
from ttp_models.search.local.lane import Lane
from ttp_models.search.local.tables import IDLE, tabulate, to_paths, to_plan

#: The temperature at the start of a cycle, as a share of the usual stake of a train.
_HOT = 0.2
_FIRST_CYCLE_PER_TRAIN = 2
_CYCLE_GROWTH = 1.5
#: The most work at one temperature, and between two meetings of the lanes.
_SLICE = 100
#: Lanes divide the day between them if no more than this share of the trains must then keep still.
_MOST_FROZEN = 0.3


class LocalSearch:
    """An anytime search for a good plan. The same seed and calls give the same result."""

    def __init__(self, grid: Grid, seed: int) -> None:
        #: The best plan and its value. There is none until all mandatory trains run.
        self.best: list[Path | None] | None = None
        self.best_value = -math.inf
        self._grid, self._tables = grid, tabulate(grid)
        self._random = np.random.default_rng(seed % 2**64)
        self._lanes = [self._new_lane()]
        stakes = self._tables.trains["stake"][self._lanes[0].useful]
        self._hot = _HOT * float(np.median(stakes)) if len(stakes) else 0.0
        self._cycle, self._done = _FIRST_CYCLE_PER_TRAIN * (len(stakes) + 1), 0
        #: The best plan even if it lacks mandatory trains.
        self._record, self._record_rank = self._lanes[0].current, (-math.inf, -math.inf)
        self._consider(self._record)
        #: What the lanes go on from, or None if each goes on from its own plan.
        self._start: Ints | None = self._record

    def offer(self, paths: list[Path | None]) -> None:
        """Go on from a conflict-free plan if it is the best yet. It may lack mandatory trains."""
        if self._consider(to_plan(self._tables, paths)):
            self._start = self._record

    def run(self, work: int, stop: np.ndarray, lanes: int = 1) -> None:
        """Search for `work` units of about a millisecond a lane, or until `stop[0]` is set."""
        if lanes > 1 and len(self._lanes) == 1:
            self._lanes.append(self._new_lane())
            self._start = self._record
        with ThreadPoolExecutor(1) as thread:
            while work > 0 and not stop[0]:
                share = min(work, _SLICE, self._cycle - self._done, self._cycle // 8 + 1)
                self._run_slice(self._lanes[:lanes], thread, share, stop)
                work, self._done = work - share, self._done + share
                if self._done == self._cycle:
                    self._cycle, self._done = math.ceil(self._cycle * _CYCLE_GROWTH), 0
                    self._start = self._record

    def _run_slice(
        self, lanes: list[Lane], thread: ThreadPoolExecutor, work: int, stop: np.ndarray
    ) -> None:
        temperature = self._hot * (1 - self._done / self._cycle) ** 2
        sides = self._divide() if len(lanes) > 1 else None
        start, self._start = self._start, None
        if sides and start is None:
            start = lanes[0].current.copy()

        def search(number: int) -> None:
            if start is not None:
                lanes[number].adopt(start, sides[number] if sides else None)
            lanes[number].anneal(work, temperature, stop)

        others = [thread.submit(search, number) for number in range(1, len(lanes))]
        search(0)
        for other in others:
            other.result()
        if sides:
            trains = self._tables.trains
            late = np.repeat(sides[1], trains["end"] - trains["first"])[:, None]
            self._consider(np.where(late, lanes[1].best, lanes[0].best))
            self._start = np.where(late, lanes[1].current, lanes[0].current)
        else:
            for lane in lanes:
                self._consider(lane.best)

    def _divide(self) -> tuple[Flags, Flags] | None:
        """The trains wholly before and wholly after a random moment, if few are in between."""
        opens, closes = self._tables.trains["opens"], self._tables.trains["closes"]
        if not len(opens):
            return None
        cut = np.quantile((opens + closes) / 2, self._random.uniform(0.3, 0.7))
        early, late = closes <= cut, opens > cut
        enough = early.any() and late.any() and (early | late).mean() >= 1 - _MOST_FROZEN
        return (early, late) if enough else None

    def _consider(self, plan: Ints) -> bool:
        """Keep the plan if it is the best yet: first by mandatory trains run, then by value."""
        trains = self._tables.trains
        idle = plan[trains["first"], DEPARTURE] == IDLE
        missing = int(np.count_nonzero(trains["idle_worth"][idle]))
        paths = to_paths(self._tables, plan)
        rank = (-missing, self._grid.value(paths))
        if rank <= self._record_rank:
            return False
        self._record, self._record_rank = plan.copy(), rank
        if not missing:
            self.best, self.best_value = paths, rank[1]
        return True

    def _new_lane(self) -> Lane:
        return Lane(self._grid, self._tables, int(self._random.integers(2**63)))


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    grid = Grid((), np.ones((1, 1), np.int64), headway=1, step=1)
    LocalSearch(grid, seed=0).run(1, np.zeros(1, np.uint8))
