"""Gurobi, called through Pyomo."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.contrib.solver.solvers.gurobi.gurobi_persistent import GurobiPersistent

from ttp_models.backends.errors import SolverError
from ttp_models.backends.gurobi import LOCK


@contextmanager
def gurobi_results(model: Any, time_limit: float | None, **settings: Any) -> Iterator[Any]:
    """Pyomo's results, with nothing loaded. They hold the licence: copy plain values out."""
    import gurobipy

    # Gurobi copies its log to this logger, whatever its own output settings.
    logger = logging.getLogger("gurobipy")
    with LOCK:
        was_disabled, logger.disabled = logger.disabled, True
        try:
            yield GurobiPersistent().solve(
                model,
                time_limit=None if time_limit is None else max(0.0, time_limit),
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                **settings,
            )
        except gurobipy.GurobiError as error:
            raise SolverError(f"Gurobi failed: {error}\nTry the open solver.") from error
        finally:
            logger.disabled = was_disabled
