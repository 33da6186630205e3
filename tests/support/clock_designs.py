"""Bases and random policies that follow the time in a claim, with every jump on a quarter."""

import random

from tests.support.api import basis, constant
from tests.support.models import CARE, SPOT, gompertz, table


def by_duration(*pieces, age="attained"):
    """From (until, law or rate[, slope]); the last until is None."""

    def piece(until, law, slope=0):
        law = law if isinstance(law, dict) else constant(law)
        return {"intensity": law, "slope": slope} | ({"until": until} if until else {})

    return {"law": "by_duration", "pieces": [piece(*each) for each in pieces], "age": age}


def sickness(recovery, onset=0.4, dying=0.08, mortality=None):
    moves = {"well>ill": onset, "ill>well": recovery, "ill>dead": dying}
    return basis(moves | {"well>dead": mortality or gompertz(3e-4, 0.08)}, ages=(20, 110))


RECOVERY = by_duration((0.25, gompertz(4, -0.02), 1.5), (1.5, 1.6, -0.7), (None, 0.2))
TIMED = sickness(
    RECOVERY, gompertz(0.05, 0.04), by_duration((1, 0.2), (None, gompertz(1e-3, 0.07)))
)
MARKOV = sickness(1.2, gompertz(0.08, 0.04))
TWO_CLAIM_STATES = CARE | {
    "transitions": [each for each in CARE["transitions"] if each["intensity"]["law"] != "table"]
}


def draw(seed, *, monthly=False):
    """A request with a custom product, whose first benefit is an annuity in claim."""
    pick, chance = (rng := random.Random(seed)).choice, lambda p: rng.random() < p

    def some(p, **options):
        return {name: pick(values) for name, values in options.items() if chance(p)}

    term, age = pick([2, 2.75, 3, 4]), pick([40, 50.25, 51.5])
    lives = {"life": {"age": age, "on": "2027-01-01"}}
    kind = pick(["timed"] * 5 + ["markov"] * 2 + ["care", "pair"])
    claim, dead = ["ill"], ["dead"]
    if kind == "care":
        model, claim = TWO_CLAIM_STATES, ["mild", "severe"]
    else:
        model = _random_basis(rng, is_timed=kind == "timed")
    if kind == "pair":
        lives["second_life"] = {
            "age": 47.25,
            "basis": basis({"alive>dead": 0.1}),
            "adjustments": [],
        }
        claim, dead = ["ill+alive", "ill+dead"], ["dead+alive", "dead+dead"]
    elif chance(0.35):
        lives["life"] |= {"state": pick(claim), "duration": pick([0, 0.25, 0.75, 2.5])}
    elif kind == "timed" and chance(0.2):
        lives["life"]["duration"] = 0.5
    frequencies = ["continuous", "continuous", "quarterly", "annual", *["monthly"] * 4 * monthly]
    annuity = {"type": "annuity", "states": claim, "amount": 1000, "frequency": pick(frequencies)}
    annuity |= some(0.5, timing=["advance", "arrears"])
    annuity |= some(0.3, deferred=[0.25, 0.5, 1], max_duration=[0.5, 1.25], waiting=[0.25, 1])
    annuity |= some(0.3, claim_escalation=[0.1, -0.2])
    annuity |= some(
        0.15, starts=[0.5], ends=[1.75], escalation=[0.05], schedule=[{"factors": [1, 0.5, 2]}]
    )
    if chance(0.5 if kind == "timed" else 0.9):
        name, values = pick(
            [("lifetime_limit", [0.5, 0.75, 1.5]), ("annual_limit", [0.25, 0.5, 0.75])]
        )
        annuity[name] = pick(values)
        lives["life"]["years_paid"] = pick([0, 0, 0.25])
    if kind == "care" and chance(0.5):
        annuity["amount"] = {"mild": 400, "severe": 1000}
    benefits = [annuity]
    if chance(0.4):
        benefits.append(
            {"type": "lump_sum", "to": dead, "amount": 5000}
            | some(0.4, timing=["end_of_year"], waiting=[0.5])
        )
    if chance(0.3) and kind != "pair":
        benefits.append(
            {"type": "lump_sum", "to": claim, "amount": 700} | some(0.6, survival=[0.25, 0.5])
        )
    if chance(0.15):
        benefits.append({"type": "endowment", "states": claim, "amount": 900})
    premium = {"frequency": pick(frequencies)}
    if kind in ("timed", "markov"):
        premium |= some(0.3, waiver_after=[0.25, 0.75])
    request = {"basis": model, "interest": pick([{"effective": 0.05}, SPOT]), **lives}
    if chance(0.3):
        timing = pick(["continuous", "year_end"])
        request["lapses"] = {"q": pick([0.1, [0.2, 0.05]]), "timing": timing}
    if chance(0.3) and kind != "care":
        rating = {"factor": pick([1.5, [0.5, 2, 1]])} | some(0.4, add=[0.1], from_age=[52.25])
        request["adjustments"] = [{"from": ["ill"], "to": [pick(["well", "dead"])]} | rating]
    product = {"type": "custom", "term": term, "benefits": benefits, "premium": premium}
    return request | {"product": product}


def _random_basis(rng, *, is_timed):
    pick = rng.choice
    steps = table([20, 41.25, 52], [1.5, 0.6, 1.1])
    recovery, onset, dying = pick([1.2, steps]), gompertz(0.08, 0.04), 0.1
    if is_timed:
        age = pick(["attained", "at_entry"])
        recovery = pick(
            [
                RECOVERY | {"age": age},
                by_duration((0.5, steps), (None, 0.3), age=age),
                by_duration((None, gompertz(4, -0.02), -0.6), age=age),
            ]
        )
        dying = pick([dying, by_duration((1, 0.3, -0.5), (None, gompertz(1e-3, 0.07)))])
        onset = pick([onset, onset, by_duration((0.75, 1.0), (None, onset))])
    ultimate = {"first_age": 20, "q": [0.002 * 1.06**k for k in range(91)]}
    select = {
        "law": "select_table",
        "first_age": 20,
        "select": [[0.01, 0.03]] * 60,
        "ultimate": ultimate,
    }
    model = sickness(
        recovery, onset, dying, pick([None, None, select, {"law": "life_table"} | ultimate])
    )
    if rng.random() < 0.2:
        pick(model["transitions"][1:])["improvement"] = {"from_year": 2020, "rates": 0.03}
    return model
