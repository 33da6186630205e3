"""How to value a book's liabilities."""

import json
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from sojourn.calibration.yield_curve import CurveAsRead, CurveSettings, read_curve
from sojourn.common.errors import FieldError, InputError
from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, Flag, Name, Notice, Number, fraction
from sojourn.policies.cashflows import Every
from sojourn.policies.interest import Interest
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.sensitivities import Scenario
from sojourn.portfolios.settings import PortfolioSettings

Change = Annotated[Number, fraction(-1, 3)]
EitherWay = Annotated[Number, fraction(-1, 1)]
Direction = Annotated[Literal["up", "down"], AnyCase]
MOST_SCENARIOS = 30


class Margins(Model):
    """Relative changes to the best estimate: 0.1 adds a tenth."""

    mortality: EitherWay = Field(
        default=0.0, description="Whichever way raises each product's total."
    )
    incidence: Change = Field(default=0.0, description="On moves into claim, or a worse one.")
    recovery: Change = Field(default=0.0, description="On moves out of claim, or to a milder one.")
    lapses: EitherWay = Field(
        default=0.0, description="On q, whichever way raises each policy's value."
    )
    surrenders: EitherWay = Field(default=0.0, description="In place of lapses, if those are paid.")
    interest: EitherWay = Field(
        default=0.0, description="On each spot rate: −0.1 makes 10% into 9%."
    )
    expenses: Change = Field(default=0.0, description="On all but commission and levies.")
    expense_inflation: Change = Field(default=0.0, description="On that rate.")


class BookScenario(Scenario):
    """A change to the best estimate."""

    interest: Interest | None = Field(default=None, description="Replaces the book's interest.")
    expenses: Change = Field(default=0.0, description="A relative change, as in margins.")
    expense_inflation: Change = Field(default=0.0, description="Likewise.")


def _pasted(interest: Any) -> Any:
    if not isinstance(interest, str):
        return interest
    try:
        return CurveAsRead.of(read_curve(CurveSettings(), interest.encode(errors="replace")))
    except InputError as error:
        raise FieldError(
            f"In the yield curve: {error.errors[0].detail}", error.errors[0].code
        ) from None


def _of_products(value: Any) -> str:
    is_each = isinstance(value, dict) and any(
        isinstance(x, dict | Loadings) for x in value.values()
    )
    return "<each>" if is_each else "<one>"


@cache
def _bundled(name: str) -> Any:
    return json.loads(Path(__file__).with_name(f"{name}.json").read_bytes())


class LiabilitySettings(PortfolioSettings):
    """How to value a book's liabilities. Its basis and lapses are the best estimate."""

    is_gross = True
    interest: Annotated[
        Interest, BeforeValidator(_pasted, json_schema_input_type=Interest | str)
    ] = Field(
        description="A spot curve runs from the valuation date. It may be a pasted table of terms "
        "and per cent yields."
    )
    loadings: (
        Annotated[
            Annotated[Loadings, Tag("<one>")] | Annotated[dict[Name, Loadings], Tag("<each>")],
            Discriminator(_of_products),
        ]
        | None
    ) = Field(
        default=None, description="In the valuation date's money: for all products, or for each."
    )
    margins: (
        Annotated[
            Annotated[Literal["ke-ira-2019"], AnyCase, Tag("<bundled>")]
            | Annotated[Margins, Tag("<own>")],
            Discriminator(lambda value: "<bundled>" if isinstance(value, str) else "<own>"),
        ]
        | None
    ) = Field(default=None, description="Your own, or the name of a bundled set.")
    mortality_direction: (
        Annotated[
            Annotated[Direction, Tag("<one>")] | Annotated[dict[Name, Direction], Tag("<each>")],
            Discriminator(lambda value: "<each>" if isinstance(value, dict) else "<one>"),
        ]
        | None
    ) = Field(
        default=None,
        description="Fixes the way that its margin goes, for all products or for each, so that "
        "the parts of a book add up.",
    )
    floor: Flag = Field(default=True, description="Whether a policy's negative value counts as 0.")
    scenarios: list[BookScenario] = Field(
        default=[], max_length=MOST_SCENARIOS, description="Other best estimates to find."
    )
    every: Every = Field(default="annual", description="The period of the cash flows.")

    def applied_margins(self) -> Margins:
        if isinstance(self.margins, str):
            return Margins(**_bundled(self.margins)["margins"])
        return self.margins or Margins()

    def about_margins(self) -> list[Notice]:
        if not isinstance(self.margins, str):
            return []
        about = _bundled(self.margins)
        detail = f"{self.margins} follows {about['source']}, as published at {about['as_at']}."
        return [Notice(code="margins_source", detail=f"{detail} Check for later changes.")]
