"""Exact moments of a present value, from Norberg's equations."""

from collections.abc import Sequence
from math import comb

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, apply
from sojourn.markov.instants import AT, BEFORE, distinct
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Stream
from sojourn.markov.projection.policies import Start
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.process import Process, indicator, move_mask
from sojourn.markov.tables.recurrence import Recurrence


def is_markov(streams: Sequence[Stream]) -> bool:
    """Whether the state alone decides what is still to be paid."""
    triggers = [stream.trigger for stream in streams]
    return len({each.stops for each in triggers}) == 1 and not any(each.spell for each in triggers)


class Moments:
    """The first three moments of any weighted sum of `streams`, which must be Markov."""

    def __init__(
        self, process: Process, start: Start, discount: Discount, streams: Sequence[Stream]
    ) -> None:
        self._streams, self._state, self._discount = streams, start.state, discount
        self._chain = chain = process.chain(streams[0].trigger.stops)
        term = max(stream.schedule.stop for stream in streams)
        marks = [np.array([0.0, term])]
        for _, schedule in streams:
            dated = not schedule.accrues
            marks.append(
                schedule.dates(0, schedule.stop)[0] if dated else schedule.cuts(0, term, discount)
            )
        cuts = distinct(np.concatenate(marks))
        # Where moves close a year, a span of no length holds them, after payments in arrears.
        cuts = np.sort(
            np.append(cuts, cuts[chain.grid.closing[chain.grid.locate(start.age + cuts)[0]]])
        )
        sides = np.append(np.where(cuts[1:] == cuts[:-1], BEFORE, AT), [AT, AT])
        self._cuts = cuts = np.append(cuts, cuts[-1])
        self._pieces = pieces = chain.grid.pieces(start.age + cuts, sides)
        self._times = chain.grid.age_at(pieces.cell[:, None], pieces.z) - start.age
        self._within = ((cuts[:-1] + cuts[1:]) / 2 + 2 * INSTANT * sides[:-1])[pieces.span, None]
        self._intensities = pieces.evaluate(chain.rates.coefficients)
        self._forward = pieces.evaluate(chain.coefficients)
        self._inverse = np.linalg.inv(self._forward)
        self._opening = polynomials.evaluate(chain.coefficients, pieces.cell, pieces.low)
        self._opening_inverse = np.linalg.inv(self._opening)
        self._recurrence = Recurrence(chain.steps_across(pieces))

    def _payments(self, amounts: Sequence[float]) -> tuple[Floats, Floats, Floats]:
        """Discounted annuity rates and lump sums at the nodes, and sums due as pieces open."""
        size, pieces = self._chain.states, self._pieces
        rates, lumps = np.zeros(self._intensities.shape[:-1]), np.zeros(self._intensities.shape)
        due = np.zeros((len(pieces.cell), size))
        years = self._chain.grid.half_widths[pieces.cell, None]
        for amount, (trigger, schedule) in zip(amounts, self._streams, strict=True):
            inside = indicator(trigger.states, size)
            if not schedule.accrues:
                dates, sizes = schedule.dates(0, schedule.stop)
                if schedule.side == BEFORE:
                    piece = pieces.first[self._cuts[:-1].searchsorted(dates - INSTANT)]
                else:
                    piece = pieces.first[self._cuts[:-1].searchsorted(dates + INSTANT) - 1]
                due[piece] += np.outer(amount * sizes * self._discount(dates), inside)
                continue
            worth = amount * schedule.worth(self._times, self._within, self._discount)
            if trigger.targets:
                paying = move_mask(((trigger.states, trigger.targets),), size)
                lumps += worth[..., None, None] * paying
            else:
                rates += (worth * years)[..., None] * inside
        return rates, lumps, due

    def raw(self, amounts: Sequence[float]) -> list[float]:
        """E[X], E[X²] and E[X³], where X is the sum of `amounts` times the streams.

        Each moment obeys Thiele's equation, with payments made from the lower moments by the
        binomial theorem. `at_nodes[k]`, shaped (piece, node, state), is moment k of what is still
        to come; `after_due[k]` is the same just after the sums due as each piece opens.
        """
        rates, lumps, due = self._payments(amounts)
        scale = self._pieces.scale[:, None, None]
        at_nodes, after_due = [np.ones(rates.shape)], [np.ones(due.shape)]
        result = []
        for order in (1, 2, 3):
            source = order * rates * at_nodes[-1] + (self._intensities * lumps**order).sum(axis=-1)
            for power in range(1, order):
                continuing = self._intensities * self._chain.kept * lumps**power
                source += comb(order, power) * apply(continuing, at_nodes[order - power])
            jump = sum(
                comb(order, power) * due**power * after_due[order - power]
                for power in range(1, order + 1)
            )
            density = apply(self._forward, source) * scale
            accrued, sudden = polynomials.integrate(density), apply(self._opening, np.asarray(jump))
            anchored = self._recurrence.backward(accrued + sudden)
            closing = (anchored - accrued - sudden)[:, None, :]
            remaining = polynomials.transform(polynomials.FROM_NODE, density)
            at_nodes.append(apply(self._inverse, closing + remaining))
            after_due.append(apply(self._opening_inverse, anchored - sudden))
            result.append(float(self._opening_inverse[0, self._state] @ anchored[0]))
        return result
