"""The OpenAPI description, derived from the handlers' own models."""

import json
import re
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, models_json_schema

from sojourn.api.dispatch import HTML, MEDIA_TYPES
from sojourn.api.replies import PROBLEM
from sojourn.common.problems import Problem
from sojourn.operations import BY_TAG, EXAMPLES, OPERATIONS, Operation
from sojourn.version import __version__

Json = dict[str, Any]
References = dict[tuple[Any, JsonSchemaMode], Json]

_ABOUT = (
    "Premiums and reserves for multi-state life and health cover. Time is in years, annuities and "
    "premiums are per year, and rates are fractions. An unknown field is refused. Enumerated words "
    "ignore case."
)
_PROBLEMS = {
    400: "The request is not valid HTTP.",
    401: "The service has API keys, and no valid one was sent.",
    403: "The key that was sent may not do this.",
    404: "There is no such basis or tariff.",
    408: "The body arrived too slowly.",
    413: "The request is too large.",
    414: "The URL is too long.",
    422: "The request needs mending; errors says where and how.",
    429: "The proxy has had too many requests; try again after Retry-After seconds.",
    431: "The headers are too large.",
    500: "Sojourn is at fault; report the request's id.",
    503: "The service is busy; try again after Retry-After seconds.",
}
# Every header that a client may want to read, with its type.
HEADERS = {
    "Content-Disposition": ("string", "For CSV or a workbook: the file's name."),
    "Retry-After": ("integer", "The seconds to wait before trying again."),
    "WWW-Authenticate": ("string", "Always Bearer."),
    "X-Quote-ID": ("string", "The result's quote_id."),
    "X-Rejected-Rows": ("integer", "For CSV or a workbook: how many rows were rejected."),
    "X-Request-ID": ("string", "The id in the log: the one sent in this header, or a new one."),
    "X-Tariff-Fingerprint": ("string", "The fingerprint of the tariff that applied."),
}
_PROBLEM_HEADERS = {401: ["WWW-Authenticate"], 429: ["Retry-After"], 503: ["Retry-After"]}
_RESULT_HEADERS = {"quote_tariff": ["X-Quote-ID", "X-Tariff-Fingerprint"]}
_KEY_IS_OPTIONAL: list[Json] = [{}, {"ApiKey": []}, {"Bearer": []}]
_BINARY = {"type": "string", "format": "binary"}
# The empty choice changes nothing that is valid. It makes openapi-typescript, which ignores
# formats, accept a Blob; other generators need the binary string.
_FILE = {**_BINARY, "anyOf": [_BINARY, {}]}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # client generators would name a class after each title

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value


def _move_defaults(schema: Any) -> None:
    """Generators take a field with a `default` to be required, or send the default unasked."""
    for part in schema.values() if isinstance(schema, dict) else schema:
        if isinstance(part, dict | list):
            _move_defaults(part)
    if not isinstance(schema, dict):
        return
    for name, field in schema.get("properties", {}).items():
        if field.get("default") is None:
            field.pop("default", None)
        elif name not in schema.get("required", []):
            field["x-default"] = field.pop("default")
            field["description"] += f" Default: {json.dumps(field['x-default'])}."


def _allow_amounts_from_files(schemas: Json, settings: str) -> None:
    """Each product gains a form without the amounts, which a portfolio's file may give."""
    fields = schemas[settings]["properties"]
    [(pattern, product)] = fields["products"]["patternProperties"].items()
    designs = []
    for choice in product["oneOf"]:
        name = choice["$ref"].rpartition("/")[2]
        required = schemas[name]["required"]
        kept = [each for each in required if each not in ("annual_benefit", "sum_assured")]
        if kept != required:
            schemas[f"{name}Design"] = schemas[name] | {"title": f"{name}Design", "required": kept}
            designs.append({"$ref": f"{choice['$ref']}Design"})
    fields["product"]["anyOf"] += designs
    fields["products"]["patternProperties"][pattern] = {"anyOf": [product, *designs]}


def _response(about: str, content: Json, headers: Iterable[str] = ()) -> Json:
    named = {name: {"$ref": f"#/components/headers/{name}"} for name in ("X-Request-ID", *headers)}
    return {"description": about, "headers": named, "content": content}


def _problem_responses(references: References) -> Json:
    content = {PROBLEM: {"schema": references[Problem, "serialization"]}}
    return {
        f"Problem{status}": _response(about, content, _PROBLEM_HEADERS.get(status, ()))
        for status, about in _PROBLEMS.items()
    }


def _problems(*statuses: int) -> Json:
    """These, and those that any route can meet."""
    return {
        str(status): {"$ref": f"#/components/responses/Problem{status}"}
        for status in sorted({*statuses, 400, 414, 429, 431, 500, 503})
    }


def _parameters(operation: Operation, model: type[BaseModel]) -> list[Json]:
    parameters = []
    for name, schema in model.model_json_schema(schema_generator=_Generator)["properties"].items():
        in_path = name in operation.path_fields
        parameters.append(
            {
                "name": name,
                "in": "path" if in_path else "query",
                "required": in_path,
                "description": schema.pop("description"),
                "schema": schema["anyOf"][0] if "anyOf" in schema else schema,
            }
        )
    return parameters


def _path_parameters(operation: Operation, model: type[BaseModel], example: Json) -> list[Json]:
    """For a POST, whose model keeps these fields out of the body with SkipJsonSchema."""
    return [
        {
            "name": name,
            "in": "path",
            "required": True,
            "description": model.model_fields[name].description,
            "schema": {"type": "string", "examples": [example[name]]},
        }
        for name in operation.path_fields
    ]


def _body(operation: Operation, references: References, example: Json) -> Json:
    content: Json = {}
    if operation.json:
        schema = references[operation.json.takes, "validation"]
        content["application/json"] = {"schema": schema, "example": example["json"]}
    if operation.upload:
        about = f"{operation.upload.function.__doc__} Try /samples/{example['file']}."
        settings = references[operation.upload.takes, "validation"]
        content["multipart/form-data"] = {
            "schema": {
                "type": "object",
                "required": ["file"],
                "additionalProperties": False,
                "properties": {
                    "file": {**_FILE, "description": " ".join(about.split())},
                    "settings": {**settings, "examples": [example["settings"]]},
                },
            },
            "encoding": {"settings": {"contentType": "application/json"}},
        }
    return {"required": True, "content": content}


def _operation(operation: Operation, tag: str, references: References, examples: Json) -> Json:
    handler = operation.handlers[0]
    content: Json = {"application/json": {"schema": references[handler.returns, "serialization"]}}
    result: Json = {"operationId": operation.id, "summary": operation.summary, "tags": [tag]}
    if operation.method == "GET":
        result["parameters"] = _parameters(operation, handler.takes)
        statuses = [401, 404, 422]
    else:
        result["requestBody"] = _body(operation, references, examples[operation.id])
        statuses = [401, 408, 413, 422]
        if operation.path_fields:
            result["parameters"] = _path_parameters(
                operation, handler.takes, examples[operation.id]["path"]
            )
            statuses.append(404)
        for name in operation.query_fields:  # these are all flags
            about = handler.takes.model_fields[name].description
            result["parameters"].append(
                {"name": name, "in": "query", "description": about, "schema": {"type": "boolean"}}
            )
    if operation.query_fields or not operation.takes_quote_keys:
        statuses.append(403)
    headers = _RESULT_HEADERS.get(operation.id, [])
    headers = headers + ["Content-Disposition", "X-Rejected-Rows"] * handler.is_tabled
    if others := MEDIA_TYPES if handler.is_tabled else {"html": HTML} if operation.page else {}:
        forms = {"type": "string", "enum": ["json", *others], "default": "json"}
        about = "The form of the result."
        result.setdefault("parameters", []).append(
            {"name": "format", "in": "query", "description": about, "schema": forms}
        )
        if handler.is_tabled:  # a page is left out, or generated clients would get a new type
            content |= {media.partition(";")[0]: {"schema": _BINARY} for media in others.values()}
    success = _response(operation.summary, content, headers)
    result["responses"] = {"200": success, **_problems(*statuses)}
    return result | {"security": _KEY_IS_OPTIONAL}


def _service_paths() -> Json:
    health = {
        "type": "object",
        "title": "Health",
        "required": ["status", "engine_version", "bases"],
        "properties": {
            "status": {"type": "string", "description": "Always ok."},
            "engine_version": {"type": "string", "description": "This release."},
            "bases": {"type": "integer", "description": "How many bases are prepared."},
        },
    }

    def get(name: str, summary: str, media: str, schema: Json) -> Json:
        success = _response(summary, {media: {"schema": schema}})
        return {
            "operationId": name,
            "summary": summary,
            "tags": ["Service"],
            "responses": {"200": success, **_problems()},
        }

    metrics = get("metrics", "Prometheus metrics", "text/plain", {"type": "string"})
    metrics["responses"] |= _problems(401, 403)
    ready = get(
        "ready", "The bases are prepared", "application/json", health | {"title": "Readiness"}
    )
    return {
        "/healthz": {"get": get("health", "The process is alive", "application/json", health)},
        "/readyz": {"get": ready},
        "/metrics": {"get": metrics | {"security": _KEY_IS_OPTIONAL}},
    }


def describe() -> Json:
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [(Problem, "serialization")]
    for operation in OPERATIONS.values():
        for handler in operation.handlers:
            models.append((handler.returns, "serialization"))
            if operation.method == "POST":
                models.append((handler.takes, "validation"))
    references, definitions = models_json_schema(
        models, ref_template="#/components/schemas/{model}", schema_generator=_Generator
    )
    _move_defaults(definitions)
    for settings in ("PortfolioSettings", "LiabilitySettings"):
        _allow_amounts_from_files(definitions["$defs"], settings)
    examples = json.loads(EXAMPLES.read_text(encoding="utf-8"))
    paths = {
        each.path: {each.method.lower(): _operation(each, tag, references, examples)}
        for tag, operations in BY_TAG.items()
        for each in operations
    }
    description = {
        "openapi": "3.1.0",
        "info": {"title": "Sojourn", "version": __version__, "description": _ABOUT},
        "paths": paths | _service_paths(),
        "components": {
            "schemas": dict(sorted(definitions["$defs"].items())),
            "responses": _problem_responses(references),
            "headers": {
                name: {"description": about, "schema": {"type": kind}}
                for name, (kind, about) in HEADERS.items()
            },
            "securitySchemes": {
                "ApiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
                "Bearer": {"type": "http", "scheme": "bearer"},
            },
        },
    }
    # Pydantic names a recursive model twice, though a basis is the same going in and coming out.
    merged: Json = json.loads(re.sub(r'-(Input|Output)"', '"', json.dumps(description)))
    return merged
