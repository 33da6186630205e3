"""Defaults that suit most products, and give a far-off price for a few."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sojourn.bases.ratings import Lapsing
from sojourn.markov.arrays import INSTANT
from sojourn.markov.payments.streams import Schedule, Timing
from sojourn.policies.products.named import BaseProduct, TermLife
from sojourn.policies.products.streams import ProductStreams

EXTRA_PREMIUM = (
    "the last one is a whole instalment for a sliver of cover, and the others are lower for it. "
    "Give a premium term that is a whole number of instalments"
)
_MATERIAL = 0.02  # of all the premiums


def has_extra_premium(premiums: Schedule, years: Any) -> Any:
    """For one term or many: whether the last premium falls due just before they stop."""
    periods = years * premiums.per_year
    unused = -(periods - INSTANT) % 1
    return (periods > 1) & (unused > 0.5) & (unused > _MATERIAL * periods)


def pays_in_claim(streams: ProductStreams) -> bool:
    """Whether an annuity is paid only in claim states."""
    claim = set(streams.structure.claim)
    return any(
        payout.type == "annuity" and set(stream.trigger.states) <= claim
        for payout in streams.payouts
        for _, stream in payout.payments
    )


def _builds_savings(product: BaseProduct, streams: ProductStreams) -> bool:
    """Whether it pays at maturity, or only on a death that is sure to come."""
    if any(each.schedule.timing is Timing.MATURITY for each in streams.all):
        return True
    dead = set(streams.structure.dead)
    on_death = all(
        x.trigger.targets and set(x.trigger.targets) <= dead for _, x in streams.benefits
    )
    return on_death and product.is_for_life and not isinstance(product, TermLife)


def about_defaults(
    product: BaseProduct, streams: ProductStreams, lapsing: Lapsing | None
) -> Iterator[tuple[str, str]]:
    """Each warning's code and words."""
    premium, claim = product.premium, streams.structure.claim
    is_regular = premium.frequency != "single"
    if lapsing and any(lapsing.q) and not product.surrender and _builds_savings(product, streams):
        paid = (each.targets or each.states for each in streams.triggers())
        if not any(lapsing.target in each for each in paid):
            yield (
                "lapses_forfeit",
                "Those who lapse forfeit all that they have saved, which can halve the premium. "
                'Give the product a surrender, such as {"after": 3, "share": 0.9}, or no lapses.',
            )
    has_weights = bool(streams.all[-1].schedule.weights)
    if (
        has_weights
        and is_regular
        and not (premium.term or premium.schedule)
        and _is_all_loans(product)
    ):
        yield (
            "level_premiums_on_a_loan",
            "The cover falls but the premiums do not, so the reserve is negative: a borrower who "
            'leaves has underpaid. Give the premium "frequency": "single", or a shorter term.',
        )
    if claim and is_regular and not (premium.states or premium.waiver_after):
        heeded = (each.trigger.targets or each.trigger.states for _, each in streams.benefits)
        if not any(set(each) <= set(claim) for each in heeded):
            names = [streams.structure.names[i] for i in streams.structure.in_force]
            yield (
                "premiums_waived",
                "By default only healthy lives pay, so premiums are waived in sickness. If "
                f"not, give the premium these states: {', '.join(names[:12])}.",
            )
    if streams.has_claim_conditions and not product.is_for_life:
        term = product.term or streams.term
        longest = (
            min(x.limit, x.pool if not x.pool_is_yearly else np.inf)
            for _, (x, _) in streams.benefits
            if x.closes == math.inf
        )
        if any(term <= each < math.inf for each in longest):
            yield (
                "claims_stop_at_term",
                f"Claims stop when the term ends, after {term:.4g} years, however long they may "
                'run. To pay them in full, give the annuity "run_off": true.',
            )


def _is_all_loans(product: BaseProduct) -> bool:
    return all(each.schedule and each.schedule.loan for each in product.benefit_terms().values())
