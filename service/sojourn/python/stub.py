"""Writes sojourn/__init__.pyi, from which editors and type checkers learn the functions."""

import datetime as dt
from collections import defaultdict
from pathlib import Path
from textwrap import indent
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from sojourn.operations import OPERATIONS, Handler, Operation
from sojourn.python.signatures import docstring, keywords

STUB = Path(__file__).parents[1] / "__init__.pyi"

_HEAD = """\
# Written by `make openapi` from the table of operations. Do not edit.
# fmt: off
# ruff: noqa
import datetime as dt
from collections.abc import Iterable, Mapping
from typing import Any, Literal, SupportsFloat, SupportsIndex, overload

from sojourn.bases.catalogue import Catalogue as _Bases
from sojourn.tariffs.catalogue import TariffCatalogue as _Catalogue
from sojourn.common.errors import InputError as InputError
from sojourn.files.source import Source
Catalogue = _Catalogue
"""
_SCALARS = {
    NoneType: ["None"],
    bool: ["bool"],
    str: ["str"],
    int: ["SupportsIndex"],
    float: ["SupportsFloat"],
    dt.date: ["dt.date", "str"],
}


class _Writer:
    def __init__(self) -> None:
        self.imports: dict[str, set[str]] = defaultdict(set)

    def named(self, model: type[BaseModel]) -> str:
        self.imports[model.__module__].add(model.__name__)
        return model.__name__

    def accepted(self, annotation: Any) -> list[str]:
        """The types that may be given for a field."""
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return self.accepted(arguments[0])
        if origin in (Union, UnionType):
            return [name for each in arguments for name in self.accepted(each)]
        if origin is Literal:  # words ignore case, so the list is only a prompt
            return [f"Literal{list(arguments)}", type(arguments[0]).__name__]
        if origin in (list, tuple):
            return ["Iterable[Any]"]
        if origin is dict:
            return ["Mapping[str, Any]"]
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return [self.named(annotation), "Mapping[str, Any]"]
        return _SCALARS.get(annotation, ["Any"])

    def function(self, operation: Operation, handler: Handler) -> str:
        request = f"{self.named(handler.takes)} | Mapping[str, Any] | None = None"
        if handler is operation.upload:
            parameters = ["file: Source", f"settings: {request}", "*"]
        else:
            parameters = [f"request: {'str | ' * bool(operation.path_fields)}{request}", "*"]
        for name, field in keywords(handler).items():
            types = dict.fromkeys(self.accepted(field.annotation))
            parameters.append(f"{name}: {' | '.join(types)} = ...")
        parameters.append("catalogue: _Bases | None = None")
        lines = [
            *(["@overload"] if len(operation.handlers) > 1 else []),
            f"def {operation.id}(",
            *(f"    {each}," for each in parameters),
            f") -> {self.named(handler.returns)}:",
            indent(f'"""{docstring(operation, handler)}\n"""', "    "),
        ]
        return "\n".join(lines) + "\n"


def stub() -> str:
    writer = _Writer()
    functions = [
        writer.function(operation, handler)
        for operation in OPERATIONS.values()
        for handler in operation.handlers
    ]
    imports = "".join(
        f"from {module} import {', '.join(sorted(names))}\n"
        for module, names in sorted(writer.imports.items())
    )
    return "\n".join([_HEAD + imports, "__version__: str\n", *functions])


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
