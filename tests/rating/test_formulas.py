"""Formulas: exact values, faults found on loading, limits, and random text."""

import datetime as dt
import random
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sojourn import InputError
from sojourn.rating.exact import FormulaError, exact
from sojourn.rating.formulas import Scope, compile_formula
from sojourn.rating.functions import FUNCTIONS, add_months, months_between
from sojourn.rating.terms import Case, named_value
from tests.support.books import Served, lines_of, priced_at, refused

VALUES = {
    "x": named_value("x", "number"),
    "plan": named_value("plan", "word", words=frozenset({"gold", "half_yearly"})),
    "flag": named_value("flag", "yes_no"),
    "on": named_value("on", "date"),
    "age": named_value("age", "number", "person"),
}


def value(text, x=3):
    term = compile_formula(text, Scope(VALUES, FUNCTIONS, frozenset())).term
    known = {"x": exact(x), "plan": "gold", "flag": True, "on": dt.date(2024, 1, 31)}
    return term.run(Case(known | {"age": [exact(each) for each in (40, 7, 12, 7)]}, 4, 0))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("floor(100 / x * x)", 100),
        ("0.1 + 0.2 == 0.1 * x", True),
        ("1.05 ** -x", Fraction(8000, 9261)),
        ("-x ** 2", -9),
        ("(1.01 ** 200) ** x", Fraction(101, 100) ** 600),
        ("ceil(1.1 * 100 * x)", 330),
        ("0.12345678901234567890123 * 1e23", 12345678901234567890123),
        ("1 < x <= 3 and not flag or plan in ('GOLD', 'Half-yearly')", True),
        ("x not in (1, 2)", True),
        ("plan in ('gold')", True),
        ("min(x, 2, 5) + max(x, 1_000) + abs(-x)", 1005),
        ("1 / (x - 3) if x != 3 else 0", 0),
        ("add_months(on, 1) - on", 29),
        ("add_months(on, 13) == '2025-02-28'", True),
        ("sum(age) + highest(age) * lowest(age) - first(age)", 306),
        ("count() * 10 + count(age < 18)", 43),
        ("sum(age * rank(age, age < 18))", 7 * 2 + 12 * 1 + 7 * 3),
        ("sum(age / sum(age))", 1),
    ],
)
def test_values_are_exact(text, expected):
    assert value(text) == expected


@given(st.dates(dt.date(1990, 1, 1), dt.date(2040, 1, 1)), st.integers(-3000, 3000))
def test_months_between_is_the_largest_that_is_not_after(start, days):
    end = start + dt.timedelta(days)
    expected = max(each for each in range(-120, 120) if add_months(start, each) <= end)
    assert months_between(start, end) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age * 2", "age differs by person. Use sum()"),
        ("xx + 1", "Unknown name"),
        ("plan == 'glod'", "Did you mean 'gold'?"),
        ("plan == gold", "Put a word in quotes"),
        ("flag * 2", "1 if … else 0"),
        ("1 if x else 2", "Compare it"),
        ("1 if flag else 'gold'", "else needs a number"),
        ("on + 1", "add_months"),
        ("plan < 'gold'", "needs a number or a date"),
        ("x ^ 2", "write **"),
        ("5% * x", "0.05"),
        ("x = 3", "=="),
        ("max(x, 1,000)", "Drop its comma"),
        ("min(x, 1,500)", "Drop its comma"),
        ("x in (1,000, 2)", "without commas"),
        ("x * 1,500", "without commas"),
        ("x # + 40", "would be ignored"),
        ("round(x)", 'give the line "round"'),
        ("max(age)", "highest"),
        ("2 ** 0.5", "not a whole number"),
        ("1 / 0", "divides by zero"),
        ("9 ** 9 ** 9", "digits"),
        ("1e999999999", "plain digits"),
        ("1e9999 * 1e9999", "digits"),
        ("(" * 500 + "x" + ")" * 500, "Nest at most"),
        ("-" * 1900 + "x", "Nest at most"),
        ("x" + "+x" * 900, "Nest at most"),
        ("__import__('os').system('true')", "do not have this"),
        ("x.real", "do not have this"),
        ("[x for x in (1, 2)]", "do not have this"),
        ("(lambda: 1)()", "do not have this"),
        ("f'{x}'", "do not have this"),
        ("min(*(1, 2))", "do not have this"),
        ("x\0", "cannot be read"),
    ],
    ids=lambda each: each[:30].replace("\0", ""),
)
def test_a_fault_is_found_before_any_question(text, words):
    with pytest.raises(InputError) as caught:
        compile_formula(text, Scope(VALUES, FUNCTIONS, frozenset()))
    assert words in str(caught.value)


TOKENS = [
    "x",
    "plan",
    "flag",
    "on",
    "age",
    "0",
    "1",
    "2.5",
    "1e308",
    "99999",
    "'gold'",
    "'2024-01-01'",
    "+",
    "-",
    "*",
    "/",
    "**",
    "(",
    ")",
    "(",
    ")",
    ",",
    "<",
    "==",
    "!=",
    "in",
    "not",
    "and",
    "or",
    "if",
    "else",
    "min(",
    "max(",
    "abs(",
    "floor(",
    "sum(",
    "count(",
    "rank(",
    "first(",
    "highest(",
    "add_months(",
    "months_between(",
    "[",
    "]",
    ".",
    "=",
    ":",
    "True",
    "None",
    "\\",
    "\n",
    "é",
    "'",
    "@",
    "~",
    "lambda",
]


def outcome(text):
    """Any other exception fails the test."""
    try:
        with suppress(FormulaError, ZeroDivisionError):
            value(text)
    except InputError:
        return "refused"
    return "worked"


def test_random_tokens_are_worked_or_refused():
    chance = random.Random(31)
    texts = (" ".join(chance.choices(TOKENS, k=chance.randint(1, 7))) for _ in range(20_000))
    assert set(map(outcome, texts)) == {"worked", "refused"}


@settings(max_examples=300)
@given(st.text(st.characters(), max_size=30))
def test_random_text_is_worked_or_refused(text):
    assert outcome(text) in ("worked", "refused")


def test_random_arithmetic_agrees_with_the_standard_library():
    chance = random.Random(5)

    def tree(depth):
        if not depth:
            text = chance.choice(["x", "0.1", "7", "2.375", "1e3"])
            return text, Fraction(3) if text == "x" else Fraction(text)
        (left, one), (right, other) = tree(depth - 1), tree(chance.randrange(depth))
        options = {"+": one + other, "-": one - other, "*": one * other}
        sign, result = chance.choice([*options.items(), *([("/", one / other)] if other else [])])
        return f"({left} {sign} {right})", result

    for text, expected in (tree(5) for _ in range(300)):
        assert value(text) == expected, text


@pytest.mark.parametrize(
    ("mode", "expected"),
    [("nearest", [2.5, 3, -3, 2.5]), ("up", [2.5, 3, -3, 3]), ("down", [2.5, 2.5, -2.5, 2.5])],
)
def test_rounding_is_a_spreadsheets(tmp_path, mode, expected):
    line = {"name": "y", "value": "x", "round": {"to": 0.5, "mode": mode}}
    ask = Served(tmp_path, inputs={"x": {}}, lines=priced_at("1", line))
    assert [lines_of(ask({"x": x}))["y"] for x in (2.5, 2.75, -2.75, 2.51)] == expected


@pytest.mark.parametrize(
    ("formula", "x", "cause"),
    [
        ("1 / x", 0, "divides by zero"),
        ("x ** x ** x", 1e15, "digits"),
        ("x * x", 1e9, "is over"),
        ("2 ** x", 0.5, "not a whole number"),
    ],
)
def test_a_formula_that_fails_gives_no_price(tmp_path, formula, x, cause):
    line = {"name": "risky", "value": formula}
    fault = Served(tmp_path, inputs={"x": {}}, lines=priced_at("1", line)).refusal({"x": x})
    assert (fault.code, "'risky'" in fault.detail) == ("formula_failed", True)
    assert cause in fault.detail


def test_a_fault_names_its_line_and_its_part(tmp_path):
    lines = priced_at("basic", {"name": "basic", "value": "2 * (1 + levy)"})
    message = refused(tmp_path, lines=[*lines, {"name": "levy", "value": "1"}])
    assert "/lines/0/value: Line 'basic'. In 'levy': A line may use only the lines above" in message
    assert "/lines/0/value" in refused(tmp_path, lines=priced_at("1" + " " * 2000))
