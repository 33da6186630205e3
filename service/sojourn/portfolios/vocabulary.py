"""The headings and words of a file of policies. Alternatives are separated by |."""

# Those after || yield to any other.
HEADINGS = {
    "policy_id": "policy|policy no|policy number|policy ref|contract no|contract id"
    "||pol no|pol num|namba ya bima",
    "product": "product name|product type|product code|plan|plan name|plan code|plan type"
    "|policy type|cover type|aina ya bima",
    "count": "policy count|number of policies|no of policies|num policies|policies in force",
    "currency": "ccy|currency code|policy currency|sarafu",
    "status": "policy status|contract status|cover status|status code|current status|hali",
    "state": "health state|current state",
    "claim_duration": "duration of claim|years in claim|time in claim",
    "claim_start_date": "claim start|start of claim|date of claim|claim date|claim began"
    "|claim commencement date|date of disability|disability date|date of disablement",
    "years_paid": "benefit years paid|years of benefit paid|benefit years used|years claimed",
    "issue_age": "age at issue|entry age|age at entry||age at joining|joining age"
    "|age at inception|age at commencement|age at start",
    "attained_age": "age attained|current age|present age|age now|age at valuation"
    "|age at valuation date",
    "duration": "years in force|policy duration|duration in force|elapsed",
    "issue_date": "date of issue|start date|commencement date|inception date|effective date"
    "||date of commencement|policy start date",
    "term": "policy term|term years",
    "maturity_date": "date of maturity|policy end date|cover end date|policy expiry date",
    "annual_benefit": "benefit|yearly benefit|benefit pa|benefit per year",
    "sum_assured": "sum insured|face amount",
    "outstanding_balance": "loan balance|outstanding loan|outstanding loan balance"
    "|outstanding principal|principal outstanding|salio la mkopo",
    "loan_rate": "loan interest|loan interest rate",
    "annual_premium": "premium|yearly premium|premium pa|premium per year|annualised premium",
    "premium_instalment": "premium installment|instalment premium|installment premium"
    "|modal premium|premium per instalment|premium per installment",
    "premium_frequency": "premium freq|premium payment frequency|premium mode|modal frequency"
    "|billing frequency",
    "premium_term": "premium paying term|premium payment term|ppt",
    "extra_mortality": "",
    "accrued_bonus": "accrued bonuses|vested bonus|vested bonuses",
    "second_issue_age": "",
    "second_date_of_birth": "",
    "second_sex": "",
}
# These could be about something else: a client's other policies, or the end of a claim.
DOUBTFUL = {
    "count": "policies|idadi",
    "status": "record status",
    "maturity_date": "end date|expiry date|date of expiry",
    "premium_term": "premium period",
}
# These are the policy's only if it covers the loan.
OF_A_LOAN = {
    "status": "loan status",
    "term": "loan term|loan period|repayment period|tenor|tenure|loan tenor|loan tenure",
    "maturity_date": "loan end date",
    "sum_assured": "loan amount|amount disbursed|amount lent|original loan amount",
    "outstanding_balance": "outstanding amount|amount outstanding|balance outstanding"
    "|current balance",
    "loan_rate": "interest rate",
}
# The sum assured, unless that is paid at maturity too.
ON_DEATH = "death benefit"
# These are the premium's only if the product makes no regular payments of its own.
OF_ANY_PAYMENT = {
    "premium_frequency": "frequency|freq|payment frequency|payment freq|pay frequency",
    "premium_term": "payment term",
}
# In the heading of an amount, these make it what is still owed.
OUTSTANDING = r"(?i)outstanding|balance|\bowed\b|\bowing\b|\bo/s\b|salio"

STATUSES = {
    "in force": "active|live|current|if|premium paying|paying|on risk|reinstated|hai",
    "paid up": "fully paid|fully paid up|reduced paid up|pup|rpu",
    "in claim": "on claim|claiming|claim in payment",
    "exited": "lapsed|lapse|surrendered|surrender|cancelled|canceled|terminated|matured|maturity"
    "|expired|not taken up|ntu|not in force|out of force|void|withdrawn|closed|repaid|fully repaid"
    "|paid off|cleared|imefutwa",
    "died": "dead|death|deceased|death claim|amefariki|marehemu",
}

FREQUENCIES = {
    "monthly": "12|m|month|mth|mthly|mly|per month|kila mwezi|mwezi",
    "quarterly": "4|q|quarter|qtr|qtly|qtrly|qly|robo mwaka",
    "half_yearly": "2|h|hy|hly|half year|half annual|semi annual|semi annually|six monthly"
    "|biannual|biannually|nusu mwaka",
    "annual": "1|a|y|annually|yearly|year|yly|per annum|kila mwaka|mwaka",
    "single": "single premium|sp|one off|once|lump sum",
    "fortnightly": "26|biweekly",
    "weekly": "52|w|week|kila wiki",
    "daily": "365|kila siku",
}
PAYMENTS_A_YEAR = {
    "monthly": 12,
    "quarterly": 4,
    "half_yearly": 2,
    "annual": 1,
    "single": 1,
    "fortnightly": 26,
    "weekly": 52,
    "daily": 365,
}

# Patterns in a product's name that tell its kind. The first that matches is meant.
PRODUCT_KINDS = {
    "an endowment": r"(?i)endow",
    "whole life cover": r"(?i)whole[ _-]?(of[ _-])?life",
    "an annuity": r"(?i)annuit",
    "critical illness cover": r"(?i)critical|^ci(\b|_)",
    "long-term care": r"(?i)long[ _-]term[ _-]care|\bltc",
    "disability income": r"(?i)disability|income protection",
    "loan cover": r"(?i)credit[ _-]life|mortgage|\bloan|decreasing",
    "term assurance": r"(?i)(?<!long[ _-])(?<!short[ _-])\bterm(\b|_)",
}
# A name that adds only these to its kind is plainly of that kind. "Term Saver" is not.
PLAIN_IN_A_NAME = (
    r"(?i)assurance|insurance|cover|plan|policy|life|level|income|illness|ment|ies|y\b|years?|yrs?"
    r"|[\W\d_]"
)

SAME_CURRENCY = {"KSH": "KES", "KSHS": "KES", "€": "EUR", "£": "GBP", "US$": "USD"}
