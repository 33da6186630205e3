"""The lives that a request is about."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sojourn.bases.basis import Adjustment, Adjustments, BasisChoice, Lapses
from sojourn.bases.structure import LAPSED
from sojourn.common.dates import age_on
from sojourn.common.errors import FieldError
from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, Date, Name, Number, Sex, Years

Method = Annotated[Literal["exact", "euler"], AnyCase]


class Life(Model):
    """The insured at issue. Give age, or date_of_birth and on."""

    age: Number | None = Field(
        default=None, description="Exact age in years; it may be fractional."
    )
    date_of_birth: Date | None = Field(default=None, description="Instead of age.")
    on: Date | None = Field(
        default=None,
        description="The date of issue; needed with date_of_birth, or with improvement.",
    )
    sex: Sex | None = Field(default=None, description="Needed only where the basis differs by sex.")
    state: Name | None = Field(default=None, description="By default, the first healthy state.")
    duration: Years = Field(default=0.0, description="Years already spent in a claim, or in state.")
    years_paid: Years | None = Field(
        default=None,
        description="Years already paid against a lifetime_limit or, in this policy year, an "
        "annual_limit. By default, what a claim of this duration has been paid.",
    )

    @model_validator(mode="after")
    def _has_one_age(self) -> Self:
        if (self.age is None) == (self.date_of_birth is None) or (
            self.date_of_birth and not self.on
        ):
            raise FieldError("Give either age, or both date_of_birth and on.", "conflict")
        return self

    def exact_age(self) -> float:
        if self.age is not None:
            return self.age
        assert self.date_of_birth is not None
        assert self.on is not None
        return age_on(self.date_of_birth, self.on)


class SecondLife(Life):
    """Another life, independent of the first. Their states are named together, as alive+dead."""

    basis: BasisChoice | None = Field(default=None, description="By default, the first life's.")
    adjustments: Adjustments = Field(
        default_factory=list, description="Its own ratings; the first life's do not apply to it."
    )

    @model_validator(mode="after")
    def _has_one_age(self) -> Self:
        if (self.age is None) == (self.date_of_birth is None):
            raise FieldError("Give either age or date_of_birth.", "conflict")
        return self


class BasisRequest(Model):
    basis: BasisChoice = Field(description="A basis's id, or a whole basis.")
    adjustments: Adjustments = Field(
        default_factory=list, description="Ratings: changes to the basis's intensities."
    )
    lapses: Lapses | None = Field(default=None, description="Policies given up before their term.")
    second_life: SecondLife | None = Field(default=None, description="For cover on two lives.")
    method: Method = Field(
        default="exact",
        description="euler takes the textbook's monthly steps, to match a spreadsheet.",
    )


class LifeRequest(BasisRequest):
    life: Life = Field(description="The insured at issue.")


def without_lapses(adjustments: list[Adjustment], lapses: Lapses | None) -> dict[str, Any]:
    """Those two fields of a request in which no one lapses, though the state is still there."""
    if lapses is None:
        return {"adjustments": adjustments, "lapses": None}
    others = []
    for each in adjustments:
        if targets := [name for name in each.targets if name.lower() != LAPSED]:
            others.append(each.model_copy(update={"targets": targets}))
    none = lapses.model_copy(update={"q": 0.0, "timing": "continuous"})
    return {"adjustments": others, "lapses": none}
