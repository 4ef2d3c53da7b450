"""A smaller set of mandatory trains that cannot all run."""

from ttp_models.search.proof.effort import UNIT, Task
from ttp_models.search.proof.group import GroupSearch
from ttp_models.search.proof.ledger import Ledger

_BUDGET = 200 * UNIT


def shrink_conflict(ledger: Ledger, seed: int) -> Task[None]:
    """Leave out each train without which the others are soon proven to clash all the same."""
    for train in ledger.conflict if len(ledger.conflict) > 1 else ():
        others = tuple(i for i in ledger.conflict if i != train)
        search = GroupSearch(ledger.grid.with_trains([ledger.grid.trains[i] for i in others]), seed)
        budget = _BUDGET if (yield from search.build(ledger.rules)) else 0
        while budget > 0 and search.paths is None:
            if search.refuted:
                ledger.conflict = others
                break
            operations = search.advance()
            budget -= operations
            yield operations
