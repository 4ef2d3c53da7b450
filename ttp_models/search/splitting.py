"""Requests that cannot meet, so that they can be solved apart."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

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
    links = (np.ones(joined.sum()), (owner[:-1][joined], owner[1:][joined]))
    count, labels = connected_components(coo_array(links, (len(trains),) * 2), directed=False)
    parts: list[list[int]] = [[] for _ in range(count)]
    for position, label in zip(positions, labels.tolist(), strict=True):
        parts[label].append(position)
    return parts
