"""What a notebook holds, as the JSON that a route would get, so that one validation serves both."""

import datetime as dt
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

from sojourn.common import limits
from sojourn.common.errors import InputError


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of dicts, lists, text and numbers. Anything else is left for validation."""
    value = _unwrapped(value)
    if isinstance(value, dt.date):
        return value.isoformat().removesuffix("T00:00:00")  # any other time of day is refused
    if isinstance(value, Decimal | Fraction):
        return float(value)
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return value
    if depth >= limits.JSON_DEPTH:
        raise InputError("", f"Nest JSON at most {limits.JSON_DEPTH} levels deep.", "too_large")
    if isinstance(value, Mapping):
        return {str(key): plain(each, depth + 1) for key, each in value.items()}
    return [plain(each, depth + 1) for each in value]


def _unwrapped(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return _given_fields(value)
    if isinstance(value, np.ndarray | np.generic):
        # At a finer unit than microseconds, a date would come out as a count.
        return (value.astype("datetime64[us]") if value.dtype.kind == "M" else value).tolist()
    if isinstance(value, pl.DataFrame):
        return value.to_dicts()
    if hasattr(value, "iloc") and hasattr(value, "columns"):  # a pandas frame
        return value.astype(object).where(value.notna(), None).to_dict("records")
    return value


def _given_fields(model: BaseModel) -> dict[str, Any]:
    """The fields that were set, or changed in place since, under their names in JSON."""
    return {
        field.serialization_alias or name: getattr(model, name)
        for name, field in type(model).model_fields.items()
        if name in model.model_fields_set
        or getattr(model, name) != field.get_default(call_default_factory=True)
    } | (model.model_extra or {})
