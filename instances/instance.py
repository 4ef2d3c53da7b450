"""A whole problem: the line, the requests and the rules in force."""

from dataclasses import dataclass
from functools import cached_property

from instances.line import Line
from instances.request import Request
from instances.timetable import TrainRun


@dataclass(frozen=True)
class Settings:
    """The time step and the operating rules, in seconds."""

    step: int = 30
    headway: float = 180
    min_dwell: float = 120
    #: Whether a train may stop at a signal where it has no compulsory stop.
    signal_stops: bool = True


@dataclass(frozen=True)
class Closure:
    """Track out of use during [start, end): at station `point`, or from there to `to`.

    `tracks` of a station's tracks are lost, or all if it is not given. A double-track section
    loses both directions, or only that from `point` to `to` if `tracks` is 1.
    """

    point: str
    start: float
    end: float
    to: str | None = None
    tracks: int | None = None


@dataclass(frozen=True)
class Instance:
    """A line and the trains asked to run on it. Fixed trains take their capacity first."""

    line: Line
    requests: tuple[Request, ...]
    settings: Settings = Settings()
    closures: tuple[Closure, ...] = ()
    fixed_trains: tuple[TrainRun, ...] = ()
    name: str = ""

    @cached_property
    def routes(self) -> dict[str, tuple[str, ...]]:
        """The points that each request calls at, by its id."""
        return {r.id: self.line.route(r.origin, r.destination, r.via) for r in self.requests}
