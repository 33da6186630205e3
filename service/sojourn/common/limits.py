"""Bounds on what one request may ask. docs/operations.md lists them."""

JSON_DEPTH = 32
SETTINGS_BYTES = 4_000_000  # beside an uploaded file
HEAD_BYTES = 2**16  # of an HTTP request's first line and headers
URL_BYTES = 2**14
QUESTION_BYTES = 2**16  # on a route that is open to quote keys
OLDEST_AGE = 150
AMOUNT = 1e15

STATES = 50
TRANSITIONS = 1_000
LAW_DEPTH = 4
LAW_PIECES = 200
DURATION_PIECES = 40
LAW_NUMBERS = 200_000  # in all the laws of one basis
TABLE_LENGTH = 2_000
INTENSITY = 10_000  # a year
BASIS_WORK = 600_000  # cells × states²
CELLS = 40_000

BENEFITS = 30
PAYMENTS = 100  # an annuity with an amount for each state counts once for each
PRODUCT_WORK = 4_000_000  # cells × states² × tables that the product needs
LINKED_COUNTS = 8_000  # dates in linked_within × in max_duration × in a limit
ADJUSTMENTS = 100
SCHEDULE_FACTORS = 1_800  # monthly, for the longest term
SPOT_TERMS = 1_800  # monthly, for the longest term
TIMES = 2_500
MATRIX_ENTRIES = 1_000_000
SCENARIOS = 100
BATCH = 10_000
RATE_CARD_ROWS = 20_000
EULER_STATES = 15
MOMENT_WORK = 800_000  # (cells + payment dates) × states²
SIMULATIONS = 1_000_000
SIMULATED_MOVES = 20_000_000  # lives × expected moves × payment streams ÷ 3

FILE_ROWS = 2_000_000
FILE_COLUMNS = 200
FILE_CELLS = 30_000_000
WORKBOOK_BYTES = 150_000_000  # unpacked
OPENING_BYTES = 1_500_000_000  # of memory, to open an .xls or .ods workbook
OPENING_SECONDS = 120
WORKBOOK_ROWS = 300_000  # in a workbook that the service writes
ROW_BY_ROW_POLICIES = 10_000
CLOCK_WORK = 400_000_000  # numbers worked on to follow claims, in all of one request

FORMULA_LENGTH = 2_000  # characters
FORMULA_DEPTH = 100
FORMULA_DIGITS = 10_000  # above or below the line of a fraction
LINES = 200  # of a rate book, and as many rules
INPUTS = 100
TABLE_KEYS = 8
TABLE_ROWS = 1_000_000
PEOPLE = 100_000  # in one question to a rate book
EXCLUSION_ROUNDS = 200
BUDGET_TRIALS = 5_000

PATIENTS = 100
SECTIONS = 10
VISITS = 365  # a year, of one person in one section
PAST_CLAIMS = 100_000

FAMILY = 200
SCHEME_YEARS = 100
CHAIN_LIVES = 8
LIMITED_FAMILY_WORK = 500_000  # people × stretches of time, in one family under max_claims
REGISTER_LIFE_YEARS = 5_000_000
REGISTER_DRAWS = 2_000_000_000  # lives × simulations

OBSERVATIONS = 300_000
EXPERIENCE_CELLS = 200_000
PANEL_TRANSITIONS = 60
COVARIATES = 20
CATEGORIES = 20  # of one covariate
PANEL_PARAMETERS = 200
PANEL_WORK = 20_000_000  # moves × steps, over all the gaps between visits
FITTED_TRANSITIONS = 100
FITTED_AGES = 300
FITTED_CELLS = 4_000  # ages × bands of duration, for one curve
