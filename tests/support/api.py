"""Short ways to call the service and to write requests."""

import csv
import io
import json
from pathlib import Path

import openpyxl

from sojourn.common.warning_codes import WARNINGS
from tests.support.server import ROOT

SAMPLES = ROOT / "service/sojourn/web/samples"


class Api:
    def __init__(self, client):
        self.client = client

    def send(self, route, body, file=None, **query):
        if file is None:
            return self.client.post(f"/v1/{route}", content=json.dumps(body), params=query)
        file = file.encode() if isinstance(file, str) else file
        data = {"settings": json.dumps(body)}
        return self.client.post(f"/v1/{route}", data=data, files={"file": file}, params=query)

    def __call__(self, route, body, file=None):
        response = self.send(route, body, file)
        assert response.status_code == 200, response.text
        result = response.json()
        assert {each["code"] for each in result.get("warnings", ())} <= WARNINGS.keys()
        return result

    def refused(self, route, body, file=None, status=422):
        """The first fault, as "pointer: detail"."""
        response = self.send(route, body, file)
        assert response.status_code == status, response.text[:500]
        assert response.headers["content-type"] == "application/problem+json"
        return "{pointer}: {detail}".format(**response.json()["errors"][0])

    def csv(self, route, body, file=None):
        response = self.send(route, body, file, format="csv")
        assert response.status_code == 200, response.text
        return list(csv.DictReader(io.StringIO(response.text)))

    def workbook(self, route, body, file=None):
        response = self.send(route, body, file, format="xlsx")
        assert response.status_code == 200, response.text
        return openpyxl.load_workbook(io.BytesIO(response.content))

    def basis(self, name):
        return self.client.get(f"/v1/bases/{name}").json()


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def constant(rate):
    return {"law": "constant", "rate": rate}


def basis(moves, ages=(0, 120), **roles):
    """From {"a>b": law or rate}. By default: healthy first, then claims, then any named dead…"""
    states = list(dict.fromkeys(name for move in moves for name in move.split(">")))
    dead = [name for name in states if name.startswith("dead")]
    states = [name for name in states if name not in dead] + dead
    default = {"healthy": states[:1], "claim": states[1 : len(states) - len(dead)], "dead": dead}
    return {
        "states": states,
        "ages": {"min": ages[0], "max": ages[1]},
        "roles": default | roles,
        "transitions": [
            {
                "from": move.split(">")[0],
                "to": move.split(">")[1],
                "intensity": law if isinstance(law, dict) else constant(law),
            }
            for move, law in moves.items()
        ],
    }


def policy(basis, age, interest, kind, *, sex=None, state=None, duration=0, **product):
    life = {"age": age, "sex": sex, "state": state, "duration": duration}
    return {
        "basis": basis,
        "life": {name: value for name, value in life.items() if value is not None},
        "interest": interest if isinstance(interest, dict) else {"effective": interest},
        "product": {"type": kind, **product},
    }


def example(name):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text())


def published(name, **wanted):
    """Rows of a paper's table, with numbers as floats."""

    def value(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    with (Path(ROOT, "tests/published/data") / f"{name}.csv").open() as file:
        rows = [{key: value(text) for key, text in row.items()} for row in csv.DictReader(file)]
    return [row for row in rows if all(row[key] == each for key, each in wanted.items())]


def to_xlsx(rows, formats=(), **more_sheets):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, form in dict(formats).items():
        book.active[cell].number_format = form
    for title, others in more_sheets.items():
        sheet = book.create_sheet(title)
        for row in others:
            sheet.append(row)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()
