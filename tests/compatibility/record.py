"""Record what this release promises: python -m tests.compatibility.record"""

import inspect
import json
import shutil
from pathlib import Path
from pkgutil import resolve_name
from typing import get_args

import typer
from pydantic import BaseModel

import sojourn
from sojourn import __version__, cli
from sojourn.api.openapi import describe
from sojourn.api.settings import Settings
from sojourn.operations import OPERATIONS
from tests.compatibility.workbench import record_workbench
from tests.support.api import Api, example
from tests.support.examples import APPLICANTS, CALLS
from tests.support.models import EVERY_LAW
from tests.support.server import ROOT, TARIFFS, Server

# What stays importable where it is: each path, with its parameters if it is a function.
IMPORTS = json.loads(Path(__file__).with_name("imports.json").read_text())


def surface():
    """Each name that a program could depend on, with its default or what else is promised."""
    description, promises = describe(), {}
    for path, methods in description["paths"].items():
        promises |= {f"{method} {path}": each["operationId"] for method, each in methods.items()}
    for name, schema in description["components"]["schemas"].items():
        for field, about in schema["properties"].items():
            promises[f"{name}.{field}"] = (
                None if field == "engine_version" else about.get("default", about.get("x-default"))
            )
    for name, field in Settings.model_fields.items():
        promises[f"SOJOURN_{name.upper()}"] = field.default
    for name, command in typer.main.get_command(cli.app).commands.items():
        promises[f"sojourn {name}"] = None
        for each in command.params:
            promises |= {
                f"sojourn {name} {option}": each.default for option in each.opts if option[0] == "-"
            }
    return promises | python_surface()


def leading_parameters(thing):
    """Those of a function that a caller may give by position; None for a class."""
    if inspect.isclass(thing):
        return None
    parameters = inspect.signature(thing).parameters.values()
    return [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]


def attributes(annotation, seen):
    """The fields of a result, and of every model within it."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel) and annotation not in seen:
        seen.add(annotation)
        if hasattr(annotation, "to_frame"):
            yield f"{annotation.__name__}.to_frame"
        for name, field in annotation.model_fields.items():
            yield f"{annotation.__name__}.{name}"
            yield from attributes(field.annotation, seen)
    for each in get_args(annotation):
        yield from attributes(each, seen)


def python_surface():
    promises, seen = {f"sojourn.{name}": None for name in dir(sojourn)}, set()
    for name in OPERATIONS:
        function = getattr(sojourn, name)
        signature = inspect.signature(function)
        promises[f"sojourn.{name}()"] = signature.return_annotation.__name__
        promises |= {f"sojourn.{name}({each}=)": None for each in signature.parameters}
        for position, each in enumerate(leading_parameters(function)):
            promises[f"sojourn.{name}(#{position})"] = each
        promises |= {
            f"attribute {each}": None for each in attributes(signature.return_annotation, seen)
        }
    return promises | {f"import {path}": leading_parameters(resolve_name(path)) for path in IMPORTS}


def serving(release):
    """A server on the files that were saved with a release."""
    return Server(**{f"{each.name}_dir": each for each in release.iterdir() if each.is_dir()})


def kept_readings(api):
    """Files as a spreadsheet on Windows saves them, each with the reading that was kept."""
    for name in ("value_portfolio_file", "value_register_file", "life_table_file"):
        route, settings, file = CALLS[name]
        file = "\ufeffExtract for the quarter\r\n\r\n" + file.replace("\n", "\r\n")
        kept = api(route, settings, file)["read_as"]["settings"]
        yield route, settings | kept | {"strict": True}, file


def main():
    folder = Path(__file__).with_name(__version__)
    (folder / "bases").mkdir(parents=True)
    saved = EVERY_LAW | {
        "format_version": 1,
        "id": "saved",
        "title": "Every law",
        "caveats": ["Made up."],
    }
    (folder / "bases/saved.json").write_text(json.dumps(saved) + "\n")
    shutil.copytree(TARIFFS, folder / "tariffs")
    quotes = [example(file.stem) for file in sorted((ROOT / "examples").glob("quote-*.json"))]
    quotes.append(example("quote-disability-income") | {"basis": "saved"})
    calls = [
        *CALLS.values(),
        *((route, each, None) for each in quotes for route in ("quotes", "reserves")),
        *((f"tariffs/{name}/quotes", each, None) for name, each in APPLICANTS.items()),
    ]
    with serving(folder) as server, (folder / "calls.jsonl").open("w") as file:
        calls += kept_readings(Api(server.client))
        for route, body, upload in calls:
            response = Api(server.client)(route, body, upload)
            print(
                json.dumps({"route": route, "body": body, "file": upload, "response": response}),
                file=file,
            )
        (folder / "workbench.json").write_text(json.dumps(record_workbench(server.url)) + "\n")
    (folder / "surface.json").write_text(json.dumps(surface(), indent=0) + "\n")


if __name__ == "__main__":
    main()
