"""How a premium moves when intensities or interest do."""

from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Discriminator, Field, Tag

from sojourn.bases.basis import Adjustment, Adjustments
from sojourn.bases.catalogue import Catalogue, Valuation
from sojourn.bases.ratings import read_rating
from sojourn.bases.structure import LAPSED, Structure
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.models import Model, Result
from sojourn.common.schema import AnyCase, Name
from sojourn.markov.clock.budget import paced
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.interest import Interest
from sojourn.policies.placement import Placement
from sojourn.policies.quotes import Quote, quote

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


def moves_by_kind(structure: Structure) -> dict[str, list[tuple[int, int]]]:
    """Mortality is here that of lives in claim."""
    claim, names, moves = structure.claim, structure.names, sorted(set(structure.moves))
    rank = [(state in claim, state) for state in range(len(names))]  # from the mildest
    return {
        "incidence": [(i, j) for i, j in moves if j in claim and rank[i] < rank[j]],
        "recovery": [
            (i, j) for i, j in moves if i in claim and rank[j] < rank[i] and j in structure.in_force
        ],
        "mortality": [(i, j) for i, j in moves if i in claim and j in structure.dead],
    }


def _standard(structure: Structure) -> list[tuple[str, list[Adjustment], str]]:
    """Each standard scenario's name, its adjustments for these states, and its words."""
    kinds, names, scenarios = moves_by_kind(structure), structure.names, []
    for everywhere, late, percentages in _STANDARD:
        words = ", ".join(f"{kind} {percent:+d}%" for kind, percent in percentages.items())
        for name, age, when in ((everywhere, 0.0, ""), (late, 65.0, " from age 65")):
            adjustments = [
                Adjustment.model_validate(
                    {
                        "from": [names[i]],
                        "to": [names[j]],
                        "factor": 1 + percent / 100,
                        "from_age": age,
                    }
                )
                for kind, percent in percentages.items()
                for i, j in kinds[kind]
            ]
            scenarios.append((name, adjustments, words.capitalize() + when))
    return sorted(scenarios, key=lambda each: each[0])


class _Change(NamedTuple):
    name: str
    description: str | None
    adjustments: list[list[Adjustment]]  # for each life
    interest: Interest | None = None


def _shared_out(scenario: Scenario, placement: Placement, pointer: str) -> list[list[Adjustment]]:
    """A scenario's adjustments apply to each life whose basis has their moves."""
    shares: list[list[Adjustment]] = [[] for _ in placement.lives]
    for index, each in enumerate(scenario.adjustments):
        structures: list[Structure] = [life.entry.structure for life in placement.lives]
        if placement.decrements.lapsing and LAPSED in map(str.lower, each.targets):
            structures = [placement.structure]
        errors = []
        for share, structure in zip(shares, structures, strict=False):
            try:
                read_rating(each, structure, f"{pointer}/adjustments/{index}")
                share.append(each)
            except InputError as error:
                errors.append(error)
        if len(errors) == len(structures):
            raise errors[0]
    return shares


def _changes(request: SensitivityRequest, placement: Placement) -> list[_Change]:
    if not isinstance(request.scenarios, str):
        return [
            _Change(each.name, None, _shared_out(each, placement, f"/scenarios/{i}"), each.interest)
            for i, each in enumerate(request.scenarios)
        ]
    structures = [life.entry.structure for life in placement.lives]
    if not any(structure.claim for structure in structures):
        detail = "The standard scenarios change moves into and out of claim states, and this basis"
        raise InputError(
            "/scenarios", f"{detail} has none. List your own scenarios.", "unsupported"
        )
    return [
        _Change(lives[0][0], lives[0][2], [adjustments for _, adjustments, _ in lives])
        for lives in zip(*map(_standard, structures), strict=True)
    ]


def _changed(request: SensitivityRequest, change: _Change) -> QuoteRequest:
    fields: dict[str, Any] = {
        "interest": change.interest or request.interest,
        "adjustments": request.adjustments + change.adjustments[0],
    }
    if second := request.second_life:
        adjustments = second.adjustments + change.adjustments[1]
        fields["second_life"] = second.model_copy(update={"adjustments": adjustments})
    return request.model_copy(update=fields)


@within_clock_limit("/scenarios", "Give fewer scenarios at once.")
def sensitivities(request: SensitivityRequest, catalogue: Catalogue) -> Sensitivities:
    placement = Placement(request, catalogue, last=request.product.joint == "last")
    base, results = quote(request, catalogue, placement.entry), []
    warnings = placement.warnings = list(base.warnings)
    for index, change in enumerate(paced(_changes(request, placement))):
        try:
            priced = quote(_changed(request, change), catalogue, placement.entry)
        except InputError as error:
            pointer = "/scenarios" if isinstance(request.scenarios, str) else f"/scenarios/{index}"
            detail = f"In scenario '{change.name}', {error}"
            raise InputError(pointer, detail, error.errors[0].code) from None
        warnings += [each for each in priced.warnings if each not in warnings]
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
    return Sensitivities(**placement.heading(), base=base, scenarios=results)
