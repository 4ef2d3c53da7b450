"""All that is known about one grid: the best plan, the bound, and what each group loses."""

import math
from collections.abc import Sequence

from instances.grid import Grid, Path, Train
from ttp_models.search.proof.floors import Floors, Group, floor_under, members
from ttp_models.search.proof.journey import JourneyRules, peak


class Ledger:
    """A group's loss is the sum of its trains' peaks less the sum of their values."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        #: A proven upper bound on the optimum, which is minus infinity if there is no timetable.
        self.bound = math.fsum(train.peak for train in grid.trains)
        #: In every timetable the values of these trains sum to at most this. The list only grows.
        self.cuts: list[tuple[tuple[int, ...], float]] = []
        self.best: list[Path | None] | None = None
        self.best_value = -math.inf
        #: Mandatory trains that are proven unable to all run.
        self.conflict: tuple[int, ...] = ()
        self.floors = Floors()
        #: Each train's formula, made once for all its groups.
        self.rules: dict[Train, JourneyRules] = {}
        #: The trains that can add anything, in order of time. They are a group's bits.
        self.order: list[int] = []
        self.everyone: Group = 0
        self._peaks: list[float] = []
        #: The least loss seen in a timetable of each group on its own.
        self._attained: dict[Group, float] = {}
        if not any(train.mandatory for train in grid.trains):
            self.offer([None] * len(grid.trains))

    def offer(self, paths: Sequence[Path | None]) -> None:
        """Take note of a conflict-free plan that runs every mandatory train."""
        plan = [
            path if train.mandatory or train.value(path) >= 0 else None
            for train, path in zip(self.grid.trains, paths, strict=True)
        ]
        if (value := self.grid.value(plan)) > self.best_value:
            self.best, self.best_value = plan, value

    def line_up(self, alone: Sequence[Path | None]) -> None:
        """Number the trains, given the best path of each on its own."""
        trains, middles = self.grid.trains, {}
        for i, (train, path) in enumerate(zip(trains, alone, strict=True)):
            if path is None and train.mandatory:
                self.bound, self.conflict = -math.inf, (i,)
            elif path is not None and (train.mandatory or peak(train) > 0):
                middles[i] = int(path[0, 0] + path[-1, 0])
        self.order = sorted(middles, key=middles.__getitem__)
        self.everyone = (1 << len(self.order)) - 1
        self._peaks = [peak(trains[i]) for i in self.order]
        for bit, i in enumerate(self.order):
            self._attained[1 << bit] = max(0.0, self._peaks[bit] - trains[i].value(alone[i]))

    def grid_of(self, group: Group) -> Grid:
        return self.grid.with_trains([self.grid.trains[i] for i in self._positions(group)])

    def note_timetable(self, group: Group, paths: Sequence[Path | None]) -> None:
        """Take note of a timetable of the group on its own."""
        loss = self.loss(group, paths)
        self._attained[group] = min(loss, self._attained.get(group, math.inf))
        if group == self.everyone:
            found = dict(zip(self.order, paths, strict=True))
            self.offer([found.get(i) for i in range(len(self.grid.trains))])

    def note_refutation(self, group: Group, loss: float, packed: float) -> None:
        """The group cannot lose less than `loss`. Smaller groups had shown it to lose `packed`."""
        trains = tuple(sorted(self._positions(group)))
        if loss == math.inf:
            self.bound = -math.inf
            self.conflict = tuple(i for i in trains if self.grid.trains[i].mandatory)
        elif self.meets(group, packed, loss):
            self.floors.add(group, packed, sharp=False)
        else:
            floor = floor_under(loss, self._peak_of(group))
            self.floors.add(group, floor, sharp=True)
            if len(trains) > 1:
                self.cuts.append((trains, self._peak_of(group) - floor))

    def lower_bound_to(self, floor: float) -> bool:
        """Use a floor under the loss of all trains. True if it proves the best plan optimal."""
        self.bound = min(self.bound, self._peak_of(self.everyone) - floor)
        return self.best is not None and self.meets(
            self.everyone, floor, self.least_loss(self.everyone)
        )

    def least_loss(self, group: Group) -> float:
        """The least loss that the group is known to reach. For all trains, the best plan's."""
        losses = [math.inf]
        if self.best is not None:
            losses.append(self.loss(group, [self.best[i] for i in self._positions(group)]))
        if group != self.everyone:
            losses.append(self._attained.get(group, math.inf))
            losses += (
                self._attained.get(group ^ 1 << bit, math.inf) + self._peaks[bit]
                for bit in members(group)
                if not self.grid.trains[self.order[bit]].mandatory
            )
        return min(losses)

    def meets(self, group: Group, floor: float, loss: float) -> bool:
        """Whether the floor is as high as the loss, but for the margins against rounding."""
        return floor >= floor_under(loss, self._peak_of(group), margins=2)

    def loss(self, group: Group, paths: Sequence[Path | None]) -> float:
        return max(0.0, self._peak_of(group) - self.grid_of(group).value(paths))

    def _positions(self, group: Group) -> list[int]:
        return [self.order[bit] for bit in members(group)]

    def _peak_of(self, group: Group) -> float:
        return math.fsum(self._peaks[bit] for bit in members(group))
