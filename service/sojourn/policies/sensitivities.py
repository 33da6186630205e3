"""How a premium moves when intensities or interest do."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Discriminator, Field, Tag

from sojourn.bases.basis import Adjustments
from sojourn.bases.catalogue import Catalogue, Valuation
from sojourn.bases.structure import Structure
from sojourn.bases.tabulation import Scaling
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import AnyCase, Model, Name, Result
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.interest import Interest
from sojourn.policies.life import place
from sojourn.policies.quotes import Quote, quote_placed

# Leung's scenarios: the name at all ages, the name from 65, and percentage changes.
_STANDARD = [
    ("A", "G", {"incidence": 10}),
    ("B", "H", {"incidence": -10}),
    ("C", "I", {"mortality": 10}),
    ("D", "J", {"mortality": -10}),
    ("E", "K", {"recovery": 10}),
    ("F", "L", {"recovery": -10}),
    ("M", "N", {"incidence": 10, "mortality": -10, "recovery": -10}),
    ("O", "P", {"incidence": -10, "mortality": 10, "recovery": 10}),
]


class Scenario(Model):
    """A change to the assumptions."""

    name: Name = Field(description="A label for it.")
    adjustments: Adjustments = Field(default=[], description="Applied on top of the life's own.")
    interest: Interest | None = Field(default=None, description="Replaces the quote's interest.")


class SensitivityRequest(QuoteRequest):
    """A quote, and the changes to try on it."""

    scenarios: Annotated[
        Annotated[Literal["standard"], AnyCase, Tag("<standard>")]
        | Annotated[list[Scenario], Field(min_length=1, max_length=limits.SCENARIOS), Tag("<own>")],
        Discriminator(lambda value: "<standard>" if isinstance(value, str) else "<own>"),
    ] = Field(default="standard", description="Leung's sixteen, or your own list.")


class ScenarioResult(Result):
    """The premium in one scenario."""

    name: str = Field(description="Its label: A to P for the standard ones.")
    description: str | None = Field(description="What a standard scenario changes.")
    net_annual_premium: float = Field(description="The net annual premium.")
    net_single_premium: float = Field(description="The net single premium.")
    gross_annual_premium: float | None = Field(description="With loadings, the premium charged.")
    change: float | None = Field(
        description="The net annual premium's change as a fraction of the base; null if that is 0."
    )


class Sensitivities(Valuation):
    """A premium under several scenarios."""

    base: Quote = Field(description="The quote with no change.")
    scenarios: list[ScenarioResult] = Field(description="Each scenario, in order.")


class _Change(NamedTuple):
    name: str
    description: str | None
    scalings: tuple[Scaling, ...]
    interest: Interest | None = None


def _standard(structure: Structure) -> list[_Change]:
    claim, dead = structure.claim, structure.dead
    if not claim:
        detail = "The standard scenarios change moves into and out of claim states, and this basis"
        raise InputError(
            "/scenarios", f"{detail} has none. List your own scenarios.", "unsupported"
        )
    moves = sorted(set(structure.moves))
    kinds = {
        "incidence": [(i, j) for i, j in moves if j in claim and i < j],
        "recovery": [(i, j) for i, j in moves if i in claim and j < i and j not in dead],
        "mortality": [(i, j) for i, j in moves if i in claim and j in dead],
    }
    changes = []
    for everywhere, late, percentages in _STANDARD:
        words = ", ".join(f"{kind} {percent:+d}%" for kind, percent in percentages.items())
        for name, age, when in ((everywhere, 0.0, ""), (late, 65.0, " from age 65")):
            scalings = tuple(
                Scaling((i,), (j,), 1 + percent / 100, age)
                for kind, percent in percentages.items()
                for i, j in kinds[kind]
            )
            changes.append(_Change(name, words.capitalize() + when, scalings))
    return sorted(changes, key=lambda change: change.name)


def sensitivities(request: SensitivityRequest, catalogue: Catalogue) -> Sensitivities:
    placement = place(request, catalogue)
    entry, base = placement.entry, quote_placed(request, placement)
    if isinstance(request.scenarios, str):
        changes = _standard(entry.structure)
    else:
        changes = [
            _Change(
                each.name,
                None,
                entry.scalings(each.adjustments, f"/scenarios/{i}/adjustments"),
                each.interest,
            )
            for i, each in enumerate(request.scenarios)
        ]
    results = []
    for index, change in enumerate(changes):
        changed = request.model_copy(update={"interest": change.interest or request.interest})
        try:
            priced = quote_placed(changed, place(changed, catalogue, entry, change.scalings))
        except InputError as error:
            pointer = "/scenarios" if isinstance(request.scenarios, str) else f"/scenarios/{index}"
            detail = f"In scenario '{change.name}', {error}"
            raise InputError(pointer, detail, error.errors[0].code) from None
        before, after = base.net_annual_premium, priced.net_annual_premium
        results.append(
            ScenarioResult(
                name=change.name,
                description=change.description,
                net_annual_premium=after,
                net_single_premium=priced.net_single_premium,
                gross_annual_premium=priced.gross.annual_premium if priced.gross else None,
                change=after / before - 1 if before > 1e-200 else None,
            )
        )
    return Sensitivities(basis=entry.stamp, warnings=base.warnings, base=base, scenarios=results)
