"""Whether the fund is safe, what to charge, and what it can afford."""

import math

from pydantic import Field

from sojourn.common.money import round_up
from sojourn.common.schema import Result
from sojourn.schemes.committee import wording
from sojourn.schemes.committee.wording import Terms, amount, counted, percent, period
from sojourn.schemes.register.credibility import ClaimsExperience
from sojourn.schemes.register.fund import Outlook
from sojourn.schemes.scheme import Role, Scheme
from sojourn.schemes.shares import RoleCost


class RoleSummary(RoleCost):
    """One role's cost and rules."""

    benefit: float = Field(description="The role's fixed benefit.")
    affordable_benefit: float | None = Field(description="That × affordable_share, rounded down.")
    pays: str = Field(description="What a death pays, in words.")
    conditions: str = Field(description="Its waiting period and limits, in words.")
    deaths: str = Field(description="Its rates of death, in words.")
    adjusted_rate: float | None = Field(description="Its flat mortality after claims_history.")
    adjusted_factor: float | None = Field(description="Its basis's factor after claims_history.")


class Summary(Result):
    """The valuation for a committee. Its sentences are for people, and their wording may change."""

    safe: bool = Field(description="Whether ruin_probability is within the target.")
    verdict: str = Field(description="That, as a sentence.")
    suggested_contribution: float = Field(
        description="Each payment: the larger of safe_contribution, rounded up, and "
        "payable_contribution."
    )
    charge: str = Field(description="Why that amount.")
    affordable_share: float | None = Field(
        description="affordable_benefit_factor, rounded down to a whole percentage."
    )
    afford: str | None = Field(description="What that means.")
    evidence: str = Field(description="What the rates of death rest on.")
    roles: list[RoleSummary] = Field(description="Each of the scheme's roles.")
    assumptions: list[str] = Field(description="What else the figures rest on.")


def _chance(future: Outlook) -> str:
    chance, target = future.ruin_probability, future.target_ruin_probability
    if chance < 0.001:
        return f"under {math.ceil(1000 * future.ruin_probability_upper) / 10:g}%"
    if chance > 0.99:
        return "over 99%"
    # Never rounded so far that it seems to be on the other side of the target.
    digits = 2 if chance >= 0.1 else 3
    while digits < 6 and (round(chance, digits) <= target) != (chance <= target):
        digits += 1
    return f"{100 * round(chance, digits):g}%"


def _verdict(scheme: Scheme, future: Outlook, cost: float, *, safe: bool, rejected: int) -> str:
    text = (
        f"At {amount(future.contribution)} {period(scheme)} the fund is "
        f"{'safe' if safe else 'not safe'}: its chance of running out of money within "
        f"{counted(scheme.years, 'year')} is {_chance(future)}."
    )
    if safe and future.contribution < cost:
        text += " But it is living on its savings, since claims and costs exceed contributions."
    if rejected:
        text += f" This leaves out {counted(rejected, 'row')} that could not be used."
    return text


def _charge(scheme: Scheme, future: Outlook, cost: float, *, for_safety: bool) -> str:
    target = percent(future.target_ruin_probability)
    why = (
        f"The rest is a cushion for bad years, which holds the chance of running out to {target}"
        if for_safety
        else f"With the margin and rounding, the chance of running out is within {target}"
    )
    return f"Claims and costs average {amount(cost)} {period(scheme)} for each member. {why}."


def _afford(scheme: Scheme, future: Outlook, share: float) -> str:
    at = f"At {amount(future.contribution)} {period(scheme)}"
    if share == 0:
        return f"{at}, no cut in the fixed benefits would make the fund safe."
    if share < 1:
        return f"{at}, the fund would be safe with every fixed benefit cut by {1 - share:.0%}."
    if share == 1:
        return f"{at}, today's benefits are as much as it can safely pay."
    return (
        f"{at}, every fixed benefit could rise by {share - 1:,.0%}. That counts on spending its "
        f"savings, and looks only {counted(scheme.years, 'year')} ahead."
    )


def _evidence(scheme: Scheme, costs: list[RoleCost], experience: ClaimsExperience | None) -> str:
    if experience:
        return (
            f"The fund paid {counted(experience.actual, 'claim')} where "
            f"{experience.expected:,.1f} were expected: {experience.ratio:.0%}, though the true "
            f"level could be {experience.ratio_lower:.0%} to {experience.ratio_upper:.0%}. That "
            f"record gets a weight of {experience.credibility:.0%}, so the rates of death for "
            f"these roles are taken at {experience.factor:.0%}. This is Bühlmann credibility: the "
            "starting rates are trusted to about 50% either way, and weigh as much as 4 claims."
        )
    lives = sum(each.people for each in costs)
    dearest = max(costs, key=lambda each: each.share_of_cost - each.people / lives)
    text = ""
    if dearest.share_of_cost > 1.2 * dearest.people / lives:
        text = (
            f"The role “{dearest.role}” has {dearest.people / lives:.0%} of the people and "
            f"{dearest.share_of_cost:.0%} of the cost. "
        )
    if any(wording.basis_of(role) == wording.NATIONAL for role in scheme.roles.values()):
        text += (
            "The rates of death are those of Kenya's whole population, which often price parents' "
            "cover at several times what SACCOs advertise. "
        )
    return f"{text}The fund's own past claims would show whether its people die more or less often."


def _rounded_down(value: float) -> float:
    """To three figures."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2) if value else 1.0
    return math.floor(value / unit + 1e-9) * unit


def _role(cost: RoleCost, role: Role, share: float | None, factor: float | None) -> RoleSummary:
    rate = multiple = None
    if factor is not None and isinstance(role.mortality, float):
        rate = 1 - (1 - role.mortality) ** factor
    elif factor is not None and not isinstance(role.mortality, float):
        multiple = role.mortality.factor * factor
    benefit = role.benefit or 0.0
    return RoleSummary(
        **dict(cost),
        benefit=benefit,
        affordable_benefit=None if share is None or not benefit else _rounded_down(share * benefit),
        pays=wording.pays(role),
        conditions=wording.conditions(role),
        deaths=wording.deaths(role, factor),
        adjusted_rate=rate,
        adjusted_factor=multiple,
    )


def summarise(
    scheme: Scheme,
    terms: Terms,
    future: Outlook,
    costs: list[RoleCost],
    experience: ClaimsExperience | None,
    *,
    flat: float,
    rejected: int,
) -> Summary:
    """`flat` is the monthly contribution that breaks even."""
    safe = future.ruin_probability <= future.target_ruin_probability
    cost, payable = flat * scheme.months_paid, round_up(scheme.payable(flat), 0.01)
    cushioned = round_up(future.safe_contribution, scheme.round_up_to or 0.01)
    affordable = future.affordable_benefit_factor
    share = None if affordable is None else math.floor(100 * affordable + 1e-9) / 100
    factors = {each.role: experience.factor for each in experience.roles} if experience else {}
    return Summary(
        safe=safe,
        verdict=_verdict(scheme, future, cost, safe=safe, rejected=rejected),
        suggested_contribution=max(cushioned, payable),
        charge=_charge(scheme, future, cost, for_safety=cushioned > payable),
        affordable_share=share,
        afford=None if share is None else _afford(scheme, future, share),
        evidence=_evidence(scheme, costs, experience),
        roles=[_role(x, scheme.roles[x.role], share, factors.get(x.role)) for x in costs],
        assumptions=wording.assumptions(
            scheme, terms, scheme.months_paid * future.safe_monthly_contribution_standard_error
        ),
    )
