"""Decisions that rest on a whole file, such as a column's decimal mark."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from sojourn.common.errors import InputError

T = TypeVar("T", bound=Hashable)
# From batch to batch, counts are added up, and of each text (an example) the first is kept.
Evidence = dict[str, Any]
Rule = Callable[[Evidence], T]


class Verdicts:
    """For a file read in one piece, where the evidence is complete."""

    def decide(self, question: str, evidence: Evidence, rule: Rule[T], meanwhile: T) -> T:
        """What `rule` makes of the whole file's evidence. It may refuse the file instead."""
        return rule(evidence)

    def anywhere(self, question: str, here: Any) -> bool:
        """Whether something is so in any part of the file."""
        return self.decide(question, {"found": int(here)}, lambda seen: seen["found"] > 0, False)


def _outcome(rule: Rule[T], evidence: Evidence) -> T | None:
    try:
        return rule(evidence)
    except InputError:
        return None


class RunningVerdicts(Verdicts):
    """For one reading of a file in batches.

    Each batch is answered from the evidence so far, or from that of an `earlier` reading. The
    reading stands only if the complete evidence gives the same answers, as it nearly always does.
    """

    def __init__(self, earlier: "RunningVerdicts | None" = None) -> None:
        self._earlier: dict[str, Evidence] = earlier._evidence if earlier else {}
        self._evidence: dict[str, Evidence] = {}
        self._rules: dict[str, Rule[Hashable]] = {}
        self._answers: dict[str, set[Hashable]] = {}  # None stands for a refusal

    def decide(self, question: str, evidence: Evidence, rule: Rule[T], meanwhile: T) -> T:
        total = self._evidence.setdefault(question, {})
        for name, value in evidence.items():
            total[name] = (
                total.get(name, value) if isinstance(value, str) else total.get(name, 0) + value
            )
        answer = _outcome(rule, self._earlier.get(question, total))
        self._rules[question] = rule
        self._answers.setdefault(question, set()).add(answer)
        return meanwhile if answer is None else answer

    @property
    def in_doubt(self) -> bool:
        """Whether this reading is already sure to end in a refusal, or in another reading."""
        return any(len(answers) > 1 or None in answers for answers in self._answers.values())

    def stand(self) -> bool:
        """After the last batch: whether every answer was right. Raises the first refusal."""
        cases = [(name, rule, self._evidence[name]) for name, rule in self._rules.items()]
        if any(self._answers[name] != {_outcome(rule, seen)} for name, rule, seen in cases):
            return False
        for _, rule, seen in cases:
            rule(seen)
        return True
