"""A train that an operator asks to run."""

from dataclasses import KW_ONLY, dataclass

from instances.line import DEFAULT_TYPE


@dataclass(frozen=True)
class Stop:
    """A compulsory stop, optionally with its own minimum dwell and earliest departure."""

    point: str
    min_dwell: float | None = None
    earliest_departure: float | None = None


@dataclass(frozen=True)
class Request:
    """A train, its departure window and what running it is worth. Times are in seconds."""

    id: str
    origin: str
    destination: str
    _: KW_ONLY
    earliest: float
    ideal: float
    latest: float
    deadline: float
    #: The peak of the value triangle, earned by departing at `ideal`.
    value: float
    stops: tuple[Stop, ...] = ()
    train_type: str = DEFAULT_TYPE
    via: tuple[str, ...] = ()
    mandatory: bool = False
    #: Cost per minute of journey time beyond the train's fastest.
    journey_cost: float = 0.0
    wanted_arrival: float | None = None
    #: Cost per minute of arrival after `wanted_arrival`.
    lateness_cost: float = 0.0
