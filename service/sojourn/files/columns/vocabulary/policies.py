"""The headings and words of a file of policies. Alternatives are separated by |."""

HEADINGS = {
    "policy_id": "policy|policy no|policy number|policy ref|contract no|contract id|pol no|pol num"
    "|namba ya bima",
    "product": "product name|product type|product code|plan|plan name|plan code|plan type"
    "|policy type|cover type|aina ya bima",
    "count": "policy count|number of policies|no of policies|num policies|policies"
    "|policies in force|idadi",
    "currency": "ccy|currency code|policy currency|sarafu",
    "status": "policy status|contract status|cover status|loan status|record status|status code"
    "|current status|hali",
    "state": "health state|current state",
    "claim_duration": "duration of claim|years in claim|time in claim",
    "years_paid": "benefit years paid|years of benefit paid|benefit years used|years claimed",
    "issue_age": "age at issue|entry age|age at entry|age at joining|joining age|age at inception"
    "|age at commencement|age at start",
    "attained_age": "age attained|current age|present age|age now|age at valuation"
    "|age at valuation date",
    "duration": "years in force|policy duration|duration in force|elapsed",
    "issue_date": "date of issue|start date|commencement date|inception date|effective date"
    "|date of commencement|policy start date",
    "term": "policy term|term years|loan term|loan period|repayment period|tenor|tenure"
    "|loan tenor|loan tenure",
    "maturity_date": "date of maturity|expiry date|date of expiry|end date"
    "|policy end date|cover end date|policy expiry date|loan end date",
    "annual_benefit": "benefit|yearly benefit|benefit pa|benefit per year",
    "sum_assured": "sum insured|face amount|death benefit|loan amount|amount disbursed|amount lent"
    "|original loan amount",
    "outstanding_balance": "loan balance|outstanding loan|outstanding loan balance"
    "|outstanding principal|principal outstanding|outstanding amount|amount outstanding"
    "|balance outstanding|current balance|salio la mkopo",
    "loan_rate": "loan interest|loan interest rate|interest rate",
    "annual_premium": "premium|yearly premium|premium pa|premium per year|annualised premium",
    "premium_instalment": "premium installment|instalment premium|installment premium"
    "|modal premium|premium per instalment|premium per installment",
    "premium_frequency": "frequency|freq|premium freq|payment frequency|payment freq|pay frequency"
    "|premium payment frequency|premium mode|modal frequency|billing frequency",
    "premium_term": "payment term|premium paying term|premium payment term|premium period|ppt",
}
# In the heading of an amount, these make it what is still owed.
OUTSTANDING = r"(?i)outstanding|balance|\bowed\b|\bowing\b|\bo/s\b|salio"

STATUSES = {
    "in force": "active|live|current|if|premium paying|paying|on risk|reinstated|hai",
    "paid up": "fully paid|fully paid up|reduced paid up|pup|rpu",
    "in claim": "on claim|claiming|claim in payment",
    "exited": "lapsed|lapse|surrendered|surrender|cancelled|canceled|terminated|matured|maturity"
    "|expired|dead|died|death|deceased|death claim|not taken up|ntu|not in force|out of force|void"
    "|withdrawn|closed|repaid|fully repaid|paid off|cleared|amefariki|marehemu|imefutwa",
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
    "term assurance": r"(?i)\bterm(\b|_)",
}

SAME_CURRENCY = {"KSH": "KES", "KSHS": "KES", "€": "EUR", "£": "GBP", "US$": "USD"}
