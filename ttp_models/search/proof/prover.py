"""Bounds, cuts and proofs for one grid, from exact optima of ever larger groups of its trains."""

import math

import numpy as np

from instances.grid import Grid, Path
from oracles.alone import best_alone
from ttp_models.search.proof.agenda import FEW, Agenda, Job
from ttp_models.search.proof.conflict import shrink_conflict
from ttp_models.search.proof.effort import PYTHON_STEP, UNIT, Task
from ttp_models.search.proof.engine.formula import Formula
from ttp_models.search.proof.engine.solver import Solver
from ttp_models.search.proof.floors import Group
from ttp_models.search.proof.group import GroupSearch
from ttp_models.search.proof.ledger import Ledger
from ttp_models.search.proof.polish import Polisher

_ORACLE_BATCH = 8
# A group may take this many times its expected cost, and at least so much, to prove its optimum.
_PATIENCE, _LEAST_BUDGET = 3, 100 * UNIT
# After that, the claim is halved up to this many times, with half the budget for each.
_RETREATS = 3
# Shares of the work, where solving groups has 1. Polishing's halves after so long with no gain.
_PACKING_SHARE, _POLISH_SHARE, _POLISH_PATIENCE = 0.05, 4.0, 4_000 * UNIT
# The search of all trains takes in new floors this often.
_NEWS_INTERVAL = 100 * UNIT


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    Solver(Formula(), seed=0).search(UNIT)


class Prover(Ledger):
    """A resumable proof. The same calls give the same results, however fast the machine is."""

    def __init__(self, grid: Grid, seed: int) -> None:
        super().__init__(grid)
        #: Whether `best` is proven optimal, or `conflict` is as small as it will get.
        self.finished = False
        self._seed = seed % 2**64
        self._largest_solved = 0
        self._credit = 0
        self._task = self._prove()

    def run(self, work: int, stop: np.ndarray) -> None:
        """Go on for `work` units of about a millisecond, or until `stop[0]` is set."""
        self._credit = min(self._credit, 0) + work * UNIT
        while self._credit > 0 and not self.finished and not stop[0]:
            self._credit -= next(self._task, self._credit)

    def _prove(self) -> Task[None]:
        yield from self._line_up()
        polisher = Polisher(self, self._seed)
        tasks = {
            self._keep_packing(): lambda: _PACKING_SHARE,
            self._solve_groups(): lambda: 1.0,
            self._solve_whole(): self._share_of_whole,
        }
        if len(self.order) > FEW:
            tasks[polisher.polish()] = lambda: (
                _POLISH_SHARE / (1 + polisher.idle / _POLISH_PATIENCE)
            )
        spent = dict.fromkeys(tasks, 0.0)
        while len(spent) > 1 and not (self.conflict or self.finished):
            task = min(spent, key=spent.__getitem__)
            if (operations := next(task, None)) is None:
                del spent[task]
            else:
                spent[task] += operations / tasks[task]()
                yield operations
        if self.conflict:
            yield from shrink_conflict(self, self._seed)
            self.finished = True
        while not self.finished:
            # Every search is too large. Only a better plan can still close the gap.
            yield from self._pack()
            yield max(0, self._credit)

    def _share_of_whole(self) -> float:
        """It grows as the groups that can be solved approach the size of the whole."""
        return min(1.0, max(8, 1.5 * self._largest_solved) / max(1, len(self.order))) ** 6

    def _line_up(self) -> Task[None]:
        alone: list[Path | None] = []
        for start in range(0, len(self.grid.trains), _ORACLE_BATCH):
            batch = self.grid.trains[start : start + _ORACLE_BATCH]
            alone += best_alone(self.grid.with_trains(batch))
            yield UNIT * (1 + len(batch))
        self.line_up(alone)

    def _keep_packing(self) -> Task[None]:
        while True:
            yield from self._pack()
            yield UNIT // 4

    def _pack(self) -> Task[None]:
        parts = yield from self.floors.pack(self.everyone)
        self.finished = self.lower_bound_to(self.floors.total(parts))

    def _solve_groups(self) -> Task[None]:
        agenda = Agenda(self.grid_of(self.everyone).trains)
        while agenda:
            job, spent = agenda.pop(), 0
            for operations in self._solve_group(job, agenda):
                spent += operations
                yield operations
            if job.group in self.floors.proven:
                agenda.grow(job, spent)

    def _solve_group(self, job: Job, agenda: Agenda) -> Task[None]:
        group, size = job.group, job.group.bit_count()
        parts = yield from self.floors.pack(group)
        packed, loss = self.floors.total(parts), self.least_loss(group)
        yield 100 * PYTHON_STEP * size
        if self.meets(group, packed, loss):
            self._largest_solved = max(self._largest_solved, size)
            self.note_refutation(group, loss, packed)
            return
        search = GroupSearch(self.grid_of(group), self._seed)
        if not (yield from search.build(self.rules)):
            return
        search.tighten(loss, self.floors.inside(group, parts))
        budget = max(_LEAST_BUDGET, _PATIENCE * job.cost)
        settled = yield from self._settle(group, search, packed, budget)
        if settled:
            self._largest_solved = max(self._largest_solved, size)
            return
        agenda.postpone(job)
        for _ in range(_RETREATS if search.loss < math.inf else 0):
            search.tighten((packed + search.loss) / 2)
            if (yield from self._settle(group, search, packed, budget / 2)):
                return

    def _settle(
        self, group: Group, search: GroupSearch, packed: float, budget: float
    ) -> Task[bool]:
        """Try to show that the group loses no less than `search.loss`. True if that is done."""
        while not (search.refuted or self.meets(group, packed, search.loss)):
            if budget < 0:
                return False
            operations = self._advance(group, search)
            budget -= operations
            yield operations
        self.note_refutation(group, search.loss, packed)
        return True

    def _solve_whole(self) -> Task[None]:
        everyone = self.everyone
        search = GroupSearch(self.grid_of(everyone), self._seed)
        if not (yield from search.build(self.rules)):
            return
        floors_seen, due, packed = -1, 0, 0.0
        while not search.refuted:
            loss = self.least_loss(everyone)
            if floors_seen < len(self.floors.proven) and due <= 0:
                floors_seen, due = len(self.floors.proven), _NEWS_INTERVAL
                parts = yield from self.floors.pack(everyone)
                packed = self.floors.total(parts)
                search.tighten(loss, self.floors.inside(everyone, parts))
            elif loss < search.loss:
                search.tighten(loss)
            operations = self._advance(everyone, search)
            due -= operations
            yield operations
        self.note_refutation(everyone, search.loss, packed)
        if not self.conflict:
            self.finished = self.lower_bound_to(self.floors.proven[everyone])

    def _advance(self, group: Group, search: GroupSearch) -> int:
        paths, operations = search.paths, search.advance()
        if search.paths is not None and search.paths is not paths:
            self.note_timetable(group, search.paths)
        return operations
