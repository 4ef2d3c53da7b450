"""Requests that cannot meet, so that they can be solved apart."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from instances.grid import Grid


def independent_parts(grid: Grid, positions: Sequence[int]) -> list[list[int]]:
    """The finest split of these trains in which no two parts can hold one block-time."""
    if not positions:
        return []
    trains = [grid.trains[position] for position in positions]
    owner = np.repeat(np.arange(len(trains)), [len(train.blocks) for train in trains])
    # With the blocks laid end to end, one sweep finds the overlaps on all of them.
    starts, ends = np.concatenate(
        [np.array(train.reach(grid.headway)) + train.blocks * (grid.steps + 1) for train in trains],
        axis=1,
    )
    order = np.argsort(starts, kind="stable")
    owner = owner[order]
    joined = starts[order][1:] < np.maximum.accumulate(ends[order])[:-1]
    graph = nx.empty_graph(len(trains))
    graph.add_edges_from(
        set(zip(owner[:-1][joined].tolist(), owner[1:][joined].tolist(), strict=True))
    )
    return sorted(sorted(positions[i] for i in part) for part in nx.connected_components(graph))
