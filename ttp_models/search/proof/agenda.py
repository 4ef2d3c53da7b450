"""Which group to solve next: groups grow from solved ones, the cheapest first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from instances.grid import Train
from ttp_models.search.proof.effort import UNIT
from ttp_models.search.proof.floors import Group

_GROWTH, _RETRY = 1.25, 3
_MOST_QUEUES = 12


class Job(NamedTuple):
    #: The operations that the group is expected to take.
    cost: float
    group: Group


class Agenda:
    """A group is a run of consecutive trains in one of several queues, each in order of time."""

    def __init__(self, trains: Sequence[Train]) -> None:
        self._everyone = (1 << len(trains)) - 1
        self._queues = list(dict.fromkeys([self._everyone, *_queues(trains)]))
        self._jobs = [Job(UNIT, 1 << train) for train in range(len(trains))]
        self._seen = {job.group for job in self._jobs}

    def __bool__(self) -> bool:
        return bool(self._jobs)

    def pop(self) -> Job:
        return heappop(self._jobs)

    def postpone(self, job: Job) -> None:
        heappush(self._jobs, Job(_RETRY * job.cost, job.group))

    def grow(self, job: Job, spent: int) -> None:
        """Add the groups that have one train more than this solved one."""
        for group in self._extensions(job.group):
            if group not in self._seen and group != self._everyone:
                self._seen.add(group)
                heappush(self._jobs, Job(_GROWTH * max(job.cost, spent), group))

    def _extensions(self, group: Group) -> Iterator[Group]:
        before = (group & -group) - 1
        span = (1 << group.bit_length()) - 1 - before
        for queue in self._queues:
            if queue & span == group:
                if earlier := queue & before:
                    yield group | 1 << (earlier.bit_length() - 1)
                if later := queue & ~span & ~before:
                    yield group | later & -later


def _queues(trains: Sequence[Train]) -> Iterator[Group]:
    """The mandatory trains, and the trains that use each section, one way or either way."""
    yield sum(1 << i for i, train in enumerate(trains) if train.mandatory)
    users: dict[object, Group] = defaultdict(int)
    for i, train in enumerate(trains):
        for block, entry in zip(train.section.tolist(), train.points, strict=False):
            users[block] |= 1 << i
            users[block, entry] |= 1 << i
    yield from sorted(set(users.values()), key=lambda queue: (-queue.bit_count(), queue))[
        :_MOST_QUEUES
    ]
