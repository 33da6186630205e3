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
