"""How premiums are paid."""

from pydantic import Field

from sojourn.bases.basis import StateNames
from sojourn.common.schema import Term
from sojourn.policies.products.benefits import Escalating, Frequency


class Premium(Escalating):
    """How premiums are paid. They fall in advance."""

    frequency: Frequency = Field(default="continuous", description="How often they are paid.")
    term: Term | None = Field(
        default=None, description="Years of payment; by default, the whole term."
    )
    states: StateNames | None = Field(
        default=None, description="Paid while in these; by default, healthy."
    )
