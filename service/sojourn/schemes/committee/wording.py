"""A scheme's rules and assumptions, as sentences."""

from typing import NamedTuple

from sojourn.policies.interest import Interest
from sojourn.schemes.scheme import Role, Scheme

NATIONAL = "ke-population-2025"


def amount(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def percent(share: float) -> str:
    return f"{round(100 * share, 2):,g}%"


def counted(count: float, noun: str) -> str:
    return f"{count:,.10g} {noun}{'s' * (count != 1)}"


def period(scheme: Scheme) -> str:
    return "a year" if scheme.contribution_frequency == "annual" else "a month"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def basis_of(role: Role) -> str | None:
    if isinstance(role.mortality, float):
        return None
    basis = role.mortality.basis
    return basis if isinstance(basis, str) else basis.id


def pays(role: Role) -> str:
    parts = [
        role.benefit and amount(role.benefit),
        role.loan_multiple and f"{role.loan_multiple:g} × their loan",
        role.savings_multiple and f"{role.savings_multiple:g} × their savings",
    ]
    return " + ".join(each for each in parts if each) or "Nothing"


def conditions(role: Role) -> str:
    youngest, oldest = role.min_entry_age, role.max_entry_age
    parts = []
    if role.waiting_months:
        parts.append(f"waits {counted(role.waiting_months, 'month')}")
    if oldest is not None:
        parts.append(f"joins aged {youngest or 0:g} to {oldest:g}")
    elif youngest:
        parts.append(f"joins aged {youngest:g} or more")
    if role.cover_to_age is not None:
        parts.append(f"cover ends at {role.cover_to_age:g}")
    if role.max_count is not None:
        parts.append(f"at most {role.max_count} in a family")
    if role.accident_share is not None:
        parts.append(f"{percent(role.accident_share)} of deaths are accidents")
    return capitalised("; ".join(parts)) or "None"


def deaths(role: Role, experience: float | None) -> str:
    if isinstance(role.mortality, float):
        text = f"{1000 * role.mortality:g} per 1,000 a year, whatever their age"
    else:
        table = "Kenya's population" if basis_of(role) == NATIONAL else f"Table {basis_of(role)}"
        text = f"{table}, by age"
        if role.mortality.factor != 1:
            text += f", at {percent(role.mortality.factor)}"
    return text if experience is None else f"{text}; {experience:.0%} of that, from past claims"


class Terms(NamedTuple):
    """What a valuation rests on, besides its scheme."""

    opening_fund: float
    existing_members: bool
    simulations: int
    made_up: bool


def _earnings(interest: Interest) -> str:
    if interest.spot:
        return "the given spot rates"
    if interest.force is not None:
        return f"a force of interest of {percent(interest.force)}"
    return f"{percent(interest.effective or 0.0)} a year"


def _costs(scheme: Scheme) -> str:
    parts = [
        scheme.expense_share and f"{percent(scheme.expense_share)} of contributions",
        scheme.monthly_expense and f"{amount(scheme.monthly_expense)} a member each month",
        scheme.claim_expense and f"{amount(scheme.claim_expense)} for each claim",
    ]
    return " and ".join(each for each in parts if each) or "nothing"


def assumptions(scheme: Scheme, terms: Terms, error: float) -> list[str]:
    """`error` is the standard error of the safe contribution."""
    joining = (
        "is already in the fund, and past any waiting period"
        if terms.existing_members
        else "joins today"
    )
    rounding = f", rounded up to {amount(scheme.round_up_to)}" if scheme.round_up_to else ""
    lines = [
        f"The fund holds {amount(terms.opening_fund)} and earns {_earnings(scheme.interest)}. "
        f"Running it costs {_costs(scheme)}.",
        f"Contributions are paid once {period(scheme)}, in advance, and none is missed. The "
        f"suggested one is at least {percent(scheme.margin)} above the cost{rounding}.",
        f"Each year {percent(scheme.exit_rate)} of members leave, and no one new joins. A "
        "family's cover ends when its member dies or leaves.",
        f"Anyone with no date of joining {joining}. {percent(scheme.accident_share)} of deaths "
        "are accidents, which are paid even in a waiting period.",
        "Benefits and balances stay level. Deaths are unrelated, so an epidemic or one road "
        "accident could be worse than the range shown.",
        f"The chance of running out comes from {terms.simulations:,} simulated futures, each of "
        f"{counted(scheme.years, 'year')}. Other futures could move the safe contribution by about "
        f"{amount(2 * error)} either way.",
    ]
    if scheme.max_claims:
        lines.insert(0, f"A family is paid at most {counted(scheme.max_claims, 'claim')} a year.")
    return lines
