"""Blocks never hold more trains than they have tracks.

Intervals that overlap two by two share a moment. So while a block has at most k tracks, of any
k + 1 trains one is cancelled, one keeps clear of that time, or two keep clear of each other.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from instances.grid import NO_BLOCK, Grid, Path
from ttp_models.search.proof.engine.formula import Formula
from ttp_models.search.proof.engine.literals import NOT, at_least, at_most
from ttp_models.search.proof.journey import Journey
from ttp_models.search.proof.pair import Pair

# With more crowds than this at a station, each is ruled out only when a solution has it.
_MOST_CROWDS = 1_200


class Visit(NamedTuple):
    member: int
    hold: int


class Shortage(NamedTuple):
    """From `start` until `end` a block has at most so many tracks."""

    tracks: int
    start: int
    end: int


class Capacity:
    """The clauses on stations and on closed sections. `Pair` sees to open sections."""

    def __init__(
        self,
        formula: Formula,
        grid: Grid,
        journeys: Sequence[Journey],
        pairs: dict[tuple[int, int], Pair],
    ) -> None:
        self._formula, self._grid, self._journeys, self._pairs = formula, grid, journeys, pairs
        self._separations: dict[tuple[Visit, Visit], tuple[int, int]] = {}
        self._postponed: list[tuple[list[Visit], Shortage]] = []
        self.visits: dict[int, list[Visit]] = defaultdict(list)
        for member, journey in enumerate(journeys):
            for hold, block in enumerate(journey.train.blocks.tolist()):
                self.visits[block].append(Visit(member, hold))

    def add_block(self, block: int) -> None:
        visits = self.visits[block]
        is_section = visits[0].hold < len(self._journeys[visits[0].member].train.section)
        for shortage in self._shortages(block, 1 if is_section else len(visits)):
            near = [visit for visit in visits if self._may_meet(visit, shortage)]
            if len(near) > shortage.tracks > 0:
                self._separate(near)
            if comb(len(near), shortage.tracks + 1) > _MOST_CROWDS:
                self._postponed.append((near, shortage))
            else:
                for crowd in combinations(near, shortage.tracks + 1):
                    self._formula.any_of(self._ways_out(crowd, shortage))

    def broken(self, paths: Sequence[Path | None]) -> Formula:
        """Postponed clauses that the paths break."""
        clauses = Formula()
        for visits, shortage in self._postponed:
            spans = {}
            for visit in visits:
                if (path := paths[visit.member]) is not None:
                    starts, ends = self._journeys[visit.member].train.holds(
                        path, self._grid.headway
                    )
                    spans[visit] = (
                        max(starts[visit.hold], shortage.start),
                        min(ends[visit.hold], shortage.end),
                    )
            for moment in sorted({start for start, _ in spans.values()}):
                crowd = [visit for visit, (start, end) in spans.items() if start <= moment < end]
                if len(crowd) > shortage.tracks:
                    clauses.any_of(self._ways_out(crowd[: shortage.tracks + 1], shortage))
        return clauses

    def _shortages(self, block: int, enough: int) -> Iterator[Shortage]:
        spans = [self._reach(visit) for visit in self.visits[block]]
        first, last = min(start for start, _ in spans), max(end for _, end in spans)
        tracks = self._grid.capacity[block, first:last]
        if tracks.min() >= enough:
            return
        for level in np.unique(tracks[tracks < enough]).tolist():
            changes = np.flatnonzero(np.diff(tracks <= level, prepend=False, append=False))
            for start, end in (first + changes).reshape(-1, 2).tolist():
                yield Shortage(level, start, end)

    def _reach(self, visit: Visit) -> tuple[int, int]:
        journey, formula = self._journeys[visit.member], self._formula
        latest = formula.highs[journey.releases[visit.hold]]
        return formula.lows[journey.starts[visit.hold]], latest + self._grid.headway

    def _may_meet(self, visit: Visit, shortage: Shortage) -> bool:
        start, end = self._reach(visit)
        return start < shortage.end and shortage.start < end

    def _separate(self, visits: Sequence[Visit]) -> None:
        for one, other in combinations(visits, 2):
            if (one, other) not in self._separations:
                train = self._journeys[one.member].train
                point = np.flatnonzero(train.station != NO_BLOCK)[one.hold - len(train.section)]
                pair = self._pairs[one.member, other.member]
                self._separations[one, other] = pair.separations((one.hold, other.hold), int(point))

    def _ways_out(self, crowd: Sequence[Visit], shortage: Shortage) -> Iterator[int]:
        for visit in crowd:
            journey = self._journeys[visit.member]
            yield journey.runs ^ NOT
            yield at_most(journey.releases[visit.hold], shortage.start - self._grid.headway)
            yield at_least(journey.starts[visit.hold], shortage.end)
        for couple in combinations(crowd, 2):
            yield from self._separations[couple]
