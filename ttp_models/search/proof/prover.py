"""Bounds, cuts and proofs for one grid, from exact optima of ever larger groups of its trains."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from instances.grid import Grid, Path
from oracles.alone import best_alone
from ttp_models.search.proof.agenda import Agenda, Job
from ttp_models.search.proof.effort import PYTHON_STEP, UNIT, Task
from ttp_models.search.proof.engine.formula import Formula
from ttp_models.search.proof.engine.solver import Solver
from ttp_models.search.proof.floors import Floors, Group, members
from ttp_models.search.proof.group import GroupSearch, floor_under
from ttp_models.search.proof.journey import peak

_ORACLE_BATCH = 16
# A group may take this many times its expected cost, and at least so much, before it is postponed.
_PATIENCE, _LEAST_BUDGET = 4, 50 * UNIT
_SHRINK_BUDGET = 200 * UNIT


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    solver = Solver(Formula(), seed=0)
    solver.limit_sums([])
    solver.search(1)


class Prover:
    """A resumable proof. The same calls give the same results, however fast the machine is."""

    def __init__(self, grid: Grid, seed: int) -> None:
        self._grid, self._seed = grid, seed
        #: A proven upper bound on the optimum, which is minus infinity if there is no timetable.
        self.bound = math.fsum(
            float(train.departure_values.max(initial=0)) for train in grid.trains
        )
        #: In every timetable the values of these trains sum to at most this. It only grows.
        self.cuts: list[tuple[tuple[int, ...], float]] = []
        self.best: list[Path | None] | None = None
        self.best_value = -math.inf
        #: Mandatory trains that are proven unable to all run.
        self.conflict: tuple[int, ...] = ()
        #: Whether `best` is proven optimal, or `conflict` is final.
        self.finished = False
        # The trains that can add anything, in order of time: bit i of a group is train _order[i].
        self._order: list[int] = []
        self._peaks: list[float] = []
        self._floors = Floors()
        #: The least loss seen in a timetable of each group on its own.
        self._attained: dict[Group, float] = {}
        self._largest_solved = 1
        self._credit = 0
        self._task = self._prove()
        if not any(train.mandatory for train in grid.trains):
            self.offer([None] * len(grid.trains))

    def offer(self, paths: Sequence[Path | None]) -> None:
        """Take note of a conflict-free plan that runs every mandatory train."""
        value = self._grid.value(paths)
        if value > self.best_value:
            self.best, self.best_value = list(paths), value

    def run(self, work: int, stop: np.ndarray) -> None:
        """Go on for `work` units of about a millisecond, or until `stop[0]` is set."""
        self._credit = min(self._credit, 0) + work * UNIT
        while self._credit > 0 and not self.finished and not stop[0]:
            self._credit -= next(self._task, self._credit)

    def _prove(self) -> Task[None]:
        yield from self._line_up()
        if self.conflict:
            self.finished = True
            return
        # The whole gets more of the time as the groups that can be solved approach its size.
        groups, whole, packing = self._solve_groups(), self._solve_whole(), self._keep_packing()
        spent = dict.fromkeys((packing, groups, whole), 0.0)
        while (groups in spent or whole in spent) and not (self.conflict or self.finished):
            task = min(spent, key=spent.__getitem__)
            if (operations := next(task, None)) is None:
                del spent[task]
                continue
            reach = min(1.0, max(8, 2 * self._largest_solved) / max(1, len(self._order)))
            spent[task] += operations / {groups: 1.0, whole: reach**4, packing: 0.05}[task]
            yield operations
        if self.conflict:
            yield from self._shrink_conflict()
            self.finished = True
        elif not self.finished:
            yield from packing

    def _line_up(self) -> Task[None]:
        trains = self._grid.trains
        alone: list[Path | None] = []
        for start in range(0, len(trains), _ORACLE_BATCH):
            batch = trains[start : start + _ORACLE_BATCH]
            alone += best_alone(self._grid.with_trains(batch))
            yield UNIT * (1 + len(batch))
        middles = {}
        for i, (train, path) in enumerate(zip(trains, alone, strict=True)):
            if path is None and train.mandatory:
                self.bound, self.conflict = -math.inf, (i,)
            elif path is not None and (train.mandatory or peak(train) > 0):
                middles[i] = int(path[0, 0] + path[-1, 0])
        self._order = sorted(middles, key=middles.__getitem__)
        self._peaks = [peak(trains[i]) for i in self._order]
        for bit, i in enumerate(self._order):
            self._attained[1 << bit] = max(0.0, self._peaks[bit] - trains[i].value(alone[i]))

    def _keep_packing(self) -> Task[None]:
        everyone = (1 << len(self._order)) - 1
        while True:
            parts = yield from self._floors.pack(everyone)
            self._raise_floor(everyone, self._floors.total(parts))
            yield UNIT // 4

    def _raise_floor(self, everyone: Group, floor: float) -> None:
        self.bound = min(self.bound, self._peak_of(everyone) - floor)
        self.finished = self.best is not None and self._meets(
            everyone, floor, self._loss_in_best(everyone)
        )

    def _solve_groups(self) -> Task[None]:
        agenda = Agenda([self._grid.trains[i] for i in self._order])
        while agenda:
            job, spent = agenda.pop(), 0
            for operations in self._solve_group(job, agenda):
                spent += operations
                yield operations
            if job.group in self._floors.proven:
                agenda.grow(job, spent)

    def _solve_group(self, job: Job, agenda: Agenda) -> Task[None]:
        group = job.group
        parts = yield from self._floors.pack(group)
        packed, loss = self._floors.total(parts), self._least_loss(group)
        yield 100 * PYTHON_STEP * group.bit_count()
        if not self._meets(group, packed, loss):
            search = self._search(group)
            if not (yield from search.build()):
                return
            search.tighten(loss, self._floors_inside(group, parts))
            budget = max(_LEAST_BUDGET, _PATIENCE * job.cost)
            while not (search.proven or self._meets(group, packed, search.loss)):
                if budget < 0:
                    self._attained[group] = search.loss
                    agenda.postpone(job)
                    return
                operations = search.advance()
                budget -= operations
                yield operations
            loss = search.loss
        self._conclude(group, packed, loss)

    def _solve_whole(self) -> Task[None]:
        everyone = (1 << len(self._order)) - 1
        search = self._search(everyone)
        if not (yield from search.build()):
            return
        solved, due = -1, 0
        while True:
            loss = self._loss_in_best(everyone)
            if solved < len(self._floors.proven) and due <= 0:
                solved, due = len(self._floors.proven), 100 * UNIT
                parts = yield from self._floors.pack(everyone)
                search.tighten(loss, self._floors_inside(everyone, parts))
            elif loss < floor_under(search.loss, search.peaks):
                search.tighten(loss)
            operations = search.advance()
            due -= operations
            if search.paths is not None:
                found = dict(zip(self._order, search.paths, strict=True))
                self.offer([found.get(i) for i in range(len(self._grid.trains))])
            if search.proven:
                self._conclude(everyone, 0.0, search.loss)
                if not self.conflict:
                    self._raise_floor(everyone, self._floors.proven[everyone])
                return
            yield operations

    def _conclude(self, group: Group, packed: float, loss: float) -> None:
        """Record a group's least loss, and whether it says more than the packing did."""
        trains = tuple(sorted(self._order[bit] for bit in members(group)))
        if loss == math.inf:
            self.bound = -math.inf
            self.conflict = tuple(i for i in trains if self._grid.trains[i].mandatory)
            return
        sharp = not self._meets(group, packed, loss)
        floor = floor_under(loss, self._peak_of(group)) if sharp else packed
        self._floors.add(group, floor, sharp=sharp)
        self._attained[group] = loss
        self._largest_solved = max(self._largest_solved, len(trains))
        if sharp and len(trains) > 1:
            self.cuts.append((trains, self._peak_of(group) - floor))

    def _shrink_conflict(self) -> Task[None]:
        """Leave out each train without which the others are soon proven to clash all the same."""
        for train in self.conflict:
            others = tuple(i for i in self.conflict if i != train)
            search = GroupSearch(
                self._grid.with_trains([self._grid.trains[i] for i in others]), self._seed
            )
            budget = _SHRINK_BUDGET if (yield from search.build()) else 0
            while budget > 0 and search.paths is None:
                operations = search.advance()
                budget -= operations
                yield operations
                if search.proven and search.paths is None:
                    self.conflict = others
                    break

    def _search(self, group: Group) -> GroupSearch:
        trains = [self._grid.trains[self._order[bit]] for bit in members(group)]
        return GroupSearch(self._grid.with_trains(trains), self._seed)

    def _floors_inside(self, group: Group, parts: list[Group]) -> Iterator[tuple[set[int], float]]:
        """Floors on all but one part of the packing, and on the group's beginnings and ends."""
        bits, total = list(members(group)), self._floors.total(parts)
        floors = {sum(parts) - part: total - self._floors.proven[part] for part in parts}
        floors[sum(parts)] = total
        for sweep in (bits, bits[::-1]):
            inside, highest = 0, 0.0
            for bit in sweep[:-1]:
                inside |= 1 << bit
                if (floor := self._floors.proven.get(inside, 0.0)) > highest:
                    floors[inside] = highest = floor
        for inside, floor in floors.items():
            if floor > 0:
                yield {i for i, bit in enumerate(bits) if inside >> bit & 1}, floor

    def _least_loss(self, group: Group) -> float:
        """The least loss that the group is known to reach, if need be by cancelling one train."""
        losses = [self._loss_in_best(group), self._attained.get(group, math.inf)]
        for bit in members(group):
            if not self._grid.trains[self._order[bit]].mandatory:
                losses.append(self._attained.get(group ^ 1 << bit, math.inf) + self._peaks[bit])
        return min(losses)

    def _loss_in_best(self, group: Group) -> float:
        if self.best is None:
            return math.inf
        trains = (self._order[bit] for bit in members(group))
        value = math.fsum(self._grid.trains[i].value(self.best[i]) for i in trains)
        return max(0.0, self._peak_of(group) - value)

    def _peak_of(self, group: Group) -> float:
        return math.fsum(self._peaks[bit] for bit in members(group))

    def _meets(self, group: Group, floor: float, loss: float) -> bool:
        return floor >= floor_under(loss, self._peak_of(group), margins=2)
