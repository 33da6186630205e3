"""What `check-tariff` says of a rate book: its examples' working, and what looks wrong."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from pathlib import Path

from sojourn.common import limits
from sojourn.common.errors import InputError, quoted
from sojourn.common.schema import Notice
from sojourn.rating.parts import CHARGED
from sojourn.tariffs.book_examples import check_examples, example_in_words
from sojourn.tariffs.book_parts import RateBook
from sojourn.tariffs.offers import CardEntry, Offer, Outcome
from sojourn.tariffs.tariff import Tariff

_MOST_JUMPS, _MOST_EXAMPLES_SHOWN = 50, 200
_UNPRICED = ("no_rate", "not_offered")


def review_of(offer: Offer, book: RateBook, folder: Path | None) -> Iterator[str]:
    of_models: list[Notice] = []
    for model in book.models.values():
        model.cautions = of_models
    examples = check_examples(offer, folder)
    for model in book.models.values():
        model.cautions = None
    for name, outcome in examples[:_MOST_EXAMPLES_SHOWN]:
        yield from example_in_words(name, outcome)
    yield f"\nExamples that come out as written: {len(examples):,}."
    doubts = [
        *(each.detail for each in (*offer.cautions, *of_models)),
        *_about_its_parts(offer.tariff, book),
        *_about_examples(offer.tariff, examples),
        *islice((x for table in book.tables.values() for x in table.jumps()), _MOST_JUMPS),
        *_about_ages(offer),
    ]
    yield from (f"Warning: {each}" for each in dict.fromkeys(doubts))


def _about_its_parts(tariff: Tariff, book: RateBook) -> Iterator[str]:
    used = book.used | {"frequency"}
    if any(each.per == "year" for each in tariff.lines):
        used.add("term")
    for noun, names in (
        ("input", tariff.inputs),
        ("table", tariff.tables),
        ("model", tariff.models),
    ):
        for name in sorted(names.keys() - used):
            yield f"No formula uses the {noun} {quoted(name)}."
    for line in tariff.lines:
        if line.kind in CHARGED and line.name not in {*used, "instalment"}:
            yield f"The line {quoted(line.name)} is charged, but the instalment leaves it out."
    for name, each in tariff.inputs.items():
        if each.type == "number" and each.min is None and each.one_of is None:
            yield f"The input {quoted(name)} has no min, so a customer may make it negative."
    for name, terms in tariff.models.items():
        if terms.loadings.levies or terms.loadings.round_up_to:
            yield f"The model {quoted(name)} has no levies or rounding. Write them as lines."
    roles = tariff.roles.values()
    if len(roles) > 1 and sum(x.min > 0 for x in roles) != 1 and not any(x.first for x in roles):
        yield (
            f"{quoted(book.first_role)} is the first role only by its place in the file. "
            'Give it "first": true.'
        )


def _about_examples(tariff: Tariff, examples: list[tuple[str, Outcome]]) -> Iterator[str]:
    if not examples:
        yield "There are no examples, so nothing shows that this gives the prices filed."
    unit = next(x.round.to for x in tariff.lines if x.name == "instalment" and x.round)
    for name, outcome in examples:
        rest = [each.value for each in outcome.lines if each.kind == "adjustment"]
        if rest and isinstance(rest[0], float) and rest[0] < -unit:
            yield f"{name} costs {-rest[0]:,.2f} less than its lines. Is one left out?"
            return


def _about_ages(offer: Offer) -> Iterator[str]:
    """Eligible people who get no price, from a sample of what they may choose."""
    gaps: dict[tuple[str | None, str], set[int | None]] = defaultdict(set)
    instances: dict[tuple[str | None, str], str] = {}
    for entry in islice(offer.card(), limits.RATE_CARD_ROWS):
        for code, detail in _faults(offer, entry):
            gaps[entry.role, code].add(entry.age)
            instances.setdefault((entry.role, code), detail)
    for (role, code), ages in gaps.items():
        who = f"at {_ranges(age for age in ages if age is not None)}" * (None not in ages)
        who += f" as {role}" * bool(role)
        fault = "A formula fails" if code == "formula_failed" else "There is no rate"
        yield f"{fault} for some who are eligible {who}".strip() + f". {instances[role, code]}"


def _faults(offer: Offer, entry: CardEntry) -> set[tuple[str, str]]:
    questions = [entry.question]
    if offer.tariff.age_rule == "exact" and entry.age is not None:  # between birthdays too
        first, *others = entry.question["people"]
        later = first | {"age": min(entry.age + 0.5, limits.OLDEST_AGE)}
        questions.append(entry.question | {"people": [later, *others]})
    faults = set()
    for question in questions:
        try:
            reasons = offer.ask(question, offer.tariff.valid_from).reasons
        except InputError as error:
            faults.add((str(error.errors[0].code), error.errors[0].detail))
        else:  # each detail is the customer's sentence, and then the seller's
            unpriced = (x for x in reasons if x.code in _UNPRICED and not x.person)
            faults |= {(x.code, x.detail.partition(". ")[2] or x.detail) for x in unpriced}
    return faults


def _ranges(ages: Iterable[int]) -> str:
    """As "ages 18 to 20, 55"."""
    ordered = sorted(ages)
    runs = [[x for _, x in run] for _, run in groupby(enumerate(ordered), lambda x: x[1] - x[0])]
    listed = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
    return f"age{'s' * (len(ordered) > 1)} {listed}"
