"""What is sold: named products, their benefits, premiums and loadings."""

from sojourn.policies.products.named import (
    CiAccelerated,
    CiStandalone,
    CustomProduct,
    DisabilityIncome,
    Endowment,
    LifeAnnuity,
    LtcRider,
    LtcStandalone,
    Product,
    TermLife,
    WholeLife,
)
from sojourn.policies.products.premiums import Premium

__all__ = [
    "CiAccelerated",
    "CiStandalone",
    "CustomProduct",
    "DisabilityIncome",
    "Endowment",
    "LifeAnnuity",
    "LtcRider",
    "LtcStandalone",
    "Premium",
    "Product",
    "TermLife",
    "WholeLife",
]
