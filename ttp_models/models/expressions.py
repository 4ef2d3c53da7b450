"""What a modeller wants to refer to, under the same names over arcs and over paths."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from instances.errors import InputError
from instances.grid import ARRIVAL, DEPARTURE, Grid, Path

#: A number for each step.
Weight = Callable[[int], float]


class Formulation(Protocol):
    """How a model's variables stand for the trains' paths. Trains and points are positions."""

    grid: Grid

    def total(self, model: Any, train: int, point: int, event: int, weight: Weight) -> Any: ...

    def paths(self, model: Any) -> list[Path | None]: ...


def linear_sum(terms: Iterable[tuple[float, Any]]) -> Any:
    """The sum of coefficient x variable, built at once."""
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])


def is_set(variable: Any) -> bool:
    """Whether a binary variable is 1."""
    value = variable.value or 0
    if abs(value - round(value)) > 1e-4:
        cause = f"The solution is fractional: {variable.name} is {value:g}"
        raise InputError(cause, "Keep the variables binary, and use a solver for integer models.")
    return value > 0.5


def add_values(model: Any, formulation: Formulation) -> None:
    """Add `runs[id]`, `value[id]` and `total_value`."""
    trains = formulation.grid.trains
    positions = {train.id: position for position, train in enumerate(trains)}
    runs = {r: formulation.total(model, i, 0, DEPARTURE, lambda _: 1) for r, i in positions.items()}
    model.runs = pyo.Expression(model.R, initialize=runs)
    values = {r: _value(model, formulation, i) for r, i in positions.items()}
    model.value = pyo.Expression(model.R, initialize=values)
    model.total_value = pyo.Expression(expr=sum(model.value.values()))


def add_times(model: Any, formulation: Formulation) -> None:
    """Add `arrival[id, point]` and `departure[id, point]`: seconds, or 0 for a cancelled train."""
    grid = formulation.grid
    calls = {
        (train.id, point): (position, i)
        for position, train in enumerate(grid.trains)
        for i, point in enumerate(train.points)
    }

    def seconds(step: int) -> int:
        return (step + grid.origin) * grid.step

    model.calls = pyo.Set(dimen=2, initialize=list(calls), doc="each train's points")
    for name, event in (("arrival", ARRIVAL), ("departure", DEPARTURE)):
        times = {key: formulation.total(model, *at, event, seconds) for key, at in calls.items()}
        model.add_component(name, pyo.Expression(model.calls, initialize=times))


def _value(model: Any, formulation: Formulation, position: int) -> Any:
    """The value splits into a part that the departure fixes and a part that the arrival fixes."""
    train = formulation.grid.trains[position]

    def on_leaving(step: int) -> float:
        late = step - train.first_departure
        return float(train.departure_values[late]) + train.journey_cost * late

    def on_arriving(step: int) -> float:
        late = step - train.first_departure - train.fastest
        lateness = max(0.0, step - train.wanted_arrival)
        return -train.journey_cost * late - train.lateness_cost * lateness

    leaving = formulation.total(model, position, 0, DEPARTURE, on_leaving)
    return leaving + formulation.total(model, position, len(train.points) - 1, ARRIVAL, on_arriving)
