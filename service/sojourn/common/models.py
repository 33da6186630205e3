"""The base of every model."""

from pydantic import BaseModel, ConfigDict, Field


class Model(BaseModel):
    """An unknown field is refused, since a misspelt one would misprice."""

    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        serialize_by_alias=True,
    )


class Result(Model):
    """Part of a response. Later releases may add fields, so its schema stays open."""

    model_config = ConfigDict(
        extra="ignore", validate_by_name=True, json_schema_serialization_defaults_required=True
    )


def absent(value: object) -> bool:
    """For `exclude_if`, so that a basis is written back without empty fields."""
    return value is None


class Suggestion(Result):
    """A setting that would mend a fault, with the values to choose from."""

    setting: str = Field(description="The setting's name, such as columns.")
    key: str | None = Field(default=None, description="The key within it, if it is an object.")
    words: list[str] = Field(
        default_factory=list, description="For values: the words that each need a meaning."
    )
    options: list[str] = Field(default_factory=list, description="What it could be set to.")
