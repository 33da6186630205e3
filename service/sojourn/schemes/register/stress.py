"""The chance of ruin if the rates of death are too low."""

from sojourn.schemes.expectation import lives_of
from sojourn.schemes.people import Covered, Rules
from sojourn.schemes.register.fund import ruin_by_year
from sojourn.schemes.register.simulation import Simulation

MORE_DEATHS = 0.25


def stressed_ruin(
    rules: Rules, people: Covered, *, runs: int, seed: int, opening: float, monthly: float
) -> float:
    """Raising survival to a power multiplies each person's force of mortality by it."""
    simulation = Simulation(rules.scheme, runs, seed)
    for _, part in rules.chunks(people):
        simulation.add(part, lives_of(rules, part).monthly() ** (1 + MORE_DEATHS))
    return float(ruin_by_year(rules.scheme, simulation.totals(), opening, monthly)[0][-1])
