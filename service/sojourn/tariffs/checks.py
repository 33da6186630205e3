"""Rules that span a tariff's fields. Each refusal names one."""

from collections.abc import Iterator
from typing import Any

from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.policies.products.named import LARGEST_MULTIPLE
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.tariffs.choices import AMOUNTS, SLOTS, is_given
from sojourn.tariffs.tariff import PricingTerms, Tariff


def check_policy_fields(tariff: Tariff) -> None:
    for name, choice in tariff.choices.items():
        pointer = pointer_to("choices", name)
        if name not in SLOTS:
            detail = f"Unknown choice {quoted(name)}. {choices(name, SLOTS)}"
            raise InputError(pointer, detail, "unknown_field")
        if isinstance(choice.nth(0), str) != (SLOTS[name].unit == "word"):
            wanted = "one_of, with words such as monthly" if name == "frequency" else "numbers"
            raise InputError(pointer, f"Give {wanted}.", "wrong_type")
    frequency = tariff.choices.get("frequency")
    check_choices(tariff, list(tariff.choices), frequency.extremes if frequency else None)
    product, ends = tariff.product or {}, ("term", "to_age")
    is_limited = any(name in tariff.choices or product.get(name) is not None for name in ends)
    if tariff.eligibility.max_age_at_expiry is not None and not is_limited:
        detail = "The product is for life. Give it a term or to_age, or remove this."
        raise InputError("/eligibility/max_age_at_expiry", detail, "conflict")
    lists = {"": list(tariff.classes)} | {name: list(each) for name, each in tariff.classes.items()}
    for name, options in lists.items():
        if len(set(map(str.lower, options))) < len(options):
            detail = "Two names differ only in case; keep one."
            raise InputError(pointer_to("classes", name).rstrip("/"), detail, "repeated")


def check_choices(terms: PricingTerms, chosen: list[str], frequencies: list[str] | None) -> None:
    """Whether the product leaves these choices open. `frequencies` are those offered, if any."""
    product = terms.product or {}
    for name in chosen:
        if name in SLOTS and is_given(product, SLOTS[name].path):
            detail = "The product fixes this too. Remove it there, or give it here as the default."
            raise InputError(pointer_to("choices", name), detail, "conflict")
    _check_custom_amounts([name for name in AMOUNTS if name in chosen], product)
    _check_frequencies(terms, frequencies)


def _amounts_in(benefits: Any) -> Iterator[tuple[int, Any]]:
    for index, benefit in enumerate(benefits if isinstance(benefits, list) else []):
        amount = benefit.get("amount") if isinstance(benefit, dict) else None
        yield from (
            (index, each) for each in (amount.values() if isinstance(amount, dict) else [amount])
        )


def _check_custom_amounts(chosen: list[str], product: dict[str, Any]) -> None:
    if "benefits" in product and len(chosen) + is_given(product, ("sum_assured",)) > 1:
        raise InputError(
            "/choices", "A custom product scales with one amount; keep one.", "conflict"
        )
    for index, amount in _amounts_in(product.get("benefits")) if chosen else ():
        if type(amount) in (int, float) and amount > LARGEST_MULTIPLE:
            detail = f"This is a multiple of the {chosen[0]} chosen, such as 1 or 0.5; correct it."
            raise InputError(f"/product/benefits/{index}/amount", detail, "out_of_range")


def _check_frequencies(terms: PricingTerms, chosen: list[str] | None) -> None:
    premium = (terms.product or {}).get("premium")
    fixed = str(premium.get("frequency") if isinstance(premium, dict) else None).strip().lower()
    offered = chosen or [fixed]
    if not all(PER_YEAR.get(each) for each in offered):
        detail = "Say how a customer pays: monthly, quarterly, half_yearly, annual or single."
        raise InputError("/product/premium/frequency", detail, "missing")
    for frequency, factor in terms.frequency_factors.items():
        pointer, count = f"/frequency_factors/{frequency}", PER_YEAR[frequency]
        if frequency not in offered or frequency == "single":
            detail = "No regular premium is paid at this frequency; remove it."
            raise InputError(pointer, detail, "conflict")
        if not 0.9 <= factor * count <= 1.5:
            raise InputError(
                pointer,
                "This is the instalment as a share of the annual premium. To add 5% to a "
                f"{frequency} premium, give {1.05 / count:.4g}.",
                "out_of_range",
            )
