"""Requests with any chosen features of rates and contracts, and their checks by the oracle."""

import math
from random import Random

import numpy as np
from pytest import approx

import sojourn
from tests.support.models import LOADINGS, SPOT, gompertz
from tests.support.oracle_contracts import Contract
from tests.support.oracle_rates import Lives, quadrature

RATES = (
    *("exited", "lapses", "year_end", "by_year", "add", "of_q", "udd", "select", "improvement"),
    *("closed", "capped", "lapse_rating", "two_lives", "all_lapse"),
)
TERMS = (
    *("surrender", "schedule", "loan", "single", "to_age", "starts", "ends", "waiver", "survival"),
    *("refund", "maturity_refund", "expenses", "stepped", "deferred", "spot", "escalation"),
    *("named", "last", "in_claim", "ends_cover", "starts_ill", "reversion"),
)
RARE = ("last", "all_lapse", "ends_cover", "starts_ill", "reversion")
FREQUENCIES = ["continuous", "monthly", "quarterly", "annual"]


def life_table(q, first_age=60, **more):
    return {"law": "life_table", "first_age": first_age, "q": q} | more


def random_basis(features, random):
    q = [0.03 * 1.3**k for k in range(10)]
    if "closed" in features:
        q = [*q[: random.choice([3, 4])], 1]
    within = {"within_year": "udd"} if "udd" in features else {}
    laws = {
        ("well", "ill"): gompertz(0.01, 0.04),
        ("ill", "well"): {"law": "constant", "rate": 0.6},
        ("well", "dead"): life_table(q, **within),
        ("ill", "dead"): life_table([min(1, 1.5 * each) for each in q], **within),
    }
    if "select" in features:
        rows = [[0.01, 0.02], [0.012, 0.025], [0.015, 0.03]]
        ultimate = {"first_age": 62, "q": q[2:]}
        laws["well", "dead"] = {"law": "select_table", "first_age": 60, "select": rows}
        laws["well", "dead"]["ultimate"] = ultimate
    roles = {"healthy": ["well"], "claim": ["ill"], "dead": ["dead"]}
    if "exited" in features:
        roles["exited"] = ["left"]
        laws["well", "left"] = {"law": "constant", "rate": 0.07}
        laws["left", "dead"] = {"law": "constant", "rate": 0.05}
    transitions = [{"from": a, "to": b, "intensity": law} for (a, b), law in laws.items()]
    if "improvement" in features:
        by_age = {"first_age": 60, "rates": [0.03, 0.01, -0.01, 0.02]}
        for move in (transitions[0], transitions[2]):
            rates = random.choice([0.02, by_age])
            move["improvement"] = {"from_year": random.choice([2015, 2027]), "rates": rates}
    states = [state for names in roles.values() for state in names]
    ages = {"min": 60, "max": 70}
    return {"states": states, "ages": ages, "roles": roles, "transitions": transitions}


def random_adjustments(features, random):
    changes = {
        "by_year": {"factor": [2, 1.5, 0.8]},
        "add": {"add": random.choice([0.02, [0.05, 0, 0.01]]), "factor": 1.2},
        "of_q": {"of": "q", "factor": random.choice([1.7, [0.6, 2.5, 1.2]])},
        "capped": {"of": "q", "factor": [1, 1, 9, 20], "from": ["ill"], "to": ["dead"]},
    }
    chosen = [
        {"from": ["well"], "to": random.choice([["ill"], ["dead"], ["ill", "dead"]])}
        | random.choice([{}, {}, {"from_age": 62}, {"from_age": 62.45}])
        | change
        for name, change in changes.items()
        if name in features
    ]
    return random.sample(chosen, len(chosen))


def random_rates(features, random):
    ages = [60, 61, 60.25, 61.5, 60.37, 61.81]
    request = {
        "basis": random_basis(features, random),
        "life": {"age": random.choice(ages), "on": "2025-07-01"},
        "adjustments": random_adjustments(features, random),
    }
    if "in_claim" in features:
        request["life"]["duration"] = random.choice([0.1, 0.25, 0.6])
    if "starts_ill" in features and not {"named", "ends_cover"} & features:
        request["life"]["state"] = "ill"
    if {"two_lives", "last"} & features:
        adjustments = random_adjustments(features, random)
        request["second_life"] = {"age": random.choice(ages), "adjustments": adjustments}
        if random.random() < 0.5:
            request["second_life"]["basis"] = random_basis(features - {"exited"}, random)
    if {"lapses", "year_end", "surrender", "lapse_rating", "all_lapse"} & features:
        timing = "year_end" if {"year_end", "all_lapse"} & features else "continuous"
        q = [0.9, 0, 1] if "all_lapse" in features else [0.2, 0.1, 0.05]
        request["lapses"] = {"q": q, "timing": timing}
        if "second_life" not in request and random.random() < 0.4:
            request["lapses"]["from"] = ["well", "ill"]
        if "second_life" not in request and "lapse_rating" in features:
            change = {"factor": [1.5, 0.7], "of": random.choice(["q", "intensity"])}
            request["adjustments"].append({"from": ["well"], "to": ["lapsed"]} | change)
    return request


def random_request(features, seed):
    features, random = set(features), Random(seed)
    request, pick = random_rates(features, random), random.choice
    term, joint = pick([3, 4, 3.6, 4.25]), "last" if "last" in features else "first"
    roles = Lives(request | {"product": {"joint": joint}}, term).roles
    timing = lambda: {"timing": pick(["immediate", "end_of_year"])}  # noqa: E731
    annuity = {"type": "annuity", "states": roles["claim"], "amount": 1000}
    annuity |= {"frequency": pick(FREQUENCIES), "timing": pick(["advance", "arrears"])}
    death = {"type": "lump_sum", "to": roles["dead"], "amount": 5000} | timing()
    onset = {"type": "lump_sum", "to": roles["claim"], "amount": 2000, "waiting": pick([0, 0.3])}
    maturity = {"type": "endowment", "states": roles["healthy"], "amount": 700}
    benefits, premium = [annuity, death, onset, maturity], {"frequency": pick(FREQUENCIES)}
    premium |= pick([{}, {"term": 2}, {"term": 2.5}])
    factors = lambda: {"factors": [0.5, 1, 0, 2, 1.5], "every": pick(FREQUENCIES[1:])}  # noqa: E731
    if "surrender" in features:
        benefits.append({"type": "lump_sum", "to": ["lapsed"], "amount": 300} | timing())
    if "refund" in features:
        to = pick([roles["dead"], roles["exited"] or roles["dead"]])
        benefits.append({"type": "refund", "to": to, "share": 0.5, "interest": pick([0, 0.06])})
        benefits[-1] |= timing()
    if "maturity_refund" in features:
        benefits.append({"type": "refund", "states": roles["healthy"], "share": 0.2})
        benefits[-1]["interest"] = pick([0, 0.03])
    for benefit in benefits:
        if "schedule" in features and random.random() < 0.7:
            benefit["schedule"] = factors()
        if "loan" in features and random.random() < 0.7:
            loan = {"rate": pick([0, 0.14]), "every": pick(FREQUENCIES[1:])}
            benefit["schedule"] = {"loan": loan | {"repayment": pick(["level", "equal_principal"])}}
        if "ends" in features and random.random() < 0.7:
            benefit["ends"] = pick([2, 2.5, 2.8])
        if "escalation" in features and benefit["type"] != "refund":
            benefit["escalation"] = pick([0.05, -0.1])
    if "ends_cover" in features:
        onset["ends_cover"] = True
        onset.pop("ends", None)
    if "reversion" in features:
        annuity["states"] = roles["claim"] + roles["dead"] + roles["exited"]
    if "starts" in features:
        annuity["starts"] = pick([1, 0.5, 1.1])
    if "deferred" in features:
        annuity |= pick([{"deferred": 1}, {"deferred": 0.25, "max_duration": 1.75}])
    if "survival" in features:
        onset |= {"survival": pick([0.08, 0.5, 1])} | timing()
    if "waiver" in features:
        premium["waiver_after"] = pick([0.25, 0.4, 1])
    if "stepped" in features:
        premium |= {"schedule": factors(), "escalation": 0.04}
    if "single" in features:
        premium = {"frequency": "single"}
    product = {"type": "custom", "benefits": benefits}
    if "named" in features:
        kind, main, amounts = pick(
            [
                ("term_life", death, ["sum_assured"]),
                ("endowment", death, ["sum_assured"]),
                ("ci_standalone", onset, ["sum_assured"]),
                ("life_annuity", annuity, ["annual_benefit"]),
                ("ltc_rider", annuity, ["annual_benefit", "sum_assured"]),
            ]
        )
        unused = {"states", "to", "amount", "ends_cover"}
        unused |= {"timing"} if kind == "ci_standalone" else set()
        unused |= {"deferred", "max_duration"} if kind == "life_annuity" else set()
        product = {key: value for key, value in main.items() if key not in unused}
        product |= {"type": kind} | dict.fromkeys(amounts, 1000)
    age = request["life"]["age"]
    product |= {"to_age": math.ceil(age) + 3} if "to_age" in features else {"term": term}
    product |= {"premium": premium} | ({"joint": joint} if "second_life" in request else {})
    if "expenses" in features:
        request["loadings"] = LOADINGS | {"maintenance": 25, "expense_inflation": 0.07}
    interest = SPOT if "spot" in features else {"effective": 0.05}
    return request | {"product": product, "interest": interest}


def close(expected):
    return approx(expected, rel=1e-7, abs=1e-5)


def check_rates(request, term=3.6):
    request = {key: value for key, value in request.items() if key not in ("product", "loadings")}
    interest, times = request.pop("interest"), [0.4, 1, 2, 2.75, 3, 4]
    lives = Lives(request, times[-1], lapse_at_horizon=True)
    every, result = np.ones(lives.eye.shape), sojourn.probabilities(request, times=times)
    assert result.states == lives.states
    for t, matrix, spent in zip(times, result.matrices, result.expected_time, strict=True):
        assert matrix == approx(lives.transition(0, t, every), rel=1e-8, abs=1e-9), f"at {t}"
        total = sum(w * lives.transition(0, u, every) for u, w in quadrature(0, t, lives.marks))
        assert spent == approx(total, rel=1e-8, abs=1e-9), f"time spent by {t}"
    product = {"type": "custom", "term": term, "benefits": []}
    oracle = Contract(request | {"interest": interest, "product": product})
    result = sojourn.epvs(request, interest=interest, term=term, frequency="quarterly")
    for j, state in enumerate(lives.states):
        annuity = {"type": "annuity", "states": [state], "amount": 1, "frequency": "quarterly"}
        expected = oracle.value(oracle.payments(annuity))
        assert np.array(result.annuities)[:, j] == approx(expected, rel=1e-8, abs=1e-9), state
        if "second_life" not in request:  # Two lives may both meet a q of 1, in no set order.
            entry = {"type": "lump_sum", "to": [state], "from": lives.states, "amount": 1}
            expected = oracle.value(oracle.payments(entry))
            assert np.array(result.insurances)[:, j] == approx(expected, rel=1e-8, abs=1e-8), state


def check_quote(request, oracle):
    quote, net = sojourn.quote(request), oracle.fair_premium()
    for benefit, given in zip(oracle.benefits, quote.benefits, strict=True):
        value = oracle.value(oracle.payments(benefit))[oracle.start]
        assert given.epv == close(value * (net if benefit["type"] == "refund" else 1)), benefit
    assert quote.premium_annuity == approx(oracle.value(oracle.premiums())[oracle.start], rel=1e-7)
    assert quote.net_annual_premium == close(net), "net premium"
    assert quote.net_single_premium == close(net * quote.premium_annuity), "single premium"
    if loadings := request.get("loadings"):
        assert quote.gross.before_levies == close(oracle.fair_premium(loadings)), "gross premium"


def check_reserves(request, oracle):
    times, loadings = [0, 1, 1.3, 2, 2.9, oracle.term], request.get("loadings")
    result = sojourn.reserves(request, times=times)
    premium = result.gross_annual_premium if loadings else result.annual_premium
    assert premium == close(oracle.fair_premium(loadings)), "premium in reserves"
    reserves = result.gross_reserves if loadings else result.reserves
    assert set(oracle.in_force) <= set(reserves)
    for k, t in enumerate(times):
        expected = oracle.reserves(premium, t, loadings)
        occupied = oracle.lives.emptying(max(t - 1e-9, 0)).diagonal()
        for state, curve in reserves.items():
            if occupied[i := oracle.lives.states.index(state)]:
                assert curve[k] == close(expected[i]), f"{state} at {t}: {curve[k]}, {expected[i]}"


def check_cashflows(request, oracle):
    result = sojourn.cashflows(request)
    assert len(result.rows) == math.ceil(oracle.term - 1e-9)
    for row in result.rows:
        shares = oracle.lives.transition(0, row.end, np.ones(oracle.kept.shape))[oracle.start]
        assert list(row.state_shares.values()) == approx(shares, abs=1e-8), f"shares at {row.end}"
    for kind, payments in oracle.flows(result.annual_premium, 0, request.get("loadings")).items():
        assert getattr(result.present_values, kind) == close(oracle.value(payments)[oracle.start])
        for year, row in enumerate(result.rows):
            due = [each for each in payments if each.year == year]
            amount = sum(each.amounts[oracle.start] for each in due)
            assert getattr(row, kind) == close(amount), f"{kind} in year {year}"
            value = oracle.value(due)[oracle.start]
            assert getattr(row.present_values, kind) == close(value), f"{kind} value in {year}"


def check_risk(request, oracle):
    loadings = request.get("loadings")
    risk = sojourn.risk(request, annual_premium=500, simulations=20_000)
    mean = oracle.reserves(500, 0, loadings and loadings | {"profit_share": 0})[oracle.start]
    assert risk.mean == close(mean), "mean loss"
    drawn = risk.simulation
    assert drawn.mean == approx(mean, abs=4.5 * drawn.mean_standard_error + 1e-5), "simulated mean"
    error = 4.5 * drawn.standard_deviation_standard_error + 1e-3
    assert drawn.standard_deviation == approx(risk.standard_deviation, abs=error), "deviation"


def check_scenario(request, _):
    extra = [{"from": ["well"], "to": ["ill"], "factor": [1.3, 1.1], "add": 0.01}]
    scenario = {"name": "worse", "adjustments": extra, "interest": {"effective": 0.02}}
    result = sojourn.sensitivities(request, scenarios=[scenario]).scenarios[0]
    changed = request | {"interest": scenario["interest"]}
    changed["adjustments"] = request["adjustments"] + extra
    if second := request.get("second_life"):
        changed["second_life"] = second | {"adjustments": second["adjustments"] + extra}
    assert result.net_annual_premium == close(Contract(changed).fair_premium()), "scenario"


CHECKS = (check_quote, check_reserves, check_cashflows, check_risk, check_scenario)


def random_features(seed):
    random = Random(f"features {seed}")
    return [name for name in RATES + TERMS if random.random() < (0.1 if name in RARE else 0.25)]
