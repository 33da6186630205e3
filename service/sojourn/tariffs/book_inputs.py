"""A rate book's inputs, as each caller may see and answer them."""

from collections.abc import Mapping
from typing import Any

from sojourn.common.errors import FieldError, InputError, choices, pointer_to, quoted
from sojourn.rating.inputs import Input
from sojourn.tariffs.callers import Caller
from sojourn.tariffs.forms import OfferedInput
from sojourn.tariffs.rules import label_of

Answers = Mapping[str, Any]
Asked = Mapping[str, Input]


def public(answers: Answers, inputs: Asked) -> dict[str, Any]:
    return {name: value for name, value in answers.items() if not inputs[name].full_key}


def as_asked(answers: Answers, inputs: Asked) -> dict[str, Any]:
    """For the quote's id, from which a private default could otherwise be found by trial."""
    return {
        name: value
        for name, value in answers.items()
        if not (inputs[name].full_key and value == inputs[name].default)
    }


def offered_inputs(inputs: Asked, caller: Caller) -> dict[str, OfferedInput]:
    return {
        name: OfferedInput.model_validate(dict(each) | {"label": label_of(name, each.label)})
        for name, each in inputs.items()
        if caller.sees_all or not each.full_key
    }


def read_inputs(
    given: Answers, asked: Asked, caller: Caller, pointer: str, elsewhere: Asked, agreed: Answers
) -> dict[str, Any]:
    """With defaults filled in. To other keys, an input that needs a full key does not exist.

    `pointer` leads to the question or person, and `elsewhere` is what the other is asked.
    `agreed` are a partner's terms.
    """
    for name, answer in given.items():
        is_known = name in asked and (caller.is_full or not asked[name].full_key)
        if not is_known and answer is not None:
            known = offered_inputs(asked, caller)
            mend = choices(name, known) if known else "Remove it."
            if name in offered_inputs(elsewhere, caller):
                whose = "each person" if elsewhere[name].per else "the question"
                mend = f"Put it in {whose}'s inputs."
            detail = f"The input {quoted(name)} is not asked here. {mend}"
            raise InputError(pointer + pointer_to("inputs", name), detail, "unknown_field")
    answers = {}
    for name, each in asked.items():
        answer = given.get(name)
        if answer is None and each.full_key:
            answer = agreed.get(name)
        try:
            answers[name] = each.implied if answer is None else each.read(answer)
        except FieldError as error:
            raise InputError(f"{pointer}/inputs/{name}", str(error), error.code) from None
        if answers[name] is None:
            detail = f"Give an answer for {quoted(label_of(name, each.label))}."
            raise InputError(f"{pointer}/inputs/{name}", detail, "missing")
    return answers
