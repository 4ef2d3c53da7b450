import math
from dataclasses import replace

import pytest

import ttp_models as ttp
from instances.discretising import discretise
from oracles.alone import best_alone
from ttp_models.search.budget import Budget
from ttp_models.search.granularity import Granularity, proves
from ttp_models.search.lagrangian import LagrangianSearch
from ttp_models.search.splitting import independent_parts


@pytest.mark.parametrize("options", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_branching_alone_proves_the_optimum_and_never_cuts_it_off(seed, options):
    instance = ttp.generate(seed, trains=4, stations=3, options=options)
    grid, exact = discretise(instance), ttp.exact(instance)
    if any(t.mandatory and p is None for t, p in zip(grid.trains, best_alone(grid), strict=True)):
        pytest.skip("a mandatory train has no path, so no search begins")
    optimum = -math.inf if exact.value is None else exact.value
    search = LagrangianSearch(grid, "open", Budget())
    for _ in range(400):
        search.run(50, only_prices=False)
        assert search.bound >= optimum - 1e-6
        if proves(search.bound, search.incumbent.value):
            break
    assert search.incumbent.value == pytest.approx(optimum)
    assert search.bound == pytest.approx(optimum)


def test_a_group_cut_closes_the_gap_at_the_root():
    instance = ttp.load("duality-gap")
    optimum = ttp.exact(instance).value
    search = LagrangianSearch(discretise(instance), "open", Budget())
    search.run(10_000, only_prices=True)
    assert search.bound > optimum + 1
    search.add_cuts([(tuple(range(len(instance.requests))), optimum)])
    while search.nodes == 0 and not proves(search.bound, search.incumbent.value):
        search.run(1, only_prices=False)
    assert search.bound == pytest.approx(optimum, rel=2e-3)
    assert search.bound >= optimum - 1e-6


def test_bounds_round_down_only_to_a_unit_that_all_values_share():
    instance = ttp.load("crossing")
    request = instance.requests[0]
    even = replace(request, earliest=request.ideal - 90, latest=request.ideal + 90, value=100)
    thirds = Granularity(discretise(instance.with_requests([even])))
    assert thirds.round_down(99.9) == pytest.approx(200 / 3)
    assert thirds.round_down(100 - 1e-12) == pytest.approx(100)
    odd = replace(even, id="odd", value=math.pi)
    assert Granularity(discretise(instance.with_requests([even, odd]))).round_down(99.9) == 99.9


@pytest.mark.parametrize("seed", range(4))
def test_the_parts_optima_sum_to_the_whole(seed):
    instance = ttp.generate(seed, trains=7, stations=3, spacing=1500)
    parts = independent_parts(discretise(instance), range(7))
    assert len(parts) > 1
    apart = (instance.with_requests(instance.requests[i] for i in part) for part in parts)
    assert sum(ttp.exact(part).value for part in apart) == pytest.approx(ttp.exact(instance).value)


def test_the_path_model_finds_a_plan_among_the_generated_paths():
    instance = ttp.load("crossing")
    search = LagrangianSearch(discretise(instance), "open", Budget())
    search.run(10_000, only_prices=True)
    assert search.incumbent.plan is None
    search._solve_path_model()
    assert search.incumbent.value == pytest.approx(ttp.exact(instance).value)
