"""Headings and words in life tables."""

AGE = (
    "x|age x|attained age|exact age||age group|age band|age interval|age range|ages|umri"
    "|issue age|age at issue|entry age|age at entry|select age|age at selection|row column"
)
PROBABILITY = (
    "mortality|mortality rate|death probability|probability of death|probability of dying"
    "||rate|proportion dying|death rate"
)
LIVING = "survivors|number living||lives|number of lives|number surviving|number of survivors"
CENTRAL_RATE = "central rate|central death rate|central mortality rate|central rate of mortality"
FIGURE = "||value|numeric"
INDICATOR = "measure|function|indicator name"
DURATION = "policy year|select year|years since selection|dur"

# The Human Mortality Database's central rates have these headings, and this in their title.
HMD_HEADINGS = ["year", "age", "female", "male", "total"]
HMD_TITLE = r"(?i)death rates \((?:period|cohort)"

# Patterns for a select table's headings, in lower case and without spaces.
SELECT_YEAR = (
    r"(?:q_?)?(?:dur(?:ation)?|(?:policy|select)?(?:year|yr))?_?(?P<year>\d\d?)(?:\.0)?"
    r"|(?P<letter>[ql])_?\(?\[x(?P<attained>-\d\d?)?\](?:\+(?P<later>\d\d?))?\)?"
)
ULTIMATE = (
    r"(?:q_?)?ult(?:imate|\.)?(?:q|qx|rates?)?|(?:durations?|years?)?\d\d?(?:\+|andover)"
    r"|[ql]_?[({]?x(?P<after>\+\d\d?)?[)}]?"
)
ULTIMATE_AGE = r"x\+\d\d?|(?:attained|att\.?|ultimate)_?age"
ISSUE_AGE = r"issue|entry|select|\[x\]"
