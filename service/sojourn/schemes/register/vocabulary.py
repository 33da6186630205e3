"""The headings and words of a fund's register, in English and Swahili. Choices are split by |."""

from sojourn.files.columns.vocabulary import IDENTITIES

HEADINGS = {
    "member_id": "member no|member number|membership no|membership number|mno|m/no|mem no"
    "|family id|family no|member code|payroll no|pf no|staff no|account no||memb no|mbr no"
    "|namba ya mwanachama|nambari ya mwanachama|namba ya uanachama|nambari ya uanachama"
    "|na ya mwanachama|namba ya familia",
    "role": "relationship|relation|relationship to member|member type|category"
    "||relationship to principal|relationship with member|relation to member|kinship"
    "|uhusiano|uhusiano na mwanachama|undugu",
    **IDENTITIES,
    "sex": "||jinsia|jinsi",
    "date_of_birth": "year of birth|yob||birth year|tarehe ya kuzaliwa|mwaka wa kuzaliwa",
    "age": "age years|current age||umri",
    "age_at_joining": "age on joining|age when joined|age at entry|entry age|joining age"
    "|umri wa kujiunga",
    "date_joined": "joined|join date|joining date|date of joining|entry date"
    "||year joined|member since|tarehe ya kujiunga|mwaka wa kujiunga",
    "status": "member status|membership status|active|is active|hali|hali ya uanachama",
    "deceased": "dead|died|is deceased|exited|marehemu|amefariki",
    "date_left": "exit date|date of exit|date exited|date of leaving|leaving date"
    "|date resigned|resignation date|termination date"
    "|date terminated|tarehe ya kuondoka|tarehe ya kujitoa",
    "date_of_death": "date died|death date|dod|year of death|tarehe ya kifo|tarehe ya kufariki",
    "benefit": "",
    "loan_balance": "loan|loans|loan bal|loans balance|outstanding loan|loan outstanding"
    "|outstanding loan balance|total loans|mkopo|salio la mkopo",
    "savings": "savings balance|total savings|deposits|deposit balance|deposits balance"
    "|total deposits|akiba|salio la akiba|amana",
    "remarks": "remark|comments|comment|notes|note|maoni|maelezo",
}

# These could be about savings or a loan, or be what a family has already been paid.
DOUBTFUL = {
    "date_joined": "start date",
    "deceased": "withdrawn",
    "date_left": "date withdrawn|withdrawal date|date of withdrawal",
    "benefit": "benefit amount|death benefit|sum assured|cover amount|mafao",
}

# Names that a scheme might give a role, and what a register might call it.
ROLES = {
    "member": "members|principal|self|principal member|main member|contributor|head of family"
    "|mwanachama|wanachama|mwenyewe|mimi|mchangiaji",
    "spouse|partner": "spouses|husband|wife|hubby|mke|mume|mwenzi|mwenza|mke wangu|mume wangu",
    "child|children": "son|daughter|kid|stepchild|stepson|stepdaughter|adopted child|adopted son"
    "|adopted daughter|mtoto|watoto|mwana|binti|mtoto wa kiume|mtoto wa kike|mwana wa kiume"
    "|mwana wa kike",
    "parent|parents": "mother|father|mum|mom|dad|mama|baba|mzazi|wazazi|mama mzazi|baba mzazi",
    "in-law|in-laws|parent-in-law|parents-in-law": "mother-in-law|father-in-law|mkwe|wakwe"
    "|mama mkwe|baba mkwe",
    "sibling|siblings": "brother|sister|kaka|dada",
}
# Whoever the relationship column says.
DEPENDANT = "dependant|dependent|dependants|dependents|beneficiary|mtegemezi|wategemezi"

# Relationships that tell a person's sex: male, then female.
SEXED = (
    "husband|hubby|son|stepson|adopted son|father|dad|father-in-law|brother|mume|mume wangu|baba"
    "|baba mzazi|baba mkwe|kaka|mtoto wa kiume|mwana wa kiume",
    "wife|daughter|stepdaughter|adopted daughter|mother|mum|mom|mother-in-law|sister|mke|mke wangu"
    "|mama|mama mzazi|mama mkwe|dada|binti|mtoto wa kike|mwana wa kike",
)
SEXES = ("mume|me|mwanamume|mwanaume|kiume|boy", "mke|ke|mwanamke|kike|girl")

PRESENT = (
    "active|alive|living|current|in force|covered|active member|member|new|existing|continuing"
    "|valid|ok|yes|y|true|hai|yuko hai|yupo|anaendelea|ndiyo|ndio"
)
GONE = (
    "deceased|dead|died|death|late|passed on|passed away|dcd|decd|rip|exit|exited|left|withdrawn"
    "|withdrew|resigned|expelled|closed|terminated|ceased|cancelled|canceled|deregistered|removed"
    "|former|ex member|marehemu|amefariki|alifariki|amekufa|alikufa|kifo|ameondoka|aliondoka"
    "|amejitoa|alijitoa|amejiondoa|alijiondoa|amefukuzwa|alifukuzwa|amejiuzulu"
)
# Words that may stand beside one of those, as in "Died in May 2023, claim paid".
BESIDE_GONE = (
    "the|on|in|since|of|and|wef|w|e|f|st|nd|rd|th|claim|claimed|benefit|paid|unpaid|settled|fully"
    "|out|refunded|member|members|membership|account|fund|scheme|sacco|group|voluntarily"
    "|mwaka|tarehe|amelipwa|imelipwa|jan|january|feb|february|mar|march|apr|april|may|jun|june"
    "|jul|july|aug|august|sep|sept|september|oct|october|nov|november|dec|december"
)
YES, NO = "yes|y|true|1|x|ndiyo|ndio", "no|n|false|0|hapana|la"
# Patterns in headings.
NEXT_OF_KIN = r"\b(kin|nok|nominee|mrithi)\b"
COUNT = r"\b(no\.?|number|idadi) (of|ya)\b|\b(count|total|children|dependants|dependents)\b|#"

NOBODY = "none|nil|no|0|hakuna|hana|single"
AS_ABOVE = ('"', "''", ",,", "〃", "do", "-do-", "ditto")
