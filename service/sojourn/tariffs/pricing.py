"""A premium solved on a basis, for a policy's tariff or a rate book's model."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from sojourn.bases.basis import Adjustment
from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import InputError
from sojourn.common.parsing import validate
from sojourn.common.schema import Notice, SexName
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import Contract, QuoteRequest
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.policies.profit.testing import priced_to_target
from sojourn.policies.quotes import quote_of
from sojourn.policies.work import policy_work, profit_work
from sojourn.tariffs.choices import Chosen, with_choices
from sojourn.tariffs.tariff import PricingTerms


class Cost(NamedTuple):
    """`premium` is yearly or single, and before the minimum, levies and rounding."""

    contract: Contract
    premium: float


class Pricer:
    def __init__(self, terms: PricingTerms, catalogue: Catalogue, *, unless: str = "") -> None:
        for name in ("basis", "interest", "product"):
            if getattr(terms, name) is None:
                raise InputError(f"/{name}", f"This is required{unless}.", "missing")
        self._terms, self._catalogue, self.product = terms, catalogue, terms.product or {}
        self._profit = terms.profit_fields(terms.loadings)
        self.entry = catalogue.resolve(terms.basis or "")
        # Only a trend, in its basis or in that of its reserves, makes the date matter.
        self.is_dated = bool(self._profit) or "improvement" in self.entry.kinds_of_law

    def frequency(self, chosen: Chosen) -> str:
        return str(with_choices(self.product, chosen)["premium"]["frequency"]).strip().lower()

    def request(
        self,
        age: float,
        sex: SexName | None,
        ratings: Sequence[Adjustment],
        chosen: Chosen,
        on: dt.date,
    ) -> QuoteRequest:
        terms = self._terms
        if terms.frequency_factors and self.frequency(chosen) in terms.frequency_factors:
            chosen = chosen | {"frequency": "annual"}
        fields = {
            "basis": terms.basis,
            "life": {"age": age, "sex": sex, "on": on},
            "interest": terms.interest,
            "product": with_choices(self.product, chosen),
            "loadings": terms.loadings,
            "adjustments": [*terms.adjustments, *ratings],
            "lapses": terms.lapses,
        }
        return validate(QuoteRequest, fields)

    @within_clock_limit()
    def cost(self, request: QuoteRequest) -> Cost:
        if self._profit:
            return Cost(*priced_to_target(request, self._profit, self._catalogue, self.entry))
        contract = Contract(request, self._catalogue, self.entry)
        return Cost(contract, contract.premium())

    def at_frequency(self, premium: float, frequency: str) -> float:
        """A year's premium, with any factor for paying in instalments."""
        factors = self._terms.frequency_factors
        return premium * (factors[frequency] * PER_YEAR[frequency] if frequency in factors else 1)

    @within_clock_limit()
    def warnings(self, request: QuoteRequest) -> list[Notice]:
        return quote_of(self.cost(request).contract, None).warnings

    def work(self, request: QuoteRequest) -> float:
        if self._profit:
            return profit_work(request, self._terms.every, self._catalogue)
        return policy_work(request, self._catalogue)
