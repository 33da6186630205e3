"""Each person's role in the scheme, and their sex."""

import re

import numpy as np

from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.files.columns.headings import plain
from sojourn.files.table import SEX_WORDS, Table, numbered
from sojourn.markov.arrays import Indices
from sojourn.schemes.people import Rules
from sojourn.schemes.register.columns import RosterOptions
from sojourn.schemes.register.vocabulary import ROLES, SEXED, SEXES
from sojourn.schemes.scheme import Role

_NO_COVER = Role(benefit=0.0, mortality=0.0, max_count=0)
_COUNT = re.compile(r"(?i)\d+(st|nd|rd|th)?|\b(first|second|third|fourth|wa (kwanza|pili|tatu))\b")


def _coded(groups: tuple[str, str]) -> dict[str, int]:
    return {plain(word): code for code, words in enumerate(groups) for word in words.split("|")}


def unnumbered(word: str) -> str:
    """Without the count in "Child 2" or "1st wife"."""
    return plain(_COUNT.sub("", word))


def with_uncovered_roles(rules: Rules) -> Rules:
    """With a role that covers no one, for each everyday relationship that the scheme leaves out.

    A role of another name might be meant for any of them, and a parent's for a parent-in-law.
    """
    kinds, own = [each.split("|") for each in ROLES], set(map(plain, rules.names))
    absent = [names[0] for names in kinds if own.isdisjoint(map(plain, names))]
    if own - {plain(name) for names in kinds for name in names}:
        return rules
    uncovered = [name for name in absent if name != "in-law" or "parent" in absent]
    roles = rules.scheme.roles | dict.fromkeys(uncovered, _NO_COVER)
    return Rules(rules.scheme.model_copy(update={"roles": roles}), rules.mortality, rules.years)


def role_words(rules: Rules, options: RosterOptions) -> dict[str, int]:
    roles = {plain(name): index for index, name in enumerate(rules.names)}
    words: dict[str, int] = {}
    for names, others in ROLES.items():
        for name in names.split("|"):
            if plain(name) in roles:
                words |= dict.fromkeys(f"{names}|{others}".split("|"), roles[plain(name)])
    words |= {name: index for index, name in enumerate(rules.names)}
    for word, role in options.relationships.items():
        if plain(role) not in roles:
            detail = f"The scheme has no role {quoted(role)}. {choices(role, rules.names)}"
            raise InputError(pointer_to("relationships", word), detail, "unknown_value")
        words[word] = roles[plain(role)]
    return words


def read_roles(table: Table, rules: Rules, options: RosterOptions) -> Indices:
    """Places in the scheme's roles; −1 if empty or unknown."""
    return table.words("role", role_words(rules, options), shown=rules.names, loosen=unnumbered)


def read_sexes(table: Table) -> Indices:
    """0 for male, 1 for female, −1 if neither the cell nor the relationship tells."""
    stated = table.words("sex", SEX_WORDS | _coded(SEXES), shown=("male", "female"), unknown="keep")
    words, index = numbered(table.text("role"))
    sexed = _coded(SEXED)
    implied = np.array([sexed.get(unnumbered(word), -1) for word in words], dtype=np.intp)[index]
    table.warn_of(
        (stated >= 0) & (implied >= 0) & (stated != implied),
        "sexes_disagree",
        "The sex contradicts the relationship, as with a male wife; the sex was used",
    )
    return np.where(stated < 0, implied, stated)
