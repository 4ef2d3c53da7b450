"""Trains that can swap paths, so that only one of the ways to share the paths out need be tried."""

from collections.abc import Hashable

import numpy as np

from instances.grid import Train
from ttp_models.search.proof.engine.formula import Formula
from ttp_models.search.proof.engine.literals import NOT, at_least, at_most
from ttp_models.search.proof.journey import Journey, peak

_ROUNDING = 1e-14


def rules_of(train: Train) -> Hashable:
    """Equal for trains that have the same paths and costs, whatever their departures are worth."""
    arrays = (train.station, train.section, train.run, train.allowed, train.dwell)
    limits = (train.not_before, train.not_after)
    costs = (train.journey_cost, train.lateness_cost, train.wanted_arrival)
    return (train.points, *(array.tobytes() for array in arrays + limits), *costs, train.mandatory)


def kind_of(train: Train) -> Hashable:
    """Equal for trains that differ only in name."""
    return rules_of(train), train.first_departure, train.departure_values.tobytes()


def break_symmetry(formula: Formula, first: Journey, second: Journey) -> None:
    """Of twins the first leaves first. If one is worth a multiple, it gets the better departure."""
    if rules_of(first.train) != rules_of(second.train):
        return
    if kind_of(first.train) == kind_of(second.train):
        formula.any_of((second.runs ^ NOT, first.runs))
        formula.apart(first.departure, second.departure, 1, second.runs)
        return
    lesser, greater = sorted((first, second), key=lambda journey: journey.levels[0])
    if not _is_multiple(greater.train, lesser.train):
        return
    # Rounding may split a level of one train and not of the other, so match them loosely.
    shares = [journey.levels / journey.levels[0] for journey in (lesser, greater)]
    matches = np.searchsorted(-shares[1], -shares[0] * (1 - 100 * _ROUNDING), side="right") - 1
    for level, match in enumerate(matches.tolist()):
        formula.any_of((at_least(lesser.level, level + 1), at_most(greater.level, match)))


def _is_multiple(greater: Train, lesser: Train) -> bool:
    more, less = greater.departure_values, lesser.departure_values
    if greater.first_departure != lesser.first_departure or len(more) != len(less):
        return False
    return bool(
        min(peak(lesser), more.max() - less.max() * (1 + 1e-9)) > 0
        and np.allclose(more / more.max(), less / less.max(), rtol=_ROUNDING, atol=0)
    )
