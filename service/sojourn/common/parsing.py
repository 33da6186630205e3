"""JSON into models, with every fault turned into a pointer and a mend."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sojourn.common import limits
from sojourn.common.errors import (
    Code,
    FieldError,
    InputError,
    Mend,
    choices,
    did_you_mean,
    pointer_to,
    quoted,
)

M = TypeVar("M", bound=BaseModel)

_STRINGS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = re.compile(r"[^\[\]{}]+")
_NUMBER = "Give a number, without quotes or separators, such as 20800 or 0.04."
_OBJECT = "Give an object, written in braces."
_MENDS = {
    "missing": "This field is required; add it.",
    "finite_number": "Give a finite number, not NaN or infinity.",
    "float_type": _NUMBER,
    "int_type": "Give a whole number, without quotes or a decimal point.",
    "bool_type": "Give true or false, without quotes.",
    "list_type": "Give a list, written in square brackets.",
    "string_type": "Give text, in quotes.",
    "model_type": _OBJECT,
    "dict_type": _OBJECT,
    "model_attributes_type": _OBJECT,
    "greater_than": "Give a number above {gt:g}.",
    "greater_than_equal": "Give a number of at least {ge:g}.",
    "less_than": "Give a number below {lt:g}.",
    "less_than_equal": "Give a number of at most {le:g}.",
    "too_long": "Give at most {max_length} items.",
    "too_short": "Give at least {min_length} item(s).",
    "literal_error": "Use {expected}.",
    "value_error": "{error}",
}
_CODES: dict[str, Code] = {
    "missing": "missing",
    "union_tag_not_found": "missing",
    "extra_forbidden": "unknown_field",
    "literal_error": "unknown_value",
    "union_tag_invalid": "unknown_value",
    "finite_number": "out_of_range",
    "greater_than": "out_of_range",
    "greater_than_equal": "out_of_range",
    "less_than": "out_of_range",
    "less_than_equal": "out_of_range",
    "too_short": "out_of_range",
    "string_too_short": "out_of_range",
    "too_long": "too_large",
    "string_too_long": "too_large",
}


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(
            "", f"The field {quoted(key)} is given twice in one object; keep one.", "repeated"
        )
    return result


_DECODER = json.JSONDecoder(object_pairs_hook=_unique_keys)


def load_json(raw: bytes) -> Any:
    try:
        text = raw.decode(json.detect_encoding(raw))
        if text.count("{") + text.count("[") > limits.JSON_DEPTH:
            brackets = _NOT_BRACKETS.sub("", _STRINGS.sub("", text))
            depths = accumulate(1 if bracket in "[{" else -1 for bracket in brackets)
            if any(depth > limits.JSON_DEPTH for depth in depths):
                raise InputError(
                    "", f"Nest JSON at most {limits.JSON_DEPTH} levels deep.", "too_large"
                )
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(
            "", f"This is not valid JSON; mend {place}: {error.msg}.", "malformed"
        ) from None
    except UnicodeDecodeError:
        raise InputError(
            "", "This is not UTF-8 text; save or send the JSON as UTF-8.", "malformed"
        ) from None
    except ValueError:
        raise InputError("", "A number has thousands of digits; shorten it.", "malformed") from None


def validate(model: type[M], data: Any) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = [_fault(each, model, data) for each in error.errors(include_url=False)[:50]]
        raise InputError.of(faults) from None


def parse(model: type[M], raw: bytes) -> M:
    return validate(model, load_json(raw))


def _path(location: tuple[int | str, ...], data: Any) -> list[int | str]:
    """The location without the names that Pydantic gives to the members of unions."""
    path, tagged = [], False
    for part in location:
        if (
            isinstance(part, str) and part.startswith("<") and part.endswith(">")
        ) or part == "[key]":
            continue
        if isinstance(data, dict) and not tagged:
            tags = [str(data.get(key)).strip().lower() for key in ("type", "law") if key in data]
            if tagged := part in tags and part not in ("type", "law"):
                continue
        path.append(part)
        tagged = False
        try:
            data = data[part]
        except (LookupError, TypeError):
            data = None
    return path


def _field_names(annotation: Any, seen: set[type]) -> Iterator[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if annotation not in seen:
            seen.add(annotation)
            for name, field in annotation.model_fields.items():
                yield field.alias or name
                yield from _field_names(field.annotation, seen)
    else:
        for argument in get_args(annotation):
            yield from _field_names(argument, seen)


def _code(error: ErrorDetails) -> Code:
    kind, cause = error["type"], error.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return cause.code
    return _CODES.get(kind, "wrong_type" if kind.endswith(("_type", "_parsing")) else "invalid")


def _fault(error: ErrorDetails, model: type[BaseModel], data: Any) -> Mend:
    kind, context, path = error["type"], error.get("ctx", {}), _path(error["loc"], data)
    if kind == "extra_forbidden":
        word = str(error["loc"][-1])
        hint = did_you_mean(word, set(_field_names(model, set())) - {word})
        detail = f"Unknown field {quoted(word)}. {hint}Correct it or remove it."
    elif kind in ("union_tag_invalid", "union_tag_not_found"):
        path.append(tag := context["discriminator"].strip("'"))
        detail = _MENDS["missing"]
        if "tag" in context:
            known = re.findall(r"'(\w+)'", context["expected_tags"])
            detail = f"Unknown {tag} {quoted(context['tag'])}. {choices(context['tag'], known)}"
    elif kind == "string_pattern_mismatch":
        detail = "Use letters, digits and simple punctuation, with no space at either end."
    else:
        detail = _MENDS[kind].format(**context) if kind in _MENDS else f"{error['msg']}."
    return Mend(pointer_to(*path).encode(errors="replace").decode(), detail, _code(error))
