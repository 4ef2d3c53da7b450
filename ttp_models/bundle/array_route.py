"""Masters solved from arrays, with no Pyomo model in between."""

import time

from instances.grid import Floats
from ttp_models.bundle.gradient import GradientSolver
from ttp_models.bundle.master import Master, Step
from ttp_models.bundle.qp import solve_by_gurobi, solve_by_piqp
from ttp_models.bundle.reduction import Reduction
from ttp_models.backends.errors import SolverError

import os
#: Past this much work for an interior-point solver, warm-started gradients are faster.
_MOST_ENTRIES = int(os.environ.get("ME",150_000))


class ArrayRoute:
    """Gurobi while its licence takes the master, then PIQP, and gradients for dense traffic."""

    breaks = None
    constrained = False

    def __init__(self, solver: str, most_entries: int = _MOST_ENTRIES) -> None:
        self._insist_on_gurobi = solver == "gurobi"
        self._try_gurobi = solver in ("auto", "gurobi")
        self._most_entries = most_entries
        self._gradients = GradientSolver()
        self._large = False

    def solve(self, master: Master, start: Floats, deadline: float) -> Step:
        if self._large:
            return self._gradients.solve(master, start, deadline)
        reduction = Reduction(master)
        size = reduction.variables, len(master.owners)
        if self._try_gurobi:
            from ttp_models.backends import gurobi

            self._try_gurobi = gurobi.licence_takes(*size, quadratic=True)
            if self._insist_on_gurobi and not self._try_gurobi:
                raise gurobi.refusal(*size, quadratic=True)
        if reduction.entries > self._most_entries and not self._insist_on_gurobi:
            self._large = True
            return self._gradients.solve(master, start, deadline)
        problem = reduction.quadratic()
        if self._try_gurobi:
            x, weights = solve_by_gurobi(problem, deadline - time.perf_counter())
        else:
            x, weights = solve_by_piqp(problem)
        if os.environ.get("V"): print("   entries",reduction.entries)
        solver = "gurobi" if self._try_gurobi else "piqp"
        work = 2 + reduction.entries / 1000
        return Step(reduction.expand(x, weights), weights, solver, reduction.prices, work)
