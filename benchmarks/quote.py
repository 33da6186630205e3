"""One quote, at an age and an interest rate not seen before."""

import math
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.six_states import (
    BASIS,
    STATES,
    TOLERANCE,
    TRANSITIONS,
    compile_law,
)
from benchmarks.timing import report, seconds, shown, side_by_side
from sojourn.bases.catalogue import Catalogue
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.quotes import quote
from tests.support.api import policy
from tests.support.oracle import Oracle

MOVES = [
    (STATES.index(t["from"]), STATES.index(t["to"]), compile_law(t["intensity"]))
    for t in TRANSITIONS
]
CARE = {"type": "annuity", "states": ["severe", "profound"], "amount": 1}


def by_solve_ivp(age, force, *, method, rtol, atol):
    """One solve gives both present values: the shares are discounted as they go."""

    def slope(x, y):
        shares = y.tolist()
        change = [-force * each for each in shares[:5]] + [0.0, shares[0], shares[3] + shares[4]]
        for i, j, law in MOVES:
            flow = shares[i] * law(x)
            change[i] -= flow
            change[j] += flow
        return change

    end = solve_ivp(
        slope, (age, 120), [1.0, *[0.0] * 7], method, t_eval=[120], rtol=rtol, atol=atol
    ).y[:, -1]
    return end[7] / end[6]


def cheapest_solver(cases, expected):
    """For each method, the loosest tolerances that are accurate enough; then the quickest."""
    found = []
    for method in ("RK45", "DOP853", "LSODA"):
        for share in (1, 0.1, 1e-3):
            for rtol in 10 ** -np.arange(5, 12, 0.25):
                solver = partial(by_solve_ivp, method=method, rtol=rtol, atol=rtol * share)
                if all(
                    abs(solver(*case) / right - 1) <= TOLERANCE
                    for case, right in zip(cases, expected, strict=False)
                ):
                    found.append(
                        (seconds(lambda s=solver: [s(*case) for case in cases[:20]]), solver)
                    )
                    break
    return min(found, key=lambda each: each[0])[1]


def main():
    random, catalogue = np.random.default_rng(1), Catalogue.load()
    cases = np.column_stack(
        [random.uniform(30, 60, 500), np.log1p(random.uniform(0.01, 0.08, 500))]
    ).tolist()
    oracles = (
        Oracle(policy(BASIS, age, {"force": force}, "custom", sex="male"))
        for age, force in cases[:12]
    )
    expected = np.array([oracle.value(CARE) / oracle.annuity() for oracle in oracles])

    def quoting(**terms):
        requests = [
            QuoteRequest.model_validate(
                policy(
                    "au-ltc-1998",
                    age,
                    math.expm1(force),
                    "ltc_standalone",
                    sex="male",
                    annual_benefit=1,
                    **terms,
                )
            )
            for age, force in cases
        ]
        return lambda: [quote(request, catalogue).net_annual_premium for request in requests]

    def error(values):
        return f"error {np.abs(np.array(values[: len(expected)]) / expected - 1).max():.0e}"

    plain, solver = quoting(), cheapest_solver(cases, expected)
    first = seconds(quoting(deferred=0.25))
    ours, deferred, theirs = side_by_side(
        plain, quoting(deferred=0.25), lambda: [solver(*case) for case in cases[:20]], rounds=31
    )
    first, ours, deferred, theirs = first - deferred, ours / 500, deferred / 500, theirs / 20
    mine = f"{shown(ours)}, {error(plain())}"
    setting = "solve_ivp ({method}, rtol {rtol:.0e})".format(**solver.keywords)
    beside = f"{setting}: {shown(theirs)}, {error([solver(*case) for case in cases[:12]])}"
    report("One six-state whole-life quote", mine, beside, f"{theirs / ours:.0f} times faster")
    mine = f"{shown(deferred)}, after {shown(first)} once for each deferred period"
    report(
        "The same, deferred three months",
        mine,
        "A plain quote",
        f"{deferred / ours:.1f} times the time",
    )
