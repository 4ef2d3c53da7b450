"""When each train is where."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Call:
    """A train at one point, in seconds. It passes if it departs when it arrives."""

    point: str
    arrival: float
    departure: float


@dataclass(frozen=True)
class TrainRun:
    """One train's calls at every point of its route, or none if it does not run."""

    id: str
    calls: tuple[Call, ...] = ()

    @property
    def scheduled(self) -> bool:
        return bool(self.calls)


@dataclass(frozen=True)
class Timetable:
    """A run for each request. Iterate over it, or look a train up by its id."""

    trains: tuple[TrainRun, ...]

    def __iter__(self) -> Iterator[TrainRun]:
        return iter(self.trains)

    def __len__(self) -> int:
        return len(self.trains)

    def __getitem__(self, train_id: str) -> TrainRun:
        for train in self.trains:
            if train.id == train_id:
                return train
        raise KeyError(train_id)
