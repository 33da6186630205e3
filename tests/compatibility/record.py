"""Record what this release promises: python -m tests.compatibility.record"""

import hashlib
import inspect
import json
import shutil
import subprocess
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
from tests.portfolios.test_whole_book import PRODUCTS, as_file, draw_book
from tests.portfolios.test_whole_book import SETTINGS as WHOLE_BOOK
from tests.support.api import Api, example
from tests.support.examples import APPLICANTS, CALLS
from tests.support.models import EVERY_LAW
from tests.support.server import ROOT, SOJOURN, TARIFFS, Server

# What stays importable where it is: each path, with its parameters if it is a function.
IMPORTS = json.loads(Path(__file__).with_name("imports.json").read_text())
FULL_KEY, PARTNERS_KEY, SIGNING_KEY = (
    "full-key",
    "partners-key",
    "a-signing-key-for-the-record-alone",
)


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
    settings = {f"{each.name}_dir": each for each in release.iterdir() if each.is_dir()}
    if (partners := release / "partners.json").exists():
        settings |= {"partners_file": partners, "api_keys": FULL_KEY, "signing_key": SIGNING_KEY}
    return Server(**settings)


def ask(server, route, body, file=None, key=FULL_KEY):
    server.client.headers["X-API-Key"] = key
    return Api(server.client)(route, body, file)


def value_extract(release, *options):
    """By the command, from the file that was saved with a release."""
    command = [*SOJOURN, "value", release / "extract.csv", "-s", release / "settings.json"]
    return json.loads(subprocess.run([*command, *options], check=True, capture_output=True).stdout)


def save_reading(folder):
    _, settings, file = CALLS["value_portfolio_file"]
    heading, *rows = file.splitlines()
    lines = [heading.replace("annual_benefit", "Col 7") + ",Region", *(x + ",East" for x in rows)]
    (folder / "extract.csv").write_text("\n".join(lines) + "\n")
    answers = {"columns": {"annual_benefit": "Col 7"}, "where": {"Region": "East"}}
    (folder / "settings.json").write_text(json.dumps(settings | answers))
    totals = value_extract(folder, "--save-reading", folder / "reading.json")["totals"]
    (folder / "settings.json").write_text(json.dumps(settings) + "\n")
    (folder / "totals.json").write_text(json.dumps(totals) + "\n")


def save_tariffs(folder):
    """The examples with their tables, sealed, and a partner that has terms of its own."""
    shutil.copytree(TARIFFS, folder / "tariffs")
    subprocess.run([*SOJOURN, "seal", folder / "tariffs"], check=True)
    bank = {
        "name": "bank",
        "key_sha256": hashlib.sha256(PARTNERS_KEY.encode()).hexdigest(),
        "tariffs": ["credit-life", "education"],
        "may": ["quotes", "schedules", "changes", "verifications"],
        "inputs": {"education": {"loading": 2}},
        "days": 36_600,
    }
    (folder / "partners.json").write_text(json.dumps([bank], indent=2) + "\n")


def sales(server):
    """Each rate book's examples; a token that stays valid for decades; and the partner's calls."""
    questions = {}
    for path in sorted(TARIFFS.glob("*.json")):
        for each in json.loads(path.read_text()).get("examples", []):
            questions.setdefault(path.stem, each["question"])
            yield f"tariffs/{path.stem}/quotes", each["question"] | {"on": "2026-06-01"}, None
    question = questions["education"] | {"on": "2090-01-01"}
    token = ask(server, "tariffs/education/quotes", question)["token"]
    yield "tariffs/education/verifications", {"token": token, "question": question}, None
    yield "tariffs/education/quotes", question | {"on": "2026-06-01"}, None, PARTNERS_KEY
    for name in ("quote_schedule_file", "quote_change"):
        yield *CALLS[name], PARTNERS_KEY


def kept_readings(server):
    """Files as a spreadsheet on Windows saves them, each with the reading that was kept."""
    for name in ("value_portfolio_file", "value_register_file", "life_table_file"):
        route, settings, file = CALLS[name]
        file = "\ufeffExtract for the quarter\r\n\r\n" + file.replace("\n", "\r\n")
        kept = ask(server, route, settings, file)["read_as"]["settings"]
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
    save_tariffs(folder)
    save_reading(folder)
    quotes = [example(file.stem) for file in sorted((ROOT / "examples").glob("quote-*.json"))]
    quotes.append(example("quote-disability-income") | {"basis": "saved"})
    calls = [
        *CALLS.values(),
        ("portfolios/liabilities", WHOLE_BOOK, as_file(draw_book(1, list(PRODUCTS))).decode()),
        *((route, each, None) for each in quotes for route in ("quotes", "reserves")),
        *((f"tariffs/{name}/quotes", each, None) for name, each in APPLICANTS.items()),
    ]
    with serving(folder) as server, (folder / "calls.jsonl").open("w") as file:
        for call in [*calls, *kept_readings(server), *sales(server)]:
            asked = dict(zip(("route", "body", "file", "key"), call, strict=False))
            print(json.dumps(asked | {"response": ask(server, **asked)}), file=file)
    with Server() as server:
        (folder / "workbench.json").write_text(json.dumps(record_workbench(server.url)) + "\n")
    (folder / "surface.json").write_text(json.dumps(surface(), indent=0) + "\n")


if __name__ == "__main__":
    main()
