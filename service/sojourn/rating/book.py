"""A rate book's lines and rules: checked and compiled once, then worked for each question."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

from sojourn.common import limits
from sojourn.common.errors import InputError, inside, pointer_to, quoted
from sojourn.rating.exact import ONE, ROUNDERS, ZERO, FormulaError, Fraction, simplest
from sojourn.rating.formulas import Compiled, Scope, cause_of, compile_formula
from sojourn.rating.functions import for_each
from sojourn.rating.inputs import Input
from sojourn.rating.parts import CHARGED, BookLine, BookRule
from sojourn.rating.spans import made_whole
from sojourn.rating.tables import NoRateError, RateTable, Row
from sojourn.rating.terms import (
    Case,
    Function,
    Kind,
    NoAnswerError,
    Run,
    Term,
    expect,
    named_value,
)

Decision = Literal["quoted", "referred", "declined"]

_YEAR = Term("number", lambda case: Fraction(case.at["year"] + 1), {"year": "year"})
_LARGEST = Fraction(int(limits.AMOUNT))


class Finding(NamedTuple):
    """Why a question is declined or referred, or a person left out.

    `person` is their place in the question. `cause` says more, for the seller alone.
    """

    decision: str
    code: str
    detail: str
    person: int | None = None
    cause: str = ""


class StepError(Exception):
    """A line or rule that could not be worked out."""

    def __init__(self, step: "Line | Rule", cause: str) -> None:
        self.step, self.cause = step, cause


class NotOfferedError(Exception):
    """A function, such as a model, has no value for this person. The message is the seller's."""


class Line(NamedTuple):
    written: BookLine
    run: Run


class Rule(NamedTuple):
    written: BookRule
    run: Run


class Question(NamedTuple):
    """`by_person` holds a list for each of a person's facts and inputs."""

    values: dict[str, Any]
    by_person: dict[str, list[Any]]
    first_role: str | None


class Working(NamedTuple):
    """`values` by person are those of the people `kept`, who are given by place."""

    values: dict[str, Any]
    kept: list[int]
    first: int | None
    findings: list[Finding]
    rows_used: dict[str, list[tuple[RateTable, Row]]]

    @property
    def decision(self) -> Decision:
        found = {each.decision for each in self.findings}
        return (
            "declined" if "declined" in found else "referred" if "referred" in found else "quoted"
        )


# Why those kept, of whom one is the first person, may not be covered as they stand.
Limits = Callable[[list[int], int | None], list[Finding]]


class Book:
    """`known` are the values that formulas may use beside the inputs. `result` names the last word.

    Unless it `has_roles` there is one person, whose values any formula may use.
    """

    def __init__(
        self,
        inputs: Mapping[str, Input],
        lines: Sequence[BookLine],
        rules: Sequence[BookRule],
        *,
        known: Mapping[str, Term],
        functions: Mapping[str, Function],
        has_roles: bool,
        result: str,
    ) -> None:
        self.values, self.result, self._functions = dict(known), result, functions
        self._always = frozenset[str](() if has_roles else ["person"])
        self.used: set[str] = set()  # values and functions
        self.size = 0
        for name, each in inputs.items():
            kind: Kind = "word" if each.type == "option" else each.type
            words = frozenset(map(str, each.one_of or ()) if kind == "word" else ())
            self._declare(named_value(name, kind, each.per, words), name, "inputs", name)
        term = self.values.get("term")
        if term and term.kind == "number" and not term.per:
            self.values["year"] = _YEAR
        self.lines = [self._line(lines, at) for at in range(len(lines))]
        self._check_result(lines)
        self._early_exclusions, self._early_rules, self._steps = self._in_order(rules)

    def _declare(self, term: Term, name: str, *place: object) -> None:
        if (name in self.values and place[0] == "inputs") or name == "year":
            raise InputError(
                pointer_to(*place), f"The name {name} is taken; rename it.", "repeated"
            )
        self.values[name] = term

    def _compile(self, text: str, per: str | None, later: Sequence[BookLine] = ()) -> Compiled:
        in_hand = self._always | ({per} if per else set())
        names = frozenset(each.name for each in later)
        compiled = compile_formula(text, Scope(self.values, self._functions, in_hand, names))
        self.used |= compiled.names | compiled.calls
        self.size += compiled.size * (10 if "year" in compiled.names or per == "year" else 1)
        return compiled

    def _line(self, lines: Sequence[BookLine], at: int) -> Line:
        line, pointer = lines[at], pointer_to("lines", at)
        # A change's own amount may take the place of one in the sale.
        if line.name in self.values and (
            line.name != self.result or any(each.name == line.name for each in lines[:at])
        ):
            detail = f"The name {line.name} is taken; rename this line."
            raise InputError(f"{pointer}/name", detail, "repeated")
        if line.per == "year" and "year" not in self.values:
            detail = "Years run from 1 to the input term. Add that input, as a number."
            raise InputError(f"{pointer}/per", detail, "missing")
        with _in_line(f"{pointer}/value", line):
            value = self._compile(line.value, line.per, lines[at:])
            term = value.term
            if line.when or line.round or line.kind != "working":
                expect(term, "number", of="A line with when, round or a kind")
        holds = None
        if line.when:
            with _in_line(f"{pointer}/when", line):
                condition = self._compile(line.when, line.per, lines[at:]).term
                expect(condition, "yes_no", of="when")
                holds = condition.run
        if line.name == self.result:
            kinds = {each.name: each.kind for each in lines}
            self.charges_commission = "commission" in map(kinds.get, value.names)
        declared = named_value(line.name, term.kind, line.per, term.words)
        self._declare(declared, line.name, "lines", at, "name")
        return Line(
            line,
            _as_a_line(term.run, holds, line, is_price=line.name == self.result == "instalment"),
        )

    def _check_result(self, lines: Sequence[BookLine]) -> None:
        at = next((at for at, each in enumerate(lines) if each.name == self.result), None)
        if at is None:
            raise InputError("/lines", f"Add a line named {self.result}, with round.", "missing")
        line, pointer = lines[at], pointer_to("lines", at)
        if line.round is None:
            detail = f'Say how the {self.result} is rounded, as {{"to": 1}} or {{"to": 0.01}}.'
            raise InputError(f"{pointer}/round", detail, "missing")
        if line.per:
            detail = f"There is one {self.result}. Remove this, and add up with sum()."
            raise InputError(f"{pointer}/per", detail, "conflict")
        if line.kind in CHARGED and sum(each.kind in CHARGED for each in lines) > 1:
            detail = f"The other lines add up to the {self.result}, so remove its own kind."
            raise InputError(f"{pointer}/kind", detail, "conflict")

    def _in_order(
        self, rules: Sequence[BookRule]
    ) -> tuple[list[Line | Rule], list[Line | Rule], list[Line | Rule]]:
        """Each rule comes straight after the last line that it uses, so it can guard later ones."""
        after: list[list[Rule]] = [[] for _ in range(len(self.lines) + 1)]
        places = {each.written.name: at for at, each in enumerate(self.lines, 1)}
        for at, rule in enumerate(rules):
            if rule.decision == "excluded" and (rule.per is None or self._always):
                detail = (
                    'Only one of several people can be excluded. Give roles and "per": "person".'
                )
                raise InputError(pointer_to("rules", at, "decision"), detail, "conflict")
            with inside(pointer_to("rules", at, "when")):
                compiled = self._compile(rule.when, rule.per)
                expect(compiled.term, "yes_no", of="when")
            last = max((places.get(name, 0) for name in compiled.names), default=0)
            after[last].append(Rule(rule, compiled.term.run))
        steps: list[Line | Rule] = []
        for line, following in zip(self.lines, after[1:], strict=True):
            steps += [line, *following]
        return (
            [each for each in after[0] if each.written.decision == "excluded"],
            [each for each in after[0] if each.written.decision != "excluded"],
            steps,
        )

    def work(self, question: Question, limited: Limits, *, explain: bool = False) -> Working:
        """Whenever people are excluded, all is worked again without them."""
        kept, excluded = list(range(len(question.by_person["role"]))), list[Finding]()
        for _ in range(limits.EXCLUSION_ROUNDS):
            working = self._work_once(question, kept, limited, explain)
            leaving = [each for each in working.findings if each.decision == "excluded"]
            if not leaving:
                return (
                    working._replace(findings=excluded + working.findings) if excluded else working
                )
            excluded += leaving
            gone = {each.person for each in leaving}
            kept = [each for each in kept if each not in gone]
        detail = "The tariff's rules go on excluding one person after another. Send fewer people."
        raise InputError("/people", detail, "too_large")

    def _work_once(
        self, question: Question, kept: list[int], limited: Limits, explain: bool
    ) -> Working:
        roles, values = question.by_person["role"], dict(question.values)
        for name, column in question.by_person.items():
            values[name] = column if len(kept) == len(roles) else [column[each] for each in kept]
        first = next((at for at, x in enumerate(kept) if roles[x] == question.first_role), 0)
        working = Working(values, kept, kept[first] if kept else None, [], {})
        case, findings = Case(values, len(kept), first), working.findings
        findings += limited(kept, working.first)
        for steps in (self._early_exclusions, self._early_rules, self._steps) if kept else ():
            if steps is self._steps and findings and working.decision == "declined":
                break
            if not _take_steps(steps, case, working, explain):
                break
        return working


def _take_steps(steps: list[Line | Rule], case: Case, working: Working, explain: bool) -> bool:
    """Whether to go on. A failure counts for nothing once there is a reason to decline."""
    findings, at = working.findings, case.at
    for step in steps:
        written, run = step
        case.rows_used = [] if explain else None
        try:
            value = for_each(run, written.per, case) if written.per else run(case)
        except (NoRateError, NotOfferedError) as error:
            is_personal = written.per == "person" and len(working.kept) > 1
            findings.append(_no_rate(error, working.kept[at["person"]] if is_personal else None))
            return False
        except (FormulaError, ZeroDivisionError, NoAnswerError) as error:
            if working.decision == "declined":
                return False
            if isinstance(error, NoAnswerError):
                raise NoAnswerError(error.name, working.kept[error.person]) from None
            raise StepError(step, cause_of(error)) from None
        if isinstance(written, BookLine):
            case.values[written.name] = value
            if case.rows_used is not None:
                working.rows_used[written.name] = case.rows_used
            continue
        holds = zip(working.kept, value, strict=True) if written.per else [(None, value)]
        found = [Finding(written.decision, written.code, written.detail, x) for x, y in holds if y]
        findings += found
        if found and written.decision == "excluded":
            return False
    return True


def _no_rate(error: NoRateError | NotOfferedError, person: int | None) -> Finding:
    if isinstance(error, NotOfferedError):
        detail = "This cover is not offered for these details."
        return Finding("declined", "not_offered", detail, person, str(error))
    table = error.table
    cause = f"The table {quoted(table.name)} has none for {table.named(error.arguments)}."
    return Finding("declined", "no_rate", "There is no rate for these details.", person, cause)


@contextmanager
def _in_line(pointer: str, line: BookLine) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(pointer, f"Line '{line.name}'. {error}", error.errors[0].code) from None


def _as_a_line(work: Run, holds: Run | None, line: BookLine, *, is_price: bool) -> Run:
    """With its condition, its rounding and the checks of its value."""
    unit = simplest(line.round.to) if line.round else None
    mode = line.round.mode if line.round else "nearest"
    rounder, edge = ROUNDERS[mode], ONE / 2 if mode == "nearest" else ZERO
    is_discount = line.kind == "discount"

    def run(case: Case) -> Any:
        if holds is not None and not holds(case):
            return ZERO
        value = work(case)
        if unit is not None:
            value = made_whole(value / unit, rounder, edge) * unit
        if type(value) is Fraction:
            if abs(value) > _LARGEST:
                raise FormulaError(f"its value is over {limits.AMOUNT:g}")
            if is_discount and value > ZERO:
                raise FormulaError("a discount must be negative, so write it with a minus sign")
            if is_price and value < ZERO:
                raise FormulaError("its value is below 0")
        return value

    return run
