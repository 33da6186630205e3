"""jact at its best: float64, compiled whole, and a duration grid no longer than the rates need.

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

from benchmarks import disability
from benchmarks.timing import seconds

jax.config.update("jax_enable_x64", True)


def by_age(level, slope):
    return lambda t, d, *, age, **_: level * jnp.exp(slope * (age[:, None] + t))


def recovery(t, d, *, age, **_):
    band = jnp.searchsorted(jnp.array(disability.BANDS), d, side="right")
    levels = jnp.array(disability.RECOVERY_LEVELS)[band]
    return levels * jnp.exp(disability.RECOVERY_SLOPE * (age[:, None] + t))


def paying(t, d, *, force, **_):
    return jnp.exp(-force[:, None] * t)


def build(steps):
    rates = {
        ("well", "ill"): by_age(*disability.ONSET),
        ("well", "dead"): by_age(*disability.MORTALITY),
        ("ill", "well"): recovery,
        ("ill", "dead"): by_age(*disability.DYING),
    }
    space = jact.StateSpace(states=["well", "ill", "dead"], transitions=list(rates))
    model = space.build(transitions=rates)
    flows = space.cashflows(
        {state: cashflows.StateRate({state: paying}) for state in ("well", "ill")}
    )

    @jax.jit
    def premium(age, force):
        values = model.solve(
            initial="well",
            horizon=disability.TERM,
            steps_per_unit=steps,
            record_every=disability.TERM * steps,
            probability=None,
            cashflows=flows,
            cashflow_views={"all": cashflows.Raw(terminal=True)},
            intensity_duration_limit=disability.BANDS[-1] + 1 / steps,
            payment_duration_limit=0.0,
            probability_duration_limit=disability.BANDS[-1] + 1 / steps,
            age=age,
            force=force,
        ).cashflows["all"]
        return values["ill"] / values["well"]

    return premium


def main():
    """The job's first cases come with the oracle's premiums."""
    job = json.load(sys.stdin)
    cases, expected = np.array(job["cases"])[..., None], np.array(job["expected"])

    def measured(steps):
        premium = build(steps)

        def quoting():
            return np.array([np.asarray(premium(*case))[0] for case in cases])

        error = float(np.abs(quoting()[: len(expected)] / expected - 1).max())
        best = min(seconds(quoting) for _ in range(3)) / len(cases)
        return {"steps": steps, "error": error, "seconds": best}

    found = monthly = measured(12)
    while found["error"] > disability.TOLERANCE:
        # It is second order, as long as every band ends on a step.
        steps = found["steps"] * math.sqrt(found["error"] / disability.TOLERANCE)
        assert steps < 2000, found
        found = measured(4 * math.ceil(steps / 4))
    print(json.dumps([found, monthly]))


if __name__ == "__main__":
    main()
