"""Headings and words in histories and experience."""

LIFE_ID = (
    "life id|person id|member id|member no|policy id|policy no|subject|patient"
    "||member number|policy number|subject id|patient id|ptnum|namba ya mwanachama"
)
ENTRY_DATE = (
    "event date|entry date|start date|date entered|start|from date"
    "||date of entry|date joined|join date|issue date|commencement date|tarehe ya kujiunga"
)
END_DATE = (
    "exit date|date left|end|to date|last seen"
    "||stop|stop date|date of exit|date of leaving|termination date|tarehe ya kuondoka"
)
DEATH_DATE = "dod|death date|date died|died on|tarehe ya kifo||died|dead|death|deceased"
STATE = "status|health state||member status|policy status|vital status|hali"
NEXT_STATE = (
    "to state|new state|exit reason|outcome"
    "||reason for exit|reason for leaving|mode of exit|termination reason|exit type"
)
STATE_START = (
    "claim start|claim start date|claim began|claim date|date of claim|onset|onset date"
    "|date of onset|disability date|date of disability|date disabled|in state since|state since"
    "|state start date|sickness start|spell start"
)
DURATION_AT_ENTRY = "duration at start|initial duration|claim duration at entry|prior duration"
DURATION = (
    "duration band|duration group|claim duration|duration of claim|sickness duration"
    "|duration of sickness|duration in state|time in state|time in claim|time since onset"
)
GOOD_HEALTH = ("healthy", "well", "able", "fit", "recovered", "at work", "working", "autonomous")

# A status that says only that the life is still observed.
STAYING = (
    "alive", "living", "active", "in force", "current", "existing", "member", "ongoing",
    "paid up", "premium paying", "hai", "yuko hai",
)  # fmt: skip
YES = ("1", "y", "yes", "true", "ndiyo")
NO = ("0", "n", "no", "false", "hapana")

# Patterns match lower-case words with single spaces between them.
LEAVING = (
    r"\b(laps(e|es|ed|ing)|surrender\w*|withdr[ae]w\w*|cancel\w*|resign\w*|matur(ed|ity|ities)"
    r"|exit(s|ed)?|leavers?|forfeit\w*|discontinu\w*|terminat(ed|ions?)|censored|emigra\w+"
    r"|expir(y|ies)|dismissed|expelled|dropp?(ed)? ?outs?|lost to follow ?up|amejitoa|ameondoka)\b"
    # These can also begin an illness's name, or a move between wards.
    r"|^((member|policy) )?(left|transfer(s|red)?|quit)"
    r"( (out|away|alive|(the )?(scheme|fund|plan|service|employment|sacco|study|policy)))?$"
)
NEGATED = r"\b(not|non|never|pre|before)\b"
DYING = r"dead|deaths?|died|deceased|amefariki|marehemu|kifo|vifo"

AGE = "age last birthday|age band|age group|from age|age from|x||age range|attained age|umri"
EVENTS = (
    "deaths|claims|transitions|moves|count|number of events|no of events||number of deaths"
    "|no of deaths|actual deaths|observed deaths|death count|death claims|number of claims"
    "|no of claims|claim count|vifo"
)
EXPOSURE = (
    "central exposure|exposed to risk|person years|life years|years exposed||exposures"
    "|exposure years|exposure to risk|etr|population"
)

# Rows or columns that add the sexes together.
BOTH_SEXES = (
    "both sexes", "both", "total", "persons", "all persons", "all", "unisex", "combined", "btsx",
    "wote", "jumla",
)  # fmt: skip

# As statistical offices head their blocks, without accents or spaces.
SEXES_ABROAD = {
    **dict.fromkeys(("wanaume", "hommes", "manner", "hombres"), "male"),
    **dict.fromkeys(("wanawake", "femmes", "frauen", "mujeres"), "female"),
    **dict.fromkeys(("ensemble", "insgesamt", "mannerundfrauen", "ambossexos"), "both"),
}
