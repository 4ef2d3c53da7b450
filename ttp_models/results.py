"""What `bound`, `solve` and `exact` return."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.grid import Floats
from instances.instance import Instance
from instances.timetable import Timetable, TrainRun

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from ttp_models.output.view import View


class _Presentable(ABC):
    """The ways out of a result. What they need is imported when they are used."""

    @abstractmethod
    def _view(self) -> "View": ...

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """One of the result's tables: by default the timetable, or the prices of a bound.

        A `Result` has timetable, trains, meets, obstacles, prices and history.
        A `DualResult` has prices, history and paths.
        """
        view = self._view()
        return view.table(table or view.CSV_TABLES[0]).frame()

    def to_dict(self) -> dict[str, Any]:
        """What the command line prints with --json."""
        return self._view().data()

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write a .csv, .xlsx, .json or .html file, or else a folder, and list what was written."""
        from ttp_models.output.saving import save

        return save(self._view(), path, overwrite)

    def __str__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()


@dataclass(frozen=True)
class Iteration:
    """One oracle call of the bundle method and the master solve that chose its prices."""

    iteration: int
    #: Seconds since the start, and those of this iteration spent in the oracle and the master.
    seconds: float
    oracle_seconds: float
    master_seconds: float
    #: The dual function at this iteration's prices, and the least value of it so far.
    objective: float
    bound: float
    #: The descent from the foot point that the master forecast.
    predicted: float
    serious: bool
    u: float
    cuts: int
    #: Price variables in the master, and the solver that solved it.
    variables: int
    solver: str


@dataclass(frozen=True, eq=False)
class DualResult(_Presentable):
    """The Lagrangian dual: an upper bound on every timetable, and the prices that prove it."""

    instance: Instance = field(repr=False)
    method: str
    #: converged, iteration_limit, time_limit, interrupted or infeasible.
    status: str
    bound: float
    #: The price of each block (in the order of `instance.line.blocks`) at each step.
    prices: Floats = field(repr=False)
    #: Iteration 0 is the oracle call at the initial prices.
    history: tuple[Iteration, ...] = field(repr=False)
    #: Every distinct path that the oracle generated, by request id. The null path is left out.
    paths: Mapping[str, tuple[TrainRun, ...]] = field(repr=False)
    #: The fractional primal solution: each request's paths and their weights, which sum to 1.
    fractional: dict[str, tuple[tuple[TrainRun, float], ...]] = field(repr=False)
    #: The value of a fractional solution that fits the capacity: the dual optimum is no lower.
    primal_value: float | None
    seconds: float
    solver: str
    #: Why each request that cannot run even alone was left out, by its id.
    left_out: dict[str, str] = field(default_factory=dict)

    @property
    def iterations(self) -> int:
        return len(self.history) - 1

    def plot(self, **options: Any) -> "Axes":
        """The bound by iteration: see `plot_convergence`."""
        from ttp_models.plots.convergence import plot_convergence

        return plot_convergence(self, **options)

    def _view(self) -> "View":
        from ttp_models.output.dual_view import DualView

        return DualView(self)


@dataclass(frozen=True)
class Obstacle:
    """Something in the way of the path that a train would take if it were alone."""

    #: train, fixed train or closure.
    kind: str
    #: The other train's id. Empty for a closure.
    train: str
    block: str
    #: When, in seconds, the two would first hold the block together.
    start: float
    end: float


@dataclass(frozen=True)
class Explanation:
    """Why a train was cancelled, shifted from its best departure, or delayed on the way."""

    id: str
    #: cannot_run, cancelled, shifted or delayed.
    outcome: str
    #: One sentence for people.
    reason: str
    #: The train's best value alone, less its value in the timetable.
    value_lost: float
    obstacles: tuple[Obstacle, ...] = ()


@dataclass(frozen=True)
class Progress:
    """The best value and bound at one moment of a search."""

    seconds: float
    value: float | None
    bound: float


@dataclass(frozen=True, eq=False)
class Result(_Presentable):
    """A checked timetable and a proven upper bound on the value of any other."""

    instance: Instance = field(repr=False)
    #: optimal, gap_limit, time_limit, work_limit, interrupted or feasible with a timetable;
    #: infeasible (proven) or no_timetable_found without one.
    status: str
    timetable: Timetable | None = field(repr=False)
    value: float | None
    #: None only if the instance is infeasible.
    bound: float | None
    seconds: float
    solver: str
    #: The plain Lagrangian bound, before cuts and branching, and its prices. `exact` has neither.
    dual_bound: float | None = None
    prices: Floats | None = field(default=None, repr=False)
    explanations: tuple[Explanation, ...] = field(default=(), repr=False)
    #: If infeasible, the ids of mandatory trains that cannot all run.
    conflict: tuple[str, ...] = ()
    history: tuple[Progress, ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.value, self.bound)

    def plot(self, **options: Any) -> "Axes":
        """The time-distance diagram: see `plot_timetable`."""
        from ttp_models.plots.diagram import plot_timetable

        return plot_timetable(self, **options)

    def _view(self) -> "View":
        from ttp_models.output.result_view import ResultView

        return ResultView(self)


def relative_gap(value: float | None, bound: float | None) -> float | None:
    """(bound - value) / |bound|, or None where that has no finite value."""
    if value is None or bound is None:
        return None
    if value == bound:
        return 0.0
    return (bound - value) / abs(bound) if bound else None
