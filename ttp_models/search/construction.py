"""Plans built one train at a time: from nothing, from a saved timetable, or from the dual."""

from collections.abc import Callable, Iterable, Sequence

from instances.checker import check
from instances.grid import Floats, Grid, Path
from instances.instance import Instance
from instances.timetable import Timetable
from ttp_models.bundle.primal import Mixture
from ttp_models.search.occupancy import Occupancy, Plan


def construct(
    grid: Grid,
    wishes: Iterable[tuple[int, Path | None]],
    stopped: Callable[[], bool],
    prices: Floats | None = None,
) -> Plan:
    """Grant the wishes, (train, path), that fit. Then give the other trains what is left."""
    occupancy = Occupancy(grid)
    for position, path in wishes:
        if path is not None and occupancy.plan[position] is None and occupancy.fits(position, path):
            occupancy.place(position, path)
    for position in by_priority(grid):
        if occupancy.plan[position] is None and not stopped():
            occupancy.place(position, occupancy.best_path(position, prices))
    return occupancy.plan


def by_priority(grid: Grid) -> list[int]:
    """Mandatory trains first, then the most valuable, then the earliest."""

    def rank(position: int) -> tuple[bool, float, int]:
        train = grid.trains[position]
        return not train.mandatory, -train.peak, train.first_departure

    return sorted(range(len(grid.trains)), key=rank)


def wishes_of_plan(grid: Grid, plan: Sequence[Path | None]) -> list[tuple[int, Path | None]]:
    return [(position, plan[position]) for position in by_priority(grid)]


def wishes_of_mixture(mixed: Mixture) -> list[tuple[int, Path | None]]:
    """The paths of a fractional solution, heaviest first."""
    weighted = [(w, position, c) for position, choices in enumerate(mixed) for c, w in choices]
    weighted.sort(key=lambda entry: (entry[2].optional, -entry[0]))
    return [(position, choice.solution) for _, position, choice in weighted]


def usable_paths(instance: Instance, grid: Grid, saved: Timetable) -> Plan:
    """The runs of a saved timetable that their requests still allow. They may now conflict."""
    violations = check(instance, saved).violations
    outdated = {v.trains[0] for v in violations if v.rule != "capacity"}
    return [
        grid.to_path(saved[train.id]) if train.id in saved and train.id not in outdated else None
        for train in grid.trains
    ]
