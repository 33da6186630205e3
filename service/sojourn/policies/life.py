"""A life, and placing it on a basis."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from sojourn.bases.basis import Adjustments, BasisChoice
from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.bases.tabulation import Scaling
from sojourn.common import limits
from sojourn.common.dates import years_between
from sojourn.common.errors import FieldError, InputError, quoted
from sojourn.common.schema import AnyCase, Date, Model, Name, Number, Sex, Years
from sojourn.markov.arrays import INSTANT
from sojourn.markov.euler import UnstableError
from sojourn.markov.process import Process
from sojourn.markov.valuer import Start

Method = Annotated[Literal["exact", "euler"], AnyCase]


class Life(Model):
    """The insured at issue. Give age, or date_of_birth and on."""

    age: Number | None = Field(
        default=None, description="Exact age in years; it may be fractional."
    )
    date_of_birth: Date | None = Field(default=None, description="Instead of age.")
    on: Date | None = Field(default=None, description="The date on which the age is taken.")
    sex: Sex | None = Field(default=None, description="Needed only where the basis differs by sex.")
    state: Name | None = Field(default=None, description="By default, the first healthy state.")
    duration: Years = Field(default=0.0, description="Years already spent in a claim.")

    @model_validator(mode="after")
    def _has_one_age(self) -> Self:
        given = self.age is not None, self.date_of_birth is not None, self.on is not None
        if given not in ((True, False, False), (False, True, True)):
            raise FieldError("Give either age, or both date_of_birth and on.", "conflict")
        return self

    def exact_age(self) -> float:
        return float(years_between(self.date_of_birth, self.on)) if self.age is None else self.age


class BasisRequest(Model):
    basis: BasisChoice = Field(description="A basis's id, or a whole basis.")
    adjustments: Adjustments = Field(
        default_factory=list, description="Multipliers on intensities."
    )
    method: Method = Field(
        default="exact",
        description="euler takes the textbook's monthly steps, to match a spreadsheet.",
    )


class LifeRequest(BasisRequest):
    life: Life = Field(description="The insured at issue.")


class Placement(NamedTuple):
    """A life on a prepared basis."""

    entry: Entry
    process: Process
    start: Start

    @property
    def longest_term(self) -> float:
        return self.entry.basis.ages.max - self.start.age

    def check_term(self, term: float, pointer: str) -> None:
        if term > self.longest_term + INSTANT:
            raise InputError(pointer, too_long(self.entry, self.start.age), "outside_basis")


def too_long(entry: Entry, age: float) -> str:
    last = entry.basis.ages.max
    return f"{entry.basis.id} ends at age {last:g}, so the longest term is {last - age:.10g} years."


def outside(entry: Entry, age: float) -> str:
    ages = entry.basis.ages
    return (
        f"Age {age:g} is outside {entry.basis.id}. Give an age from {ages.min:g} to below "
        f"{ages.max:g}, or use another basis."
    )


def unstable(error: UnstableError) -> InputError:
    return InputError(
        "/method",
        f"At age {error.age:.1f} a monthly step would empty a state more than once over. "
        "Use the exact method, or a term that ends before that age.",
        "unsupported",
    )


def place(
    request: LifeRequest,
    catalogue: Catalogue,
    entry: Entry | None = None,
    more: tuple[Scaling, ...] = (),
) -> Placement:
    """`entry` saves resolving the basis again; `more` applies on top of the adjustments."""
    life, entry = request.life, entry or catalogue.resolve(request.basis)
    structure, ages, age = entry.structure, entry.basis.ages, life.exact_age()
    if not ages.min <= age < ages.max - 1e-6:
        raise InputError(
            "/life/date_of_birth" if life.age is None else "/life/age",
            outside(entry, age),
            "outside_basis",
        )
    state = structure.first_healthy
    if life.state is not None:
        state = structure.find(life.state, "/life/state")
        if state in structure.dead:
            raise InputError(
                "/life/state",
                f"{quoted(life.state)} is a dead state; give a living one.",
                "conflict",
            )
    if request.method == "euler" and len(structure.names) > limits.EULER_STATES:
        raise InputError(
            "/method",
            f"Monthly steps take at most {limits.EULER_STATES} states; use exact.",
            "unsupported",
        )
    if request.adjustments:
        more = entry.scalings(request.adjustments, "/adjustments") + more
    process = catalogue.process(entry, entry.sex(life.sex, "/life/sex"), more)
    if process.rates.emptied[process.rates.grid.locate_one(age)[0], state] >= 0:
        detail = f"No life is '{structure.names[state]}' at age {age:g}, where the table has q = 1."
        raise InputError("/life/age", f"{detail} Give a younger age.", "outside_basis")
    return Placement(entry, process, Start(age, state, life.duration))
