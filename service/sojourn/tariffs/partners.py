"""The partners' file, checked against the tariffs that it names."""

from collections.abc import Iterator, Mapping, Sequence

from sojourn.common.errors import FieldError, InputError, choices, inside, pointer_to, quoted
from sojourn.common.parsing import load_json, validate
from sojourn.common.schema import Notice
from sojourn.rating.inputs import Input
from sojourn.tariffs.callers import Partner
from sojourn.tariffs.offers import Offer

Versions = Mapping[str, Sequence[Offer]]


def read_partners(content: bytes, tariffs: Versions) -> dict[str, Partner]:
    """By name."""
    listed, partners = load_json(content), dict[str, Partner]()
    if not isinstance(listed, list):
        raise InputError("", "Give a list of partners, in square brackets.", "wrong_type")
    for at, each in enumerate(listed):
        with inside(pointer_to(at)):
            partner = validate(Partner, each)
            for other in partners.values():
                if other.name == partner.name:
                    raise InputError("/name", "Another partner has this; change one.", "repeated")
                if set(other.key_sha256) & set(partner.key_sha256):
                    detail = f"{quoted(other.name)} has this key too. Make another."
                    raise InputError("/key_sha256", detail, "repeated")
            _check_terms(partner, tariffs)
            partners[partner.name] = partner
    return partners


def _private_inputs(offer: Offer) -> Iterator[tuple[str, Input]]:
    for inputs in (offer.tariff.inputs, *(each.inputs for each in offer.tariff.changes.values())):
        yield from ((name, each) for name, each in inputs.items() if each.full_key)


def _check_terms(partner: Partner, tariffs: Versions) -> None:
    for at, name in enumerate(partner.tariffs):
        if name not in tariffs:
            detail = f"Unknown tariff {quoted(name)}. {choices(name, tariffs)}"
            raise InputError(pointer_to("tariffs", at), detail, "unknown_value")
    for tariff, agreed in partner.inputs.items():
        if tariff not in partner.tariffs:
            detail = "This is not one of the partner's tariffs. List it there, or remove this."
            raise InputError(pointer_to("inputs", tariff), detail, "conflict")
        private = [(x, *each) for x in tariffs[tariff] for each in _private_inputs(x)]
        for name, value in agreed.items():
            pointer = pointer_to("inputs", tariff, name)
            if name not in (known := [each for _, each, _ in private]):
                detail = f"Only an input with full_key can be agreed. {choices(name, set(known))}"
                raise InputError(pointer, detail, "unknown_field")
            for offer, _, asked in (each for each in private if each[1] == name):
                try:
                    is_allowed = asked.allows(asked.read(value))
                except FieldError as error:
                    raise InputError(pointer, str(error), error.code) from None
                if not is_allowed:
                    detail = f"The version of {offer.tariff.valid_from} does not allow this value."
                    raise InputError(pointer, f"{detail} Correct one of them.", "out_of_range")


def lapsed_terms(partner: Partner, tariffs: Versions) -> Iterator[Notice]:
    """Terms that the latest version no longer asks for. Earlier sales may still need them."""
    for tariff, agreed in partner.inputs.items():
        latest = tariffs[tariff][-1]
        for name in sorted(agreed.keys() - dict(_private_inputs(latest)).keys()):
            yield Notice(
                code="terms_lapse",
                detail=f"From {latest.tariff.valid_from}, {tariff} has no private input {name}, "
                f"so {quoted(partner.name)} is priced without it.",
            )
