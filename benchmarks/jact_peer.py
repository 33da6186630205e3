"""jact at its best: float64, compiled whole, no duration grid, and the fewest steps that suffice.

Runs in the peers' environment. Reads a job from standard input and prints its result.
"""

import json
import math
import sys

import jact
import jax
import jax.numpy as jnp
import numpy as np
from jact import cashflows

from benchmarks.six_states import STATES, TOLERANCE, TRANSITIONS, compile_law
from benchmarks.timing import seconds

jax.config.update("jax_enable_x64", True)


def intensity(law):
    rate = compile_law(law, jnp)
    return lambda t, d, *, age, **_: rate(jnp.minimum(age[:, None] + t, 120.0))


def paying(t, d, *, age, force, **_):
    return jnp.exp(-force[:, None] * t) * jnp.ones((len(age), 1))


def build(horizon, steps):
    space = jact.StateSpace(states=STATES, transitions=[(t["from"], t["to"]) for t in TRANSITIONS])
    model = space.build(
        transitions={(t["from"], t["to"]): intensity(t["intensity"]) for t in TRANSITIONS}
    )
    flows = space.cashflows(
        {
            "benefit": cashflows.StateRate({"severe": paying, "profound": paying}),
            "premium": cashflows.StateRate({"able": paying}),
        }
    )

    @jax.jit
    def values(age, force, state):
        result = model.solve(
            initial=jact.InitialDistribution.per_individual(state, initial_states=STATES[:5])
            if len(age) > 1
            else "able",
            horizon=horizon,
            steps_per_unit=steps,
            record_every=horizon * steps,
            probability=None,
            cashflows=flows,
            cashflow_views={"all": cashflows.Raw(terminal=True)},
            intensity_duration_limit=0.0,
            payment_duration_limit=0.0,
            probability_duration_limit=0.0,
            age=age,
            force=force,
        ).cashflows["all"]
        return result["benefit"], result["premium"]

    return values


def main():
    """The job's first rows come with the oracle's answers: premiums, or reserves."""
    job = json.load(sys.stdin)
    columns, expected = (
        [np.array(job[name]) for name in ("age", "force", "state")],
        np.array(job["expected"]),
    )
    single = "premium" not in job

    def answers(values, rows):
        if single:
            pairs = (values(*(column[k : k + 1] for column in columns)) for k in range(rows))
            return np.array(
                [np.asarray(benefit)[0] / np.asarray(annuity)[0] for benefit, annuity in pairs]
            )
        benefit, annuity = map(np.asarray, values(*(column[:rows] for column in columns)))
        return job["benefit"] * benefit - job["premium"] * annuity

    def error(horizon, steps):
        return float(np.abs(answers(build(horizon, steps), len(expected)) / expected - 1).max())

    horizon, steps = math.ceil(120 - columns[0].min()), 16
    while (found := error(horizon, steps)) > TOLERANCE:
        steps = math.ceil(steps * max(1.05, math.sqrt(found / TOLERANCE)))  # it is second order
        assert steps < 5000
    while (shorter := error(horizon - 2, steps)) <= TOLERANCE:
        horizon, found = horizon - 2, shorter
    values, count = build(horizon, steps), len(columns[0])
    best = min(seconds(lambda: answers(values, count)) for _ in range(4 if single else 2))
    print(json.dumps({"seconds": best / count, "error": found, "setting": f"{steps} steps a year"}))


if __name__ == "__main__":
    main()
