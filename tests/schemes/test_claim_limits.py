"""max_claims, and a sex that is not given, against closed forms and brute force."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import sojourn
from tests.support.api import basis


def quote(roles, family, **rules):
    scheme = {"years": 1, "interest": {"effective": 0}, "roles": roles} | rules
    return sojourn.quote_family(scheme=scheme, family=family)


def epvs(result):
    return [each.epv for each in result.by_person]


@pytest.mark.parametrize(("count", "most", "q"), [(4, 1, 0.3), (4, 3, 0.3), (60, 5, 0.6)])
def test_like_dependants_claim_a_capped_binomial_each_year(count, most, q):
    roles = {"member": {"benefit": 0, "mortality": 0}, "kin": {"benefit": 1, "mortality": q}}
    family = [{"role": "kin"}] * count + [{"role": "member"}]
    deaths = np.arange(count + 1)
    chances = [stats.binom.pmf(deaths, count, q * (1 - q) ** year) for year in range(3)]
    expected = sum(np.minimum(deaths, most) @ each for each in chances)
    assert sum(epvs(quote(roles, family, years=3, max_claims=most))) == approx(expected, rel=1e-11)


def test_with_one_claim_only_the_first_death_is_paid_even_if_the_members_is_next():
    forces = {"member": 0.2, "spouse": 0.5, "parent": 0.9}
    roles = {name: {"benefit": 1, "mortality": -math.expm1(-mu)} for name, mu in forces.items()}
    result = quote(roles, [{"role": x} for x in roles], max_claims=1, interest={"force": 0.1})
    assert epvs(result) == approx([mu * -math.expm1(-1.7) / 1.7 for mu in forces.values()], 1e-12)


# Yearly tables of a constant force, whose cells differ by sex since the men's rates are high.
FORCES = {"male": [0.3, 2.5, 0.4, 3.0, 0.5, 0.6], "female": [0.1, 0.2, 0.15, 0.3, 0.25, 0.4]}
LAWS = {
    sex: {"law": "life_table", "first_age": 40, "q": [-math.expm1(-mu) for mu in forces]}
    for sex, forces in FORCES.items()
}
TABLE = basis({"alive>dead": 0}, (40, 46))
TABLE["transitions"] = [
    {"from": "alive", "to": "dead", "sex": sex, "intensity": law} for sex, law in LAWS.items()
]
ROLES = {
    "member": {"benefit": 7, "mortality": {"basis": TABLE}, "cover_to_age": 42.6},
    "kin": {"benefit": 3, "mortality": {"basis": TABLE}, "waiting_months": 5, "cover_to_age": 44},
}
FAMILY = [
    {"role": "kin", "age": 42.7, "sex": "male"},
    {"role": "member", "age": 40.2},
    {"role": "kin", "age": 40.45},
    {"role": "kin", "age": 41.9, "sex": "female"},
]
RULES = {"years": 3, "interest": {"force": 0.07}, "exit_rate": 0.1, "accident_share": 0.3}


def brute_force(sexes, most):
    """Sums over every set of others who might have claimed, for people of known sex."""

    def alive(who, t):
        age = FAMILY[who]["age"] - 40
        spent = (max(0, min(age + t, k + 1) - max(age, k)) for k in range(6))
        return math.exp(-sum(mu * span for mu, span in zip(FORCES[sexes[who]], spent, strict=True)))

    def claimed(who, t):
        stop = min(t, 44 - FAMILY[who]["age"])
        start = min(math.floor(t), stop)
        wait = min(max(5 / 12, start), stop)
        return 0.3 * (alive(who, start) - alive(who, wait)) + alive(who, wait) - alive(who, stop)

    def density(t, who):
        age, role = FAMILY[who]["age"] + t, ROLES[FAMILY[who]["role"]]
        others = [claimed(each, t) for each in (0, 2, 3) if each != who]
        room = sum(
            math.prod(p if did else 1 - p for p, did in zip(others, outcome, strict=True))
            for outcome in itertools.product((0, 1), repeat=len(others))
            if sum(outcome) < most
        )
        cover = 1 if who == 1 else alive(1, t) * (0.3 if t < 5 / 12 else 1)
        dying = alive(who, t) * FORCES[sexes[who]][int(age - 40)] * (age < role["cover_to_age"])
        return role["benefit"] * dying * cover * room * 0.9**t * math.exp(-0.07 * t)

    cuts = {5 / 12, 1, 2, 2.4} | {k + 1 - each["age"] % 1 for each in FAMILY for k in range(3)}
    return [integrate.quad(density, 0, 3, (who,), points=sorted(cuts))[0] for who in range(4)]


@pytest.mark.parametrize("most", [1, 2, 3, None])
def test_a_family_matches_brute_force_averaged_over_the_unknown_sexes(most):
    cases = [("male", *pair, "female") for pair in itertools.product(FORCES, repeat=2)]
    expected = np.mean([brute_force(sexes, most or 4) for sexes in cases], axis=0)
    result = quote(ROLES, FAMILY, max_claims=most, **RULES)
    assert epvs(result) == approx(expected, rel=1e-9)
    assert "sex_mixed" in [each.code for each in result.warnings]


@pytest.mark.parametrize(
    ("name", "age"), [("au-ltc-1998", 71.3), ("ke-population-2025", 116.5), ("it-ci-2009", 40)]
)
def test_an_unknown_sex_is_the_mean_of_the_two_and_a_role_may_tell_it(name, age):
    role = {"benefit": 1000, "mortality": {"basis": name, "factor": 2}}
    roles = {"member": {"benefit": 0, "mortality": 0.01}, "parent": role, "Mother": role}
    family = [{"role": "parent", "age": age, "sex": sex} for sex in ("male", "female", None)]
    family += [{"role": "mother", "age": age}, {"role": "member"}]
    male, female, mixed, mother, _ = epvs(quote(roles, family, years=5, interest={"force": 0.1}))
    assert male != female
    assert (mixed, mother) == approx(((male + female) / 2, female), rel=1e-11)


def test_deaths_at_the_end_of_a_closed_table_are_limited_too():
    closed = basis({"alive>dead": {"law": "life_table", "first_age": 40, "q": [0, 1]}}, (40, 42))
    roles = {
        "member": {"benefit": 0, "mortality": 0},
        "kin": {"benefit": 1, "mortality": {"basis": closed}},
    }
    family = [{"role": "member"}, *({"role": "kin", "age": age} for age in (40.5, 40.2, 40.2, 40))]
    assert epvs(quote(roles, family, years=2, max_claims=2)) == approx([0, 1, 0.5, 0.5, 1], 1e-9)


def test_what_cannot_follow_the_order_of_deaths_refuses_a_limit():
    roles = {"member": {"benefit": 1, "mortality": 0.1}}
    scheme = {"years": 1, "interest": {"force": 0}, "roles": roles, "max_claims": 1}
    arori = scheme | {"convention": "arori", "inflation": 0}
    for ask, rules in ((sojourn.family_chain, scheme), (sojourn.quote_family, arori)):
        with pytest.raises(sojourn.InputError, match="/scheme/max_claims"):
            ask(scheme=rules, family=[{"role": "member"}])
