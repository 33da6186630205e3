"""Which warnings are serious: the figure may be materially wrong, or not what was meant."""

from typing import Literal

Severity = Literal["serious", "note"]

# What an ordinary, correct request can draw. Any other code is serious, so that a new warning is
# seen until someone decides that it need not be.
_NOTES_BY_SUBJECT = {
    "bases": "basis_caveat last_rates_held rates_by_age_only tariff_note largest_amount",
    "tariffs": "other_date",
    "policies": "duration_unused duration_held gross_premium_assumed years_paid_unused"
    " inflation_unused waiver_unused loan_term_rounded simulated_moments"
    " limit_inexact illness_in_waiting few_simulations surrender_unused surrender_before_claims"
    " state_profits_of_new_claims reserves_adjustments no_irr link_unused profit_share_unused",
    "files": "unused_columns empty_columns unheaded_columns sheets_ignored sheets_combined"
    " rows_passed_over rows_skipped notes_skipped encoding_assumed rough_dates dash_as_zero",
    "books": "model_points count_assumed net_premium_used paid_up state_assumed status_assumed"
    " amount_assumed amount_not_used term_assumed premium_term_assumed loan_rate_assumed"
    " frequency_from_file frequency_assumed frequency_numbers lent_from_balance exited_policies"
    " age_taken_as_exact issue_year_assumed two_periods margins_source margin_unused"
    " premium_due_today margin_reversed surrender_shortfall",
    "funds": "ineligible sex_mixed age_ignored deaths_only numbers_matched number_carried"
    " taken_as_member exit_to_come member_rate_includes_exits child_rate_is_per_child",
    "medical": "limit_for_each",
    "tables": "abridged central_rates padding_ignored table_open table_closed ages_trimmed"
    " both_sexes_skipped select_layout select_ignored one_issue_age select_rows_short age_basis",
    "experience": "roles_assumed exits_assumed status_at_end open_bands extrapolated few_events"
    " rows_rescaled all_durations_skipped duration_states_assumed died_after_leaving"
    " first_year_catches_up",
}
NOTES = frozenset(code for codes in _NOTES_BY_SUBJECT.values() for code in codes.split())


def severity_of(code: str) -> Severity:
    return "note" if code in NOTES else "serious"
