"""An instance as the tables of our own format."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from datetime import timedelta
from itertools import pairwise

from instances.clock import DAY, exact_clock, rolled_over, whole
from instances.formats import layout
from instances.formats.sheets import clean
from instances.instance import Instance
from instances.request import Request, Stop
from instances.track import DEFAULT_TYPE, Section

Row = Sequence[object]


def own_tables(instance: Instance, *, time_cells: bool) -> dict[str, list[Row]]:
    """Every table with its header, even an empty one, so that the user sees what can be added.

    The sections have no rows where the order of the points implies them.
    """
    writer, line = _Writer(instance, time_cells), instance.line
    rows: dict[str, Iterator[Row]] = {
        "settings": writer.settings(),
        "points": map(astuple, line.points),
        "sections": ((s.start, s.end, bool(s.double_track), s.length) for s in line.sections),
        "train_types": map(astuple, line.train_types),
        "running_times": (
            (*astuple(t)[:-1], writer.type(t.train_type)) for t in line.running_times
        ),
        "requests": map(writer.request, instance.requests),
        "stops": writer.stops(),
        "closures": writer.closures(),
        "fixed_trains": writer.fixed_trains(),
    }
    if line.sections == tuple(Section(a.name, b.name) for a, b in pairwise(line.points)):
        rows["sections"] = iter(())
    return {
        table.name: [
            [column.heading for column in table.columns],
            *([_cell(content, time_cells) for content in row] for row in rows[table.name]),
        ]
        for table in layout.TABLES
    }


def _cell(content: object, in_workbook: bool) -> object:
    if isinstance(content, bool):
        return "yes" if content else "no"
    if content is None or isinstance(content, str | timedelta):
        return content
    number = whole(float(content))  # type: ignore[arg-type]
    # A workbook's numbers are written to 16 digits, one short of what a float may need.
    return str(number) if in_workbook and float(f"{number:.16g}") != number else number


@dataclass(frozen=True)
class _Writer:
    instance: Instance
    time_cells: bool

    def clock(self, seconds: float | None, after: float = 0) -> object:
        if seconds is None:
            return None
        if seconds < DAY and rolled_over(seconds, after) != seconds:
            return f"{exact_clock(seconds)} +0"
        if self.time_cells and seconds % 1 == 0:
            return timedelta(seconds=float(seconds))
        return exact_clock(seconds, day_marker=False)

    def type(self, name: str) -> str | None:
        """Empty where the instance does not use train types."""
        return None if self.instance.line.type_names == (DEFAULT_TYPE,) else name

    def settings(self) -> Iterator[Row]:
        settings = self.instance.settings
        durations = (settings.step, settings.headway, settings.min_dwell)
        values = (
            layout.FORMAT_VERSION,
            clean(self.instance.name),
            *(time if time % 1 == 0 else f"{time:.20f}".rstrip("0") + " s" for time in durations),
            bool(settings.signal_stops),
        )
        return zip((c.heading for c in layout.SETTING_NAMES.columns), values, strict=True)

    def request(self, r: Request) -> Row:
        return (
            r.id,
            r.origin,
            r.destination,
            *(self.clock(time, r.earliest) for time in (r.earliest, r.ideal, r.latest, r.deadline)),
            r.value,
            self.type(r.train_type),
            " | ".join(stop.point for stop in r.stops) or None,
            " | ".join(r.via) or None,
            bool(r.mandatory) or None,
            r.journey_cost or None,
            self.clock(r.wanted_arrival, r.earliest),
            r.lateness_cost or None,
        )

    def stops(self) -> Iterator[Row]:
        for request in self.instance.requests:
            for stop in request.stops:
                if stop != Stop(stop.point):
                    leaves = self.clock(stop.earliest_departure, request.earliest)
                    yield request.id, stop.point, stop.min_dwell, leaves

    def closures(self) -> Iterator[Row]:
        for c in self.instance.closures:
            yield c.point, c.to, self.clock(c.start), self.clock(c.end), c.tracks

    def fixed_trains(self) -> Iterator[Row]:
        for run in self.instance.fixed_trains:
            for call in run.calls:
                yield run.id, call.point, self.clock(call.arrival), self.clock(call.departure)
