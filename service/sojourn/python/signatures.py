"""What each function says of itself, to help() and to the stub that editors read."""

from inspect import Parameter, Signature, cleandoc
from textwrap import fill

from pydantic.fields import FieldInfo

from sojourn.bases.catalogue import Catalogue
from sojourn.operations import Handler, Operation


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
    parameters += [Parameter(name, only, default=...) for name in keywords(*operation.handlers)]
    parameters.append(Parameter("catalogue", only, default=None, annotation=Catalogue | None))
    return Signature(parameters, return_annotation=operation.handlers[0].returns)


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
    lines = [
        fill(f"{name}: {text}", 92, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, text in about.items()
    ]
    return "\n".join([f"{operation.summary}, as {operation.route} does.", "", "Args:", *lines])
