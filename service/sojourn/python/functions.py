"""An operation as a Python function."""

import os
import threading
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import InputError
from sojourn.common.forks import refuse_if_forked
from sojourn.common.parsing import validate
from sojourn.common.tabled import Tabled
from sojourn.operations import Handler, Operation
from sojourn.python.plain import plain
from sojourn.python.signatures import docstring, signature
from sojourn.tariffs.catalogue import TariffCatalogue
from sojourn.tariffs.desk import Desk

_LOCK = threading.RLock()  # a catalogue's tables are made on demand, by one thread at a time


@lru_cache(maxsize=1)
def _load(*settings: str | None) -> Catalogue:
    bases, tariffs, time_zone, signing_key = settings
    desk = validate(Desk, {"time_zone": time_zone, "signing_key": signing_key})
    return TariffCatalogue.load(bases, tariffs, desk=desk)


def default_catalogue() -> Catalogue:
    names = ("BASES_DIR", "TARIFFS_DIR", "TIME_ZONE", "SIGNING_KEY")
    bases, tariffs, *desk = (os.environ.get(f"SOJOURN_{name}") or None for name in names)
    return _load(*(folder and os.path.abspath(folder) for folder in (bases, tariffs)), *desk)


def function_for(operation: Operation) -> Callable[..., BaseModel]:
    def function(*arguments: Any, catalogue: Catalogue | None = None, **fields: Any) -> BaseModel:
        handler, request, files = _sort_out(operation, arguments, fields)
        data = {} if request is None else plain(request)
        model = validate(handler.takes, data | plain(fields) if isinstance(data, dict) else data)
        if files or operation.id == "fit_panel":  # these use polars
            refuse_if_forked()
        with _LOCK:
            outcome = handler.function(model, *files, catalogue or default_catalogue())
        if isinstance(outcome, Tabled):
            return outcome.with_sheets()  # type: ignore[no-any-return]
        # A GET shows the catalogue's own objects, which a caller's edits must not reach.
        return outcome.model_copy(deep=True) if operation.method == "GET" else outcome

    function.__name__ = function.__qualname__ = operation.id
    function.__module__ = "sojourn"
    function.__doc__ = docstring(operation, *operation.handlers)
    function.__signature__ = signature(operation)  # type: ignore[attr-defined]
    return function


def _sort_out(
    operation: Operation, arguments: tuple[Any, ...], fields: dict[str, Any]
) -> tuple[Handler, Any, list[Any]]:
    """The handler meant, its request or settings, and its file if any. Takes them from `fields`."""
    first = arguments[0] if arguments else fields.get("file")
    has_file = not (first is None or isinstance(first, Mapping | BaseModel))
    if operation.upload and has_file:
        file, settings = _leading(operation, ("file", "settings"), arguments, fields)
        return operation.upload, settings, [file]
    if operation.json is None:
        detail = "Give the file first: a path, bytes, or a polars or pandas frame."
        raise InputError("/file", detail, "missing")
    if operation.path_fields and arguments and isinstance(first, str):  # get_basis("au-ltc-1998")
        name = operation.path_fields[0]
        fields[name], request = _leading(operation, (name, "request"), arguments, fields)
    else:
        [request] = _leading(operation, ("request",), arguments, fields)
    return operation.json, request, []


def _leading(
    operation: Operation, names: tuple[str, ...], arguments: tuple[Any, ...], fields: dict[str, Any]
) -> list[Any]:
    """The arguments that may be given by position or by name."""
    if len(arguments) > len(names) or fields.keys() & names[: len(arguments)]:
        raise TypeError(f"{operation.id}() takes {' and '.join(names)} once, and then keywords")
    return [*arguments, *(fields.pop(name, None) for name in names[len(arguments) :])]
