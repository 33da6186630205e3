"""From a formula's text to a function of a case.

Python's own parser reads the text, but nothing is evaluated by Python: each node on a short list
becomes a closure, once its names and types have been checked, and any other node is refused.
"""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from sojourn.common import limits
from sojourn.common.errors import InputError, choices, quoted
from sojourn.rating.exact import TOO_MANY_DIGITS, FormulaError, Fraction, bounded, power
from sojourn.rating.inputs import folded, iso_date
from sojourn.rating.terms import NOUNS, Case, Function, Term, combined, constant, expect, fault

_ARITHMETIC: dict[type, tuple[str, Callable[[Any, Any], Any]]] = {
    ast.Add: ("+", operator.add),
    ast.Sub: ("-", operator.sub),
    ast.Mult: ("*", operator.mul),
    ast.Div: ("/", operator.truediv),
    ast.Pow: ("**", power),
}
_ORDERS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_MENDS: dict[type, str] = {
    ast.BitXor: "For a power, write **.",
    ast.BitAnd: "Write and.",
    ast.BitOr: "Write or.",
    ast.Mod: "Write 5% as 0.05, and a remainder as a - b * floor(a / b).",
    ast.FloorDiv: "Write floor(a / b).",
    ast.Tuple: "Write numbers without commas.",
    ast.Is: "Write ==.",
    ast.IsNot: "Write !=.",
}
_SYNTAX_MENDS = {
    r"%": "Write 5% as 0.05.",
    r"(?<![<>=!])=(?!=)": "To compare, write ==.",
    r"(?i)\bif\b": "Write a choice as: a if condition else b.",
    r"<>": "For 'is not', write !=.",
}
_DECIMAL = re.compile(r"(?!0\d)[\d_]*\.?[\d_]*(?:[eE][-+]?\d{1,4})?")
_TOO_DEEP = f"Nest at most {limits.FORMULA_DEPTH} operations. Split it into several lines."


class Scope(NamedTuple):
    """What a formula may name. `later` are the lines that are not yet worked out."""

    values: Mapping[str, Term]
    functions: Mapping[str, Function]
    in_hand: frozenset[str]  # "person" or "year", if it is worked for one of those at a time
    later: frozenset[str] = frozenset()


class Compiled(NamedTuple):
    term: Term
    names: set[str]  # the values that it uses
    calls: set[str]
    size: int  # in nodes, as a measure of its work


def compile_formula(text: str, scope: Scope) -> Compiled:
    """Raises an `InputError` with no pointer."""
    compiler = _Compiler(text.strip(), scope)
    term = compiler.term(_parsed(compiler.text))
    for per in sorted(term.per.keys() - scope.in_hand):
        mend = {
            "person": "Use sum(), highest(), lowest() or first()",
            "year": "Use sum()",
        }[per]
        raise fault(f'{term.per[per]} differs by {per}. {mend}, or set "per": "{per}".', "conflict")
    return Compiled(term, compiler.names, compiler.calls, compiler.size)


def _parsed(text: str) -> ast.expr:
    if "#" in re.sub(r"'[^']*'|\"[^\"]*\"", "", text):
        raise fault("All that follows # would be ignored; remove it.", "malformed")
    try:
        with warnings.catch_warnings(action="ignore"):  # about Python's style
            return ast.parse(text, mode="eval").body
    except (RecursionError, MemoryError):
        raise fault(_TOO_DEEP, "too_large") from None
    except (SyntaxError, ValueError) as error:
        if "nested" in str(error):
            raise fault(_TOO_DEEP, "too_large") from None
        offset = getattr(error, "offset", None)
        place = f"near character {offset}" if offset else "at its end"
        mends = (mend for pattern, mend in _SYNTAX_MENDS.items() if re.search(pattern, text))
        mend = next(mends, "Check its brackets, quotes and operators.")
        raise fault(f"The formula cannot be read, {place}. {mend}", "malformed") from None


class _Compiler:
    def __init__(self, text: str, scope: Scope) -> None:
        self.text, self._scope = text, scope
        self.names: set[str] = set()
        self.calls: set[str] = set()
        self.size = self._depth = 0
        self._at_fault: ast.expr | None = None

    def _source(self, node: ast.expr) -> str:
        return ast.get_source_segment(self.text, node) or ""

    def term(self, node: ast.expr) -> Term:
        """A fault quotes the innermost part that has it."""
        self.size += 1
        self._depth += 1
        try:
            if self._depth > limits.FORMULA_DEPTH:
                raise fault(_TOO_DEEP, "too_large")
            return self._term(node)
        except (InputError, FormulaError, ZeroDivisionError) as error:
            if self._at_fault:
                raise
            self._at_fault, place = node, f"In {quoted(self._source(node))}:"
            if isinstance(error, InputError):
                raise fault(f"{place} {error}", error.errors[0].code) from None
            detail = f"{place} This always fails, because {cause_of(error)}; correct it."
            raise fault(detail, "formula_failed") from None
        finally:
            self._depth -= 1

    def _term(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(bool(value)):
                return constant("yes_no", value)
            case ast.Constant(str(value)):
                return constant("word", value.encode(errors="replace").decode())
            case ast.Constant(int() | float()):
                return self._number(self._source(node))
            case ast.Name(name):
                return self._value(name)
            case ast.UnaryOp(ast.USub() | ast.UAdd() | ast.Not() as sign, operand):
                return _unary(sign, self.term(operand))
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                return _arithmetic(sign, self.term(left), self.term(right))
            case ast.BoolOp(word, operands):
                return _logical(isinstance(word, ast.And), list(map(self.term, operands)))
            case ast.Compare(left, [ast.In() | ast.NotIn() as word], [listed]):
                return self._membership(left, listed, is_wanted=isinstance(word, ast.In))
            case ast.Compare(left, signs, others):
                terms = list(map(self.term, [left, *others]))
                pairs = zip(signs, pairwise(terms), strict=True)
                return _logical(True, [_comparison(sign, *pair) for sign, pair in pairs])
            case ast.IfExp(condition, chosen, otherwise):
                return _choice(*map(self.term, (condition, chosen, otherwise)))
            case ast.Call(ast.Name(name)):
                return self._call(name, node)
        raise _unsupported(getattr(node, "op", node))

    def _number(self, text: str) -> Term:
        if not _DECIMAL.fullmatch(text):
            raise fault("Write a number in plain digits, without commas.", "malformed")
        number = Decimal(text.replace("_", ""))
        if abs(number.adjusted()) >= limits.FORMULA_DIGITS:
            raise FormulaError(TOO_MANY_DIGITS)
        return constant("number", Fraction(*number.as_integer_ratio()))

    def _value(self, name: str) -> Term:
        values = self._scope.values
        if name in values:
            self.names.add(name)
            return values[name]
        if name in self._scope.later:
            raise fault("A line may use only the lines above it. Move that one up.", "conflict")
        if name in self._scope.functions:
            raise fault(f"This needs its arguments, as in {name}(…).")
        if name == "year":
            raise fault("Years run from 1 to the input term. Add that input.", "missing")
        raise fault(f"Unknown name. Put a word in quotes. {choices(name, values)}", "unknown_value")

    def _membership(self, left: ast.expr, listed: ast.expr, *, is_wanted: bool) -> Term:
        members = listed.elts if isinstance(listed, ast.Tuple | ast.List) else [listed]
        if not members:
            raise fault("List at least one value.", "missing")
        sought = self.term(left)
        found = _logical(False, [_comparison(ast.Eq(), sought, self.term(x)) for x in members])
        return found if is_wanted else _unary(ast.Not(), found)

    def _call(self, name: str, node: ast.Call) -> Term:
        functions = self._scope.functions
        if name not in functions:
            mend = (
                'To round, give the line "round".' if name == "round" else choices(name, functions)
            )
            raise fault(f"Unknown function or table {quoted(name)}. {mend}", "unknown_value")
        for one, other in pairwise(map(self._source, node.args) if name in ("min", "max") else ()):
            if one.isdigit() and other[:3].isdigit() and f"{one},{other}" in self._source(node):
                raise fault(f"{one},{other} would be two numbers. Drop its comma.", "ambiguous")
        named = {each.arg or "": self.term(each.value) for each in node.keywords}
        if len(named) < len(node.keywords):
            raise fault("An argument is given twice; keep one.", "repeated")
        self.calls.add(name)
        return functions[name](list(map(self.term, node.args)), named, self._scope.in_hand)


def cause_of(error: FormulaError | ZeroDivisionError) -> str:
    return "it divides by zero" if isinstance(error, ZeroDivisionError) else str(error)


def _unsupported(part: ast.AST) -> InputError:
    mend = _MENDS.get(type(part), "Use only arithmetic, comparisons, functions and tables.")
    return fault(f"Formulas do not have this. {mend}", "unsupported")


def _unary(sign: ast.unaryop, term: Term) -> Term:
    run = term.run
    if isinstance(sign, ast.Not):
        expect(term, "yes_no", of="not")
        return combined("yes_no", lambda case: not run(case), term)
    expect(term, "number", of="A sign")
    return combined("number", lambda case: -run(case), term) if isinstance(sign, ast.USub) else term


def _arithmetic(sign: ast.operator, left: Term, right: Term) -> Term:
    (symbol, work), first, second = _ARITHMETIC[type(sign)], left.run, right.run
    if symbol == "-" and left.kind == right.kind == "date":
        return combined(
            "number", lambda case: Fraction((first(case) - second(case)).days), left, right
        )
    if "date" in (left.kind, right.kind):
        raise fault("Take one date from another, or use add_months().", "wrong_type")
    for each in (left, right):
        expect(each, "number", of=symbol)
    return combined("number", lambda case: bounded(work(first(case), second(case))), left, right)


def _logical(needs_all: bool, terms: list[Term]) -> Term:
    for each in terms:
        expect(each, "yes_no", of="and" if needs_all else "or")
    runs = [each.run for each in terms]

    def run(case: Case) -> bool:
        for each in runs:
            if each(case) != needs_all:
                return not needs_all
        return needs_all

    return terms[0] if len(terms) == 1 else combined("yes_no", run, *terms)


def _as_a_date(term: Term, beside: Term) -> Term:
    date = iso_date(term.constant) if beside.kind == "date" else None
    return constant("date", date) if date else term


def _comparison(sign: ast.cmpop, left: Term, right: Term) -> Term:
    left, right = _as_a_date(left, right), _as_a_date(right, left)
    if left.kind != right.kind:
        detail = f"This compares {NOUNS[left.kind]} with {NOUNS[right.kind]}; make them alike."
        raise fault(detail, "wrong_type")
    first, second = left.run, right.run
    if type(sign) in _ORDERS:
        expect(left, "number", "date", of="A comparison of size")
        work = _ORDERS[type(sign)]
    elif isinstance(sign, ast.Eq | ast.NotEq):
        work = operator.eq if isinstance(sign, ast.Eq) else operator.ne
    else:
        raise _unsupported(sign)
    if left.kind != "word":
        return combined("yes_no", lambda case: work(first(case), second(case)), left, right)
    if set(map(folded, left.words)).isdisjoint(map(folded, right.words)):
        few, many = sorted((sorted(left.words), sorted(right.words)), key=len)
        raise fault(f"These are never equal. {choices(few[0], many)}", "unknown_value")
    return combined(
        "yes_no", lambda case: work(folded(first(case)), folded(second(case))), left, right
    )


def _choice(condition: Term, chosen: Term, otherwise: Term) -> Term:
    expect(condition, "yes_no", of="if")
    expect(otherwise, chosen.kind, of="else")
    holds, first, second = condition.run, chosen.run, otherwise.run
    return combined(
        chosen.kind,
        lambda case: first(case) if holds(case) else second(case),
        condition,
        chosen,
        otherwise,
    )
