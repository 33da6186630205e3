"""Small rate books, written to a folder and asked."""

import json

import pytest

import sojourn
from sojourn.tariffs.catalogue import TariffFileError
from tests.support.server import TARIFFS

ON = "2026-06-01"
BOOK = {"id": "book", "currency": "KES", "valid_from": "2026-01-01", "frequency": "annual"}


def example_book(name):
    return json.loads((TARIFFS / f"{name}.json").read_text())


def priced_at(formula, *earlier, to=0.01):
    """Lines, of which the last is the instalment."""
    return [*earlier, {"name": "instalment", "value": formula, "round": {"to": to}}]


class Served:
    def __init__(self, folder, **fields):
        self.id = (BOOK | fields)["id"]
        (folder / "book.json").write_text(json.dumps(BOOK | fields))
        self.catalogue = sojourn.Catalogue.load(tariffs=folder)
        [self.offer] = self.catalogue.tariffs[self.id]

    def __call__(self, inputs=None, **question):
        question = {"on": ON, "inputs": inputs or {}} | question
        return sojourn.quote_tariff(self.id, question, catalogue=self.catalogue)

    def refusal(self, inputs=None, **question):
        with pytest.raises(sojourn.InputError) as caught:
            self(inputs, **question)
        return caught.value.errors[0]

    @property
    def review(self):
        return "\n".join(self.offer.review())


def refused(folder, **fields):
    """Why a book does not load."""
    with pytest.raises(TariffFileError) as caught:
        Served(folder, **fields)
    return str(caught.value)


def lines_of(quote):
    return {each.name: each.value if each.values is None else each.values for each in quote.lines}


def reasons_of(quote):
    return [each.code for each in quote.reasons]
