"""How much work a policy asks for. The unit is one plain quote on a prepared basis."""

import math

from sojourn.bases.basis import Basis
from sojourn.bases.catalogue import Catalogue, kinds_of_law
from sojourn.common.schema import as_tuple
from sojourn.policies.life import BasisRequest
from sojourn.policies.products.schedules import PER_YEAR

_CLAIM_CONDITIONS = ("deferred", "max_duration", "survival")
_CLOCK = 600  # following the time in a claim, with monthly payments
_COUNTERS = 150  # the same on rates by age, with payments on dates
_CLOCK_CONDITIONS = {
    "waiting": 600,
    "run_off": 600,
    "certain": 600,
    "linked_within": 600,
    "claim_escalation": 900,
    "lifetime_limit": 3000,
    "annual_limit": 10_000,
}
_MOST_MEGABYTES = 600  # a larger table is refused


def policy_work(
    request: BasisRequest,
    catalogue: Catalogue,
    *,
    valuations: float = 1,
    rerated: bool = False,
    lives: float = 1,
) -> float:
    """The work of making a policy's tables, as if none were kept, and of valuing it on them.

    `rerated` means that the caller will change the intensities. `lives` counts the policies of
    this design, each of which needs tables of its own unless the basis is used as it stands.
    """
    basis, second = request.basis, request.second_life
    megabytes, states, laws = _size(basis, catalogue)
    if second is not None:
        more, other_states, _ = _size(second.basis or basis, catalogue)
        megabytes = megabytes * other_states**2 + more * states**2
    is_own = bool(rerated or request.adjustments or request.lapses or second)
    is_own = is_own or "select_table" in laws or "improvement" in laws
    if is_own:  # high rates need more cells
        ratings = request.adjustments + (second.adjustments if second else [])
        rise = math.prod(max(1.0, *as_tuple(each.factor)) for each in ratings)
        rise += sum(max(as_tuple(each.add)) for each in ratings)
        megabytes = min(megabytes * max(1.0, rise / 2), _MOST_MEGABYTES)
    product = getattr(request, "product", None)
    benefits = [vars(each) for each in product.benefit_terms().values()] if product else [{}]
    conditions = sum(
        bool(each.get(name)) for each in benefits for name in _CLAIM_CONDITIONS
    ) + bool(product and product.premium.waiver_after)
    solutions = is_own + conditions + 3 * (not isinstance(basis, str))
    tables = solutions * (4 + 3 * megabytes) + len(benefits) * megabytes
    valuation = (len(benefits) + conditions) * max(1, megabytes / 6)
    if request.method == "euler":
        valuation *= 60
    is_clocked = "by_duration" in laws
    valuation += _CLOCK * is_clocked + sum(
        work if is_clocked or each["frequency"] == "continuous" else _COUNTERS
        for each in benefits
        for name, work in _CLOCK_CONDITIONS.items()
        if each.get(name) and "frequency" in each
    ) * (1 + 4 * is_clocked)
    if product and product.surrender:  # the policy with no lapses, and its reserves at every time
        tables, valuation = 2 * tables, 40 * valuation
    return tables * (lives if is_own else 1) + lives * valuations * valuation


def profit_work(request: BasisRequest, every: str | None, catalogue: Catalogue) -> float:
    """At the most, the reserve at each period's end needs tables of its own."""
    periods = (vars(request)["product"].term or 70) * PER_YEAR[every or "annual"]
    return periods * policy_work(request, catalogue, rerated=True)


def _size(basis: str | Basis, catalogue: Catalogue) -> tuple[float, int, frozenset[str]]:
    """The megabytes in a basis's tables, its number of states, and its kinds of law."""
    if isinstance(basis, str):
        entry = catalogue.resolve(basis)
        return entry.nbytes / 1e6, len(entry.basis.states), entry.kinds_of_law
    # Its tables are not made yet, and its rates may be high.
    megabytes = len(basis.states) ** 2 * abs(basis.ages.max - basis.ages.min) / 200
    return megabytes, len(basis.states), kinds_of_law(basis)
