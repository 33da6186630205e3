"""Following a register's people through the years, and whether a verdict can rest on that."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError
from sojourn.common.schema import Amount, Chance, Flag, Name, Notice, Seed, Text, Whole
from sojourn.markov.arrays import Floats
from sojourn.schemes.expectation import expect, lives_of
from sojourn.schemes.mortality import Mortality
from sojourn.schemes.people import Covered, People, Rules
from sojourn.schemes.register.columns import RosterOptions
from sojourn.schemes.register.credibility import ClaimsExperience, ClaimsHistory, weigh
from sojourn.schemes.register.fund import Expected, Outlook, ruin_by_year
from sojourn.schemes.register.gaps import Gaps
from sojourn.schemes.register.needs import Need
from sojourn.schemes.register.roster import valued_among
from sojourn.schemes.register.simulation import Simulation, Totals
from sojourn.schemes.scheme import Scheme

_MATERIAL = 0.1  # of the cost


class RegisterSettings(RosterOptions):
    """How to value a register."""

    scheme: Scheme = Field(description="The scheme's rules.")
    opening_fund: Amount = Field(default=0.0, description="The balance on the valuation date.")
    monthly_contribution: Amount | None = Field(
        default=None, description="What each member pays; by default, payable_monthly."
    )
    annual_contribution: Amount | None = Field(default=None, description="The same, for a year.")
    claims_history: ClaimsHistory | None = Field(
        default=None, description="The fund's own claims, to weigh against the scheme's rates."
    )
    target_ruin_probability: Chance = Field(
        default=0.05, description="The chance of running out to accept."
    )
    simulations: Annotated[Whole, Field(ge=100, le=100_000)] = Field(
        default=5000, description="How many futures to simulate."
    )
    seed: Seed = Field(default=0, description="The same seed gives the same result.")
    plain_headings: Flag = Field(
        default=False, description="Whether a workbook's columns are headed in words, for people."
    )
    title: Text | None = Field(default=None, description="The fund's name, for the workbook.")
    currency: Name | None = Field(default=None, description="That of every amount, likewise.")
    made_up: Flag = Field(
        default=False, description="Whether the register is only an example; the verdict says so."
    )


def check_work(settings: RegisterSettings, rules: Rules, people: Covered) -> None:
    years, limit, lives = rules.years, settings.scheme.max_claims, len(people.age)
    work = float(lives)
    if limit is not None:
        sizes = np.bincount(people.family)[people.could_pass(limit)]
        work += float(sizes @ sizes) * (1 + limit / 10) / 4
    if (
        work * years * max(1.0, rules.mortality.tables.cells_a_year / 2)
        > limits.REGISTER_LIFE_YEARS
    ):
        raise TooLargeError(
            "/file", "The register is too large for so many years; shorten or split it."
        )
    most = min(limits.REGISTER_DRAWS // max(lives, lives * years // 5), 1_000_000 // years)
    if settings.simulations > most:
        raise InputError(
            "/simulations",
            f"For this register and these years, ask for at most {most:,}.",
            "too_large",
        )


def follow(
    settings: RegisterSettings, rules: Rules, people: Covered
) -> tuple[Expected, Totals, Floats, Floats]:
    """Exact and simulated totals, the value of 1 on each person's claim, and each family's
    annuity and months.
    """
    scheme = rules.scheme
    simulation = Simulation(scheme, settings.simulations, settings.seed)
    totals, per_unit, by_family = np.zeros((4, rules.years)), np.empty(len(people.age)), []
    for rows, part in rules.chunks(people):
        lives = lives_of(rules, part)
        claims, discounted, annuity, months = expect(rules, part, lives)
        outgo = (part.benefit + scheme.claim_expense) @ discounted
        totals += part.benefit @ claims, outgo, annuity.sum(axis=0), months.sum(axis=0)
        per_unit[rows] = discounted.sum(axis=1)
        by_family.append([annuity.sum(axis=1), months.sum(axis=1)])
        simulation.add(part, lives.monthly())
    return Expected(*totals), simulation.totals(), per_unit, np.hstack(by_family)


class Weighed(NamedTuple):
    """The rules, with their rates of death moved by any past claims."""

    rules: Rules
    experience: ClaimsExperience | None
    warnings: list[Notice]


def weighed(
    settings: RegisterSettings, rules: Rules, listed: People, catalogue: Catalogue
) -> Weighed:
    if settings.claims_history is None:
        return Weighed(rules, None, [])
    experience, notices = weigh(settings.claims_history, rules, listed)
    scheme, factors = rules.scheme, {each.role: each.factor for each in experience.roles}
    mortality = Mortality(scheme, scheme.years, catalogue, factors)
    return Weighed(Rules(scheme, mortality, scheme.years), experience, notices)


def break_even(scheme: Scheme, expected: Expected) -> float:
    """The flat monthly contribution that pays for claims and expenses."""
    totals = expected.outgo.sum(), expected.annuity.sum(), expected.months.sum()
    return float(scheme.break_even(*totals))


def needs_of(
    gaps: Gaps,
    settings: RegisterSettings,
    rules: Rules,
    catalogue: Catalogue,
    flat: float,
    future: Outlook,
) -> list[Need]:
    """The gaps, if filling them would turn the verdict or move the cost `flat` by a tenth."""
    if gaps.certain or not gaps.doubts:
        return gaps.certain
    try:
        rules = weighed(settings, rules, gaps.listed, catalogue).rules
        people = rules.cover(valued_among(rules, gaps.listed))
        check_work(settings, rules, people)
    except InputError:  # what cannot be valued cannot be shown to be harmless
        return gaps.doubts
    expected, simulated, *_ = follow(settings, rules, people)
    ruined = ruin_by_year(
        rules.scheme, simulated, settings.opening_fund, future.monthly_contribution
    )
    target = settings.target_ruin_probability
    turns = (ruined[0][-1] <= target) != (future.ruin_probability <= target)
    moves = abs(break_even(rules.scheme, expected) - flat) > _MATERIAL * flat
    return gaps.doubts if turns or moves else []
