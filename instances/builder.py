"""An instance put together one piece at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any, Self

from instances.errors import InputError, raise_if_any, unknown
from instances.fields import as_tuple, number_problems, seconds_of
from instances.instance import Instance
from instances.line import Line
from instances.operation import Closure, Settings
from instances.request import Request
from instances.timetable import Call, TrainRun
from instances.track import DEFAULT_TYPE, Point, RunningTime, Section, TrainType

#: Seconds, or a clock time such as "7:05".
Time = float | str


class InstanceBuilder:
    """Collects a line and its traffic. Each method returns the builder, and `build` the instance.

    The keywords are those of `Settings`.
    """

    def __init__(self, name: str = "", **settings: Any) -> None:
        raise_if_any(unknown("setting", settings, [field.name for field in fields(Settings)]))
        self._name = name
        self._settings = Settings(**settings)
        self._points: list[Point] = []
        self._branches: dict[str, str] = {}
        self._sections: list[Section] = []
        self._running_times: list[RunningTime] = []
        self._train_types: list[TrainType] = []
        self._requests: list[Request] = []
        self._closures: list[Closure] = []
        self._fixed_trains: list[TrainRun] = []

    def add_station(
        self, name: str, tracks: int, *, km: float | None = None, after: str | None = None
    ) -> Self:
        """Add a station, joined to the point added before it or, to start a branch, to `after`."""
        return self._add_point(Point(name, tracks, km), after)

    def add_signal(self, name: str, *, km: float | None = None, after: str | None = None) -> Self:
        """Add a signal or halt, joined as in `add_station`."""
        return self._add_point(Point(name, None, km), after)

    def add_section(
        self, start: str, end: str, *, double_track: bool = False, length: float | None = None
    ) -> Self:
        """Join two points that are not yet joined, or say more about two that are."""
        self._sections.append(Section(start, end, double_track, length))
        return self

    def add_train_type(
        self, name: str, *, speed: float, acceleration: float, braking: float
    ) -> Self:
        """Add a type whose running times follow from the km. In km/h and m/s²."""
        self._train_types.append(TrainType(name, speed, acceleration, braking))
        return self

    def add_running_time(
        self,
        start: str,
        end: str,
        *,
        ss: float,
        sf: float,
        fs: float,
        ff: float,
        train_type: str = DEFAULT_TYPE,
    ) -> Self:
        """Give a section's seconds. They serve the other direction too, unless it gets its own."""
        self._running_times.append(RunningTime(start, end, ss, sf, fs, ff, train_type))
        return self

    def add_request(
        self,
        id: str,
        origin: str,
        destination: str,
        *,
        ideal: Time,
        deadline: Time,
        value: float,
        window: float = 1800,
        **options: Any,
    ) -> Self:
        """Ask for a train that may leave `window` seconds either side of `ideal`.

        `options` are further fields of `Request`, such as `stops`, `earliest` and `latest`.
        The train type may be left out if one type has been added.
        """
        raise_if_any(unknown("option", options, [field.name for field in fields(Request)]))
        peak = seconds_of(ideal)
        raise_if_any([*number_problems("The ideal", peak), *number_problems("The window", window)])
        ends: dict[str, Any] = {"earliest": max(0, peak - window), "latest": peak + window}
        types = {t.name for t in self._train_types} | {t.train_type for t in self._running_times}
        defaults: dict[str, Any] = {"train_type": types.pop()} if len(types) == 1 else {}
        times: dict[str, Any] = {"ideal": peak, "deadline": seconds_of(deadline), "value": value}
        self._requests.append(
            Request(id, origin, destination, **(defaults | ends | times | options))
        )
        return self

    def add_closure(
        self,
        point: str,
        to: str | None = None,
        *,
        start: Time,
        end: Time,
        tracks: int | None = None,
    ) -> Self:
        """Close a station, or the section from `point` to `to`: see `Closure`."""
        self._closures.append(Closure(point, seconds_of(start), seconds_of(end), to, tracks))
        return self

    def add_fixed_train(self, id: str, calls: Iterable[tuple[str, Time, Time]]) -> Self:
        """Add a train whose times are given: (point, arrival, departure) for every point."""
        rows = list(map(as_tuple, calls))
        if any(len(row) != 3 for row in rows):
            cause = f"A call of the fixed train {id!r} does not have three parts"
            raise InputError(cause, "Give (point, arrival, departure).")
        run = (Call(*row) for row in rows)
        self._fixed_trains.append(TrainRun(id, tuple(run)))
        return self

    def build(self) -> Instance:
        line = Line(
            tuple(self._points),
            self._all_sections(),
            _in_both_directions(self._running_times),
            tuple(self._train_types),
        )
        traffic = tuple(self._closures), tuple(self._fixed_trains)
        return Instance(line, tuple(self._requests), self._settings, *traffic, self._name)

    def _add_point(self, point: Point, after: str | None) -> Self:
        self._points.append(point)
        if after is not None:
            self._branches[point.name] = after
        return self

    def _all_sections(self) -> tuple[Section, ...]:
        implied = [
            Section(self._branches.get(point.name, before.name), point.name)
            for before, point in pairwise(self._points)
        ]
        sections = {frozenset((s.start, s.end)): s for s in implied + self._sections}
        return tuple(sections.values())


def _in_both_directions(given: Sequence[RunningTime]) -> tuple[RunningTime, ...]:
    keys = {(t.start, t.end, t.train_type) for t in given}
    mirrored = (
        RunningTime(t.end, t.start, t.ss, t.sf, t.fs, t.ff, t.train_type)
        for t in given
        if (t.end, t.start, t.train_type) not in keys
    )
    return (*given, *mirrored)
