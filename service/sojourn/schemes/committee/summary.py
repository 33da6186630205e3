"""Whether the fund is safe, what to charge, and what it can afford."""

import math

from pydantic import Field

from sojourn.common.intervals import binomial_interval
from sojourn.common.models import Result
from sojourn.common.money import round_up
from sojourn.schemes.committee import wording
from sojourn.schemes.committee.costs import CostLine
from sojourn.schemes.committee.wording import Terms, amount, counted, percent, period
from sojourn.schemes.register.credibility import ClaimsExperience
from sojourn.schemes.register.fund import Outlook
from sojourn.schemes.register.needs import Need
from sojourn.schemes.register.stress import MORE_DEATHS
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

    needs: list[Need] = Field(description="Missing inputs. With any, there is no verdict.")
    safe: bool | None = Field(
        description="Whether ruin_probability is within the target; null if there are needs."
    )
    verdict: str = Field(description="That, as a sentence; or what is needed.")
    stressed_ruin_probability: float | None = Field(
        description="ruin_probability if every force of mortality is 25% higher; null if there "
        "are needs."
    )
    stress: str | None = Field(description="That, as a sentence.")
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
    costs: list[CostLine] = Field(description="Their fixed benefits, loans and savings, apart.")
    assumptions: list[str] = Field(description="What else the figures rest on.")


def _chance(chance: float, target: float, runs: int) -> str:
    if chance < 0.001:
        upper = binomial_interval(round(chance * runs), runs, 0.9)[1]
        return f"under {math.ceil(1000 * upper) / 10:g}%"
    if chance > 0.99:
        return "over 99%"
    # Never rounded so far that it seems to be on the other side of the target.
    digits = 2 if chance >= 0.1 else 3
    while digits < 6 and (round(chance, digits) <= target) != (chance <= target):
        digits += 1
    return f"{100 * round(chance, digits):g}%"


def _verdict(
    scheme: Scheme, terms: Terms, future: Outlook, cost: float, *, safe: bool, rejected: int
) -> str:
    chance = _chance(future.ruin_probability, future.target_ruin_probability, terms.simulations)
    text = (
        f"At {amount(future.contribution)} {period(scheme)} the fund is "
        f"{'safe' if safe else 'not safe'}: its chance of running out of money within "
        f"{counted(scheme.years, 'year')} is {chance}."
    )
    if safe and future.contribution < cost:
        text += (
            " But it is living on its savings, since claims and costs exceed contributions."
            if future.fund[-1].expected_fund < terms.opening_fund
            else " Claims and costs exceed contributions, and interest makes up the difference."
        )
    if rejected:
        text += f" This leaves out {counted(rejected, 'row')} that could not be used."
    return text


def _stress(chance: float, target: float, runs: int) -> str:
    return (
        f"If deaths run {MORE_DEATHS:.0%} higher than assumed, the chance of running out is "
        f"{_chance(chance, target, runs)}."
    )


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


def _record(experience: ClaimsExperience) -> str:
    paid = (
        f"The fund paid {counted(experience.actual, 'claim')} where "
        f"{experience.expected:,.1f} were expected"
    )
    why = "A few claims could be luck, so the longer the record, the further it moves the rates."
    if experience.by_role:
        taken = ", ".join(f"{each.role} {each.factor:.0%}" for each in experience.roles)
        return f"{paid}. Each role's own claims set its rates of death: {taken}. {why}"
    return (
        f"{paid}: {experience.ratio:.0%}, though the true level could be "
        f"{experience.ratio_lower:.0%} to {experience.ratio_upper:.0%}. The rates of death for "
        f"these roles are taken at {experience.factor:.0%}. {why}"
    )


def _evidence(scheme: Scheme, costs: list[RoleCost], experience: ClaimsExperience | None) -> str:
    if experience:
        return _record(experience)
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
    lines: list[CostLine],
    needs: list[Need],
    stressed: float | None,
    flat: float,
    rejected: int,
) -> Summary:
    """`flat` is the monthly contribution that breaks even, and `stressed` a chance of ruin."""
    target = future.target_ruin_probability
    safe = future.ruin_probability <= target
    cost, payable = flat * scheme.months_paid, round_up(scheme.payable(flat), 0.01)
    cushioned = round_up(future.safe_contribution, scheme.round_up_to or 0.01)
    affordable = future.affordable_benefit_factor
    share = None if affordable is None else math.floor(100 * affordable + 1e-9) / 100
    factors = {each.role: each.factor for each in experience.roles} if experience else {}
    if needs:
        verdict = " ".join(["There is no answer yet.", *(each.detail for each in needs)])
        charge, afford = "This leaves out what is missing, so do not charge it.", None
    else:
        verdict = _verdict(scheme, terms, future, cost, safe=safe, rejected=rejected)
        charge = _charge(scheme, future, cost, for_safety=cushioned > payable)
        afford = None if share is None else _afford(scheme, future, share)
    return Summary(
        needs=needs,
        safe=None if needs else safe,
        verdict=f"These families are made up. {verdict}" if terms.made_up else verdict,
        stressed_ruin_probability=stressed,
        stress=None if stressed is None else _stress(stressed, target, terms.simulations),
        suggested_contribution=max(cushioned, payable),
        charge=charge,
        affordable_share=share,
        afford=afford,
        evidence=_evidence(scheme, costs, experience),
        roles=[_role(x, scheme.roles[x.role], share, factors.get(x.role)) for x in costs],
        costs=lines,
        assumptions=wording.assumptions(
            scheme, terms, scheme.months_paid * future.safe_monthly_contribution_standard_error
        ),
    )
