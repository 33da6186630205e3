"""Reading a member register into families."""

from collections.abc import Iterable

import numpy as np

from sojourn.common.errors import quoted
from sojourn.common.models import Suggestion
from sojourn.files.source import Source
from sojourn.markov.arrays import Indices, Mask
from sojourn.schemes.people import Finding, People, Rules, without
from sojourn.schemes.register.ages import age_column, doubt_ages, read_ages, years_served
from sojourn.schemes.register.amounts import doubt_amounts, read_amounts
from sojourn.schemes.register.columns import RosterOptions
from sojourn.schemes.register.families import find_families
from sojourn.schemes.register.layouts import open_register
from sojourn.schemes.register.leavers import leave_out_the_gone
from sojourn.schemes.register.relationships import read_roles, read_sexes, with_uncovered_roles
from sojourn.schemes.register.repeats import doubt_repeats, identities, read_names, reject_repeats


class Roster:
    """`rows` are the table positions of `people`: those to value, in order of family.

    `reasons` say, by position, why the rules do not cover someone. `everyone` has each row, and
    `is_listed` marks those of the fund's people in the scheme's roles, rejected or not.
    """

    def __init__(self, file: Source, options: RosterOptions, rules: Rules) -> None:
        self.table = table = open_register(file, options, rules)
        own_roles, rules = len(rules.names), with_uncovered_roles(rules)
        role = read_roles(table, rules, options)
        self.ids, self.branches, family, is_member = find_families(table, role, rules.member)
        self.names = read_names(table, is_member)
        age, served = read_ages(table, options)
        gone = leave_out_the_gone(table, options, age, served)
        everyone = People(
            family,
            np.where(is_member, rules.member, role),
            age,
            read_sexes(table),
            years_served(table, rules, options, age, served),
            *np.full((3, len(table)), np.nan),
        )
        everyone = read_amounts(table, rules, everyone)
        who = identities(table, everyone, self.names, is_member, gone)
        repeated = reject_repeats(table, who)
        reasons = self._apply(rules, everyone, is_member)
        self._reject_orphans(family, is_member, gone)
        table.insist()
        doubt_ages(table, rules, everyone)
        doubt_repeats(table, who)
        self.reasons = {row: why for row, why in sorted(reasons.items()) if table.ok[row]}
        valued = table.ok & _to_value(is_member, reasons)
        doubt_amounts(table, rules, everyone, valued, blanks_are_zero=options.blanks_are_zero)
        rows = np.flatnonzero(valued)
        self.rows = rows[family[rows].argsort(kind="stable")]
        numbers = np.unique(family[self.rows], return_inverse=True)[1]
        self.people = everyone.take(self.rows)._replace(family=numbers)
        has_gone, stays = (np.bincount(family, is_member & x)[family] > 0 for x in (gone, ~gone))
        self.everyone = everyone
        self.is_listed = ~(gone | repeated | (has_gone & ~stays)) & (everyone.role < own_roles)

    def _apply(self, rules: Rules, everyone: People, is_member: Mask) -> dict[int, str]:
        """Reject the rows that the rules cannot value, and give the reasons for having no cover."""
        table = self.table
        self._reject(rules.missing(everyone), np.arange(len(table)), advice=self._unread_ages())
        hint = (
            " If they joined earlier, add a date_joined column, or say that they are already in "
            "the fund (the existing_members setting)."
        )
        members = np.flatnonzero(is_member)
        self._reject(rules.barred(everyone.take(members)), members, hint)
        usable = np.flatnonzero(table.ok)
        reasons = {
            int(usable[row]): why for row, why in rules.ineligible(everyone.take(usable)).items()
        }
        valued = np.flatnonzero(table.ok & _to_value(is_member, reasons))
        self._reject(rules.off_table(everyone.take(valued)), valued)
        return reasons

    def _unread_ages(self) -> Suggestion | None:
        table = self.table
        return None if table.has(age_column(table)) else table.offer("date_of_birth", "age")

    def _reject(
        self,
        findings: Iterable[Finding],
        rows: Indices,
        hint: str = "",
        advice: Suggestion | None = None,
    ) -> None:
        for faulty, field, why in findings:
            reasons = {
                int(rows[each]): why(each) + hint for each in np.flatnonzero(faulty).tolist()
            }
            column = age_column(self.table) if field == "age" else field
            self.table.reject_at(
                rows[faulty],
                column,
                reasons.__getitem__,
                "conflict",
                advice,
            )

    def _reject_orphans(self, family: Indices, is_member: Mask, gone: Mask) -> None:
        table = self.table
        headed, ended = (
            np.bincount(family, is_member & each)[family] > 0 for each in (table.ok, gone)
        )

        def why(row: int) -> str:
            fault = (
                "is that of a member who has died or left, which ends the family's cover."
                if ended[row]
                else "has no usable member's row, and cover depends on the member. "
                "Add or mend that row."
            )
            return f"The number {quoted(self.ids[row])} {fault}"

        table.reject(~headed, "member_id", why, "missing")
        table.warn_of(
            ended,
            "number_reused",
            "A member has the number of one who has gone, and was given all its dependants",
        )


def valued_among(rules: Rules, listed: People) -> People:
    """The members, and those whom the rules cover and can value; by family, numbered afresh."""
    is_member = listed.role == rules.member
    is_valued = _to_value(is_member, rules.ineligible(listed))
    for faulty, _, _ in (*rules.missing(listed), *rules.off_table(listed)):
        is_valued &= ~faulty
    is_valued &= np.bincount(listed.family, is_member & is_valued)[listed.family] > 0
    rows = np.flatnonzero(is_valued)
    people = listed.take(rows[listed.family[rows].argsort(kind="stable")])
    return people._replace(family=np.unique(people.family, return_inverse=True)[1])


def _to_value(is_member: Mask, reasons: dict[int, str]) -> Mask:
    """A member with no cover still pays for the family."""
    return is_member | without(len(is_member), reasons)
