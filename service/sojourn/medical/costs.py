"""What one visit costs."""

import math
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator
from scipy.special import gammainc, gammaincc, ndtr

from sojourn.common import limits
from sojourn.common.errors import FieldError
from sojourn.common.models import Model
from sojourn.common.schema import Amount, AnyCase, Number, Unit
from sojourn.markov.arrays import Floats

Amounts = Annotated[list[Amount], Field(min_length=1, max_length=limits.PAST_CLAIMS)]


class FittedCost(Model):
    """A distribution, by its mean and spread."""

    distribution: Annotated[Literal["gamma", "lognormal"], AnyCase] = Field(
        description="Its family."
    )
    mean: Unit = Field(description="The mean cost of a visit.")
    cv: Annotated[Number, Field(ge=0.001, le=50)] = Field(
        description="The standard deviation ÷ the mean. A gamma with 1 is exponential."
    )

    @property
    def atoms(self) -> Floats:
        return np.empty(0)

    def _shares(self, costs: Floats, *, above: bool) -> tuple[Floats, Floats]:
        """Of the visits, and of their total cost, that lie above or below each of `costs`."""
        if self.distribution == "gamma":
            shape, share = self.cv**-2, gammaincc if above else gammainc
            scaled = costs * (shape / self.mean)
            return share(shape, scaled), share(shape + 1, scaled)
        spread, sign = math.sqrt(math.log1p(self.cv**2)), -1 if above else 1
        z = np.log(np.maximum(costs / self.mean, 1e-300)) / spread + spread / 2
        return ndtr(sign * z), ndtr(sign * (z - spread))

    def layers(self, edges: Floats) -> Floats:
        """The expected part of a visit's cost between each of some rising edges and the next."""
        # Each form keeps its digits on its own side of the mean.
        split = int(edges.searchsorted(self.mean))
        low, high = edges[:split], edges[max(split - 1, 0) :]
        visits, cost = self._shares(low, above=False)
        limited = self.mean * cost + low * (1 - visits)
        visits, cost = self._shares(high, above=True)
        excess = self.mean * cost - np.where(visits > 0, high, 0) * visits
        return np.append(np.diff(limited), -np.diff(excess))


class PastCosts(Model):
    """The costs of past visits, before any deductible or limit."""

    amounts: Amounts = Field(description="One for each visit, or for each size of visit.")
    weights: Amounts | None = Field(default=None, description="How many of each; by default, 1.")

    @model_validator(mode="after")
    def _weights_suit_amounts(self) -> Self:
        if self.weights and (len(self.weights) != len(self.amounts) or not any(self.weights)):
            detail = f"Give a weight for each of the {len(self.amounts)} amounts, not all 0."
            raise FieldError(detail, "conflict")
        return self

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats]:
        amounts, place = np.unique(self.amounts, return_inverse=True)
        chances = np.bincount(place, self.weights)
        return amounts[chances > 0], chances[chances > 0] / chances.sum()

    @property
    def atoms(self) -> Floats:
        return self._sorted[0]

    def layers(self, edges: Floats) -> Floats:
        amounts, chances = self._sorted
        layer = edges.searchsorted(amounts)  # each amount ends in the one before this
        counts = np.bincount(layer, chances, len(edges) + 1)
        parts = np.bincount(layer, chances * (amounts - edges[(layer - 1).clip(0)]), len(edges) + 1)
        passing = counts[::-1].cumsum()[::-1][2:]
        return np.asarray(parts[1:-1] + passing * np.where(passing > 0, np.diff(edges), 0))


def _kind(value: Any) -> str:
    is_past = isinstance(value, PastCosts) or (isinstance(value, dict) and "amounts" in value)
    return "<past>" if is_past else "<fitted>"


Cost = Annotated[
    Annotated[FittedCost, Tag("<fitted>")] | Annotated[PastCosts, Tag("<past>")],
    Discriminator(_kind),
]
