from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import ttp_models as ttp


@pytest.mark.parametrize("seed", range(5))
def test_profits_are_the_longest_paths_of_the_explicit_graphs(seed):
    instance = ttp.generate(seed, trains=4, stations=3)
    capacity = ttp.best_paths(instance).capacity
    prices = np.random.default_rng(seed).exponential(5, capacity.shape)
    answer = ttp.best_paths(instance, prices)
    for request in instance.requests:
        graph = ttp.time_space_graph(instance, request.id, prices)
        path = nx.bellman_ford_path(graph, "source", "sink", lambda a, b, edge: -edge["weight"])
        assert answer.profits[request.id] == pytest.approx(nx.path_weight(graph, path, "weight"))
    value = ttp.check(instance, answer.timetable).value
    assert answer.bound == pytest.approx(value + (prices * (capacity - answer.load())).sum())
    assert (sum(map(answer.load, answer.profits)) == answer.load()).all()


def test_a_mandatory_train_with_no_path_has_no_profit_at_all():
    crossing = ttp.load("crossing")
    first = crossing.requests[0]
    stuck = replace(first, mandatory=True, ideal=first.earliest, latest=0, deadline=60)
    assert ttp.best_paths(crossing.with_requests([stuck])).bound == -np.inf


@pytest.mark.parametrize("prices", [-1, np.nan, np.inf, [1, 2], "cheap", None])
def test_bad_prices_are_refused(prices):
    with pytest.raises(ttp.InputError, match="array of shape"):
        ttp.best_paths(ttp.load("crossing"), prices)
