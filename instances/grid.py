"""An instance on the time grid, as the algorithms want it: whole steps and numbered blocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from instances.timetable import Call, Timetable, TrainRun

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

#: A path is an integer array with a row for each point: the steps of arrival and of departure.
Path = NDArray[np.int64]
ARRIVAL, DEPARTURE = 0, 1
PASS, STOP = 0, 1
NO_BLOCK = -1
NEVER = 10**12


@dataclass(frozen=True, eq=False)
class Train:
    """A request in steps. Arrays run over the points of its route unless they say otherwise."""

    id: str
    points: tuple[str, ...]
    #: The station's block, or NO_BLOCK at a signal.
    station: Ints
    #: The block of the section that leaves each point but the last.
    section: Ints
    #: Steps over each section, indexed [section, PASS or STOP at entry, PASS or STOP at exit].
    run: Ints
    #: Whether the train may be at the point that way, indexed [point, PASS or STOP].
    allowed: Flags
    #: The shortest stop: 0 at both ends.
    dwell: Ints
    #: Limits on the departure from each point. At the destination they limit the arrival.
    not_before: Ints
    not_after: Ints
    #: The value triangle at each step from `first_departure` to the end of the window.
    first_departure: int
    departure_values: Floats
    #: Cost per step of journey beyond `fastest`, and per step of arrival after `wanted_arrival`.
    journey_cost: float
    lateness_cost: float
    wanted_arrival: float
    mandatory: bool

    @cached_property
    def fastest(self) -> int:
        """The shortest journey with every compulsory stop, whatever the time of day."""
        unlimited = np.zeros_like(self.not_before)
        return int(self._earliest_times(unlimited)[-1, ARRIVAL])

    @cached_property
    def earliest(self) -> Path:
        """No path arrives at or leaves a point before these steps."""
        return self._earliest_times(self.not_before)

    @cached_property
    def latest(self) -> Path:
        """No path arrives at or leaves a point after these steps."""
        run, allowed, dwell = self.run.tolist(), self.allowed.tolist(), self.dwell.tolist()
        times: list[tuple[int, int]] = []
        arrive = [NEVER, NEVER]
        for i, limit in reversed(list(enumerate(self.not_after.tolist()))):
            leave = [limit if allowed[i][mode] else -NEVER for mode in (PASS, STOP)]
            if times:
                for mode in (PASS, STOP):
                    onward = max(
                        arrive[PASS] - run[i][mode][PASS], arrive[STOP] - run[i][mode][STOP]
                    )
                    leave[mode] = min(leave[mode], onward)
            arrive = [leave[PASS], leave[STOP] - dwell[i]]
            times.append((max(arrive), max(leave)))
        return np.array(times[::-1], dtype=np.int64)

    def _earliest_times(self, not_before: Ints) -> Path:
        run, allowed, dwell = self.run.tolist(), self.allowed.tolist(), self.dwell.tolist()
        start = int(not_before[0])
        times, leave = [(start, start)], [NEVER, start]
        for i, limit in enumerate(not_before.tolist()[1:], start=1):
            arrive = [
                min(leave[PASS] + run[i - 1][PASS][mode], leave[STOP] + run[i - 1][STOP][mode])
                if allowed[i][mode]
                else NEVER
                for mode in (PASS, STOP)
            ]
            leave = [max(arrive[PASS], limit), max(arrive[STOP] + dwell[i], limit)]
            times.append((min(arrive), min(leave)))
        return np.array(times, dtype=np.int64)

    @cached_property
    def blocks(self) -> Ints:
        """The block of each hold: first the sections in running order, then the stations."""
        return np.concatenate([self.section, self.station[self.station != NO_BLOCK]])

    @cached_property
    def hold_events(self) -> tuple[Ints, Ints]:
        """For each hold, the entries of a flattened path that start it and that release it."""
        ahead = np.arange(1, len(self.points))
        stations = np.flatnonzero(self.station != NO_BLOCK)
        clears_on = np.where(self.station[ahead] == NO_BLOCK, DEPARTURE, ARRIVAL)
        starts = np.concatenate([2 * (ahead - 1) + DEPARTURE, 2 * stations + ARRIVAL])
        releases = np.concatenate([2 * ahead + clears_on, 2 * stations + DEPARTURE])
        return starts, releases

    def holds(self, path: Path, headway: int) -> tuple[Ints, Ints]:
        """The first step and the end of the path's hold on each of `blocks`."""
        starts, releases = self.hold_events
        events = path.ravel()
        return events[starts], events[releases] + headway

    def reach(self, headway: int) -> tuple[Ints, Ints]:
        """The first step and the end of the time in which any path can hold each of `blocks`."""
        return self.holds(self.earliest, headway)[0], self.holds(self.latest, headway)[1]

    def value(self, path: Path | None) -> float:
        """What the path is worth. The null path, None, is worth nothing."""
        if path is None:
            return 0.0
        departure, arrival = int(path[0, DEPARTURE]), int(path[-1, ARRIVAL])
        value = float(self.departure_values[departure - self.first_departure])
        if self.journey_cost:
            value -= self.journey_cost * (arrival - departure - self.fastest)
        return value - self.lateness_cost * max(0.0, arrival - self.wanted_arrival)

    def earlier_by(self, steps: int) -> "Train":
        """The same train on a grid that starts so many steps later."""
        return replace(
            self,
            not_before=self.not_before - steps,
            not_after=self.not_after - steps,
            first_departure=self.first_departure - steps,
            wanted_arrival=self.wanted_arrival - steps,
        )

    def allows(self, path: Path | None) -> bool:
        """Whether the path keeps to the limits on departures, or the train need not run."""
        if path is None:
            return not self.mandatory
        departures = path[:, DEPARTURE]
        return bool(((self.not_before <= departures) & (departures <= self.not_after)).all())

    @property
    def peak(self) -> float:
        """The highest value of a departure on the grid."""
        return float(self.departure_values.max(initial=0))

    @property
    def least_value(self) -> float:
        """A floor under what this train adds to a best timetable."""
        if not self.mandatory:
            return 0.0
        deadline = int(self.not_after[-1])
        longest = max(0, deadline - self.first_departure - self.fastest)
        lateness = max(0.0, deadline - self.wanted_arrival)
        return -self.journey_cost * longest - self.lateness_cost * lateness


@dataclass(frozen=True, eq=False)
class Grid:
    """Trains and the capacity left for them, indexed [block, step]."""

    trains: tuple[Train, ...]
    capacity: Ints
    headway: int
    #: Seconds per step, and the step of the day that column 0 of `capacity` stands for.
    step: int
    origin: int = 0

    @property
    def steps(self) -> int:
        return self.capacity.shape[1]

    @property
    def least_value(self) -> float:
        """A floor under the value of a best timetable."""
        return sum(train.least_value for train in self.trains)

    def with_trains(self, trains: Sequence[Train]) -> "Grid":
        return replace(self, trains=tuple(trains))

    def part(self, positions: Sequence[int]) -> "Grid":
        """Some of the trains, on just the steps that they can use."""
        trains = [self.trains[position] for position in positions]
        start = min(train.first_departure for train in trains)
        end = max(int(train.not_after[-1]) for train in trains) + self.headway
        shifted = tuple(train.earlier_by(start) for train in trains)
        capacity = self.capacity[:, start:end].copy()
        return replace(self, trains=shifted, capacity=capacity, origin=self.origin + start)

    def value(self, paths: Sequence[Path | None]) -> float:
        return math.fsum(train.value(path) for train, path in zip(self.trains, paths, strict=True))

    def load(self, paths: Sequence[Path | None]) -> Ints:
        """How many of the paths hold each block at each step."""
        change = np.zeros((len(self.capacity), self.steps + 1), dtype=np.int64)
        for train, path in zip(self.trains, paths, strict=True):
            if path is not None:
                starts, ends = train.holds(path, self.headway)
                change[train.blocks, starts] += 1
                change[train.blocks, ends] -= 1
        return change.cumsum(axis=1)[:, :-1]

    def to_run(self, train: Train, path: Path | None) -> TrainRun:
        """The path in seconds."""
        if path is None:
            return TrainRun(train.id)
        seconds = ((path + self.origin) * self.step).tolist()
        calls = (Call(point, *times) for point, times in zip(train.points, seconds, strict=True))
        return TrainRun(train.id, tuple(calls))

    def to_path(self, run: TrainRun) -> Path | None:
        """The steps of a run that keeps to the grid."""
        if not run.scheduled:
            return None
        seconds = np.array([(call.arrival, call.departure) for call in run.calls])
        return np.rint(seconds / self.step).astype(np.int64) - self.origin

    def to_timetable(self, paths: Sequence[Path | None]) -> Timetable:
        return Timetable(tuple(map(self.to_run, self.trains, paths)))
