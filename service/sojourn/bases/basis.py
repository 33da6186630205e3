"""The basis schema, as users write it."""

import hashlib
import json
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, field_validator

from sojourn.bases.laws import Law
from sojourn.common import limits
from sojourn.common.errors import FieldError
from sojourn.common.schema import Factor, Model, Name, Sex, Text, Years, absent

FORMAT_VERSION = 1

StateNames = Annotated[list[Name], Field(min_length=1, max_length=limits.STATES)]
BasisId = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$", max_length=80)]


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


class Route(Model):
    """A move from one state to another."""

    source: Name = Field(alias="from", description="The state left.")
    target: Name = Field(alias="to", description="The state entered.")


class Transition(Route):
    """A move and its intensity."""

    sex: Sex | None = Field(
        default=None, exclude_if=absent, description="Leave out if the law serves both sexes."
    )
    intensity: Law = Field(description="The intensity by age, a year.")


class Basis(Model):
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
    """Multiplies some intensities, for a rated life or a scenario."""

    sources: StateNames = Field(alias="from", description="The states that the moves leave.")
    targets: StateNames = Field(alias="to", description="The states that they enter.")
    factor: Factor = Field(description="The multiplier: 1.5 adds half.")
    from_age: Years = Field(default=0.0, description="The age from which it applies.")


Adjustments = Annotated[list[Adjustment], Field(max_length=limits.ADJUSTMENTS)]
