"""Two trains: which of them takes each stretch first, and whether they meet at a station."""

from itertools import pairwise

from instances.grid import NO_BLOCK
from ttp_models.search.proof.engine.formula import Formula
from ttp_models.search.proof.engine.literals import FALSE, NOT, TRUE
from ttp_models.search.proof.journey import Journey

#: A hold of the first train and a hold of the second, on one block.
Shared = tuple[int, int]


class Pair:
    """Keeps two journeys out of each other's sections."""

    def __init__(self, formula: Formula, first: Journey, second: Journey, headway: int) -> None:
        self._formula, self._headway = formula, headway
        self._first, self._second = first, second
        self._both = formula.both(first.runs, second.runs)
        #: For each shared section, by the first train's hold: whether that train leads.
        self._leads: dict[int, int] = {}
        self._opposed: set[int] = set()
        for stretch in self._stretches():
            self._order(stretch)
        for here, ahead in pairwise(self._leads):
            if ahead == here + 1 and {here, ahead} <= self._opposed:
                formula.any_of((self._leads[ahead] ^ NOT, self._leads[here]))

    def separations(self, holds: Shared, point: int) -> tuple[int, int]:
        """Literals for the first train clearing a station before the second comes, and the reverse.

        `point` is the station's place on the first train's route.
        """
        behind, ahead = point - 1, point
        # A train clears before an opposing one comes exactly if it is first into the next section.
        if ahead in self._opposed:
            first_clears = self._leads[ahead]
        else:
            first_clears = self._clears(*self._gap(holds, first_leads=True))
        if behind in self._opposed:
            second_clears = self._leads[behind] ^ NOT
        else:
            second_clears = self._clears(*self._gap(holds, first_leads=False))
        for section in {behind, ahead} & self._leads.keys() - self._opposed:
            leads = self._leads[section]
            self._formula.any_of((self._both ^ NOT, first_clears ^ NOT, leads))
            self._formula.any_of((self._both ^ NOT, second_clears ^ NOT, leads ^ NOT))
        return first_clears, second_clears

    def _stretches(self) -> list[list[Shared]]:
        """Runs of shared sections joined at signals, where the order cannot change."""
        first, second = self._first.train, self._second.train
        theirs = {block: j for j, block in enumerate(second.section.tolist())}
        stretches: list[list[Shared]] = []
        for i, block in enumerate(first.section.tolist()):
            if block in theirs:
                if not (
                    stretches and stretches[-1][-1][0] == i - 1 and first.station[i] == NO_BLOCK
                ):
                    stretches.append([])
                stretches[-1].append((i, theirs[block]))
        return stretches

    def _order(self, stretch: list[Shared]) -> None:
        formula, (i, j) = self._formula, stretch[0]
        opposed = self._first.train.points[i] != self._second.train.points[j]
        # Against an opposing train, only the leader's last section binds.
        ahead = [self._gap(holds, True) for holds in (stretch[-1:] if opposed else stretch)]
        behind = [self._gap(holds, False) for holds in (stretch[:1] if opposed else stretch)]
        if all(formula.always_apart(*gap) for gap in ahead):
            leads = TRUE
        elif all(formula.always_apart(*gap) for gap in behind):
            leads = FALSE
        else:
            leads = formula.boolean(guess=formula.lows[ahead[0][0]] <= formula.lows[behind[0][0]])
        for gaps, literal in ((ahead, leads), (behind, leads ^ NOT)):
            for gap in gaps:
                formula.apart(*gap, literal, self._both)
        self._leads.update((i, leads) for i, _ in stretch)
        if opposed:
            self._opposed.update(i for i, _ in stretch)

    def _gap(self, holds: Shared, first_leads: bool) -> tuple[int, int, int]:
        """The leader's release, the follower's start and the steps between them."""
        i, j = holds
        if first_leads:
            return self._first.releases[i], self._second.starts[j], self._headway
        return self._second.releases[j], self._first.starts[i], self._headway

    def _clears(self, release: int, start: int, headway: int) -> int:
        formula = self._formula
        if formula.always_apart(release, start, headway):
            return TRUE
        if formula.always_apart(start, release, 1 - headway):
            return FALSE
        clears = formula.boolean()
        formula.apart(release, start, headway, clears, self._both)
        formula.apart(start, release, 1 - headway, clears ^ NOT, self._both)
        return clears
