"""The runs that a train can make over each section: the arcs of its time-space network."""

from dataclasses import dataclass

from instances.grid import NEVER, PASS, STOP, Train

MODES = (PASS, STOP)


@dataclass(frozen=True)
class Leg:
    """One speed scenario on the section that leaves a point, and when it can start."""

    point: int
    entry: int
    exit: int
    duration: int
    departures: range

    @property
    def scenario(self) -> str:
        return "FS"[self.entry] + "FS"[self.exit]


def legs(train: Train) -> list[Leg]:
    """Every leg that some path of the train may use, in running order."""
    run, dwell = train.run.tolist(), train.dwell.tolist()
    first, last = _first_departures(train), _last_departures(train)
    found = []
    for i in range(len(run)):
        for entry in MODES:
            for exit in MODES:
                duration = run[i][entry][exit]
                waits = exit == STOP and i + 1 < len(run)
                start = max(first[i][entry], 0 if waits else first[i + 1][exit] - duration)
                end = min(last[i][entry], last[i + 1][exit] - duration - waits * dwell[i + 1])
                if start <= end:
                    found.append(Leg(i, entry, exit, duration, range(start, end + 1)))
    return found if len({leg.point for leg in found}) == len(run) else []


def _first_departures(train: Train) -> list[list[int]]:
    run, dwell, limits = train.run.tolist(), train.dwell.tolist(), train.not_before.tolist()
    first = [[NEVER, limits[0]]]
    for i, allowed in enumerate(train.allowed.tolist()[1:], start=1):
        ready = [min(first[-1][m] + run[i - 1][m][mode] for m in MODES) for mode in MODES]
        ready[STOP] += dwell[i]
        first.append([max(ready[mode], limits[i]) if allowed[mode] else NEVER for mode in MODES])
    return first


def _last_departures(train: Train) -> list[list[int]]:
    run, dwell, limits = train.run.tolist(), train.dwell.tolist(), train.not_after.tolist()
    last = [[-NEVER, limits[-1]]]
    for i, allowed in reversed(list(enumerate(train.allowed.tolist()[:-1]))):
        due = [last[-1][PASS], last[-1][STOP] - dwell[i + 1]]
        ready = [max(due[m] - run[i][mode][m] for m in MODES) for mode in MODES]
        last.append([min(ready[mode], limits[i]) if allowed[mode] else -NEVER for mode in MODES])
    return last[::-1]
