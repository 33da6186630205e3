"""A whole register: the flat rate, who subsidises whom, and the fund's outlook."""

import polars as pl
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common.charts import Chart, columns
from sojourn.common.errors import InputError
from sojourn.common.schema import Notice
from sojourn.common.tabled import Download, Sheeted, Tabled
from sojourn.files.options import ReadAs, Rejection
from sojourn.files.source import Source
from sojourn.files.writing.downloads import itemised, provenance
from sojourn.schemes.committee.costs import cost_lines
from sojourn.schemes.committee.summary import Summary, summarise
from sojourn.schemes.committee.wording import Terms
from sojourn.schemes.committee.workbook import HEADINGS, Masthead, summary_lines
from sojourn.schemes.doubts import doubts
from sojourn.schemes.family import SchemeReport, rules_for
from sojourn.schemes.register.assessment import RegisterSettings as RegisterSettings
from sojourn.schemes.register.assessment import break_even, check_work, follow, needs_of, weighed
from sojourn.schemes.register.credibility import ClaimsExperience
from sojourn.schemes.register.fund import Outlook, outlook
from sojourn.schemes.register.gaps import Gaps
from sojourn.schemes.register.roster import Roster
from sojourn.schemes.register.stress import stressed_ruin
from sojourn.schemes.register.subsidies import (
    FamilyRate,
    ShapeRate,
    family_values,
    labels,
    own_rates,
)
from sojourn.schemes.scheme import given_monthly
from sojourn.schemes.shares import RoleCost, role_costs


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
    check_work(settings, rules, people)
    warnings = [*rules.mortality.caveats, *table.notices(), *doubts(rules, roster.people, people)]
    gaps, own_rules = Gaps(roster, rules, settings), rules
    listed = roster.everyone.take(roster.is_listed & table.ok)
    rules, experience, notices = weighed(settings, rules, listed, catalogue)
    warnings += notices
    if experience:
        people = rules.cover(roster.people)
        check_work(settings, rules, people)
    expected, simulated, per_unit, (annuities, months) = follow(settings, rules, people)
    annuity, flat = float(annuities.sum()), break_even(scheme, expected)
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
    needs, stressed = needs_of(gaps, settings, own_rules, catalogue, flat, future), None
    if not needs:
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
            needs=needs,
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
