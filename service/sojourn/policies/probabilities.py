"""Transition probabilities, and present values of unit payments, from every state."""

import math

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Valuation
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.frames import Row, by_move
from sojourn.common.schema import Term
from sojourn.markov import euler
from sojourn.markov.arrays import INSTANT
from sojourn.markov.clock import valuer as clock
from sojourn.markov.clock.budget import paced
from sojourn.markov.payments.discount import NO_INTEREST
from sojourn.markov.payments.streams import Schedule, Stream, Trigger
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import make_valuer
from sojourn.policies.interest import Interest
from sojourn.policies.life import LifeRequest
from sojourn.policies.placement import Placement, unstable
from sojourn.policies.products.streams import MOST_IN_FORCE, needs_term
from sojourn.policies.products.terms import (
    TIMINGS,
    AnnuityTiming,
    Frequency,
    LumpSumTiming,
    regular,
)
from sojourn.policies.reserves import Times


class ProbabilityRequest(LifeRequest):
    """A life, and the times at which to look at it."""

    times: Times = Field(description="Years from the life's age, in any order.")


class Probabilities(Valuation):
    """Where lives are at each time."""

    states: list[str] = Field(description="The order of rows and columns.")
    times: list[float] = Field(description="The times asked for.")
    matrices: list[list[list[float]]] = Field(description="ₜpₓⁱʲ, as [time][from][to].")
    stay: list[list[float]] = Field(description="The chance of never leaving, as [time][state].")
    expected_time: list[list[list[float]]] = Field(
        description="Expected years in each state so far, as [time][from][to]."
    )

    def _rows(self) -> list[Row]:
        return [
            row
            for time, chances, years in zip(
                self.times, self.matrices, self.expected_time, strict=True
            )
            for row in by_move(
                self.states, {"probability": chances, "expected_time": years}, time=time
            )
        ]


class EpvRequest(LifeRequest):
    """A life, and the form of the unit payments to value."""

    interest: Interest = Field(description="The interest assumed.")
    term: Term | None = Field(
        default=None, description="Years; by default, to the basis's last age."
    )
    frequency: Frequency = Field(
        default="continuous", description="How often the annuities are paid."
    )
    timing: AnnuityTiming = Field(
        default="arrears", description="When in each period they are paid."
    )
    insurance_timing: LumpSumTiming = Field(
        default="immediate", description="When the insurances are paid."
    )


class Epvs(Valuation):
    """Expected present values of unit payments."""

    states: list[str] = Field(description="The order of rows and columns.")
    term: float = Field(description="The years valued.")
    annuities: list[list[float]] = Field(description="1 a year while in a state, as [from][in].")
    insurances: list[list[float]] = Field(description="1 on each entry, as [from][into].")

    def _rows(self) -> list[Row]:
        return by_move(self.states, {"annuity": self.annuities, "insurance": self.insurances})


@within_clock_limit("/times", "Ask for fewer times, or earlier ones.")
def probabilities(request: ProbabilityRequest, catalogue: Catalogue) -> Probabilities:
    placement, times = Placement(request, catalogue), np.array(request.times)
    placement.check_term(float(times.max()), f"/times/{times.argmax()}")
    # A year more, so that lapses at the last time count whichever other times are asked for.
    horizon = min(math.floor(times.max()) + 2, placement.limiting.longest_term)
    if times.max() <= placement.elder.longest_term + INSTANT:
        horizon = min(horizon, placement.elder.longest_term)
    process, start = placement.solve(horizon, every_state=True), placement.start
    if len(times) > (most := limits.MATRIX_ENTRIES // process.states**2):
        raise InputError(
            "/times", f"With this many states, ask for at most {most} times at once.", "too_large"
        )
    if request.method == "euler":
        try:
            matrices, stay, spent = euler.probabilities(process, start.age, times)
        except euler.UnstableError as error:
            raise unstable(error) from None
    elif process.rates.durations:
        matrices, spent, stay = clock.occupancy(process, start.spell, times)
    else:
        matrices, spent = process.whole.occupancy(start.age, times)
        hazard = process.rates.integrated(np.append(start.age, start.age + times))
        stay = np.exp(hazard[0] - hazard[1:])
    # Only rounding, in the fourteenth decimal place, can stray outside these bounds.
    return Probabilities(
        **placement.heading(),
        states=placement.structure.names,
        times=request.times,
        matrices=matrices.clip(0, 1).tolist(),
        stay=stay.clip(0, 1).tolist(),
        expected_time=spent.clip(0).tolist(),
    )


@within_clock_limit("/term", "Shorten the term.")
def epvs(request: EpvRequest, catalogue: Catalogue) -> Epvs:
    placement = Placement(request, catalogue)
    structure, start = placement.structure, placement.start
    term = request.term or placement.limiting.longest_term
    placement.check_term(term, "/term")
    process = placement.solve(term, every_state=True)
    if request.term is None:
        in_force = Trigger(tuple(sorted(set(structure.living) - set(structure.exited))))
        share = clock.ClockValuer(process, start, term, NO_INTEREST).share_in(in_force)
        if share > MOST_IN_FORCE:
            detail = needs_term(share, placement.limiting.entry.basis.ages.max, term)
            raise InputError("/term", detail, "outside_basis")
    states, discount = range(process.states), request.interest.discount()
    timing, per_year = regular(request.frequency, request.timing)
    annuity, insurance = (
        Schedule(timing, term, per_year),
        Schedule(TIMINGS[request.insurance_timing], term, 0),
    )
    streams = [Stream(Trigger((j,)), annuity) for j in states]
    streams += [Stream(Trigger(tuple(states), (j,)), insurance) for j in states]
    valuers = [
        make_valuer(process, start._replace(state=i), term, discount, request.method, streams)
        for i in states
    ]
    values = np.array([[valuer.value(stream) for stream in streams] for valuer in paced(valuers)])
    return Epvs(
        **placement.heading(),
        states=placement.structure.names,
        term=term,
        annuities=values[:, : len(states)].tolist(),
        insurances=values[:, len(states) :].tolist(),
    )
