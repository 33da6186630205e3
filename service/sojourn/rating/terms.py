"""A compiled part of a formula, and the case on which it runs."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from sojourn.common import limits
from sojourn.common.errors import Code, InputError
from sojourn.rating.exact import FormulaError, whole

Kind = Literal["number", "word", "yes_no", "date"]
NOUNS = {"number": "a number", "word": "a word", "yes_no": "a yes or no", "date": "a date"}


class Case:
    """One question being worked. A value by person or by year is a list in `values`.

    `at` holds the person and the year in hand, each from 0. `totals` keeps what was worked over
    everyone, so that a line by person need not do so again for each.
    """

    __slots__ = ("at", "first", "people", "rows_used", "totals", "values")

    def __init__(self, values: dict[str, Any], people: int, first: int) -> None:
        self.values, self.people, self.first = values, people, first
        self.at = {"person": 0, "year": 0}
        self.totals: dict[Any, Any] = {}
        self.rows_used: list[Any] | None = None  # of tables, when the price is to be explained

    def size(self, per: str) -> int:
        if per == "person":
            return self.people
        years = whole(self.values["term"], "term")
        if not 0 <= years <= limits.OLDEST_AGE:
            raise FormulaError(f"term is not from 0 to {limits.OLDEST_AGE} years")
        return years


Run = Callable[[Case], Any]


class Term(NamedTuple):
    """`per` says whether it varies by person or year, each with a name that makes it do so."""

    kind: Kind
    run: Run
    per: Mapping[str, str] = {}
    words: frozenset[str] = frozenset()  # all that a word can be
    constant: Any = None  # its value, if that is known when the book loads


# Makes the term for a call from its arguments, by position and by name. The set holds "person" or
# "year" if the formula is worked for one of those at a time.
Function = Callable[[Sequence[Term], Mapping[str, Term], frozenset[str]], Term]


def fault(detail: str, code: Code = "invalid") -> InputError:
    """In a formula, whose compiler adds the place."""
    return InputError("", detail, code)


def constant(kind: Kind, value: Any) -> Term:
    words = frozenset([value] if kind == "word" else ())
    return Term(kind, lambda case: value, words=words, constant=value)


def combined(kind: Kind, run: Run, *parts: Term) -> Term:
    """It varies as its parts do. If none does, it is worked out now, and so is any fault in it."""
    if all(each.constant is not None for each in parts):
        return constant(kind, run(Case({}, 0, 0)))
    words = frozenset[str]().union(*(each.words for each in parts if kind == "word"))
    return Term(kind, run, varying(*parts), words)


def varying(*parts: Term) -> dict[str, str]:
    return {per: name for each in reversed(parts) for per, name in each.per.items()}


def expect(term: Term, *kinds: Kind, of: str) -> None:
    if term.kind not in kinds:
        mends = {
            ("yes_no", "number"): " Write (1 if … else 0), or use count().",
            ("number", "yes_no"): " Compare it with something, as in x > 0.",
            ("word", "yes_no"): " Compare it with something, as in plan == 'gold'.",
        }
        wanted = " or ".join(NOUNS[each] for each in kinds)
        mend = mends.get((term.kind, kinds[0]), "")
        raise fault(f"{of} needs {wanted}, not {NOUNS[term.kind]}.{mend}", "wrong_type")


def by_position(
    arguments: Sequence[Term], named: Mapping[str, Term], usage: str, *counts: int
) -> None:
    if named or len(arguments) not in counts:
        raise fault(f"Write it as {usage}.")


class NoAnswerError(Exception):
    """A formula needs a person's age or sex, and the question did not give it."""

    def __init__(self, name: str, person: int) -> None:
        self.name, self.person = name, person


def named_value(
    name: str, kind: Kind, per: str | None = None, words: frozenset[str] = frozenset()
) -> Term:
    """An input, an earlier line, or a fact about the person in hand."""
    if per is None:
        return Term(kind, lambda case: case.values[name], words=words)

    def run(case: Case) -> Any:
        value = case.values[name][case.at[per]]
        if value is None:
            raise NoAnswerError(name, case.at[per])
        return value

    return Term(kind, run, {per: name}, words)
