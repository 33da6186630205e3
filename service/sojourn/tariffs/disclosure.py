"""What a customer is shown of a contract. Figures are rounded, and none is an assumption."""

import numpy as np

from sojourn.markov.arrays import INSTANT
from sojourn.policies.cashflows import benefit_names
from sojourn.policies.contract import Contract
from sojourn.policies.equivalence import charged
from sojourn.policies.products.loadings import Loadings
from sojourn.tariffs.questions import BenefitShare, QuoteLine, SurrenderValue


def benefit_shares(contract: Contract, premium: float, instalment: float) -> list[BenefitShare]:
    """The premium is shared as the benefits' values are. Surrender values are a part of those."""
    payouts, worth = contract.streams.payouts, contract.ledger.by("payout", contract.value)
    values = [worth[place].at(premium) for place in range(len(payouts))]
    return shared_out(instalment, benefit_names(payouts), values)


def shared_out(instalment: float, names: list[str], values: list[float]) -> list[BenefitShare]:
    total = sum(values)
    if not total:
        return []
    shares, largest = [round(each / total, 4) for each in values], values.index(max(values))
    shares[largest] = round(shares[largest] + 1 - sum(shares), 4)
    parts = [round(instalment * share, 2) for share in shares]
    parts[largest] = round(parts[largest] + instalment - sum(parts), 2)
    return [
        BenefitShare(name=name, share=share, instalment=part)
        for name, share, part in zip(names, shares, parts, strict=True)
    ]


def surrender_values(contract: Contract) -> list[SurrenderValue]:
    if contract.surrender is None or contract.streams.term < 1 + INSTANT:
        return []
    years = np.arange(1, contract.streams.term - INSTANT)
    [values], [factors] = contract.surrender.at(years, (contract.start.state,))
    return [
        SurrenderValue(year=round(year), value=round(value, 2), paid_up_factor=round(factor, 4))
        for year, value, factor in zip(
            years.tolist(), values.tolist(), factors.tolist(), strict=True
        )
    ]


def adjustment(value: float) -> QuoteLine:
    """What a minimum or rounding adds to the other lines."""
    return QuoteLine(
        name="adjustment", label="Minimum and rounding", kind="adjustment", value=value
    )


def as_charged(
    premium: float, loadings: Loadings, minimum: float, per_year: int
) -> tuple[float, list[QuoteLine]]:
    """The instalment for a year's premium, and its lines: to the cent, if it is rounded."""
    levies, instalment = charged(loadings, max(premium, minimum), per_year)
    digits = 2 if loadings.round_up_to else 10
    parts = [round(each / per_year, digits) for each in (premium, *levies)]
    lines = [QuoteLine(name="premium", label="Premium", kind="premium", value=parts[0])]
    for levy, part in zip(loadings.levies, parts[1:], strict=True):
        lines.append(QuoteLine(name=levy.name, label=levy.name, kind="levy", value=part))
    if abs(rest := round(instalment - sum(parts), 9)) > 1e-9 * max(instalment, 1.0):
        lines.append(adjustment(rest))
    return instalment, lines
