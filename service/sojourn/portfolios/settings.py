"""How to value a file of policies."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, WrapValidator, model_validator

from sojourn.bases.basis import Adjustments, BasisChoice, Lapses
from sojourn.common.errors import InputError, pointer_to
from sojourn.common.schema import Date, Name, Text
from sojourn.files.options import FileOptions
from sojourn.policies.interest import Interest
from sojourn.policies.products.named import NAMED_PRODUCTS, Product

AMOUNTS = ("annual_benefit", "sum_assured")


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
    return [name for name in AMOUNTS if getattr(product, name, 0) is None]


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
    cautions: list[Text] = Field(
        default=[], max_length=50, description="Your own warnings, for the result and its workbook."
    )
    on: Date | None = Field(
        default=None, description="The valuation date; needed if the file has issue dates."
    )

    @model_validator(mode="before")
    @classmethod
    def _has_one_life(cls, data: Any) -> Any:
        if isinstance(data, dict) and "second_life" in data:
            detail = (
                "A file holds one life a policy, so second_life cannot be used; ask /v1/reserves."
            )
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
        for pointer, product in offered.items():
            if product.joint == "last":
                detail = "A file holds one life a policy; remove this."
                raise InputError(f"{pointer}/joint", detail, "unsupported")
        return offered
