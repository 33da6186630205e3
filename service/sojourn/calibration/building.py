"""Making a basis that is known to work."""

import re
from typing import Any

from pydantic import Field

from sojourn.bases.basis import Basis, BasisId
from sojourn.bases.catalogue import Entry
from sojourn.calibration.vocabulary import DYING
from sojourn.common.errors import InputError
from sojourn.common.models import Model
from sojourn.common.parsing import validate
from sojourn.common.schema import Text

DEATH = re.compile(rf"(?i)(^|[^a-z])({DYING})($|[^a-z])")


class Naming(Model):
    id: BasisId = Field(default="calibrated", description="The new basis's id.")
    title: Text | None = Field(default=None, description="The new basis's title.")


def build_basis(naming: Naming, pointer: str, **fields: Any) -> Basis:
    """The basis, after every check that a quote or start-up would make of it."""
    given = {"id": naming.id} | ({"title": naming.title} if naming.title else {})
    try:
        basis = validate(Basis, fields | given)
        Entry(basis, "").prepare()
    except InputError as error:
        raise InputError(
            pointer, f"That does not make a usable basis. {error}", "unusable_basis"
        ) from None
    return basis


def transition(source: str, target: str, intensity: Any, sex: str | None = None) -> dict[str, Any]:
    return {"from": source, "to": target, "sex": sex, "intensity": intensity}


def step_table(ages: Any, rates: Any) -> dict[str, Any]:
    return {"law": "table", "ages": list(map(float, ages)), "rates": list(map(float, rates))}
