import itertools
import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

from instances.discretising import discretise
from instances.generator import generate
from oracles.longest_path import Oracle
from ttp_models.models.conflicts import binding_rows
from ttp_models.models.pool import Pool, best_of_pool
from ttp_models.models.ttp import ttp_model


def random_pool(seed, trains=4, paths=3):
    """Paths that ignore the closures, so that the rows must keep them out."""
    grid = discretise(generate(seed, trains=trains, stations=3, options=seed % 4 > 0))
    oracle = Oracle(replace(grid, capacity=np.ones_like(grid.capacity)))
    rng = np.random.default_rng(seed)
    rounds = [
        oracle.best_paths(rng.random(grid.capacity.shape) ** 40 * 60)[0] for _ in range(paths)
    ]
    return grid, [list(own) for own in zip(*rounds, strict=True)]


def fits(grid, paths):
    runs = all(p is not None for t, p in zip(grid.trains, paths, strict=True) if t.mandatory)
    return runs and (grid.load(paths) <= grid.capacity).all()


@pytest.mark.parametrize("seed", range(16))
def test_the_best_of_a_pool_is_the_best_of_all_choices(seed):
    grid, pool = random_pool(seed)
    choices = itertools.product(*([None, *own] for own in pool))
    best = max((grid.value(c) for c in choices if fits(grid, c)), default=-math.inf)
    for solver in ("highs", "gurobi"):
        paths = best_of_pool(grid, pool, solver=solver)
        assert paths is None or fits(grid, paths)
        assert (-math.inf if paths is None else grid.value(paths)) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(16))
def test_the_rows_are_the_maximal_ones_that_can_bind(seed):
    grid, pool = random_pool(seed, trains=6, paths=4)
    columns = Pool(grid, pool).columns
    loads = np.array([grid.with_trains([grid.trains[r]]).load([path]) for r, path in columns])
    binding = set()
    for (block, step), capacity in np.ndenumerate(grid.capacity):
        holders = frozenset(np.flatnonzero(loads[:, block, step]).tolist())
        if len({columns[p][0] for p in holders}) > capacity:
            binding.add((holders, capacity))
    maximal = {
        a for a in binding if not any(a != b and a[0] <= b[0] and b[1] <= a[1] for b in binding)
    }
    rows = [(frozenset(row), grid.capacity[at]) for at, row in binding_rows(grid, columns).items()]
    assert len(rows) == len(maximal) and set(rows) == maximal


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_a_node_limit_repeats_exactly_and_keeps_the_start(solver):
    grid, pool = random_pool(0, trains=12, paths=8)
    start = best_of_pool(grid, [own[:2] for own in pool])
    first, second = (
        best_of_pool(grid, [own[2:] for own in pool], solver=solver, node_limit=1, start=start)
        for _ in range(2)
    )
    assert grid.to_timetable(first) == grid.to_timetable(second)
    assert fits(grid, first) and grid.value(first) >= grid.value(start) > 0


def test_a_users_constraint_and_tightened_limits_hold():
    grid, pool = random_pool(0)
    model = ttp_model()
    model.single = pyo.Constraint(rule=lambda m: sum(m.x[p] for p in m.P if m.v[p]) <= 1)
    values = [max(map(train.value, own)) for train, own in zip(grid.trains, pool, strict=True)]
    assert grid.value(best_of_pool(grid, pool)) > max(values)
    assert grid.value(best_of_pool(grid, pool, model=model)) == max(values)
    barred = grid.with_trains(replace(t, not_after=t.not_before) for t in grid.trains)
    assert best_of_pool(barred, pool) == [None] * 4
