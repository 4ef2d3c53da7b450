"""The moves of the search: a train claims a better path, and those in its way negotiate."""

import math

import numpy as np

from instances.grid import DEPARTURE, Ints
from ttp_models.search.local.kernel import entry, kernel, uniform
from ttp_models.search.local.routing import Terms, route
from ttp_models.search.local.state import (
    BEFORE,
    CURRENT,
    State,
    conclude,
    copy_path,
    dequeue,
    enqueue,
    lift,
    place,
)
from ttp_models.search.local.tables import IDLE, MISSING, worth_in
from ttp_models.search.local.track import CLOSED, dispute, forget_disputes, mark_full, owed

# Tolls, fees and margins are shares of a train's stake.
_TOLL = 0.05
_TOLL_SPREAD = 2.0
_RISE = 0.7
_KEENNESS = 2.0
_STOP_FEE = 0.0005
_DELAY_FEE = 0.0001
_MARGIN = 0.5
_TURNS = 200
_RESTLESSNESS = 0.05


@entry
def adopt(state: State, plan: Ints) -> None:
    """Go on from a conflict-free plan. What the frozen trains fill is closed to the others."""
    lane, trains = state.lane[0], state.tables.trains
    for j in range(len(trains)):
        mark_full(state.track, j, np.int64(0))
    for j in range(len(trains)):
        lift(state, j)
        copy_path(trains[j], plan, state.plans[CURRENT])
    for frozen in (True, False):
        for j in range(len(trains)):
            if state.status[j].frozen == frozen:
                place(state, j)
                if frozen:
                    mark_full(state.track, j, np.int64(CLOSED))
    lane.best_total = lane.total - 1
    conclude(state, np.bool_(True))


@entry
def anneal(state: State, members: Ints, work: int, temperature: float, stop: np.ndarray) -> None:
    """Make moves until the lane's count of work reaches `work`."""
    lane = state.lane[0]
    while lane.work < work and not stop[0]:
        threshold = lane.total + int(temperature * math.log(uniform(lane)))
        settled = _negotiate(state, _claimant(state, members), threshold, stop)
        forget_disputes(state.track)
        if settled:
            _fill(state, members, stop)
        conclude(state, settled and lane.total >= threshold)


@kernel
def _claimant(state: State, members: Ints) -> int:
    """A random train: the further from its ideal, the likelier."""
    lane = state.lane[0]
    while True:
        j = members[int(uniform(lane) * len(members))]
        loss = max(0, state.status[j].ideal - state.status[j].worth) / state.tables.trains[j].stake
        if uniform(lane) < _RESTLESSNESS + math.sqrt(loss):
            return j


@kernel
def _negotiate(state: State, claimant: int, threshold: int, stop: np.ndarray) -> bool:
    """Reroute trains in conflict, at rising tolls. Say whether that ended every conflict."""
    lane, stake = state.lane[0], state.tables.trains[claimant].stake
    toll = 1 + int(stake * _TOLL * _TOLL_SPREAD ** (2 * uniform(lane) - 1))
    keenness = 1 + _KEENNESS * uniform(lane)
    hopeless = threshold - _MARGIN * stake
    turns, going = 0, True
    enqueue(state, claimant)
    while lane.head < lane.tail:
        j = dequeue(state)
        debt = owed(state.track, j, toll) if going else 0
        if turns and not debt:
            continue
        train, status = state.tables.trains[j], state.status[j]
        weight = keenness if j == claimant else 1.0
        staying = int((status.ideal - status.worth) * weight + debt + 0.02 * train.stake)
        idling = int((status.ideal - train.idle_worth) * weight)
        floor = MISSING
        if not turns:
            staying = idling = -2 * MISSING
            if 0 <= status.worth < status.ideal:
                floor = status.worth + 1 + int((status.ideal - status.worth) * uniform(lane))
        fees = _STOP_FEE * train.stake, _DELAY_FEE * train.stake
        terms = Terms(toll, status.ideal, weight, min(staying, idling), floor, fees[0], fees[1])
        _reroute(state, j, terms, idling < staying)
        _summon_rivals(state, j, int(toll * _RISE))
        turns += 1
        going = turns < _TURNS and lane.total >= hopeless and not stop[0]
    return going


@kernel
def _reroute(state: State, j: int, terms: Terms, else_cancel: bool) -> None:
    lift(state, j)
    plan = state.plans[CURRENT]
    found = route(state.tables, state.track, state.space, state.lane[0], j, terms, plan)
    if else_cancel and not found:
        plan[state.tables.trains[j].first, DEPARTURE] = IDLE
    place(state, j)


@kernel
def _summon_rivals(state: State, j: int, rise: int) -> None:
    """Make train j's conflicts dearer, and give a turn to its rivals and then to itself."""
    track, in_conflict = state.track, False
    for block in range(len(track.blocks)):
        if track.blocks[block].excess:
            start, end = dispute(track, j, block, rise)
            if end:
                in_conflict = True
                for rival in range(len(state.status)):
                    held = track.held[block, rival]
                    if held[0] < end and held[1] > start and rival != j:
                        enqueue(state, rival)
    if in_conflict:
        enqueue(state, j)


@kernel
def _fill(state: State, members: Ints, stop: np.ndarray) -> None:
    """Let trains near those that gave up their departure take what is now free."""
    lane, trains = state.lane[0], state.tables.trains
    opens, closes = CLOSED, 0
    for j in state.changed[: lane.changes]:
        before = state.plans[BEFORE, trains[j].first, DEPARTURE]
        if before != IDLE and before != state.plans[CURRENT, trains[j].first, DEPARTURE]:
            opens, closes = min(opens, trains[j].opens), max(closes, trains[j].closes)
    offset = int(uniform(lane) * len(members))
    for k in range(len(members)):
        j = members[(k + offset) % len(members)]
        status, middle = state.status[j], (trains[j].opens + trains[j].closes) // 2
        if status.worth < status.ideal and opens < middle < closes and not stop[0]:
            worth = max(status.worth, trains[j].idle_worth)
            terms = Terms(CLOSED, status.ideal, 1.0, status.ideal - worth, worth + 1, 0.0, 0.0)
            _reroute(state, j, terms, status.worth < worth)


@entry
def route_alone(state: State, plan: Ints) -> None:
    """Write into the plan each train's best path on the free track, and note its worth."""
    for j in range(len(state.status)):
        train = state.tables.trains[j]
        terms = Terms(CLOSED, 0, 1.0, -train.idle_worth, MISSING, 0.0, 0.0)
        route(state.tables, state.track, state.space, state.lane[0], j, terms, plan)
        state.status[j].ideal = worth_in(state.tables, train, plan)
