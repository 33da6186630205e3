"""Rates that depend on the time spent in the state now held."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from sojourn.bases.laws import BaseLaw, Law
from sojourn.common import limits
from sojourn.common.errors import FieldError
from sojourn.common.models import Model, absent
from sojourn.common.schema import AnyCase, Number, Term, rising
from sojourn.markov.arrays import Floats


class DurationPiece(Model):
    """The rate for a range of durations d: its law × exp(slope × d)."""

    until: Term | None = Field(
        default=None, exclude_if=absent, description="The years at which the next piece takes over."
    )
    intensity: Law = Field(description="A law of age.")
    slope: Annotated[Number, Field(ge=-100, le=100)] = Field(
        default=0.0, description="How its logarithm changes with each year of duration."
    )


class ByDurationLaw(BaseLaw):
    """Different rates by the years spent in the state that the move leaves."""

    law: Literal["by_duration"] = Field(description="Names this law.")
    pieces: list[DurationPiece] = Field(
        min_length=1,
        max_length=limits.DURATION_PIECES,
        description="In order; the last has no until.",
    )
    age: Annotated[Literal["attained", "at_entry"], AnyCase] = Field(
        default="attained", description="The age at which each piece's law is read."
    )

    @model_validator(mode="after")
    def _pieces_are_in_order(self) -> Self:
        if len(self.ends) < len(self.pieces) - 1 or self.pieces[-1].until is not None:
            raise FieldError(
                "Give until on every piece but the last, which must have none.", "conflict"
            )
        rising("until durations")(self.ends)
        if self.floor:
            raise FieldError("Put floor on the pieces' own laws.", "unsupported")
        return self

    @property
    def ends(self) -> list[float]:
        return [piece.until for piece in self.pieces if piece.until is not None]

    def by_piece(self, ages: Floats) -> Floats:
        """Each piece's law, with an axis first for the pieces."""
        laws = [piece.intensity.at(ages.ravel()).reshape(ages.shape) for piece in self.pieces]
        return np.asarray(np.maximum(laws, 0.0))

    def _unfloored(self, ages: Floats) -> Floats:
        """By age alone, this is the rate as a stay begins."""
        return self.pieces[0].intensity.at(ages)

    def size(self) -> int:
        return sum(piece.intensity.size() for piece in self.pieces)
