"""A section of medical cover, such as inpatient or outpatient."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag

from sojourn.bases.laws import BaseLaw, Law
from sojourn.common import limits
from sojourn.common.errors import FieldError, InputError, quoted
from sojourn.common.models import Model
from sojourn.common.schema import Amount, Flag, Name, Number, PartShare, SexName, Unit
from sojourn.markov.arrays import Floats
from sojourn.medical.costs import Cost


def _form(value: Any) -> str:
    if isinstance(value, BaseLaw) or (isinstance(value, dict) and "law" in value):
        return "<law>"
    return "<by sex>" if isinstance(value, dict | VisitsBySex) else "<number>"


_Number = Annotated[Number, Field(ge=0, le=limits.VISITS), Tag("<number>")]
_Rate = Annotated[
    _Number | Annotated[Law, Tag("<law>")],
    Discriminator(lambda value: "<law>" if isinstance(value, dict | BaseLaw) else "<number>"),
]


class VisitsBySex(Model):
    """A number or a law of age for each."""

    male: _Rate = Field(description="For men and boys.")
    female: _Rate = Field(description="For women and girls.")


class Section(Model):
    """The deductible, coinsurance, visit_limit and annual_limit apply in that order."""

    name: Name = Field(description="A label for it.")
    visits: Annotated[
        _Number | Annotated[Law, Tag("<law>")] | Annotated[VisitsBySex, Tag("<by sex>")],
        Discriminator(_form),
    ] = Field(description="Expected a year, and Poisson: a number or a law of age, perhaps by sex.")
    dispersion: Annotated[Number, Field(ge=0, le=10)] = Field(
        default=0.0, description="The cv of an independent gamma factor on each person's rate."
    )
    cost: Cost = Field(description="Of one visit.")
    deductible: Amount = Field(default=0.0, description="What the patient pays first, each visit.")
    coinsurance: PartShare = Field(default=0.0, description="The patient's share of the rest.")
    visit_limit: Unit | None = Field(default=None, description="The most paid for a visit.")
    annual_limit: Unit | None = Field(default=None, description="The most paid in the year.")
    shared: Flag = Field(default=False, description="That limit is for all the people together.")

    def rate(self, age: float, sex: SexName | None, pointer: str) -> float:
        """The visits expected of the person at `pointer`."""
        visits: Any = self.visits
        if isinstance(visits, VisitsBySex):
            if sex is None:
                detail = f"Visits in {quoted(self.name)} differ by sex; give male or female."
                raise InputError(f"{pointer}/sex", detail, "missing")
            visits = getattr(visits, sex)
        if not isinstance(visits, BaseLaw):
            return float(visits)
        rate, reason = float(visits.at(np.array([age]))[0]), visits.missing_ages(age, age + 1e-6)
        if reason or not 0 <= rate <= limits.VISITS:
            reason = reason or f"gives {rate:.4g} a year at age {age:g}, not 0 to {limits.VISITS}"
            detail = f"The law of visits in {quoted(self.name)} {reason}. Correct it, or the age."
            raise InputError(f"{pointer}/age", detail, "outside_basis")
        return rate

    def layers(self, edges: Floats) -> Floats:
        """The expected payment for a visit between each edge and the next, before annual_limit."""
        kept, most = 1 - self.coinsurance, self.visit_limit or math.inf
        return kept * self.cost.layers(self.deductible + np.minimum(edges, most) / kept)

    @property
    def atoms(self) -> Floats:
        """The payments that have a chance of their own. Any visit_limit comes first."""
        most = self.visit_limit or math.inf
        paid = (self.cost.atoms - self.deductible) * (1 - self.coinsurance)
        return np.append(most, paid[(paid > 0) & (paid < most)])


def _named_once(sections: list[Section]) -> list[Section]:
    names = [each.name.lower() for each in sections]
    for name in (each for each in names if names.count(each) > 1):
        raise FieldError(f"Two sections are named {quoted(name)}; rename one.", "repeated")
    return sections


Sections = Annotated[
    list[Section], Field(min_length=1, max_length=limits.SECTIONS), AfterValidator(_named_once)
]
