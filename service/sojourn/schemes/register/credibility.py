"""How far a fund's own claims should move its rates of death.

Claims are Poisson, with a mean of a factor times those expected: one factor for all roles, or one
for each. It has a gamma prior, so its posterior mean is Bühlmann's credibility estimate.
"""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import bdtr

from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.intervals import poisson_interval
from sojourn.common.models import Model, Result
from sojourn.common.schema import Flag, Name, Notice, Number, Whole
from sojourn.markov.arrays import Floats
from sojourn.schemes.expectation import expect
from sojourn.schemes.people import People, Rules
from sojourn.schemes.register.roster import valued_among
from sojourn.schemes.scheme import Role

_PRIOR_CLAIMS = 4.0  # a prior with mean 1 and coefficient of variation 0.5 weighs 1 / 0.5² claims
_FAR = 2.0
_LARGEST_FACTOR = 100.0
_SIGNIFICANCE = 0.05


class ClaimsHistory(Model):
    """The claims that the fund has paid, while it was about its present size."""

    years: Annotated[Number, Field(ge=0.25, le=100)] = Field(description="The years counted.")
    claims: dict[Name, Annotated[Whole, Field(ge=0, le=10**7)]] = Field(
        min_length=1,
        max_length=30,
        description="The number paid in all those years, by role. A role left out is not adjusted.",
    )
    by_role: Flag = Field(
        default=False, description="Whether each role gets its own factor, from its own claims."
    )
    roles: dict[Name, Role] = Field(
        default={},
        max_length=30,
        description="Any role's rules when those claims were made, if they were not the scheme's.",
    )


class RoleExperience(Result):
    """One role's claims."""

    role: str = Field(description="Its name.")
    actual: int = Field(description="Claims paid.")
    expected: float = Field(
        description="Claims expected on the scheme's rates, and the rules of the time."
    )
    factor: float = Field(description="Multiplies its force of mortality in every figure.")


class ClaimsExperience(Result):
    """The fund's claims against the scheme's rates, for the roles listed."""

    actual: int = Field(description="Claims paid.")
    expected: float = Field(description="The years × this register's expected claims in a year.")
    ratio: float = Field(description="Actual ÷ expected.")
    ratio_lower: float = Field(description="Its exact lower 95% limit.")
    ratio_upper: float = Field(description="The upper limit.")
    credibility: float = Field(description="The ratio's weight: expected ÷ (expected + 4).")
    factor: float = Field(description="For the roles together; each role's too, unless by_role.")
    by_role: bool = Field(description="Whether each role has its own factor.")
    roles: list[RoleExperience] = Field(description="Each role listed.")


def _roles_then(history: ClaimsHistory, rules: Rules) -> dict[str, Role]:
    """With today's rates of death, since those are what the claims are to adjust."""
    then, now = {name.lower(): role for name, role in history.roles.items()}, rules.scheme.roles
    return {
        name: then.get(name.lower(), role).model_copy(update={"mortality": role.mortality})
        for name, role in now.items()
    }


def _yearly_claims(history: ClaimsHistory, rules: Rules, listed: People) -> Floats:
    """By role, in a running fund: leavers are replaced, and no one is new for want of a date."""
    changes = {"exit_rate": 0.0, "roles": _roles_then(history, rules)}
    running = Rules(rules.scheme.model_copy(update=changes), rules.mortality, 1)
    people = valued_among(running, listed)
    covered = running.cover(people._replace(served=np.where(people.served, people.served, np.inf)))
    claims = [expect(running, part).claims[:, 0] for _, part in running.chunks(covered)]
    return np.asarray(np.bincount(people.role, np.concatenate(claims), len(rules.names)), float)


def _factor(actual: int, expected: float, pointer: str) -> float:
    factor = (actual + _PRIOR_CLAIMS) / (expected + _PRIOR_CLAIMS)
    if factor > _LARGEST_FACTOR:
        detail = f"{actual:,} claims, where {expected:,.1f} are expected. Give counts, not amounts."
        raise InputError(pointer, detail, "out_of_range")
    return factor


def weigh(
    history: ClaimsHistory, rules: Rules, listed: People
) -> tuple[ClaimsExperience, list[Notice]]:
    """`listed` includes those whom today's rules do not cover, since earlier ones may have."""
    yearly = dict(zip(rules.names, _yearly_claims(history, rules, listed).tolist(), strict=True))
    names = {name.lower(): name for name in rules.names}
    counts: dict[str, tuple[int, float, str]] = {}  # actual, expected, and where it was given
    for word, count in history.claims.items():
        pointer, name = pointer_to("claims_history", "claims", word), names.get(word.lower())
        if name is None:
            detail = f"The scheme has no role {quoted(word)}. {choices(word, rules.names)}"
            raise InputError(pointer, detail, "unknown_value")
        if name in counts:
            raise InputError(pointer, "This role is given twice; keep one.", "repeated")
        if count and yearly[name] < 1e-12:
            detail = (
                f"No {name} in the register could have a claim. List them, give the rules of that "
                "time in roles, or remove this."
            )
            raise InputError(pointer, detail, "conflict")
        counts[name] = count, history.years * yearly[name], pointer
    actual, expected = sum(history.claims.values()), sum(due for _, due, _ in counts.values())
    if expected < 1e-13:
        detail = "No one in these roles could have a claim; give the claims of a role with cover."
        raise InputError("/claims_history/claims", detail, "conflict")
    factor = _factor(actual, expected, "/claims_history/claims")
    roles = [
        RoleExperience(
            role=name,
            actual=paid,
            expected=due,
            factor=_factor(paid, due, pointer) if history.by_role else factor,
        )
        for name, (paid, due, pointer) in counts.items()
    ]
    lower, upper = poisson_interval(actual, 0.95)
    experience = ClaimsExperience(
        actual=actual,
        expected=expected,
        ratio=actual / expected,
        ratio_lower=float(lower) / expected,
        ratio_upper=float(upper) / expected,
        credibility=expected / (expected + _PRIOR_CLAIMS),
        factor=factor,
        by_role=history.by_role,
        roles=roles,
    )
    unlisted = [name for name in yearly if yearly[name] and name not in counts]
    notices = list(_doubts(experience, unlisted))
    if strangers := [quoted(name) for name in history.roles if name.lower() not in names]:
        detail = f"The scheme has no role {' or '.join(strangers)}, so its past rules play no part."
        notices.append(Notice(code="past_rules_unused", detail=detail))
    return experience, notices


def _odd_role(experience: ClaimsExperience) -> RoleExperience | None:
    """The role least like the rest, if one factor for all is rejected.

    Under one factor, a role's part of the claims paid is binomial. Each role has an exact
    two-sided test, with Bonferroni's correction, since counts are often too few for chi-squared.
    """
    roles, total = [each for each in experience.roles if each.expected > 0], experience.actual

    def p_value(role: RoleExperience) -> float:
        share = role.expected / experience.expected
        tails = bdtr(role.actual, total, share), bdtr(total - role.actual, total, 1 - share)
        return 2 * float(min(tails))

    oddest, tests = min(roles, key=p_value), len(roles) if len(roles) > 2 else 1
    return oddest if p_value(oddest) * tests < _SIGNIFICANCE else None


def _is_far(actual: int, expected: float) -> bool:
    return not expected / _FAR <= actual <= expected * _FAR


def _is_chance(actual: int, expected: float) -> bool:
    lower, upper = poisson_interval(actual, 1 - _SIGNIFICANCE)
    return float(lower) <= expected <= float(upper)


def _unusual(actual: int, expected: float, whose: str = "") -> Notice:
    cause = "every death was reported" if actual < expected else "everyone covered is listed"
    detail = (
        f"The fund paid {actual:,} claims{whose} where {expected:,.1f} were expected. Check that "
        f"{cause}, and that the fund was this size in those years."
    )
    return Notice(code="unusual_experience", detail=detail)


def _doubts(experience: ClaimsExperience, unlisted: list[str]) -> Iterator[Notice]:
    if unlisted:
        detail = (
            f"The claims history leaves out {', '.join(unlisted)}, whose rates were not adjusted. "
            "If there were no such claims, give 0."
        )
        yield Notice(code="history_incomplete", detail=detail)
    unusual = [
        _unusual(x.actual, x.expected, f" for “{x.role}”")
        for x in experience.roles
        if experience.by_role and _is_far(x.actual, x.expected)
        if not _is_chance(x.actual, x.expected)
    ]
    yield from unusual
    if not unusual and _is_far(experience.actual, experience.expected):
        yield _unusual(experience.actual, experience.expected)
    if not experience.by_role and (odd := _odd_role(experience)):
        detail = (
            f"The role “{odd.role}” had {odd.actual:,} claims where {odd.expected:,.1f} were "
            f"expected, and the others {experience.actual - odd.actual:,} where "
            f"{experience.expected - odd.expected:,.1f} were. That is more than chance, so one "
            "factor for all misprices them. Set by_role in claims_history."
        )
        yield Notice(code="roles_disagree", detail=detail)
