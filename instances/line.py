"""The railway: its topology, its blocks and how long trains take over each section."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

import networkx as nx

from instances.errors import InputError, raise_if_any, unknown
from instances.fields import freeze
from instances.line_rules import line_problems
from instances.track import DEFAULT_TYPE, Point, RunningTime, Section, TrainType


@dataclass(frozen=True)
class Block:
    """A piece of track that at most `capacity` trains may hold at a time."""

    name: str
    capacity: int
    #: One point for a station. Two for a section, in running order if it is `one_way`.
    points: tuple[str, ...]
    one_way: bool = False


@dataclass(frozen=True, repr=False)
class Line:
    """Points joined by sections. Branches meet at stations.

    A running time that is not given is worked out from the section's length and the train type.
    """

    points: tuple[Point, ...]
    sections: tuple[Section, ...]
    running_times: tuple[RunningTime, ...] = ()
    train_types: tuple[TrainType, ...] = ()

    def __post_init__(self) -> None:
        freeze(
            self, points=Point, sections=Section, running_times=RunningTime, train_types=TrainType
        )
        raise_if_any(
            line_problems(self.points, self.sections, self.running_times, self.train_types)
        )

    def __repr__(self) -> str:
        return f"<Line: {len(self.points)} points, {len(self.stations)} of them stations>"

    @property
    def stations(self) -> tuple[Point, ...]:
        return tuple(point for point in self.points if point.is_station)

    @property
    def type_names(self) -> tuple[str, ...]:
        """The train types that have a speed or running times."""
        names = [t.name for t in self.train_types] + [t.train_type for t in self.running_times]
        return tuple(dict.fromkeys(names))

    def point(self, name: str) -> Point:
        return self._points[name]

    def length(self, start: str, end: str) -> float | None:
        """The km between two neighbouring points, if that is known."""
        return self.graph.edges[start, end]["section"].km(self.point(start), self.point(end))

    def running_time(self, start: str, end: str, train_type: str = DEFAULT_TYPE) -> RunningTime:
        """The times between two neighbouring points. Raises KeyError if there are none."""
        return self._running_times[start, end, train_type]

    @cached_property
    def graph(self) -> nx.Graph:
        """The topology, read-only: a node for each point and an edge for each section."""
        graph = nx.Graph()
        graph.add_nodes_from((point.name, {"point": point}) for point in self.points)
        graph.add_edges_from((s.start, s.end, {"section": s}) for s in self.sections)
        return nx.freeze(graph)

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """Every block, in the order of the points. These are the rows of a price grid."""
        blocks = []
        seen: set[str] = set()
        for point in self.points:
            for neighbour, edge in self.graph[point.name].items():
                if neighbour in seen:
                    blocks += _section_blocks(edge["section"])
            if point.tracks is not None:
                blocks.append(Block(point.name, int(point.tracks), (point.name,)))
            seen.add(point.name)
        return tuple(blocks)

    @cached_property
    def block_index(self) -> dict[tuple[str, ...], int]:
        """A block's position in `blocks`, by `(station,)` or by `(from, to)`."""
        index = {}
        for position, block in enumerate(self.blocks):
            index[block.points] = position
            if not block.one_way:
                index[block.points[::-1]] = position
        return index

    def route(self, origin: str, destination: str, via: tuple[str, ...] = ()) -> tuple[str, ...]:
        """The one sequence of points from `origin` through `via` to `destination`."""
        waypoints = (origin, *via, destination)
        if waypoints not in self._routes:
            raise_if_any(unknown("point", waypoints, self._points))
            route = [origin]
            for here, there in pairwise(waypoints):
                route += self._leg(here, there, {*route, *waypoints} - {here, there})[1:]
            if len(set(route)) < len(route):
                raise InputError(
                    f"The route {' - '.join(waypoints)} passes a point twice",
                    "Make a request for each direction.",
                )
            self._routes[waypoints] = tuple(route)
        return self._routes[waypoints]

    def _leg(self, here: str, there: str, avoided: set[str]) -> list[str]:
        if self.graph.has_edge(here, there):
            return [here, there]
        graph = nx.restricted_view(self.graph, avoided, ()) if avoided else self.graph
        if not nx.has_path(graph, here, there):
            raise InputError(
                f"No track leads from {here!r} to {there!r}"
                + (" without turning back" if avoided else ""),
                "Check the order of `via`." if avoided else "Add the sections that are missing.",
            )
        if not self._has_loops:
            return nx.shortest_path(graph, here, there)
        first, *others = islice(nx.shortest_simple_paths(graph, here, there), 2)
        if others:
            fork = next(point for point in others[0] if point not in first)
            raise InputError(
                f"More than one route leads from {here!r} to {there!r}",
                f"Name points on the way under `via`, such as {fork!r}.",
            )
        return first

    @cached_property
    def _has_loops(self) -> bool:
        return not nx.is_forest(self.graph)

    @cached_property
    def _routes(self) -> dict[tuple[str, ...], tuple[str, ...]]:
        return {}

    @cached_property
    def _points(self) -> dict[str, Point]:
        return {point.name: point for point in self.points}

    @cached_property
    def _running_times(self) -> dict[tuple[str, str, str], RunningTime]:
        worked_out = [
            train_type.running_time(start, end, km)
            for section in self.sections
            if (km := self.length(section.start, section.end))
            for train_type in self.train_types
            for start, end in ((section.start, section.end), (section.end, section.start))
        ]
        return {(t.start, t.end, t.train_type): t for t in (*worked_out, *self.running_times)}


def _section_blocks(section: Section) -> list[Block]:
    ends = (section.start, section.end)
    if section.double_track:
        return [Block(f"{a} > {b}", 1, (a, b), one_way=True) for a, b in (ends, ends[::-1])]
    return [Block(" - ".join(ends), 1, ends)]
