"""A whole register: the flat rate, who subsidises whom, and the fund's outlook."""

from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.charts import Chart, columns
from sojourn.common.errors import InputError, TooLargeError
from sojourn.common.schema import Amount, Chance, Flag, Name, Notice, Seed, Text, Whole
from sojourn.common.tabled import Download, Sheeted, Tabled
from sojourn.files.options import ReadAs, Rejection
from sojourn.files.source import Source
from sojourn.files.writing.downloads import itemised, provenance
from sojourn.markov.arrays import Floats
from sojourn.schemes.committee.costs import cost_lines
from sojourn.schemes.committee.summary import Summary, summarise
from sojourn.schemes.committee.wording import Terms
from sojourn.schemes.committee.workbook import HEADINGS, Masthead, summary_lines
from sojourn.schemes.doubts import doubts
from sojourn.schemes.expectation import expect, lives_of
from sojourn.schemes.family import SchemeReport, rules_for
from sojourn.schemes.mortality import Mortality
from sojourn.schemes.people import Covered, Rules
from sojourn.schemes.register.columns import RosterOptions
from sojourn.schemes.register.credibility import ClaimsExperience, ClaimsHistory, weigh
from sojourn.schemes.register.fund import Expected, Outlook, outlook
from sojourn.schemes.register.roster import Roster
from sojourn.schemes.register.simulation import Simulation, Totals
from sojourn.schemes.register.stress import stressed_ruin
from sojourn.schemes.register.subsidies import (
    FamilyRate,
    ShapeRate,
    family_values,
    labels,
    own_rates,
)
from sojourn.schemes.scheme import Scheme, given_monthly
from sojourn.schemes.shares import RoleCost, role_costs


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


class RegisterValuation(Outlook, SchemeReport, Sheeted):
    """A register's contributions and outlook. Rejected rows are in none of the figures."""

    summary: Summary = Field(description="The answer in plain words.")
    families: int = Field(description="Families valued.")
    lives: int = Field(description="Members, and dependants with cover.")
    flat_monthly_contribution: float = Field(
        description="One rate that pays for claims and expenses."
    )
    payable_monthly: float = Field(description="payable_contribution, for one month.")
    payable_contribution: float = Field(
        description="Each payment at the flat rate, with the margin, rounded up."
    )
    experience: ClaimsExperience | None = Field(
        description="What claims_history shows, if it is given."
    )
    roles: list[RoleCost] = Field(description="What each of the scheme's roles costs.")
    by_shape: list[ShapeRate] = Field(description="The rate for each family shape.")
    by_family: list[FamilyRate] = Field(description="The rate for each family.")
    ineligible: list[Rejection] = Field(description="People whom the scheme's rules do not cover.")
    rejected: list[Rejection] = Field(description="Rows that could not be used.")
    read_as: ReadAs = Field(description="How the file was understood.")

    def _chart(self) -> Chart:
        middle, lower, upper = columns(self.fund, "year", ("median", "lower", "upper"))
        runs = middle._replace(name="median, and nine runs in ten", band=(lower.y, upper.y))
        return Chart("Year", "Fund", [*columns(self.fund, "year", ["expected_fund"]), runs])


def _check_work(settings: RegisterSettings, rules: Rules, people: Covered) -> None:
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


def _follow(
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


def value_register(
    settings: RegisterSettings, file: Source, catalogue: Catalogue
) -> Tabled[RegisterValuation]:
    """A register with a row for each person or family: member_id, role, and date_of_birth or age;
    also sex, name, date_joined, status, benefit, loan_balance and savings.
    """
    scheme = settings.scheme
    if scheme.convention != "standard":
        raise InputError(
            "/scheme/convention", "A fund is followed month by month; use standard.", "unsupported"
        )
    given = given_monthly(settings.monthly_contribution, settings.annual_contribution)
    rules = rules_for(scheme, scheme.years, catalogue)
    roster = Roster(file, settings, rules)
    people, table = rules.cover(roster.people), roster.table
    _check_work(settings, rules, people)
    warnings = [*rules.mortality.caveats, *table.notices(), *doubts(rules, roster.people, people)]
    experience = None
    if settings.claims_history:
        experience, notices = weigh(settings.claims_history, rules, roster.people)
        warnings += notices
        factors = {each.role: each.factor for each in experience.roles}
        rules = Rules(scheme, Mortality(scheme, scheme.years, catalogue, factors), scheme.years)
        people = rules.cover(roster.people)
        _check_work(settings, rules, people)
    expected, simulated, per_unit, (annuities, months) = _follow(settings, rules, people)
    annuity = float(annuities.sum())
    flat = float(scheme.break_even(expected.outgo.sum(), annuity, months.sum()))
    costs = per_unit * (people.benefit + scheme.claim_expense)
    families, shapes = own_rates(
        family_values(roster, rules, costs, annuities, months), scheme, flat
    )
    payable, target = scheme.payable(flat), settings.target_ruin_probability
    find_affordable = given is not None and bool(people.fixed[people.ends > 0].any())
    future = outlook(
        scheme,
        expected,
        simulated,
        opening=settings.opening_fund,
        monthly=payable / scheme.months_paid if given is None else given,
        target=target,
        find_affordable=find_affordable,
    )
    del simulated  # as large as the stress's own totals
    stressed = None
    if not roster.needs:
        stressed = stressed_ruin(
            rules,
            people,
            runs=settings.simulations,
            seed=settings.seed,
            opening=settings.opening_fund,
            monthly=future.monthly_contribution,
        )
    if roster.reasons:
        detail = (
            f"People with no cover under the rules: {len(roster.reasons):,}, each listed "
            "with the reason."
        )
        warnings.append(Notice(code="ineligible", detail=detail))
    if target * settings.simulations < 20:
        detail = (
            "Few runs lie beyond that target, so the safe contribution is rough; raise simulations."
        )
        warnings.append(Notice(code="few_simulations", detail=detail))
    roles = role_costs(rules.names, roster.people.role, per_unit * people.benefit, annuity)
    rejected = table.rejected()
    terms = Terms(
        settings.opening_fund, settings.existing_members, settings.simulations, settings.made_up
    )
    result = RegisterValuation(
        summary=summarise(
            scheme,
            terms,
            future,
            roles,
            experience,
            lines=cost_lines(rules, roster.people, people.fixed, per_unit, annuity),
            needs=roster.needs,
            stressed=stressed,
            flat=flat,
            rejected=len(rejected),
        ),
        **dict(future),
        bases=[entry.stamp for entry in rules.mortality.entries.values()],
        warnings=warnings,
        families=len(families),
        lives=len(roster.rows),
        flat_monthly_contribution=flat,
        payable_monthly=payable / scheme.months_paid,
        payable_contribution=payable,
        experience=experience,
        roles=roles,
        by_shape=[ShapeRate(**row) for row in shapes.iter_rows(named=True)],
        by_family=[FamilyRate(**row) for row in families.iter_rows(named=True)],
        ineligible=[
            Rejection(
                row=int(table.rows[row]),
                column="",
                detail=why,
                code="conflict",
                sheet=table.sheet_of(row),
            )
            for row, why in roster.reasons.items()
        ],
        rejected=rejected,
        read_as=table.read_as,
    )
    return Tabled(lambda: result, lambda: _download(settings, result, roster, families, shapes))


def _download(
    settings: RegisterSettings,
    result: RegisterValuation,
    roster: Roster,
    families: pl.DataFrame,
    shapes: pl.DataFrame,
) -> Download:
    table = roster.table
    problems = table.problems()
    if roster.reasons:
        problems.scatter(
            list(roster.reasons), [f"Not covered. {why}" for why in roster.reasons.values()]
        )
    left_out = pl.DataFrame(
        {
            **labels(roster),
            "row": table.rows,
            "problem": problems,
        }
    ).drop_nulls("problem")
    figures = {name: value for name, value in result if isinstance(value, int | float)}
    masthead = Masthead(
        settings.title, settings.currency, settings.on, result.families, result.lives
    )
    return Download(
        name="register",
        sheets={
            "Families": pl.concat([families, left_out], how="diagonal"),
            "Shapes": shapes,
            "Fund": pl.DataFrame([year.model_dump() for year in result.fund]),
        },
        about=[
            *((name.replace("_", " ").capitalize(), value) for name, value in figures.items()),
            *itemised(
                settings, "scheme", "on", "opening_fund", "existing_members", "simulations", "seed"
            ),
            *itemised(settings, "title", "currency"),
            *(itemised(result, "experience") if result.experience else ()),
            *provenance(result),
        ],
        rejected=len(result.rejected),
        summary=summary_lines(
            masthead, result.summary, settings.scheme, result.fund, result.warnings
        ),
        headings=HEADINGS if settings.plain_headings else {},
    )
