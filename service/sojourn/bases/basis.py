"""The basis schema, as users write it."""

import hashlib
import json
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, field_validator

from sojourn.bases.clocks import Improvement, SelectTableLaw
from sojourn.bases.durations import ByDurationLaw
from sojourn.bases.laws import AgeLaw
from sojourn.common import limits
from sojourn.common.display import Shown
from sojourn.common.errors import FieldError
from sojourn.common.models import Model, absent
from sojourn.common.schema import (
    AnyCase,
    ByYear,
    Factor,
    Name,
    Number,
    Sex,
    Share,
    Text,
    Years,
    tag_in_any_case,
)

FORMAT_VERSION = 1

StateNames = Annotated[list[Name], Field(min_length=1, max_length=limits.STATES)]
BasisId = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$", max_length=80)]
TransitionLaw = Annotated[
    AgeLaw | SelectTableLaw | ByDurationLaw, Field(discriminator="law"), tag_in_any_case("law")
]


class AgeRange(Model):
    """The ages that a basis covers."""

    min: Years = Field(description="The youngest age.")
    max: Years = Field(description="The age at which all cover must have ended.")


class Roles(Model):
    """What the states mean to the named products. A state may have no role."""

    healthy: StateNames = Field(description="Premiums are paid in these; lives start in the first.")
    claim: list[Name] = Field(
        default=[], max_length=limits.STATES, description="Claims are paid in these."
    )
    dead: list[Name] = Field(
        default=[], max_length=limits.STATES, description="Entering one is a death."
    )
    exited: list[Name] = Field(
        default=[],
        max_length=limits.STATES,
        exclude_if=lambda names: not names,
        description="The life has left the policy alive, so named products pay nothing there.",
    )


class Route(Model):
    """A move from one state to another."""

    source: Name = Field(alias="from", description="The state left.")
    target: Name = Field(alias="to", description="The state entered.")


class Transition(Route):
    """A move and its intensity."""

    sex: Sex | None = Field(
        default=None, exclude_if=absent, description="Leave out if the law serves both sexes."
    )
    intensity: TransitionLaw = Field(description="The intensity by age, a year.")
    improvement: Improvement | None = Field(
        default=None, exclude_if=absent, description="How it falls with the calendar year."
    )


class Basis(Model, Shown):
    """How lives move between states."""

    format_version: Literal[1] = Field(default=1, description="The version of this file format.")
    id: BasisId = Field(default="inline", description="The name that requests use for it.")
    title: Text | None = Field(default=None, exclude_if=absent, description="A name for people.")
    source: Text | None = Field(
        default=None, exclude_if=absent, description="Where the figures come from."
    )
    caveats: list[Text] = Field(
        default=[], max_length=50, description="Each becomes a warning on results."
    )
    states: StateNames = Field(description="The states, in the order that results list them.")
    ages: AgeRange = Field(description="The ages covered.")
    roles: Roles = Field(description="What the states mean.")
    transitions: list[Transition] = Field(
        max_length=limits.TRANSITIONS, description="Every possible move."
    )

    @field_validator("format_version", mode="before")
    @classmethod
    def _is_known_version(cls, version: Any) -> Any:
        if version != FORMAT_VERSION or version is True:
            raise FieldError(
                f"This release reads format version {FORMAT_VERSION}; set it, or upgrade.",
                "unsupported",
            )
        return version

    def fingerprint(self) -> str:
        """A digest of everything that affects a result; titles and caveats do not."""
        numeric = {"states", "ages", "roles", "transitions"}
        content = self.model_dump(mode="json", include=numeric, exclude_defaults=True)
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


BasisChoice = Annotated[
    Annotated[str, Field(max_length=80), Tag("<id>")] | Annotated[Basis, Tag("<inline>")],
    Discriminator(lambda value: "<id>" if isinstance(value, str) else "<inline>"),
]


class Adjustment(Model):
    """Changes some intensities to μ × factor + add, for a rated life or a scenario."""

    sources: StateNames = Field(alias="from", description="The states that the moves leave.")
    targets: StateNames = Field(alias="to", description="The states that they enter.")
    factor: ByYear[Factor] = Field(
        default=1.0, description="The multiplier, where 1.5 adds half; or one for each policy year."
    )
    add: ByYear[Annotated[Number, Field(ge=0, le=1000)]] = Field(
        default=0.0, description="An extra intensity, where 0.002 is 2 per 1,000; or one a year."
    )
    of: Annotated[Literal["intensity", "q"], AnyCase] = Field(
        default="intensity",
        description="With q, factor multiplies the move's one-year probability, up to 1.",
    )
    from_age: Years = Field(default=0.0, description="The age from which it applies.")


Adjustments = Annotated[list[Adjustment], Field(max_length=limits.ADJUSTMENTS)]
# For each class, such as smoker, the adjustments of each answer.
Classes = Annotated[
    dict[Name, Annotated[dict[Name, Adjustments], Field(min_length=1, max_length=30)]],
    Field(max_length=10),
]


class Lapses(Model):
    """Policies given up. This adds the exited state lapsed, after the others."""

    q: ByYear[Share] = Field(
        description="The independent chance of lapsing in each policy year; the last holds onward."
    )
    sources: StateNames | None = Field(
        default=None, alias="from", description="Only from these; by default, the healthy states."
    )
    timing: Annotated[Literal["continuous", "year_end"], AnyCase] = Field(
        default="continuous",
        description="At a constant force in each year, or at each anniversary before the term.",
    )
