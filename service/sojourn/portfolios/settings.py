"""How to value a file of policies."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, WrapValidator, model_validator

from sojourn.bases.basis import Adjustments, BasisChoice, Classes, Lapses
from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.models import Model
from sojourn.common.schema import Date, Flag, Name, Text
from sojourn.files.options import FileOptions
from sojourn.policies.interest import Interest
from sojourn.policies.products.named import NAMED_PRODUCTS, Product

AMOUNTS = ("annual_benefit", "sum_assured")
OTHER_PRODUCTS = "(other)"


def _amounts_may_come_from_the_file(given: Any, validate: Callable[[Any], Any]) -> Any:
    """Such an amount is None in the product, and so stays open in a copy or a dump."""
    is_dict = isinstance(given, dict)
    model = NAMED_PRODUCTS.get(str(given.get("type")).lower()) if is_dict else None
    fields = model.model_fields if model else {}
    left = [
        name
        for name in AMOUNTS
        if name in fields and fields[name].is_required() and given.get(name) is None
    ]
    if not left:
        return validate(given)
    return validate(given | dict.fromkeys(left, 1.0)).model_copy(update=dict.fromkeys(left))


OpenProduct = Annotated[Product, WrapValidator(_amounts_may_come_from_the_file)]


def left_to_file(product: Product) -> list[str]:
    """The product's amounts that every row must give."""
    return [name for name in AMOUNTS if product.takes(name) and getattr(product, name) is None]


class ProductAssumptions(Model):
    """One product's own. Each that is given replaces the book's."""

    basis: BasisChoice | None = Field(default=None, description="Its basis.")
    adjustments: Adjustments | None = Field(default=None, description="Give [] for none.")
    lapses: Annotated[
        Annotated[Literal["book"], Tag("<book>")] | Annotated[Lapses | None, Tag("<own>")],
        Discriminator(lambda value: "<book>" if value == "book" else "<own>"),
    ] = Field(default="book", description="Give null for none.")


class PortfolioSettings(FileOptions):
    """How to value a file of policies."""

    is_gross: ClassVar[bool] = False
    basis: BasisChoice = Field(description="A basis's id, or a whole basis.")
    interest: Interest = Field(
        description="The interest assumed. A spot curve runs from each issue."
    )
    product: OpenProduct | None = Field(
        default=None,
        description="The design of every policy that products does not name. A row's term and "
        "amounts replace the product's, and an amount that the file gives may be left out here.",
    )
    products: dict[Name, OpenProduct] = Field(
        default_factory=dict,
        max_length=50,
        description="A design for each value of the file's product column.",
    )
    adjustments: Adjustments = Field(default=[], description="Changes to the basis's intensities.")
    lapses: Lapses | None = Field(default=None, description="Policies given up before their term.")
    assumptions: dict[Name, ProductAssumptions] = Field(
        default={}, max_length=51, description="By product: what replaces the three above."
    )
    classes: Classes = Field(
        default={},
        description="For each class, such as smoker, the adjustments of each answer. The file has "
        "a column of its name.",
    )
    premiums_received: Flag | None = Field(
        default=None,
        description="Whether a premium that is due on the valuation date has been paid. By "
        "default it has not.",
    )
    cautions: list[Text] = Field(
        default=[], max_length=50, description="Your own warnings, for the result and its workbook."
    )
    on: Date | None = Field(
        default=None, description="The valuation date; needed if the file has issue dates."
    )

    @model_validator(mode="before")
    @classmethod
    def _lives_are_in_the_file(cls, data: Any) -> Any:
        if isinstance(data, dict) and "second_life" in data:
            detail = "Give each second life in the file, as second_issue_age and second_sex."
            raise InputError("/second_life", detail, "unsupported")
        return data

    @model_validator(mode="after")
    def _status_may_be_the_heading_of_state(self) -> Self:
        """`columns` is taken either way round, and this pair would fit both."""
        if self.columns.get("status") == "state":
            others = {name: heading for name, heading in self.columns.items() if name != "status"}
            self.columns = others | {"state": "status"}
        return self

    def offered(self) -> dict[str, Product]:
        """The products, by their place in the settings: those named, and then the default."""
        offered = {pointer_to("products", name): each for name, each in self.products.items()}
        if self.product is not None:
            offered["/product"] = self.product
        if not offered:
            detail = "Give the policies' product, or products if the file holds several."
            raise InputError("/product", detail, "missing")
        return offered

    @property
    def names(self) -> list[str]:
        """That of each product in results."""
        named = [*self.products, *[OTHER_PRODUCTS] * bool(self.products and self.product)]
        return named or [each.type for each in self.offered().values()]

    def by_product(self, field: str, *, for_all: bool = True) -> list[Any]:
        """A setting for each of `names`, which match in any case. Unless `for_all`, or None."""
        given = getattr(self, field)
        if not isinstance(given, dict):
            return [given] * len(self.names)
        known, own = [each.lower() for each in self.names], {x.lower(): y for x, y in given.items()}
        for name in given:
            if name.lower() not in known:
                detail = f"Unknown product {quoted(name)}. {choices(name, self.names)}"
                raise InputError(pointer_to(field, name), detail, "unknown_value")
        if len(own) < len(given):
            raise InputError(pointer_to(field), "A product is named twice; keep one.", "repeated")
        for name in self.names if for_all else ():
            if name.lower() not in own:
                raise InputError(pointer_to(field, name), "Give this for every product.", "missing")
        return [own.get(name) for name in known]
