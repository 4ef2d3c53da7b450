"""A whole problem: the line, the requests and the rules in force."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import chain
from typing import Any

from instances.errors import raise_if_any, require, unknown
from instances.fields import as_tuple, freeze
from instances.line import Line
from instances.operation import Closure, Settings
from instances.request import Request
from instances.timetable import TrainRun
from instances.traffic_rules import reference_problems, route_problems, size_problems


@dataclass(frozen=True, repr=False)
class Instance:
    """A line and the trains asked to run on it. Fixed trains take their capacity first."""

    line: Line
    requests: tuple[Request, ...]
    settings: Settings = field(default_factory=Settings)
    closures: tuple[Closure, ...] = ()
    fixed_trains: tuple[TrainRun, ...] = ()
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        require(self.line, Line, "Give the line first, or use InstanceBuilder.")
        require(self.settings, Settings, "Write them as Settings(headway=120).")
        freeze(self, requests=Request, closures=Closure, fixed_trains=TrainRun)
        line, traffic = self.line, (self.requests, self.closures, self.fixed_trains)
        raise_if_any(
            chain(
                reference_problems(list(line.graph), line.type_names, *traffic),
                route_problems(line, *traffic),
                size_problems(line, self.requests, self.settings),
            )
        )

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.requests)} requests, "
            f"{len(self.line.stations)} stations, {len(self.line.blocks)} blocks>"
        )

    @cached_property
    def routes(self) -> dict[str, tuple[str, ...]]:
        """The points that each request calls at, by its id."""
        return {r.id: self.line.route(r.origin, r.destination, r.via) for r in self.requests}

    def with_settings(self, **changes: Any) -> "Instance":
        """A copy with another `step`, `headway`, `min_dwell` or `signal_stops`."""
        raise_if_any(unknown("setting", changes, [setting.name for setting in fields(Settings)]))
        return replace(self, settings=replace(self.settings, **changes))

    def with_tracks(self, tracks: Mapping[str, int]) -> "Instance":
        """A copy with other track counts at some points. A signal becomes a station."""
        raise_if_any(unknown("point", tracks, [point.name for point in self.line.points]))
        points = (replace(p, tracks=tracks.get(p.name, p.tracks)) for p in self.line.points)
        return replace(self, line=replace(self.line, points=tuple(points)))

    def with_requests(self, requests: Iterable[Request]) -> "Instance":
        """A copy with these requests in place of its own."""
        return replace(self, requests=as_tuple(requests))


def require_instance(given: object) -> None:
    require(given, Instance, "Make one with load(name) or a builder's build().")
