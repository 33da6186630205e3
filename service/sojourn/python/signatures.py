"""What each function says of itself, to help() and to the stub that editors read."""

import json
import tomllib
from inspect import Parameter, Signature, cleandoc
from pathlib import Path
from pprint import pformat
from textwrap import fill, indent

from pydantic.fields import FieldInfo

from sojourn.bases.catalogue import Catalogue
from sojourn.operations import EXAMPLES, Handler, Operation


class _Unset:
    def __repr__(self) -> str:
        return "..."


_UNSET = _Unset()
_EXAMPLES = json.loads(EXAMPLES.read_text(encoding="utf-8"))
_DEFINITIONS = tomllib.loads(Path(__file__).with_name("definitions.toml").read_text("utf-8"))


def keywords(*handlers: Handler) -> dict[str, FieldInfo]:
    return {
        field.alias or name: field
        for handler in handlers
        for name, field in handler.takes.model_fields.items()
    }


def signature(operation: Operation) -> Signature:
    """Every keyword is optional, since the request or settings may hold it instead."""
    either, only = Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY
    parameters = []
    if operation.upload:
        parameters += [
            Parameter("file", either, default=None if operation.json else Parameter.empty),
            Parameter("settings", either, default=None),
        ]
    if operation.json:
        parameters.append(Parameter("request", only if operation.upload else either, default=None))
    parameters += [Parameter(name, only, default=_UNSET) for name in keywords(*operation.handlers)]
    parameters.append(Parameter("catalogue", only, default=None, annotation=Catalogue | None))
    return Signature(parameters, return_annotation=operation.handlers[0].returns)


def example_call(operation: Operation, handler: Handler) -> str:
    """That of the OpenAPI description. Its files are the workbench's samples."""
    example, fields = _EXAMPLES.get(operation.id, {}), keywords(handler)
    if handler is operation.upload:
        arguments, given = [repr(example["file"])], example.get("path", {}) | example["settings"]
    else:
        arguments, given = [], example.get("path", {}) | example.get("json", {})
        for name in operation.path_fields:
            given.setdefault(name, next(iter(fields[name].examples or ()), None))
    for name, value in given.items():
        text = pformat(value, width=80 - len(name), compact=True, sort_dicts=False)
        arguments.append(f"{name}=" + text.replace("\n", "\n" + " " * (len(name) + 1)))
    lines = "".join(f"\n{indent(each, ' ' * 4)}," for each in arguments)
    return f"sojourn.{operation.id}({lines}\n)" if lines else f"sojourn.{operation.id}()"


def docstring(operation: Operation, *handlers: Handler) -> str:
    about = {}
    if operation.upload in handlers and operation.upload:
        rows = cleandoc(operation.upload.function.__doc__ or "")
        about["file"] = f"A path, bytes, or a polars or pandas frame. {rows}"
        about["settings"] = "A dict or a model. Keywords replace its fields."
    if operation.json in handlers:
        about["request"] = "A dict or a model. Keywords replace its fields."
    about |= {name: field.description or "" for name, field in keywords(*handlers).items()}
    about["catalogue"] = "By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR."
    returns = handlers[0].returns.model_fields.items()
    sections = {
        "Example": indent(example_call(operation, handlers[0]), " " * 4),
        "Args": _listed(about),
        "Returns": _listed({name: field.description or "" for name, field in returns}),
    }
    words = [f"{operation.summary}, as {operation.route} does.", _DEFINITIONS.get(operation.id, "")]
    if handlers[0] is operation.upload:
        words.append("The example's file is in this package's folder web/samples.")
    if operation.path.startswith("/v1/tariffs"):
        words.append("The example needs SOJOURN_TARIFFS_DIR to name examples/tariffs.")
    paragraphs = [fill(each, 92) for each in words if each]
    return "\n\n".join([*paragraphs, *(f"{name}:\n{text}" for name, text in sections.items())])


def _listed(about: dict[str, str]) -> str:
    return "\n".join(
        fill(f"{name}: {text}", 92, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, text in about.items()
    )
