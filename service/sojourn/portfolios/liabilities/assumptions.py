"""One set of assumptions for a book, and what margins and scenarios make of it."""

import math
from typing import NamedTuple

from sojourn.bases.ratings import Rating
from sojourn.bases.tabulation import Decrements
from sojourn.policies.interest import Interest
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.sensitivities import moves_by_kind
from sojourn.portfolios.liabilities.settings import BookScenario

_NEARLY_ALL = 1 - 1e-8  # a force of lapse cannot take every policy


class Assumptions(NamedTuple):
    """`expenses` multiplies the loadings' own."""

    decrements: Decrements
    interest: Interest
    loadings: Loadings
    expenses: float = 1.0

    def changed(self, name: str, change: float) -> "Assumptions":
        """With one margin."""
        factor, (lives, lapsing) = 1 + change, self.decrements
        if name == "expenses":
            return self._replace(expenses=self.expenses * factor)
        if name == "expense_inflation":
            inflation = max(self.loadings.expense_inflation * factor, -0.99)
            return self._replace(loadings=self.loadings.model_copy(update={name: inflation}))
        if name == "interest":
            return self._replace(interest=_scaled(self.interest, change))
        if name == "lapses" and lapsing:
            most = 1.0 if lapsing.at_year_end else _NEARLY_ALL
            lapsing = lapsing._replace(q=tuple(min(q * factor, most) for q in lapsing.q))
            return self._replace(decrements=Decrements(lives, lapsing))
        structure = lives[0].laws.structure  # two lives share it
        moves = moves_by_kind(structure) | {
            "mortality": sorted({(i, j) for i, j in structure.moves if j in structure.dead})
        }
        more = tuple(Rating((i,), (j,), (factor,)) for i, j in moves.get(name, []))
        lives = tuple(life._replace(ratings=life.ratings + more) for life in lives)
        return self._replace(decrements=Decrements(lives, lapsing))

    def in_scenario(self, scenario: BookScenario, decrements: Decrements) -> "Assumptions":
        """`decrements` have its adjustments."""
        found = self._replace(decrements=decrements, interest=scenario.interest or self.interest)
        for name in ("expenses", "expense_inflation"):
            found = found.changed(name, getattr(scenario, name))
        return found


def _scaled(interest: Interest, change: float) -> Interest:
    """A change of −10% lowers a negative rate too."""

    def moved(rate: float) -> float:
        return rate + change * abs(rate)

    if interest.spot:
        points = [x.model_copy(update={"effective": moved(x.effective)}) for x in interest.spot]
        return Interest.model_construct(spot=points)
    return Interest.model_construct(effective=moved(math.expm1(interest.discount().forces[0])))
