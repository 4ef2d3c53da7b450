"""Generalised assignment: each job goes to one machine, and machines have limited hours."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import ttp_models as ttp


class Assignment:
    def __init__(self, seed, jobs=12, machines=3):
        rng = np.random.default_rng(seed)
        self.profit = rng.integers(10, 50, (jobs, machines))
        self.hours = rng.integers(5, 25, (jobs, machines))
        self.capacity = 0.8 * self.hours.sum(axis=0) / machines

    def best_choices(self, prices):
        best = (self.profit - self.hours * prices).argmax(axis=1)
        return [
            ttp.Choice.using(hours * (np.arange(len(prices)) == m), profit[m], solution=m)
            for m, hours, profit in zip(best, self.hours, self.profit, strict=True)
        ]

    def optimum(self, integer):
        jobs, machines = self.profit.shape
        once = LinearConstraint(np.kron(np.eye(jobs), np.ones(machines)), 1, 1)
        hours = np.tile(np.eye(machines), jobs) * self.hours.ravel()
        constraints = [once, LinearConstraint(hours, ub=self.capacity)]
        return -milp(-self.profit.ravel(), constraints=constraints, integrality=integer).fun


@pytest.mark.parametrize("method", ["disaggregate", "aggregate"])
@pytest.mark.parametrize("seed", range(6))
def test_the_dual_of_an_assignment_problem_is_its_lp_bound(seed, method):
    problem = Assignment(seed)
    dual = ttp.minimise_dual(problem, method)
    assert dual.status == "converged"
    assert dual.bound == pytest.approx(problem.optimum(integer=0), rel=1e-5)
    assert dual.bound >= problem.optimum(integer=1) - 1e-6
    profits = zip(problem.profit, dual.fractional, strict=True)
    value = sum(profit[machine] * weight for profit, mixed in profits for machine, weight in mixed)
    assert value == pytest.approx(dual.bound, rel=1e-4)
