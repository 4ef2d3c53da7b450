"""One train as variables and constraints: its times, its stops and what it loses in value."""

from itertools import product

import numpy as np

from instances.grid import ARRIVAL, DEPARTURE, PASS, STOP, Floats, Ints, Path, Train
from ttp_models.search.proof.engine.formula import Formula
from ttp_models.search.proof.engine.literals import FALSE, NOT, TRUE, at_least, at_most, renumbered

_EITHER = 2


def departure_values(train: Train) -> Floats:
    """The value of each departure from the train's earliest to its latest."""
    first = int(train.earliest[0, DEPARTURE]) - train.first_departure
    last = int(train.latest[0, DEPARTURE]) - train.first_departure
    return train.departure_values[first : max(first, last + 1)]


def peak(train: Train) -> float:
    """No path of the train is worth more, and nor is the null path."""
    return float(departure_values(train).max(initial=0.0))


class Journey:
    """A train's variables in the formula of a group."""

    def __init__(self, formula: Formula, rules: "JourneyRules") -> None:
        offset = formula.include(rules.formula)
        self.train, self.levels = rules.train, rules.levels
        self.level, self.departure = rules.level + offset, rules.departure + offset
        self.runs = renumbered(rules.runs, offset)
        self.losses = [variable + offset for variable in rules.losses]
        self._events = np.array(rules.events) + offset
        #: The variables that start and release each hold.
        self.starts, self.releases = (self._events[at].tolist() for at in self.train.hold_events)

    def path(self, solution: Ints) -> Path | None:
        path = solution[self._events].reshape(-1, 2)
        if self.train.mandatory:
            return path
        runs = solution[self.level] < len(self.levels) - 1
        return path if runs and self.train.value(path) > 0 else None


class JourneyRules:
    """The formula of one train, which must have a path, and a positive peak unless it is mandatory.

    A cancelled train keeps its times but holds nothing. An optional train is never run from a
    departure that is worth nothing: cancelling it is as good.
    """

    def __init__(self, train: Train) -> None:
        self.train = train
        self.formula = Formula()
        #: The variable of each entry of a flattened path.
        self.events = self._add_events()
        self.departure, self.arrival = self.events[0], self.events[-1]
        self._add_movement()
        values = departure_values(train)
        #: What the departure can be worth, best first, and the variable that picks from it.
        self.levels = np.unique(values if train.mandatory else np.append(values, 0.0))[::-1]
        self.level = self.formula.loss((peak(train) - self.levels).tolist())
        self.runs = TRUE if train.mandatory else at_most(self.level, len(self.levels) - 2)
        self._tie_departure_to_level(values)
        #: The train is worth its peak less the losses of these variables.
        self.losses = [self.level, *self._add_journey_cost(), *self._add_lateness_cost()]

    def _add_events(self) -> list[int]:
        train, events = self.train, []
        last = len(train.points) - 1
        for i, (low, high) in enumerate(
            zip(train.earliest.tolist(), train.latest.tolist(), strict=True)
        ):
            if 0 < i < last and train.allowed[i, STOP]:
                events += [self.formula.integer(low[at], high[at]) for at in (ARRIVAL, DEPARTURE)]
            else:
                events += [self.formula.integer(max(low), min(high))] * 2
        return events

    def _add_movement(self) -> None:
        formula, events = self.formula, self.events
        stops = [
            (formula.boolean() if may_pass else TRUE) if may_stop else FALSE
            for may_pass, may_stop in self.train.allowed.tolist()
        ]
        for i, dwell in enumerate(self.train.dwell.tolist()):
            arrival, departure = events[2 * i], events[2 * i + 1]
            if arrival != departure:
                formula.apart(arrival, departure, 0)
                formula.apart(arrival, departure, dwell, stops[i])
                formula.apart(departure, arrival, 0, stops[i] ^ NOT)
        for i, run in enumerate(self.train.run.tolist()):
            leave, reach = events[2 * i + 1], events[2 * i + 2]
            entry, exit_ = ((stop ^ NOT, stop, TRUE) for stop in stops[i : i + 2])
            for before, after, steps in _least_times(run):
                formula.apart(leave, reach, steps, entry[before], exit_[after])
            for before, after, steps in _least_times([[-steps for steps in row] for row in run]):
                formula.apart(reach, leave, steps, entry[before], exit_[after])

    def _tie_departure_to_level(self, values: Floats) -> None:
        # The value rises and then falls, so the departures worth a level or more form an interval.
        first, levels = self.formula.lows[self.departure], self.levels[:-1]
        early = np.searchsorted(np.maximum.accumulate(values), levels)
        late = len(values) - 1 - np.searchsorted(np.maximum.accumulate(values[::-1]), levels)
        for bounds, limit in ((early, at_least), (late, at_most)):
            for level in np.flatnonzero(np.diff(bounds, append=-1)).tolist():
                inside = limit(self.departure, first + int(bounds[level]))
                self.formula.any_of((at_least(self.level, level + 1), inside))

    def _add_journey_cost(self) -> list[int]:
        formula, train = self.formula, self.train
        most = formula.highs[self.arrival] - formula.lows[self.departure] - train.fastest
        if not train.journey_cost or most <= 0:
            return []
        delay = formula.loss([train.journey_cost * steps for steps in range(most + 1)])
        for steps in range(most):
            longest = train.fastest + steps
            formula.apart(self.arrival, self.departure, -longest, at_most(delay, steps), self.runs)
        return [delay]

    def _add_lateness_cost(self) -> list[int]:
        formula, train = self.formula, self.train
        times = range(formula.lows[self.arrival], formula.highs[self.arrival] + 1)
        late = [time for time in times if time > train.wanted_arrival]
        if not train.lateness_cost or not late:
            return []
        costs = [train.lateness_cost * (time - train.wanted_arrival) for time in late]
        lateness = formula.loss([0.0, *costs])
        for level, time in enumerate(late, start=1):
            sooner = at_most(self.arrival, time - 1)
            formula.any_of((self.runs ^ NOT, sooner, at_least(lateness, level)))
        return [lateness]


def _least_times(run: list[list[int]]) -> list[tuple[int, int, int]]:
    """The least time for each state of knowledge of the two ends, where knowing more raises it."""
    least = [[*row, min(row)] for row in run]
    least.append([min(pair) for pair in zip(*least, strict=True)])
    return [
        (entry, exit_, least[entry][exit_])
        for entry, exit_ in product((PASS, STOP, _EITHER), repeat=2)
        if (entry == _EITHER or least[entry][exit_] > least[_EITHER][exit_])
        and (exit_ == _EITHER or least[entry][exit_] > least[entry][_EITHER])
    ]
