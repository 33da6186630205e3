"""What a heading or title may say of a column's figures. Patterns match lower-case text."""

# By kind, then meaning. Where two match the same words, the earlier is meant.
QUALIFIERS = {
    "period": {
        "half_yearly": r"half[ -]?year(?:ly)?|(?:semi|bi)[ -]?annual(?:ly)?|(?:six|6)[ -]monthly",
        "quarterly": r"quarterly|(?:per|a|each) quarter|qtrly|qtly|(?:three|3)[ -]monthly",
        "monthly": r"monthly|(?:per|a|each) month|mthly|p\.? ?m\.?|pcm|kwa mwezi|kila mwezi",
        "fortnightly": r"fortnightly|per fortnight|bi[ -]?weekly",
        "weekly": r"weekly|(?:per|a|each) week|p\.?w\.?|kwa wiki",
        "daily": r"daily|(?:per|a|each) day|kwa siku",
        "single": r"single|one[ -]off|lump[ -]sum",
        "annual": r"annual(?:ly|i[sz]ed)?|yearly|(?:per|a) (?:year|annum)|p\.? ?a\.?|kwa mwaka",
    },
    "age": {
        "last": r"last(?: birthday)?|alb",
        "nearest": r"nearest(?: birthday)?",
        "next": r"next(?: birthday)?",
        "exact": r"exact",
        "at_joining": r"(?:at|on|when) (?:join(?:ing|ed)|entry|issue|inception|admission|start)",
        "at_exit": r"at (?:death|exit|leaving|maturity|expiry|retirement|claim)",
    },
    "exposure": {"initial": r"initial", "central": r"central|mid[ -]?year"},
    "amount": {"amount": r"amounts?|sums? (?:assured|insured)|paid|cost"},
}

# Letters of a life table, in which case matters. The kind is "rate".
RATES = {
    "q": r"n?q ?(?:x|\(x\))?|Qx|QX",
    "m": r"n?[mM] ?(?:x|\(x\))|MX|(?i:central (?:death |mortality )?rates?)",
    "mu": r"(?:mu|μ) ?x?|(?i:force of mortality)",
    "l": r"l ?(?:x|\(x\))",
    "L": r"n?L ?(?:x|\(x\))",
    "d": r"n?d ?(?:x|\(x\))",
    "p": r"n?p ?(?:x|\(x\))",
    "e": r"e ?(?:x|\(x\))|(?i:life expectancy|expectation of life)",
}

# By name: the kind of unit, what to multiply and divide by, and the words.
SCALES = {
    "per 100,000": ("per", 1, 100_000, r"(?:per|/) ?100[ ,.]?000|per 100 ?k|per hundred thousand"),
    "per 10,000": ("per", 1, 10_000, r"(?:per|/) ?10[ ,.]?000|‱|bps|basis points"),
    "per 1,000": ("per", 1, 1000, r"(?:per|/) ?1[ ,.]?000|per ?(?:thousand|mille?)|‰"),
    "per cent": ("per", 1, 100, r"%|pct|per ?cent(?:age)?|per 100|asilimia"),
    "billions": ("size", 10**9, 1, r"billions?|bn"),
    "crores": ("size", 10**7, 1, r"crores?"),
    "millions": ("size", 10**6, 1, r"millions?|mn|mio|milioni|['’]?000[ ,]000s?"),
    "lakhs": ("size", 10**5, 1, r"lakhs?|lacs?|laki"),
    "thousands": ("size", 1000, 1, r"thousands?|['’‘`]?000['’]?s?|1,?000['’]?s|(?:ma)?elfu"),
    "cents": ("size", 1, 100, r"cents|pence|senti"),
    "months": ("time", 1, 12, r"months?|mths?|mos|miezi"),
    "weeks": ("time", 7, 365.25, r"weeks?|wks?|wiki"),
    "days": ("time", 1, 365.25, r"days?|siku"),
}
PERIOD_OF = {"months": "monthly", "weeks": "weekly", "days": "daily"}
TIME_IN_PLURAL = r"(?i)months|mths|mos\b|miezi|weeks|wks|days"
# These mean a scale only beside a currency. Alone, K may be kwacha or kina, and M maloti.
SHORT_SCALES = {"k": "thousands", "m": "millions"}

CURRENCIES = {
    "KES": r"kes|kshs?",
    "TZS": r"tzs|tshs?",
    "UGX": r"ugx|ushs?",
    "USD": r"usd|us\$",
    "EUR": r"eur|euros?|€",
    "GBP": r"gbp|£",
    "INR": r"inr|rs|₹",
    **{code: code.lower() for code in ("RWF", "ZAR", "NGN", "GHS", "AUD", "CAD", "CHF", "JPY")},
    "": r"shs?|shillings?|shilingi|dollars?|\$",  # of some country
}
DATE_ORDERS = {"day_first": r"dd?\W?m{1,3}\W?y{2,4}", "month_first": r"mm?\W?dd?\W?y{2,4}"}

# Notes that change nothing.
HARMLESS = (
    r"years?|yrs?|miaka|in|m ?/ ?f|male ?/ ?female|y ?/ ?n|y{4}\W?mm\W?dd|optional|required|x"
)

# A row of these alone, below the headings, only says what sort of figure each column holds.
PLAIN_UNITS = {"no", "number", "rate", "years"}

# How a line that is a note, and not data, begins.
FOOTNOTE = (
    r"(?i)^(?:(?:data )?sources?|(?:foot)?notes?|n\.?b\.?|key|chanzo|tanbihi|quelle)\s*\d?\s*:"
    r"|^(?:prepared|compiled|checked|approved|printed|generated|exported) (?:by|on|at)\b"
    r"|^©|^copyright\b|^end of (?:report|file|list)|^page \d+ of \d+|^\(\d+ rows?(?: affected)?\)$"
    r"|^(?:_{4,}|-{4,}|={4,})$"
)
TOTAL = (
    r"(?i)^(?:(?:grand|sub)[ -]?)?(?:totals?|sum|jumla)(?:\s*:.*|\s+(?:for |of )?[\w .]{0,30}:?)?$"
)

# Headings of columns that only say who someone is, or how to reach them.
IDENTITIES = {
    "name": "full name|names|full names||jina|majina|jina kamili|majina kamili",
    "member_name": "principal name|name of member|jina la mwanachama",
    "dependant_name": "dependent name|name of dependant|jina la mtegemezi",
    "given_names": "first name|first names|given name|other name|other names|middle name|forename"
    "|forenames|jina la kwanza|jina la kati|majina mengine",
    "surname": "last name|family name|jina la ukoo|jina la mwisho",
    "national_id": "id no|id number|national id no|national id number|id card no|id/passport no"
    "|kitambulisho|namba ya kitambulisho|nambari ya kitambulisho|nida",
    "branch": "branch name|branch code|tawi",
}
CONTACT = "phone|telephone|mobile|cell|email|address|client name|customer name|patient name"
