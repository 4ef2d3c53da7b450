"""One train's explicit time-space graph: slow, but easy to draw, and a check on the oracle."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from instances.discretising import discretise
from instances.errors import InputError, raise_if_any, unknown
from instances.grid import NO_BLOCK, PASS, STOP, Floats, Grid, Train
from instances.instance import Instance, require_instance

SOURCE, SINK = "source", "sink"
MAX_NODES = 100_000

#: The position along the route, the step, and pass, arrived or stopped.
_Node = tuple[int, int, str]
#: A block, the first step and the end.
_Hold = tuple[int, int, int]
#: The node reached, the kind of move, and what it holds.
_Move = tuple[_Node | str, str, list[_Hold]]


def time_space_graph(
    instance: Instance, request_id: str, prices: Floats | None = None
) -> nx.DiGraph:
    """A DAG whose paths from "source" to "sink" are the request's paths.

    Every other node is a tuple (point, time, state), and has these as attributes, with `position`
    along the route. The time is in seconds. The state is "pass", "arrived" (its dwell is still to
    come) or "stopped" (free to leave). An edge has a `kind` (start, run, dwell, wait, end or null),
    a `value`, the `price` of what it holds, and a `weight`, which is the value less the price.
    """
    require_instance(instance)
    raise_if_any(unknown("request", [request_id], instance.routes))
    grid = discretise(instance)
    if prices is not None and np.shape(prices) != grid.capacity.shape:
        cause = f"The prices have the shape {np.shape(prices)}, not {grid.capacity.shape}"
        raise InputError(cause, "Give a row for each block and a column for each step.")
    train = next(train for train in grid.trains if train.id == request_id)
    return train_graph(grid, train, None if prices is None else np.asarray(prices))


def train_graph(grid: Grid, train: Train, prices: Floats | None = None) -> nx.DiGraph:
    """The same graph, for a train on a grid."""
    _refuse_if_large(train)
    graph = nx.DiGraph(request=train.id, points=train.points, source=SOURCE, sink=SINK)
    graph.add_node(SOURCE, state=SOURCE)
    graph.add_node(SINK, state=SINK)
    if not train.mandatory:
        graph.add_edge(SOURCE, SINK, kind="null", value=0.0, price=0.0, weight=0.0)

    unexplored: list[Any] = [SOURCE]
    while unexplored:
        tail = unexplored.pop()
        for head, kind, holds in _moves(train, tail, grid.headway):
            if any((grid.capacity[block, start:end] < 1).any() for block, start, end in holds):
                continue
            name = _name(grid, train, head)
            if name not in graph:
                point, time, state = name
                graph.add_node(name, point=point, time=time, state=state, position=head[0])
                unexplored.append(head)
            value = _value(train, tail, head)
            price = 0.0 if prices is None else float(sum(prices[b, s:e].sum() for b, s, e in holds))
            edge = {"kind": kind, "value": value, "price": price, "weight": value - price}
            graph.add_edge(_name(grid, train, tail), name, **edge)
    graph.remove_nodes_from(set(graph) - nx.ancestors(graph, SINK) - {SOURCE, SINK})
    return graph


def _refuse_if_large(train: Train) -> None:
    slack = int(train.not_after[-1] - train.not_before[0] - train.run.min(axis=(1, 2)).sum())
    nodes = 3 * len(train.points) * (slack + 1)
    if nodes > MAX_NODES:
        raise InputError(
            f"The graph of train {train.id!r} could have {nodes:,} nodes, "
            f"and the limit is {MAX_NODES:,}",
            "Use a longer step, an earlier deadline or a shorter route.",
        )


def _name(grid: Grid, train: Train, node: Any) -> Any:
    if node in (SOURCE, SINK):
        return node
    position, step, state = node
    return train.points[position], (step + grid.origin) * grid.step, state


def _moves(train: Train, node: Any, headway: int) -> Iterator[_Move]:
    if node == SOURCE:
        for step in range(train.not_before[0], train.not_after[0] + 1):
            yield (0, step, "stopped"), "start", []
        return
    i, step, state = node
    # A train at a signal stands on the section behind it.
    standing = int(train.section[i - 1] if train.station[i] == NO_BLOCK and i else train.station[i])
    leaving = [] if standing == NO_BLOCK else [(standing, step, step + headway)]
    may_leave = train.not_before[i] <= step <= train.not_after[i]
    if i == len(train.points) - 1:
        if may_leave:
            yield SINK, "end", leaving
    elif state == "arrived":
        ready = step + int(train.dwell[i])
        yield from _if_in_time(train, ((i, ready, "stopped"), "dwell", [(standing, step, ready)]))
    else:
        if state == "stopped" and i:
            wait = (i, step + 1, "stopped"), "wait", [(standing, step, step + 1)]
            yield from _if_in_time(train, wait)
        if may_leave:
            for head, holds in _runs(train, node, headway):
                yield from _if_in_time(train, (head, "run", leaving + holds))


def _runs(train: Train, node: _Node, headway: int) -> Iterator[tuple[_Node, list[_Hold]]]:
    i, step, state = node
    for mode, next_state in ((PASS, "pass"), (STOP, "arrived")):
        if train.allowed[i + 1, mode]:
            arrival = step + int(train.run[i, PASS if state == "pass" else STOP, mode])
            end = arrival if train.station[i + 1] == NO_BLOCK else arrival + headway
            yield (i + 1, arrival, next_state), [(int(train.section[i]), step, end)]


def _if_in_time(train: Train, move: tuple[_Node, str, list[_Hold]]) -> Iterator[_Move]:
    i, step, _ = move[0]
    if step + train.run[i:].min(axis=(1, 2)).sum() <= train.not_after[-1]:
        yield move


def _value(train: Train, tail: Any, head: Any) -> float:
    """Every step under way pays the journey cost, and the start refunds the fastest journey's."""
    if tail == SOURCE:
        refund = train.journey_cost * train.fastest
        return float(train.departure_values[head[1] - train.first_departure] + refund)
    if head == SINK:
        return 0.0 - train.lateness_cost * max(0.0, tail[1] - train.wanted_arrival)
    return 0.0 - train.journey_cost * (head[1] - tail[1])
