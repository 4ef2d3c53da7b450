"""The railway: points, the sections between them and how long trains take over each."""

from dataclasses import dataclass
from functools import cached_property

import networkx as nx

DEFAULT_TYPE = "default"


@dataclass(frozen=True)
class Point:
    """A station if it has a track count, otherwise a signal or halt."""

    name: str
    tracks: int | None = None
    km: float | None = None

    @property
    def is_station(self) -> bool:
        return self.tracks is not None


@dataclass(frozen=True)
class Section:
    """The track between two neighbouring points."""

    start: str
    end: str
    double_track: bool = False


@dataclass(frozen=True)
class RunningTime:
    """Seconds from `start` to `end` in the four scenarios: s stopped, f full speed, entry first."""

    start: str
    end: str
    ss: float
    sf: float
    fs: float
    ff: float
    train_type: str = DEFAULT_TYPE


@dataclass(frozen=True)
class Block:
    """A piece of track that at most `capacity` trains may hold at a time."""

    name: str
    capacity: int
    #: One point for a station. Two for a section, in running order if it is `one_way`.
    points: tuple[str, ...]
    one_way: bool = False


@dataclass(frozen=True)
class Line:
    """Points joined by sections. Branches meet at stations."""

    points: tuple[Point, ...]
    sections: tuple[Section, ...]
    running_times: tuple[RunningTime, ...]

    def point(self, name: str) -> Point:
        return self._points[name]

    def running_time(self, start: str, end: str, train_type: str = DEFAULT_TYPE) -> RunningTime:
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
                blocks.append(Block(point.name, point.tracks, (point.name,)))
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
        return tuple(nx.shortest_path(self.graph, origin, destination))

    @cached_property
    def _points(self) -> dict[str, Point]:
        return {point.name: point for point in self.points}

    @cached_property
    def _running_times(self) -> dict[tuple[str, str, str], RunningTime]:
        return {(t.start, t.end, t.train_type): t for t in self.running_times}


def _section_blocks(section: Section) -> list[Block]:
    ends = (section.start, section.end)
    if section.double_track:
        return [Block(f"{a} > {b}", 1, (a, b), one_way=True) for a, b in (ends, ends[::-1])]
    return [Block(" - ".join(ends), 1, ends)]
