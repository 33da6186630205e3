"""How far a fund's own claims should move its rates of death.

Claims are Poisson, with a mean of one factor times those expected. The factor has a gamma prior,
so its posterior mean is Bühlmann's credibility estimate.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.intervals import poisson_interval
from sojourn.common.schema import Model, Name, Notice, Number, Result, Whole
from sojourn.markov.arrays import Floats
from sojourn.schemes.expectation import expect
from sojourn.schemes.people import People, Rules

_PRIOR_CLAIMS = 4.0  # a prior with mean 1 and coefficient of variation 0.5 weighs 1 / 0.5² claims
_FAR = 2.0
_LARGEST_FACTOR = 100.0


class ClaimsHistory(Model):
    """The claims that the fund has paid, while it was about its present size."""

    years: Annotated[Number, Field(ge=0.25, le=100)] = Field(description="The years counted.")
    claims: dict[Name, Annotated[Whole, Field(ge=0, le=10**7)]] = Field(
        min_length=1,
        max_length=30,
        description="The number paid in all those years, by role. A role left out is not adjusted.",
    )


class RoleExperience(Result):
    """One role's claims."""

    role: str = Field(description="Its name.")
    actual: int = Field(description="Claims paid.")
    expected: float = Field(description="Claims expected on the scheme's own rates.")


class ClaimsExperience(Result):
    """The fund's claims against the scheme's rates, for the roles listed."""

    actual: int = Field(description="Claims paid.")
    expected: float = Field(description="The years × this register's expected claims in a year.")
    ratio: float = Field(description="Actual ÷ expected.")
    ratio_lower: float = Field(description="Its exact lower 95% limit.")
    ratio_upper: float = Field(description="The upper limit.")
    credibility: float = Field(description="The ratio's weight: expected ÷ (expected + 4).")
    factor: float = Field(description="Multiplies those roles' force of mortality in every figure.")
    roles: list[RoleExperience] = Field(description="Each role listed.")


def _yearly_claims(rules: Rules, people: People) -> Floats:
    """By role, in a running fund: leavers are replaced, and no one is new for want of a date."""
    running = Rules(rules.scheme.model_copy(update={"exit_rate": 0.0}), rules.mortality, 1)
    covered = running.cover(people._replace(served=np.where(people.served, people.served, np.inf)))
    claims = [expect(running, part).claims[:, 0] for _, part in running.chunks(covered)]
    return np.asarray(np.bincount(people.role, np.concatenate(claims), len(rules.names)), float)


def weigh(
    history: ClaimsHistory, rules: Rules, people: People
) -> tuple[ClaimsExperience, list[Notice]]:
    yearly = dict(zip(rules.names, _yearly_claims(rules, people).tolist(), strict=True))
    names = {name.lower(): name for name in rules.names}
    roles: dict[str, RoleExperience] = {}
    for word, count in history.claims.items():
        pointer, name = pointer_to("claims_history", "claims", word), names.get(word.lower())
        if name is None:
            detail = f"The scheme has no role {quoted(word)}. {choices(word, rules.names)}"
            raise InputError(pointer, detail, "unknown_value")
        if name in roles:
            raise InputError(pointer, "This role is given twice; keep one.", "repeated")
        if count and yearly[name] < 1e-12:
            detail = f"No {name} in the register could have a claim. List them, or remove this."
            raise InputError(pointer, detail, "conflict")
        roles[name] = RoleExperience(role=name, actual=count, expected=history.years * yearly[name])
    actual, expected = sum(history.claims.values()), sum(each.expected for each in roles.values())
    if expected < 1e-13:
        detail = "No one in these roles could have a claim; give the claims of a role with cover."
        raise InputError("/claims_history/claims", detail, "conflict")
    factor = (actual + _PRIOR_CLAIMS) / (expected + _PRIOR_CLAIMS)
    if factor > _LARGEST_FACTOR:
        detail = f"{actual:,} claims, where {expected:,.1f} are expected. Give counts, not amounts."
        raise InputError("/claims_history/claims", detail, "out_of_range")
    lower, upper = poisson_interval(actual, 0.95)
    experience = ClaimsExperience(
        actual=actual,
        expected=expected,
        ratio=actual / expected,
        ratio_lower=float(lower) / expected,
        ratio_upper=float(upper) / expected,
        credibility=expected / (expected + _PRIOR_CLAIMS),
        factor=factor,
        roles=list(roles.values()),
    )
    return experience, _doubts(experience, [x for x in yearly if yearly[x] and x not in roles])


def _doubts(experience: ClaimsExperience, unlisted: list[str]) -> list[Notice]:
    notices = []
    if unlisted:
        detail = (
            f"The claims history leaves out {', '.join(unlisted)}, whose rates were not adjusted. "
            "If there were no such claims, give 0."
        )
        notices.append(Notice(code="history_incomplete", detail=detail))
    if not 1 / _FAR <= experience.ratio <= _FAR:
        cause = "every death was reported" if experience.ratio < 1 else "everyone covered is listed"
        detail = (
            f"The fund paid {experience.actual:,} claims where {experience.expected:,.1f} were "
            f"expected. Check that {cause}, and that the fund was this size in those years."
        )
        notices.append(Notice(code="unusual_experience", detail=detail))
    return notices
