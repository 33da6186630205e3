"""A policy's profit in each period, at any premium."""

from functools import cached_property

import numpy as np

from sojourn.bases.catalogue import BasisStamp, Catalogue, Entry
from sojourn.common.errors import InputError, inside
from sojourn.common.schema import Notice
from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.payments.streams import Stream, Timing
from sojourn.policies.contract import Contract
from sojourn.policies.equivalence import LEAST_PREMIUM_ANNUITY
from sojourn.policies.interest import Interest
from sojourn.policies.ledger import Ledger, Line
from sojourn.policies.life import without_lapses
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.profit.periods import Periods, at, line_of
from sojourn.policies.profit.reserving import Given, NoReserves, Prospective, Zeroised
from sojourn.policies.profit.terms import CalculatedReserves, GivenReserves, ProfitTestRequest


class Projection:
    """`at_issue` is the expense at time 0, as a line in the premium."""

    def __init__(
        self, request: ProfitTestRequest, catalogue: Catalogue, entry: Entry | None = None
    ) -> None:
        if request.method == "euler":
            raise InputError("/method", "Use exact for a profit test.", "unsupported")
        terms = request.reserves
        if isinstance(terms, CalculatedReserves) and terms.lapses and not request.lapses:
            none = without_lapses([], terms.lapses)["lapses"]  # so that both have the state
            request = request.model_copy(update={"lapses": none})
        self.request, self._catalogue = request, catalogue
        self.contract = contract = Contract(request, catalogue, entry)
        self.periods = periods = Periods(contract, request.every)
        self.loadings = loadings = request.loadings or Loadings()
        self.outgo = _after_issue(contract)
        extra = max(loadings.initial_premium_share - loadings.renewal_premium_share, 0.0)
        initial = contract.ledger.only("initial_expenses").net(contract.value).fixed
        self.at_issue = np.array([initial, extra * self._first_instalment()])
        self._commission_at_issue = self.at_issue * [0, 1]
        self.reserve_basis: BasisStamp | None = None
        self.reserves = self._reserves()
        self._paid = line_of(self.outgo, periods.by_period(contract.exact.by_period))
        # Claims that wait for the year's end are reserved, at the interest that they will earn.
        self._owed = np.zeros((2, len(periods.times)))
        waits = any(each.schedule.timing is Timing.YEAR_END for each in self.outgo.streams)
        if waits and periods.per_year > 1 and request.reserves != "none":
            incurred = line_of(self.outgo, periods.by_period(contract.exact.as_earned))
            self._owed[:, 1:-1] = (incurred - self._paid).cumsum(axis=1)[:, :-1] / periods.earned[
                1:-1
            ]
        self._paid[:, 0] -= self._commission_at_issue

    def _first_instalment(self) -> float:
        contract, streams = self.contract, self.contract.streams
        if streams.premium_schedule.accrues:
            return 0.0
        ends = np.array([3 * INSTANT, contract.term])
        return sum(float(contract.exact.as_earned(x, ends)[0]) for _, x in streams.premiums)

    def _reserves(self) -> NoReserves:
        terms, periods = self.request.reserves, self.periods
        if isinstance(terms, GivenReserves):
            return Given(periods, terms.amounts)
        if terms == "zeroised":
            return Zeroised(
                periods, self.contract, self.outgo, self._commission_at_issue, is_as_expected=True
            )
        if not isinstance(terms, CalculatedReserves):
            return NoReserves(periods)
        basis, request = self._reserve_basis(terms), self.request
        is_as_expected = (
            terms.basis is None and terms.adjustments is None and terms.lapses == request.lapses
        )
        if terms.method == "gross":
            outgo, opening = _after_issue(basis), self._commission_at_issue
        else:
            outgo, opening = _net(basis, is_preliminary=terms.method != "net"), np.zeros(2)
        return Prospective(periods, basis, outgo, opening, is_as_expected=is_as_expected)

    def _reserve_basis(self, terms: CalculatedReserves) -> Contract:
        """The same policy on the reserve's assumptions. Its surrender values stay as promised."""
        request, contract = self.request, self.contract
        changes = without_lapses(request.adjustments, request.lapses)
        if changes["adjustments"] and (terms.basis or terms.adjustments) is not None:
            kept = "also apply to" if terms.adjustments is None else "do not apply to"
            detail = (
                f"The request's adjustments {kept} the reserves; reserves.adjustments replace them."
            )
            contract.warnings.append(Notice(code="reserves_adjustments", detail=detail))
        changes |= {name: value for name, value in terms if value is not None and name != "method"}
        changes["product"] = request.product.model_copy(
            update={"surrender": None, "to_age": None, "term": contract.streams.term}
        )
        entry = None if terms.basis else contract.placement.entry
        with (
            inside("/reserves"),
            inside("/basis", replacing="/product/term"),
            inside("/basis", replacing="/life"),
        ):
            basis = Contract(request.model_copy(update=changes), self._catalogue, entry)
        own, other = (vars(each.streams.structure) for each in (contract, basis))
        if any(own[x] != other[x] for x in ("positions", "healthy", "claim", "dead", "exited")):
            names = ", ".join(contract.placement.entry.structure.names)
            detail = f"Give a basis with the request's states and roles, in their order: {names}."
            raise InputError("/reserves/basis", detail, "conflict")
        if terms.basis:
            caveats = basis.placement.entry.caveats
            contract.warnings += [each for each in caveats if each not in contract.warnings]
        if terms.lapses:
            basis.open_ledger(contract.surrender)
        self.reserve_basis = basis.placement.entry.stamp
        return basis

    def held(self, premium: float) -> Floats:
        """The expected reserve at each time, for each policy issued."""
        reserves = self.reserves
        top_ups = np.vecdot(self.periods.shares, reserves.top_ups(premium))
        return np.asarray(at(reserves.expected + self._owed, premium) + top_ups)

    def signature(self, premium: float) -> Floats:
        held, periods = self.held(premium), self.periods
        later = held[:-1] * periods.growth - at(self._paid, premium) / periods.earned[1:] - held[1:]
        return np.append(-at(self.at_issue, premium) - held[0], later)

    @cached_property
    def premium_annuity(self) -> float:
        """At the hurdle rate."""
        hurdle = self.contract.exact.at_interest(Interest(effective=self.request.hurdle).discount())
        return sum(hurdle.value(stream) for _, stream in self.contract.streams.premiums)

    def by_state(self, premium: float) -> Floats:
        """The profit for a policy in each state as each period opens, shaped (period, state)."""
        periods, reserves = self.periods, self.reserves
        paid = line_of(
            self.outgo,
            periods.if_open(lambda x: self.contract.exact.within_periods(x, periods.times)),
        )
        paid[:, 0, self.contract.start.state] -= self._commission_at_issue
        top_ups = reserves.top_ups(premium)
        opening = (at(reserves.by_state, premium) + top_ups)[:-1] - at(paid, premium)
        closing = at(reserves.following(), premium) + np.matvec(periods.moves, top_ups[1:])
        return np.asarray((opening * periods.growth[:, None] - closing) * periods.is_possible)


def _after_issue(contract: Contract) -> Ledger:
    """The initial expense has a time of its own, and a profit loading is no outgo."""
    return contract.ledger.without("profit", "initial_expenses")


def _net(basis: Contract, *, is_preliminary: bool) -> Ledger:
    """Benefits, and refunds of the premium charged, less the net premiums that pay for them."""
    benefits, premiums = basis.ledger.only("benefits"), [x for _, x in basis.streams.premiums]
    annuity, cost = basis.premium_annuity, np.array(benefits.net(basis.value))
    basis.check_premiums(annuity)

    def received(streams: list[Stream], amounts: Floats) -> list[Line]:
        return [Line("premiums", "premiums", each, *amounts.tolist()) for each in streams]

    if not is_preliminary:
        return Ledger(benefits.lines + received(premiums, cost / annuity))

    def after_a_year(stream: Stream) -> float:
        year = np.array([min(1.0, basis.term)])
        return float(basis.exact.to_come(stream, year)[0, basis.start.state])

    later = sum(map(after_a_year, premiums))
    if later < LEAST_PREMIUM_ANNUITY:
        detail = "preliminary_term needs premiums after the first year. Use net."
        raise InputError("/reserves/method", detail, "unsupported")
    first_year = [Stream(trigger, schedule._replace(stop=1.0)) for trigger, schedule in premiums]
    if (first := sum(map(basis.value, first_year))) < LEAST_PREMIUM_ANNUITY:
        detail = "preliminary_term needs a premium in the first year. Use net."
        raise InputError("/reserves/method", detail, "unsupported")
    # The reserve is 0 after a year, and the first year's premiums make it 0 at issue too.
    renewal = np.array(benefits.net(after_a_year)) / later
    rest = received(first_year, (cost - renewal * annuity) / first)
    return Ledger(benefits.lines + received(premiums, renewal) + rest)
