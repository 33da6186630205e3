# Written by `make openapi` from the table of operations. Do not edit.
# fmt: off
# ruff: noqa
import datetime as dt
from collections.abc import Iterable, Mapping
from typing import Any, Literal, SupportsFloat, SupportsIndex, overload

from sojourn.bases.catalogue import Catalogue as _Bases
from sojourn.tariffs.catalogue import TariffCatalogue as _Catalogue
from sojourn.common.errors import InputError as InputError
from sojourn.files.source import Source
Catalogue = _Catalogue
from sojourn.bases.basis import AgeRange, Basis, Lapses, Roles
from sojourn.bases.laws import ConstantLaw, GompertzMakehamLaw, LifeTableLaw, LogitGompertzMakehamLaw, MakehamLaw, PerksLaw, PiecewiseLaw, PolynomialLaw, TableLaw, WeibullLaw
from sojourn.bases.listing import BasisList, BasisQuery, Intensities, IntensityQuery, NoQuery
from sojourn.calibration.exposure.counting import CensusRequest, Exposure
from sojourn.calibration.exposure.histories import HistorySettings
from sojourn.calibration.generator import Generator, GeneratorRequest
from sojourn.calibration.graduation.fitting import Graduation, GraduationRequest
from sojourn.calibration.intensities import Estimates, EstimationRequest
from sojourn.calibration.life_table.reading import LifeTable
from sojourn.calibration.life_table.settings import LifeTableSettings
from sojourn.calibration.panel.models import PanelFit, PanelRequest, PanelSettings
from sojourn.calibration.pipeline.fitting import BasisSettings, Calibration
from sojourn.calibration.prevalence.fitting import PrevalenceFit, PrevalenceRequest
from sojourn.calibration.select import SelectFit, SelectRequest, SelectSettings, UltimateRates
from sojourn.calibration.yield_curve import CurveSettings, YieldCurve
from sojourn.medical.quotes import MedicalQuote, MedicalRequest
from sojourn.policies.cashflows import CashflowRequest, Cashflows
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.interest import Interest
from sojourn.policies.life import Life, SecondLife
from sojourn.policies.probabilities import EpvRequest, Epvs, Probabilities, ProbabilityRequest
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.named import CiAccelerated, CiStandalone, CustomProduct, DisabilityIncome, Endowment, LifeAnnuity, LtcRider, LtcStandalone, TermLife, WholeLife
from sojourn.policies.profit.results import ProfitTest
from sojourn.policies.profit.terms import CalculatedReserves, GivenReserves, ProfitTestRequest, Target
from sojourn.policies.quotes import Quote
from sojourn.policies.reserves import ReserveRequest, Reserves
from sojourn.policies.risk.distribution import Risk, RiskRequest
from sojourn.policies.sensitivities import Sensitivities, SensitivityRequest
from sojourn.portfolios.batch import Batch, BatchRequest
from sojourn.portfolios.liabilities.results import Liabilities
from sojourn.portfolios.liabilities.settings import LiabilitySettings, Margins
from sojourn.portfolios.rate_tables import AgeSteps, RateTable, RateTableRequest
from sojourn.portfolios.settings import PortfolioSettings
from sojourn.portfolios.valuations import PortfolioValuation
from sojourn.schemes.chains import ChainRequest, SurvivalChain
from sojourn.schemes.experience import CountsRequest, FundExperience
from sojourn.schemes.family import FamilyRequest
from sojourn.schemes.projections import Projection, ProjectionRequest
from sojourn.schemes.quotes import FamilyQuote
from sojourn.schemes.register.assessment import RegisterSettings
from sojourn.schemes.register.credibility import ClaimsHistory
from sojourn.schemes.scheme import Scheme
from sojourn.schemes.valuations import RegisterValuation
from sojourn.tariffs.changes import ChangeQuote, ChangeRequest
from sojourn.tariffs.forms import TariffForm
from sojourn.tariffs.listing import TariffList, TariffQuery, TariffsQuery
from sojourn.tariffs.questions import Applicant, TariffQuestion, TariffQuote, TariffQuoteRequest
from sojourn.tariffs.rate_cards import RateCard
from sojourn.tariffs.schedules.models import Against, Schedule, ScheduleSettings
from sojourn.tariffs.verifications import Verification, VerificationRequest

__version__: str

def quote(
    request: QuoteRequest | Mapping[str, Any] | None = None,
    *,
    basis: str | Basis | Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    second_life: SecondLife | Mapping[str, Any] | None = ...,
    method: Literal['exact', 'euler'] | str = ...,
    life: Life | Mapping[str, Any] = ...,
    interest: Interest | Mapping[str, Any] = ...,
    product: LtcStandalone | Mapping[str, Any] | LtcRider | DisabilityIncome | CiStandalone | CiAccelerated | TermLife | WholeLife | Endowment | LifeAnnuity | CustomProduct = ...,
    loadings: Loadings | Mapping[str, Any] | None = ...,
    catalogue: _Bases | None = None,
) -> Quote:
    """Quote a premium, as POST /v1/quotes does.

    Example:
        sojourn.quote(
            basis='au-ltc-1998',
            life={'age': 40, 'sex': 'female'},
            interest={'effective': 0.04},
            product={'type': 'ltc_standalone',
                     'annual_benefit': 20800,
                     'premium': {'frequency': 'monthly'}},
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        basis: A basis's id, or a whole basis.
        adjustments: Ratings: changes to the basis's intensities.
        lapses: Policies given up before their term.
        second_life: For cover on two lives.
        method: euler takes the textbook's monthly steps, to match a spreadsheet.
        life: The insured at issue.
        interest: The interest assumed.
        product: What is paid, and how premiums fall.
        loadings: Give these for a gross premium.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def reserves(
    request: ReserveRequest | Mapping[str, Any] | None = None,
    *,
    basis: str | Basis | Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    second_life: SecondLife | Mapping[str, Any] | None = ...,
    method: Literal['exact', 'euler'] | str = ...,
    life: Life | Mapping[str, Any] = ...,
    interest: Interest | Mapping[str, Any] = ...,
    product: LtcStandalone | Mapping[str, Any] | LtcRider | DisabilityIncome | CiStandalone | CiAccelerated | TermLife | WholeLife | Endowment | LifeAnnuity | CustomProduct = ...,
    loadings: Loadings | Mapping[str, Any] | None = ...,
    times: Iterable[Any] | None = ...,
    step: SupportsFloat | None = ...,
    annual_premium: SupportsFloat | None = ...,
    gross_annual_premium: SupportsFloat | None = ...,
    catalogue: _Bases | None = None,
) -> Reserves:
    """Reserves in every living state, as POST /v1/reserves does.

    Example:
        sojourn.reserves(
            basis='au-ltc-1998',
            life={'age': 40, 'sex': 'female'},
            interest={'effective': 0.04},
            product={'type': 'ltc_standalone',
                     'annual_benefit': 20800,
                     'premium': {'frequency': 'monthly'}},
            step=10,
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        basis: A basis's id, or a whole basis.
        adjustments: Ratings: changes to the basis's intensities.
        lapses: Policies given up before their term.
        second_life: For cover on two lives.
        method: euler takes the textbook's monthly steps, to match a spreadsheet.
        life: The insured at issue.
        interest: The interest assumed.
        product: What is paid, and how premiums fall.
        loadings: Give these for a gross premium.
        times: Years from issue. Give this or step.
        step: Years between times, to the term; by default, 1.
        annual_premium: The first-year premium in net reserves; by default, the net one.
        gross_annual_premium: The same in gross reserves; by default, the gross one before
            levies.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def probabilities(
    request: ProbabilityRequest | Mapping[str, Any] | None = None,
    *,
    basis: str | Basis | Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    second_life: SecondLife | Mapping[str, Any] | None = ...,
    method: Literal['exact', 'euler'] | str = ...,
    life: Life | Mapping[str, Any] = ...,
    times: Iterable[Any] = ...,
    catalogue: _Bases | None = None,
) -> Probabilities:
    """Transition probabilities, as POST /v1/probabilities does.

    Example:
        sojourn.probabilities(
            basis='textbook-disability',
            life={'age': 60},
            times=[1, 10],
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        basis: A basis's id, or a whole basis.
        adjustments: Ratings: changes to the basis's intensities.
        lapses: Policies given up before their term.
        second_life: For cover on two lives.
        method: euler takes the textbook's monthly steps, to match a spreadsheet.
        life: The insured at issue.
        times: Years from the life's age, in any order.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def epvs(
    request: EpvRequest | Mapping[str, Any] | None = None,
    *,
    basis: str | Basis | Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    second_life: SecondLife | Mapping[str, Any] | None = ...,
    method: Literal['exact', 'euler'] | str = ...,
    life: Life | Mapping[str, Any] = ...,
    interest: Interest | Mapping[str, Any] = ...,
    term: SupportsFloat | None = ...,
    frequency: Literal['continuous', 'monthly', 'quarterly', 'half_yearly', 'annual'] | str = ...,
    timing: Literal['arrears', 'advance'] | str = ...,
    insurance_timing: Literal['immediate', 'end_of_year'] | str = ...,
    catalogue: _Bases | None = None,
) -> Epvs:
    """Present values of unit payments, as POST /v1/epvs does.

    Example:
        sojourn.epvs(
            basis='textbook-disability',
            life={'age': 60},
            interest={'effective': 0.05},
            term=10,
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        basis: A basis's id, or a whole basis.
        adjustments: Ratings: changes to the basis's intensities.
        lapses: Policies given up before their term.
        second_life: For cover on two lives.
        method: euler takes the textbook's monthly steps, to match a spreadsheet.
        life: The insured at issue.
        interest: The interest assumed.
        term: Years; by default, to the basis's last age.
        frequency: How often the annuities are paid.
        timing: When in each period they are paid.
        insurance_timing: When the insurances are paid.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def cashflows(
    request: CashflowRequest | Mapping[str, Any] | None = None,
    *,
    basis: str | Basis | Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    second_life: SecondLife | Mapping[str, Any] | None = ...,
    method: Literal['exact', 'euler'] | str = ...,
    life: Life | Mapping[str, Any] = ...,
    interest: Interest | Mapping[str, Any] = ...,
    product: LtcStandalone | Mapping[str, Any] | LtcRider | DisabilityIncome | CiStandalone | CiAccelerated | TermLife | WholeLife | Endowment | LifeAnnuity | CustomProduct = ...,
    loadings: Loadings | Mapping[str, Any] | None = ...,
    annual_premium: SupportsFloat | None = ...,
    every: Literal['annual', 'quarterly', 'monthly'] | str = ...,
    catalogue: _Bases | None = None,
) -> Cashflows:
    """Expected payments by period, as POST /v1/cashflows does.

    Example:
        sojourn.cashflows(
            basis='ke-nhif-2012',
            life={'date_of_birth': '1988-06-21', 'on': '2027-01-01', 'sex': 'male'},
            interest={'spot': [{'term': 1, 'effective': 0.09},
                               {'term': 5, 'effective': 0.11},
                               {'term': 10, 'effective': 0.12}]},
            product={'type': 'ltc_rider',
                     'term': 10,
                     'annual_benefit': {'outpatient': 80000, 'inpatient': 1130000},
                     'sum_assured': 500000,
                     'premium': {'frequency': 'monthly'}},
            loadings={'initial': 2500,
                      'renewal': 600,
                      'initial_premium_share': 0.3,
                      'renewal_premium_share': 0.05,
                      'claim_share': 0.03,
                      'profit_share': 0.08,
                      'levies': [{'name': 'example levy', 'rate': 0.005},
                                 {'name': 'example fee', 'amount': 40}],
                      'round_up_to': 10},
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        basis: A basis's id, or a whole basis.
        adjustments: Ratings: changes to the basis's intensities.
        lapses: Policies given up before their term.
        second_life: For cover on two lives.
        method: euler takes the textbook's monthly steps, to match a spreadsheet.
        life: The insured at issue.
        interest: The interest assumed.
        product: What is paid, and how premiums fall.
        loadings: Give these for a gross premium.
        annual_premium: The premium charged, before levies; by default, the quote's.
        every: The length of a row's period.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def profit_test(
    request: ProfitTestRequest | Mapping[str, Any] | None = None,
    *,
    basis: str | Basis | Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    second_life: SecondLife | Mapping[str, Any] | None = ...,
    method: Literal['exact', 'euler'] | str = ...,
    life: Life | Mapping[str, Any] = ...,
    interest: Interest | Mapping[str, Any] = ...,
    product: LtcStandalone | Mapping[str, Any] | LtcRider | DisabilityIncome | CiStandalone | CiAccelerated | TermLife | WholeLife | Endowment | LifeAnnuity | CustomProduct = ...,
    loadings: Loadings | Mapping[str, Any] | None = ...,
    annual_premium: SupportsFloat | None = ...,
    every: Literal['annual', 'quarterly', 'monthly'] | str = ...,
    hurdle: SupportsFloat = ...,
    target: Target | Mapping[str, Any] | None = ...,
    reserves: Literal['none', 'zeroised'] | str | GivenReserves | Mapping[str, Any] | CalculatedReserves = ...,
    catalogue: _Bases | None = None,
) -> ProfitTest:
    """Profit after reserves, or its premium, as POST /v1/profit-tests does.

    Example:
        sojourn.profit_test(
            basis='standard-ultimate',
            life={'age': 40},
            interest={'effective': 0.06},
            product={'type': 'endowment',
                     'sum_assured': 1000000,
                     'term': 20,
                     'premium': {'frequency': 'annual'},
                     'surrender': {'after': 3, 'share': 0.9}},
            lapses={'q': [0.15, 0.1, 0.05], 'timing': 'year_end'},
            loadings={'initial': 5000,
                      'initial_premium_share': 0.4,
                      'renewal_premium_share': 0.05},
            reserves={'interest': {'effective': 0.04}},
            hurdle=0.15,
            target={'margin': 0.05},
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        basis: A basis's id, or a whole basis.
        adjustments: Ratings: changes to the basis's intensities.
        lapses: Policies given up before their term.
        second_life: For cover on two lives.
        method: euler takes the textbook's monthly steps, to match a spreadsheet.
        life: The insured at issue.
        interest: The interest assumed.
        product: What is paid, and how premiums fall.
        loadings: Give these for a gross premium.
        annual_premium: The premium charged, before levies; by default, the quote's.
        every: The length of a row's period.
        hurdle: The effective yearly rate at which profits are valued.
        target: In place of annual_premium.
        reserves: Those held: none, zeroised, given or calculated. By default, net ones.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def sensitivities(
    request: SensitivityRequest | Mapping[str, Any] | None = None,
    *,
    basis: str | Basis | Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    second_life: SecondLife | Mapping[str, Any] | None = ...,
    method: Literal['exact', 'euler'] | str = ...,
    life: Life | Mapping[str, Any] = ...,
    interest: Interest | Mapping[str, Any] = ...,
    product: LtcStandalone | Mapping[str, Any] | LtcRider | DisabilityIncome | CiStandalone | CiAccelerated | TermLife | WholeLife | Endowment | LifeAnnuity | CustomProduct = ...,
    loadings: Loadings | Mapping[str, Any] | None = ...,
    scenarios: Literal['standard'] | str | Iterable[Any] = ...,
    catalogue: _Bases | None = None,
) -> Sensitivities:
    """A premium under scenarios, as POST /v1/sensitivities does.

    Example:
        sojourn.sensitivities(
            basis='au-ltc-1998',
            life={'age': 40, 'sex': 'female'},
            interest={'effective': 0.04},
            product={'type': 'ltc_standalone',
                     'annual_benefit': 20800,
                     'premium': {'frequency': 'monthly'}},
            scenarios='standard',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        basis: A basis's id, or a whole basis.
        adjustments: Ratings: changes to the basis's intensities.
        lapses: Policies given up before their term.
        second_life: For cover on two lives.
        method: euler takes the textbook's monthly steps, to match a spreadsheet.
        life: The insured at issue.
        interest: The interest assumed.
        product: What is paid, and how premiums fall.
        loadings: Give these for a gross premium.
        scenarios: Leung's sixteen, or your own list.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def risk(
    request: RiskRequest | Mapping[str, Any] | None = None,
    *,
    basis: str | Basis | Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    second_life: SecondLife | Mapping[str, Any] | None = ...,
    method: Literal['exact', 'euler'] | str = ...,
    life: Life | Mapping[str, Any] = ...,
    interest: Interest | Mapping[str, Any] = ...,
    product: LtcStandalone | Mapping[str, Any] | LtcRider | DisabilityIncome | CiStandalone | CiAccelerated | TermLife | WholeLife | Endowment | LifeAnnuity | CustomProduct = ...,
    loadings: Loadings | Mapping[str, Any] | None = ...,
    annual_premium: SupportsFloat | None = ...,
    policies: SupportsIndex = ...,
    loss_probability: SupportsFloat = ...,
    probabilities: Iterable[Any] = ...,
    simulations: SupportsIndex = ...,
    seed: SupportsIndex = ...,
    catalogue: _Bases | None = None,
) -> Risk:
    """The distribution of the loss, as POST /v1/risk does.

    Example:
        sojourn.risk(
            basis='it-ci-2009',
            life={'age': 40, 'sex': 'male'},
            interest={'effective': 0.02},
            product={'type': 'ci_accelerated',
                     'term': 10,
                     'sum_assured': 100000,
                     'acceleration': 0.5,
                     'waiting': 0.25,
                     'premium': {'frequency': 'annual'}},
            policies=5000,
            simulations=10000,
            seed=1,
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        basis: A basis's id, or a whole basis.
        adjustments: Ratings: changes to the basis's intensities.
        lapses: Policies given up before their term.
        second_life: For cover on two lives.
        method: euler takes the textbook's monthly steps, to match a spreadsheet.
        life: The insured at issue.
        interest: The interest assumed.
        product: What is paid, and how premiums fall.
        loadings: Give these for a gross premium.
        annual_premium: By default the net one or, with loadings, the gross one before levies.
        policies: How many independent lives like this one are insured.
        loss_probability: The chance of an overall loss to price for.
        probabilities: The quantiles wanted.
        simulations: How many lives to simulate.
        seed: The same seed gives the same result.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def list_tariffs(
    request: TariffsQuery | Mapping[str, Any] | None = None,
    *,
    on: dt.date | str | None = ...,
    catalogue: _Bases | None = None,
) -> TariffList:
    """The tariffs in force, as GET /v1/tariffs does.

    Example:
        sojourn.list_tariffs()

    Args:
        request: A dict or a model. Keywords replace its fields.
        on: The date of the quote, which picks the version; by default, today.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def get_tariff(
    request: str | TariffQuery | Mapping[str, Any] | None = None,
    *,
    on: dt.date | str | None = ...,
    id: str = ...,
    catalogue: _Bases | None = None,
) -> TariffForm:
    """What to ask a tariff's customer, as GET /v1/tariffs/{id} does.

    Example:
        sojourn.get_tariff(
            id='loan-cover',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        on: The date of the quote, which picks the version; by default, today.
        id: The tariff's id.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def quote_tariff(
    request: str | TariffQuoteRequest | Mapping[str, Any] | None = None,
    *,
    on: dt.date | str | None = ...,
    reference: str | None = ...,
    life: Applicant | Mapping[str, Any] | None = ...,
    family: Iterable[Any] | None = ...,
    people: Iterable[Any] | None = ...,
    inputs: Mapping[str, Any] = ...,
    limits: Mapping[str, Any] = ...,
    classes: Mapping[str, Any] = ...,
    budget: SupportsFloat | None = ...,
    sum_assured: SupportsFloat | None = ...,
    annual_benefit: SupportsFloat | None = ...,
    term: SupportsFloat | None = ...,
    to_age: SupportsFloat | None = ...,
    starts: SupportsFloat | None = ...,
    deferred: SupportsFloat | None = ...,
    max_duration: SupportsFloat | None = ...,
    loan_rate: SupportsFloat | None = ...,
    premium_term: SupportsFloat | None = ...,
    frequency: Literal['monthly', 'quarterly', 'half_yearly', 'annual', 'single'] | str | None = ...,
    id: str = ...,
    explain: bool = ...,
    quotation: bool = ...,
    catalogue: _Bases | None = None,
) -> TariffQuote:
    """A price from a tariff, as POST /v1/tariffs/{id}/quotes does.

    Example:
        sojourn.quote_tariff(
            id='loan-cover',
            on='2027-01-15',
            life={'date_of_birth': '1988-04-12', 'sex': 'female'},
            sum_assured=500000,
            term=4,
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        on: The date of the quote, which picks the version; by default, today.
        reference: Your own id, which comes back in the answer and its token.
        life: The applicant.
        family: For a fund, in place of life: one member, and any dependants.
        people: In place of life: for medical cover, the applicant and then any others; for a
            rate book with roles, everyone.
        inputs: What a rate book asks, by name.
        limits: For medical cover: the annual limit chosen for each section.
        classes: An answer for each class, as {"smoker": "no"}.
        budget: In place of the amount: the most to pay in each instalment.
        sum_assured: The lump sum, or the loan.
        annual_benefit: The benefit a year.
        term: Years of cover.
        to_age: The age at which cover ends.
        starts: Years until an annuity starts.
        deferred: Years of claim before it is paid.
        max_duration: The most years paid in a claim.
        loan_rate: The loan's yearly interest.
        premium_term: Years of premiums.
        frequency: How often premiums are paid.
        id: The tariff's id.
        explain: With a full key, show the table rows that each line used.
        quotation: Also give the quotation, a page to hand to the customer.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def quote_schedule(
    file: Source,
    settings: ScheduleSettings | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, Any] = ...,
    add: Mapping[str, Any] = ...,
    units: Mapping[str, Any] = ...,
    strict: bool = ...,
    values: Mapping[str, Any] = ...,
    where: Mapping[str, Any] = ...,
    ignore: Iterable[Any] = ...,
    defaults: Iterable[Any] = ...,
    given_for: Mapping[str, Any] = ...,
    passed_over: Mapping[str, Any] = ...,
    sheets_seen: Iterable[Any] = ...,
    sheet: str | None = ...,
    sheets: Iterable[Any] = ...,
    encoding: str | None = ...,
    decimal: Literal['point', 'comma'] | str | None = ...,
    date_order: Literal['day_first', 'month_first'] | str | None = ...,
    two_digit_years_from: SupportsIndex | None = ...,
    id: str = ...,
    on: dt.date | str | None = ...,
    inputs: Mapping[str, Any] = ...,
    together: bool = ...,
    change: str | None = ...,
    change_on: dt.date | str | None = ...,
    against: Against | Mapping[str, Any] | None = ...,
    by: str | None = ...,
    catalogue: _Bases | None = None,
) -> Schedule:
    """Price a file of questions, as POST /v1/tariffs/{id}/schedules does.

    Example:
        sojourn.quote_schedule(
            'loans.csv',
            id='credit-life',
        )

    Args:
        file: A path, bytes, or a polars or pandas frame. A row for each person: id,
            application, on, role, age or date_of_birth, sex, and the tariff's inputs, choices
            and classes by name or label. For a change, also change_on and cover_from.
        settings: A dict or a model. Keywords replace its fields.
        columns: Your heading, or letter, for a column, as {"member_id": "PF No"}; or a list,
            where several hold it.
        add: Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.
        units: What a column is in, whatever its heading or a title says, as {"sum_assured":
            "thousands"} or {"annual_premium": ["monthly", "ones"]}.
        strict: Guess nothing: read only what these settings name, or what has its documented
            name.
        values: What your words mean, by column, as {"sex": {"1": "male"}}.
        where: Keeps only the rows with these values, by heading, as {"Year": 2015}.
        ignore: Headings, letters or sheets to pass over without a warning.
        defaults: Columns whose gaps are meant to take the default.
        given_for: In a saved reading: the headings for which units and values were given.
        passed_over: In a saved reading: the values that each filter in where is known to leave.
        sheets_seen: In a saved reading: the sheets that it chose among.
        sheet: The worksheet to read, if several would do.
        sheets: Several worksheets, read as one table.
        encoding: Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
        decimal: The decimal mark, if the numbers do not show it.
        date_order: How 03/04/1980 reads, if the dates do not show it.
        two_digit_years_from: With 1930, the year 30 is 1930 and 29 is 2029.
        id: The tariff's id.
        on: The date of each sale that has none; by default, today.
        inputs: By name: any input, choice or class that the file does not give.
        together: The whole file is one question.
        change: Each row is this change to a sale, such as refund.
        change_on: The date of each that has none.
        against: With a full key, the prices to compare with.
        by: The column by which to break a comparison down; by default, age.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def quote_change(
    request: str | ChangeRequest | Mapping[str, Any] | None = None,
    *,
    id: str = ...,
    name: str = ...,
    question: TariffQuestion | Mapping[str, Any] = ...,
    cover_from: dt.date | str | None = ...,
    on: dt.date | str | None = ...,
    inputs: Mapping[str, Any] = ...,
    explain: bool = ...,
    catalogue: _Bases | None = None,
) -> ChangeQuote:
    """A refund, or other change to a sale, as POST /v1/tariffs/{id}/changes/{name} does.

    Example:
        sojourn.quote_change(
            id='credit-life',
            name='refund',
            question={'on': '2026-02-10',
                      'life': {'age': 41},
                      'inputs': {'loan': 600000, 'months': 36}},
            on='2026-11-20',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        id: The tariff's id.
        name: One of its changes, such as refund.
        question: As it was sold, with the sale's own on.
        cover_from: When cover began; by default, the date of the sale.
        on: The date of the change; by default, today.
        inputs: What the change asks, by name.
        explain: With a full key, show the table rows that each line used.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def verify_quote(
    request: str | VerificationRequest | Mapping[str, Any] | None = None,
    *,
    id: str = ...,
    token: str = ...,
    question: TariffQuestion | Mapping[str, Any] = ...,
    catalogue: _Bases | None = None,
) -> Verification:
    """Check a quote's token, as POST /v1/tariffs/{id}/verifications does.

    Example:
        sojourn.verify_quote(
            id='loan-cover',
            token='the token of a quote',
            question={'life': {'date_of_birth': '1988-04-12', 'sex': 'female'},
                      'sum_assured': 500000,
                      'term': 4},
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        id: The tariff's id.
        token: That of the quote.
        question: From the seller's own records. It is asked on the token's date.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def rate_card(
    request: str | TariffQuery | Mapping[str, Any] | None = None,
    *,
    on: dt.date | str | None = ...,
    id: str = ...,
    catalogue: _Bases | None = None,
) -> RateCard:
    """A tariff's prices by age, as GET /v1/tariffs/{id}/rate-card does.

    Example:
        sojourn.rate_card(
            id='loan-cover',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        on: The date of the quote, which picks the version; by default, today.
        id: The tariff's id.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def quote_batch(
    request: BatchRequest | Mapping[str, Any] | None = None,
    *,
    quotes: Iterable[Any] = ...,
    catalogue: _Bases | None = None,
) -> Batch:
    """Many quotes at once, as POST /v1/quotes/batch does.

    Example:
        sojourn.quote_batch(
            quotes=[{'basis': 'au-ltc-1998',
                     'life': {'age': 40, 'sex': 'female'},
                     'interest': {'effective': 0.04},
                     'product': {'type': 'ltc_standalone',
                                 'annual_benefit': 20800,
                                 'premium': {'frequency': 'monthly'}}},
                    {'basis': 'textbook-disability',
                     'life': {'age': 40},
                     'interest': {'effective': 0.05},
                     'product': {'type': 'disability_income',
                                 'term': 25,
                                 'annual_benefit': 36000,
                                 'frequency': 'monthly',
                                 'deferred': 0.25,
                                 'max_duration': 5,
                                 'escalation': 0.03,
                                 'premium': {'frequency': 'monthly', 'escalation': 0.03}}}],
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        quotes: Requests as /v1/quotes takes them.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def rate_table(
    request: RateTableRequest | Mapping[str, Any] | None = None,
    *,
    basis: str | Basis | Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    second_life: SecondLife | Mapping[str, Any] | None = ...,
    method: Literal['exact', 'euler'] | str = ...,
    interest: Interest | Mapping[str, Any] = ...,
    product: LtcStandalone | Mapping[str, Any] | LtcRider | DisabilityIncome | CiStandalone | CiAccelerated | TermLife | WholeLife | Endowment | LifeAnnuity | CustomProduct = ...,
    loadings: Loadings | Mapping[str, Any] | None = ...,
    target: Target | Mapping[str, Any] | None = ...,
    hurdle: SupportsFloat | None = ...,
    reserves: Literal['none', 'zeroised'] | str | GivenReserves | Mapping[str, Any] | CalculatedReserves | None = ...,
    every: Literal['annual', 'quarterly', 'monthly'] | str | None = ...,
    ages: Iterable[Any] | AgeSteps | Mapping[str, Any] | None = ...,
    sexes: Iterable[Any] | None = ...,
    on: dt.date | str | None = ...,
    catalogue: _Bases | None = None,
) -> RateTable:
    """Premiums by age and sex, as POST /v1/rate-tables does.

    Example:
        sojourn.rate_table(
            basis='au-ltc-1998',
            interest={'effective': 0.04},
            product={'type': 'ltc_standalone',
                     'annual_benefit': 20800,
                     'premium': {'frequency': 'monthly'}},
            ages={'min': 20, 'max': 60, 'step': 10},
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        basis: A basis's id, or a whole basis.
        adjustments: Ratings: changes to the basis's intensities.
        lapses: Policies given up before their term.
        second_life: For cover on two lives.
        method: euler takes the textbook's monthly steps, to match a spreadsheet.
        interest: The interest assumed.
        product: What is paid, and how premiums fall.
        loadings: Give these for a gross premium.
        target: Price to this, as a profit test would, with no profit_share.
        hurdle: With target. The effective yearly rate at which profits are valued.
        reserves: With target. Those held: none, zeroised, given or calculated. By default, net
            ones.
        every: With target. The profit test's period; by default, annual.
        ages: A list or a range; by default, every whole age that the term allows.
        sexes: By default, the basis's.
        on: The date of issue; needed if the basis has improvement.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def value_portfolio(
    file: Source,
    settings: PortfolioSettings | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, Any] = ...,
    add: Mapping[str, Any] = ...,
    units: Mapping[str, Any] = ...,
    strict: bool = ...,
    values: Mapping[str, Any] = ...,
    where: Mapping[str, Any] = ...,
    ignore: Iterable[Any] = ...,
    defaults: Iterable[Any] = ...,
    given_for: Mapping[str, Any] = ...,
    passed_over: Mapping[str, Any] = ...,
    sheets_seen: Iterable[Any] = ...,
    sheet: str | None = ...,
    sheets: Iterable[Any] = ...,
    encoding: str | None = ...,
    decimal: Literal['point', 'comma'] | str | None = ...,
    date_order: Literal['day_first', 'month_first'] | str | None = ...,
    two_digit_years_from: SupportsIndex | None = ...,
    basis: str | Basis | Mapping[str, Any] = ...,
    interest: Interest | Mapping[str, Any] = ...,
    product: LtcStandalone | Mapping[str, Any] | LtcRider | DisabilityIncome | CiStandalone | CiAccelerated | TermLife | WholeLife | Endowment | LifeAnnuity | CustomProduct | None = ...,
    products: Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    assumptions: Mapping[str, Any] = ...,
    classes: Mapping[str, Any] = ...,
    premiums_received: bool | None = ...,
    cautions: Iterable[Any] = ...,
    on: dt.date | str | None = ...,
    catalogue: _Bases | None = None,
) -> PortfolioValuation:
    """Value a file of policies, as POST /v1/portfolios/valuations does.

    Example:
        sojourn.value_portfolio(
            'policies.csv',
            basis='au-ltc-1998',
            interest={'effective': 0.04},
            product={'type': 'ltc_standalone'},
        )

    Args:
        file: A path, bytes, or a polars or pandas frame. A row for each policy: policy_id, sex,
            issue_age, duration, state, term, annual_benefit, sum_assured, annual_premium,
            claim_duration, years_paid and loan_rate. date_of_birth and issue_date may replace
            the age and duration, and maturity_date the term. Columns for status, product,
            count, currency, claim_start_date, premium_frequency, premium_term, extra_mortality,
            accrued_bonus, second_issue_age or second_date_of_birth, second_sex and each class
            are used too.
        settings: A dict or a model. Keywords replace its fields.
        columns: Your heading, or letter, for a column, as {"member_id": "PF No"}; or a list,
            where several hold it.
        add: Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.
        units: What a column is in, whatever its heading or a title says, as {"sum_assured":
            "thousands"} or {"annual_premium": ["monthly", "ones"]}.
        strict: Guess nothing: read only what these settings name, or what has its documented
            name.
        values: What your words mean, by column, as {"sex": {"1": "male"}}.
        where: Keeps only the rows with these values, by heading, as {"Year": 2015}.
        ignore: Headings, letters or sheets to pass over without a warning.
        defaults: Columns whose gaps are meant to take the default.
        given_for: In a saved reading: the headings for which units and values were given.
        passed_over: In a saved reading: the values that each filter in where is known to leave.
        sheets_seen: In a saved reading: the sheets that it chose among.
        sheet: The worksheet to read, if several would do.
        sheets: Several worksheets, read as one table.
        encoding: Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
        decimal: The decimal mark, if the numbers do not show it.
        date_order: How 03/04/1980 reads, if the dates do not show it.
        two_digit_years_from: With 1930, the year 30 is 1930 and 29 is 2029.
        basis: A basis's id, or a whole basis.
        interest: The interest assumed. A spot curve runs from each issue.
        product: The design of every policy that products does not name. A row's term and
            amounts replace the product's, and an amount that the file gives may be left out
            here.
        products: A design for each value of the file's product column.
        adjustments: Changes to the basis's intensities.
        lapses: Policies given up before their term.
        assumptions: By product: what replaces the three above.
        classes: For each class, such as smoker, the adjustments of each answer. The file has a
            column of its name.
        premiums_received: Whether a premium that is due on the valuation date has been paid. By
            default it has not.
        cautions: Your own warnings, for the result and its workbook.
        on: The valuation date; needed if the file has issue dates.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def value_liabilities(
    file: Source,
    settings: LiabilitySettings | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, Any] = ...,
    add: Mapping[str, Any] = ...,
    units: Mapping[str, Any] = ...,
    strict: bool = ...,
    values: Mapping[str, Any] = ...,
    where: Mapping[str, Any] = ...,
    ignore: Iterable[Any] = ...,
    defaults: Iterable[Any] = ...,
    given_for: Mapping[str, Any] = ...,
    passed_over: Mapping[str, Any] = ...,
    sheets_seen: Iterable[Any] = ...,
    sheet: str | None = ...,
    sheets: Iterable[Any] = ...,
    encoding: str | None = ...,
    decimal: Literal['point', 'comma'] | str | None = ...,
    date_order: Literal['day_first', 'month_first'] | str | None = ...,
    two_digit_years_from: SupportsIndex | None = ...,
    basis: str | Basis | Mapping[str, Any] = ...,
    interest: Interest | Mapping[str, Any] = ...,
    product: LtcStandalone | Mapping[str, Any] | LtcRider | DisabilityIncome | CiStandalone | CiAccelerated | TermLife | WholeLife | Endowment | LifeAnnuity | CustomProduct | None = ...,
    products: Mapping[str, Any] = ...,
    adjustments: Iterable[Any] = ...,
    lapses: Lapses | Mapping[str, Any] | None = ...,
    assumptions: Mapping[str, Any] = ...,
    classes: Mapping[str, Any] = ...,
    premiums_received: bool | None = ...,
    cautions: Iterable[Any] = ...,
    on: dt.date | str | None = ...,
    loadings: Loadings | Mapping[str, Any] | None = ...,
    margins: Literal['ke-ira-2019'] | str | Margins | Mapping[str, Any] | None = ...,
    mortality_direction: Literal['up', 'down'] | str | Mapping[str, Any] | None = ...,
    floor: bool = ...,
    scenarios: Iterable[Any] = ...,
    every: Literal['annual', 'quarterly', 'monthly'] | str = ...,
    catalogue: _Bases | None = None,
) -> Liabilities:
    """A gross premium valuation, with margins, as POST /v1/portfolios/liabilities does.

    Example:
        sojourn.value_liabilities(
            'extract.csv',
            basis='ke-population-2025',
            on='2026-12-31',
            interest={'effective': 0.11},
            products={'Term': {'type': 'term_life', 'premium': {'frequency': 'monthly'}},
                      'Endowment': {'type': 'endowment',
                                    'premium': {'frequency': 'monthly'},
                                    'surrender': {'after': 3,
                                                  'share': 0.9,
                                                  'interest': {'effective': 0.06}}}},
            lapses={'q': [0.15, 0.1, 0.05], 'timing': 'year_end'},
            loadings={'maintenance': 1500,
                      'expense_inflation': 0.06,
                      'renewal_premium_share': 0.05},
            margins='ke-ira-2019',
            scenarios=[{'name': 'Expenses up a fifth', 'expenses': 0.2}],
            every='quarterly',
        )

    Args:
        file: A path, bytes, or a polars or pandas frame. A row for each policy, as for
            portfolios/valuations. annual_premium is the premium received, and is needed unless
            none is still due.
        settings: A dict or a model. Keywords replace its fields.
        columns: Your heading, or letter, for a column, as {"member_id": "PF No"}; or a list,
            where several hold it.
        add: Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.
        units: What a column is in, whatever its heading or a title says, as {"sum_assured":
            "thousands"} or {"annual_premium": ["monthly", "ones"]}.
        strict: Guess nothing: read only what these settings name, or what has its documented
            name.
        values: What your words mean, by column, as {"sex": {"1": "male"}}.
        where: Keeps only the rows with these values, by heading, as {"Year": 2015}.
        ignore: Headings, letters or sheets to pass over without a warning.
        defaults: Columns whose gaps are meant to take the default.
        given_for: In a saved reading: the headings for which units and values were given.
        passed_over: In a saved reading: the values that each filter in where is known to leave.
        sheets_seen: In a saved reading: the sheets that it chose among.
        sheet: The worksheet to read, if several would do.
        sheets: Several worksheets, read as one table.
        encoding: Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
        decimal: The decimal mark, if the numbers do not show it.
        date_order: How 03/04/1980 reads, if the dates do not show it.
        two_digit_years_from: With 1930, the year 30 is 1930 and 29 is 2029.
        basis: A basis's id, or a whole basis.
        interest: A spot curve runs from the valuation date. It may be a pasted table of terms
            and per cent yields.
        product: The design of every policy that products does not name. A row's term and
            amounts replace the product's, and an amount that the file gives may be left out
            here.
        products: A design for each value of the file's product column.
        adjustments: Changes to the basis's intensities.
        lapses: Policies given up before their term.
        assumptions: By product: what replaces the three above.
        classes: For each class, such as smoker, the adjustments of each answer. The file has a
            column of its name.
        premiums_received: Whether a premium that is due on the valuation date has been paid. By
            default it has not.
        cautions: Your own warnings, for the result and its workbook.
        on: The valuation date; needed if the file has issue dates.
        loadings: In the valuation date's money: for all products, or for each.
        margins: Your own, or the name of a bundled set.
        mortality_direction: Fixes the way that its margin goes, for all products or for each,
            so that the parts of a book add up.
        floor: Whether a policy's negative value counts as 0.
        scenarios: Other best estimates to find.
        every: The period of the cash flows.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def quote_medical(
    request: MedicalRequest | Mapping[str, Any] | None = None,
    *,
    sections: Iterable[Any] = ...,
    frequency: Literal['monthly', 'quarterly', 'half_yearly', 'annual'] | str = ...,
    people: Iterable[Any] = ...,
    loadings: Loadings | Mapping[str, Any] | None = ...,
    catalogue: _Bases | None = None,
) -> MedicalQuote:
    """A year of medical cover, as POST /v1/medical/quotes does.

    Example:
        sojourn.quote_medical(
            people=[{'age': 38, 'sex': 'female'}, {'age': 6, 'sex': 'male'}],
            sections=[{'name': 'outpatient',
                       'visits': 3,
                       'cost': {'distribution': 'gamma', 'mean': 4000, 'cv': 1},
                       'deductible': 500,
                       'coinsurance': 0.1,
                       'annual_limit': 20000,
                       'shared': False}],
            loadings={'initial_premium_share': 0.1},
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        sections: Each has its own visits and limits.
        frequency: How often the premium is paid.
        people: Who is covered.
        loadings: Give these for a gross premium. Amounts are for the whole policy.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def quote_family(
    request: FamilyRequest | Mapping[str, Any] | None = None,
    *,
    scheme: Scheme | Mapping[str, Any] = ...,
    family: Iterable[Any] = ...,
    catalogue: _Bases | None = None,
) -> FamilyQuote:
    """One family's contribution, as POST /v1/schemes/quotes does.

    Example:
        sojourn.quote_family(
            scheme={'years': 5,
                    'interest': {'effective': 0.08},
                    'exit_rate': 0.05,
                    'accident_share': 0.1,
                    'expense_share': 0.05,
                    'margin': 0.1,
                    'round_up_to': 5,
                    'roles': {'member': {'benefit': 70000, 'mortality': 0.006},
                              'spouse': {'benefit': 50000,
                                         'mortality': 0.006,
                                         'waiting_months': 3,
                                         'max_count': 1},
                              'child': {'benefit': 40000,
                                        'mortality': 0.002,
                                        'waiting_months': 3,
                                        'cover_to_age': 25,
                                        'max_count': 4},
                              'parent': {'benefit': 30000,
                                         'mortality': 0.04,
                                         'waiting_months': 6,
                                         'max_entry_age': 80,
                                         'max_count': 2}}},
            family=[{'role': 'member', 'age': 41}, {'role': 'spouse', 'age': 39},
                    {'role': 'child', 'age': 22}, {'role': 'parent', 'age': 68}],
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        scheme: The scheme's rules.
        family: One member, and any dependants.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def project_family(
    request: ProjectionRequest | Mapping[str, Any] | None = None,
    *,
    scheme: Scheme | Mapping[str, Any] = ...,
    family: Iterable[Any] = ...,
    monthly_contribution: SupportsFloat | None = ...,
    annual_contribution: SupportsFloat | None = ...,
    years: SupportsIndex | None = ...,
    catalogue: _Bases | None = None,
) -> Projection:
    """One family, year by year, as POST /v1/schemes/projections does.

    Example:
        sojourn.project_family(
            scheme={'convention': 'arori',
                    'years': 5,
                    'interest': {'effective': 0.12},
                    'inflation': 0.1,
                    'roles': {'member': {'benefit': 20000, 'mortality': 0.06},
                              'spouse': {'benefit': 10000, 'mortality': 0.06}}},
            family=[{'role': 'member'}, {'role': 'spouse'}],
            monthly_contribution=200,
            years=10,
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        scheme: The scheme's rules.
        family: One member, and any dependants.
        monthly_contribution: By default, the payable one.
        annual_contribution: The same, for a year.
        years: By default, the scheme's.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def family_chain(
    request: ChainRequest | Mapping[str, Any] | None = None,
    *,
    scheme: Scheme | Mapping[str, Any] = ...,
    family: Iterable[Any] = ...,
    steps: SupportsIndex = ...,
    catalogue: _Bases | None = None,
) -> SurvivalChain:
    """One family's survival chain, as POST /v1/schemes/chains does.

    Example:
        sojourn.family_chain(
            scheme={'convention': 'arori',
                    'years': 5,
                    'interest': {'effective': 0.12},
                    'inflation': 0.1,
                    'roles': {'member': {'benefit': 20000, 'mortality': 0.06},
                              'spouse': {'benefit': 10000, 'mortality': 0.06}}},
            family=[{'role': 'member'}, {'role': 'spouse'}],
            steps=5,
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        scheme: The scheme's rules.
        family: One member, and any dependants.
        steps: The number of years, n.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def scheme_experience(
    request: CountsRequest | Mapping[str, Any] | None = None,
    *,
    years: Iterable[Any] = ...,
    confidence: SupportsFloat = ...,
    catalogue: _Bases | None = None,
) -> FundExperience:
    """Rates from yearly counts, as POST /v1/schemes/experience does.

    Example:
        sojourn.scheme_experience(
            years=[{'year': 2024,
                    'members_january': 410,
                    'members_december': 391,
                    'children': 930,
                    'child_claims': 3},
                   {'year': 2025,
                    'members_january': 436,
                    'members_december': 411,
                    'children': 1004,
                    'child_claims': 1}],
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        years: One entry a year.
        confidence: The level of the intervals.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def value_register(
    file: Source,
    settings: RegisterSettings | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, Any] = ...,
    add: Mapping[str, Any] = ...,
    units: Mapping[str, Any] = ...,
    strict: bool = ...,
    values: Mapping[str, Any] = ...,
    where: Mapping[str, Any] = ...,
    ignore: Iterable[Any] = ...,
    defaults: Iterable[Any] = ...,
    given_for: Mapping[str, Any] = ...,
    passed_over: Mapping[str, Any] = ...,
    sheets_seen: Iterable[Any] = ...,
    sheet: str | None = ...,
    sheets: Iterable[Any] = ...,
    encoding: str | None = ...,
    decimal: Literal['point', 'comma'] | str | None = ...,
    date_order: Literal['day_first', 'month_first'] | str | None = ...,
    two_digit_years_from: SupportsIndex | None = ...,
    on: dt.date | str | None = ...,
    relationships: Mapping[str, Any] = ...,
    existing_members: bool = ...,
    blanks_are_zero: bool = ...,
    none_listed: Iterable[Any] = ...,
    scheme: Scheme | Mapping[str, Any] = ...,
    opening_fund: SupportsFloat = ...,
    monthly_contribution: SupportsFloat | None = ...,
    annual_contribution: SupportsFloat | None = ...,
    claims_history: ClaimsHistory | Mapping[str, Any] | None = ...,
    target_ruin_probability: SupportsFloat = ...,
    simulations: SupportsIndex = ...,
    seed: SupportsIndex = ...,
    plain_headings: bool = ...,
    title: str | None = ...,
    currency: str | None = ...,
    made_up: bool = ...,
    catalogue: _Bases | None = None,
) -> RegisterValuation:
    """Value a member register, as POST /v1/schemes/valuations does.

    Example:
        sojourn.value_register(
            'register.csv',
            scheme={'years': 5,
                    'interest': {'effective': 0.08},
                    'exit_rate': 0.05,
                    'accident_share': 0.1,
                    'expense_share': 0.05,
                    'margin': 0.1,
                    'round_up_to': 5,
                    'roles': {'member': {'benefit': 70000, 'mortality': 0.006},
                              'spouse': {'benefit': 50000,
                                         'mortality': 0.006,
                                         'waiting_months': 3,
                                         'max_count': 1},
                              'child': {'benefit': 40000,
                                        'mortality': 0.002,
                                        'waiting_months': 3,
                                        'cover_to_age': 25,
                                        'max_count': 4},
                              'parent': {'benefit': 30000,
                                         'mortality': 0.04,
                                         'waiting_months': 6,
                                         'max_entry_age': 80,
                                         'max_count': 2}}},
            on='2026-12-31',
            existing_members=True,
            opening_fund=100000,
            monthly_contribution=130,
        )

    Args:
        file: A path, bytes, or a polars or pandas frame. A register with a row for each person
            or family: member_id, role, and date_of_birth or age; also sex, name, date_joined,
            status, benefit, loan_balance and savings.
        settings: A dict or a model. Keywords replace its fields.
        columns: Your heading, or letter, for a column, as {"member_id": "PF No"}; or a list,
            where several hold it.
        add: Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.
        units: What a column is in, whatever its heading or a title says, as {"sum_assured":
            "thousands"} or {"annual_premium": ["monthly", "ones"]}.
        strict: Guess nothing: read only what these settings name, or what has its documented
            name.
        values: What your words mean, by column, as {"sex": {"1": "male"}}.
        where: Keeps only the rows with these values, by heading, as {"Year": 2015}.
        ignore: Headings, letters or sheets to pass over without a warning.
        defaults: Columns whose gaps are meant to take the default.
        given_for: In a saved reading: the headings for which units and values were given.
        passed_over: In a saved reading: the values that each filter in where is known to leave.
        sheets_seen: In a saved reading: the sheets that it chose among.
        sheet: The worksheet to read, if several would do.
        sheets: Several worksheets, read as one table.
        encoding: Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
        decimal: The decimal mark, if the numbers do not show it.
        date_order: How 03/04/1980 reads, if the dates do not show it.
        two_digit_years_from: With 1930, the year 30 is 1930 and 29 is 2029.
        on: The date of the valuation; needed if the file has dates.
        relationships: Your words for roles, as {"Ward": "child"}.
        existing_members: Whether people with no date_joined are past their waiting period and
            entry checks. By default they join on the valuation date.
        blanks_are_zero: An empty balance means none. Until this is said, a verdict that hangs
            on the blanks is withheld.
        none_listed: Roles of which the fund really has nobody, or nobody beyond those listed.
        scheme: The scheme's rules.
        opening_fund: The balance on the valuation date.
        monthly_contribution: What each member pays; by default, payable_monthly.
        annual_contribution: The same, for a year.
        claims_history: The fund's own claims, to weigh against the scheme's rates.
        target_ruin_probability: The chance of running out to accept.
        simulations: How many futures to simulate.
        seed: The same seed gives the same result.
        plain_headings: Whether a workbook's columns are headed in words, for people.
        title: The fund's name, for the workbook.
        currency: That of every amount, likewise.
        made_up: Whether the register is only an example; the verdict says so.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def calibrate_basis(
    file: Source,
    settings: BasisSettings | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, Any] = ...,
    add: Mapping[str, Any] = ...,
    units: Mapping[str, Any] = ...,
    strict: bool = ...,
    values: Mapping[str, Any] = ...,
    where: Mapping[str, Any] = ...,
    ignore: Iterable[Any] = ...,
    defaults: Iterable[Any] = ...,
    given_for: Mapping[str, Any] = ...,
    passed_over: Mapping[str, Any] = ...,
    sheets_seen: Iterable[Any] = ...,
    sheet: str | None = ...,
    sheets: Iterable[Any] = ...,
    encoding: str | None = ...,
    decimal: Literal['point', 'comma'] | str | None = ...,
    date_order: Literal['day_first', 'month_first'] | str | None = ...,
    two_digit_years_from: SupportsIndex | None = ...,
    id: str = ...,
    title: str | None = ...,
    laws: Literal['auto'] | str | Iterable[Any] = ...,
    states: Iterable[Any] | None = ...,
    roles: Roles | Mapping[str, Any] | None = ...,
    ages: AgeRange | Mapping[str, Any] | None = ...,
    by_sex: bool = ...,
    by_duration: bool | None = ...,
    catalogue: _Bases | None = None,
) -> Calibration:
    """From experience to a basis, as POST /v1/calibration/basis does.

    Example:
        sojourn.calibrate_basis(
            'experience.csv',
            id='my-basis',
            laws='auto',
        )

    Args:
        file: A path, bytes, or a polars or pandas frame. A row for each age, sex and
            transition: from, to, age (last birthday), sex, events and exposure; also to_age,
            for a band of ages, and duration, or duration_from and duration_to, for a band of
            years in the state.
        settings: A dict or a model. Keywords replace its fields.
        columns: Your heading, or letter, for a column, as {"member_id": "PF No"}; or a list,
            where several hold it.
        add: Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.
        units: What a column is in, whatever its heading or a title says, as {"sum_assured":
            "thousands"} or {"annual_premium": ["monthly", "ones"]}.
        strict: Guess nothing: read only what these settings name, or what has its documented
            name.
        values: What your words mean, by column, as {"sex": {"1": "male"}}.
        where: Keeps only the rows with these values, by heading, as {"Year": 2015}.
        ignore: Headings, letters or sheets to pass over without a warning.
        defaults: Columns whose gaps are meant to take the default.
        given_for: In a saved reading: the headings for which units and values were given.
        passed_over: In a saved reading: the values that each filter in where is known to leave.
        sheets_seen: In a saved reading: the sheets that it chose among.
        sheet: The worksheet to read, if several would do.
        sheets: Several worksheets, read as one table.
        encoding: Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
        decimal: The decimal mark, if the numbers do not show it.
        date_order: How 03/04/1980 reads, if the dates do not show it.
        two_digit_years_from: With 1930, the year 30 is 1930 and 29 is 2029.
        id: The new basis's id.
        title: The new basis's title.
        laws: Transitions not listed get the well-behaved law with the least BIC.
        states: By default, the file's, in order of appearance.
        roles: By default deaths are dead, lapses and the like are exited, the first other state
            is healthy and the rest are claims.
        ages: The basis's ages; by default, the data's.
        by_sex: Set false to pool the sexes.
        by_duration: Set false to add up the file's bands of duration, or true to use a duration
            column for healthy lives too.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def life_table(
    file: Source,
    settings: LifeTableSettings | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, Any] = ...,
    add: Mapping[str, Any] = ...,
    units: Mapping[str, Any] = ...,
    strict: bool = ...,
    values: Mapping[str, Any] = ...,
    where: Mapping[str, Any] = ...,
    ignore: Iterable[Any] = ...,
    defaults: Iterable[Any] = ...,
    given_for: Mapping[str, Any] = ...,
    passed_over: Mapping[str, Any] = ...,
    sheets_seen: Iterable[Any] = ...,
    sheet: str | None = ...,
    sheets: Iterable[Any] = ...,
    encoding: str | None = ...,
    decimal: Literal['point', 'comma'] | str | None = ...,
    date_order: Literal['day_first', 'month_first'] | str | None = ...,
    two_digit_years_from: SupportsIndex | None = ...,
    per: SupportsFloat | None = ...,
    select_layout: Literal['issue_age', 'attained_age'] | str | None = ...,
    ultimate_layout: Literal['issue_age', 'attained_age'] | str | None = ...,
    id: str = ...,
    title: str | None = ...,
    kind: Literal['q', 'l', 'm', 'nq'] | str | None = ...,
    table: SupportsIndex | None = ...,
    issue_age: SupportsIndex | None = ...,
    select: bool = ...,
    within_year: Literal['constant_force', 'udd'] | str = ...,
    sex: Literal['male', 'female'] | str | None = ...,
    close: bool = ...,
    catalogue: _Bases | None = None,
) -> LifeTable:
    """From a life table to a basis, as POST /v1/calibration/life-table does.

    Example:
        sojourn.life_table(
            'life-table.csv',
            id='my-table',
        )

    Args:
        file: A path, bytes, or a polars or pandas frame. XTbML, or a sheet with age and qx, lx
            or mx; also sex, or columns for each sex. A sheet may be abridged, or select.
        settings: A dict or a model. Keywords replace its fields.
        columns: Your heading, or letter, for a column, as {"member_id": "PF No"}; or a list,
            where several hold it.
        add: Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.
        units: What a column is in, whatever its heading or a title says, as {"sum_assured":
            "thousands"} or {"annual_premium": ["monthly", "ones"]}.
        strict: Guess nothing: read only what these settings name, or what has its documented
            name.
        values: What your words mean, by column, as {"sex": {"1": "male"}}.
        where: Keeps only the rows with these values, by heading, as {"Year": 2015}.
        ignore: Headings, letters or sheets to pass over without a warning.
        defaults: Columns whose gaps are meant to take the default.
        given_for: In a saved reading: the headings for which units and values were given.
        passed_over: In a saved reading: the values that each filter in where is known to leave.
        sheets_seen: In a saved reading: the sheets that it chose among.
        sheet: The worksheet to read, if several would do.
        sheets: Several worksheets, read as one table.
        encoding: Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
        decimal: The decimal mark, if the numbers do not show it.
        date_order: How 03/04/1980 reads, if the dates do not show it.
        two_digit_years_from: With 1930, the year 30 is 1930 and 29 is 2029.
        per: 1000 if q is per thousand.
        select_layout: What the ages of a select table's rows are; by default, as the file
            shows.
        ultimate_layout: What the ages of its ultimate rates are; by default, as the file shows.
            By issue_age, each is for the year after that row's select period.
        id: The new basis's id.
        title: The new basis's title.
        kind: Chances of dying in a year (q) or in a band of ages (nq), numbers living (l), or
            central rates (m); needed only if the file does not show it.
        table: Which of an SOA file's tables to read, from 1.
        issue_age: Follow a select table from this age; by default, use its ultimate rates.
        select: Keep the select rates for every issue age, as a select_table.
        within_year: How deaths fall within each year of age.
        sex: Marks a table with no sexes as serving one only.
        close: If the last q is below 1, add a year with q = 1.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def yield_curve(
    file: Source,
    settings: CurveSettings | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, Any] = ...,
    add: Mapping[str, Any] = ...,
    units: Mapping[str, Any] = ...,
    strict: bool = ...,
    values: Mapping[str, Any] = ...,
    where: Mapping[str, Any] = ...,
    ignore: Iterable[Any] = ...,
    defaults: Iterable[Any] = ...,
    given_for: Mapping[str, Any] = ...,
    passed_over: Mapping[str, Any] = ...,
    sheets_seen: Iterable[Any] = ...,
    sheet: str | None = ...,
    sheets: Iterable[Any] = ...,
    encoding: str | None = ...,
    decimal: Literal['point', 'comma'] | str | None = ...,
    date_order: Literal['day_first', 'month_first'] | str | None = ...,
    two_digit_years_from: SupportsIndex | None = ...,
    rates: Literal['spot', 'par', 'forward', 'discount'] | str = ...,
    compounding: Literal['annual', 'half_yearly', 'continuous'] | str = ...,
    catalogue: _Bases | None = None,
) -> YieldCurve:
    """From yields to interest, as POST /v1/calibration/yield-curve does.

    Example:
        sojourn.yield_curve(
            'yields.csv',
        )

    Args:
        file: A path, bytes, or a polars or pandas frame. A row for each term, in years or as 91
            days or 6M, with its yield in per cent.
        settings: A dict or a model. Keywords replace its fields.
        columns: Your heading, or letter, for a column, as {"member_id": "PF No"}; or a list,
            where several hold it.
        add: Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.
        units: What a column is in, whatever its heading or a title says, as {"sum_assured":
            "thousands"} or {"annual_premium": ["monthly", "ones"]}.
        strict: Guess nothing: read only what these settings name, or what has its documented
            name.
        values: What your words mean, by column, as {"sex": {"1": "male"}}.
        where: Keeps only the rows with these values, by heading, as {"Year": 2015}.
        ignore: Headings, letters or sheets to pass over without a warning.
        defaults: Columns whose gaps are meant to take the default.
        given_for: In a saved reading: the headings for which units and values were given.
        passed_over: In a saved reading: the values that each filter in where is known to leave.
        sheets_seen: In a saved reading: the sheets that it chose among.
        sheet: The worksheet to read, if several would do.
        sheets: Several worksheets, read as one table.
        encoding: Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
        decimal: The decimal mark, if the numbers do not show it.
        date_order: How 03/04/1980 reads, if the dates do not show it.
        two_digit_years_from: With 1930, the year 30 is 1930 and 29 is 2029.
        rates: What the figures are. Par yields are of bonds at par, a forward rate runs from
            the term before, and discount means discount factors.
        compounding: For par yields, this is how often coupons are paid too.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

@overload
def exposure(
    request: CensusRequest | Mapping[str, Any] | None = None,
    *,
    census: Iterable[Any] = ...,
    catalogue: _Bases | None = None,
) -> Exposure:
    """Exposure and events, as POST /v1/calibration/exposure does.

    Example:
        sojourn.exposure(
            census=[{'counts': [46233, 42399, 42618, 42020],
                     'times': [0, 1, 2, 3],
                     'events': {'dead': 350}}],
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        census: One entry for each group.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

@overload
def exposure(
    file: Source,
    settings: HistorySettings | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, Any] = ...,
    add: Mapping[str, Any] = ...,
    units: Mapping[str, Any] = ...,
    strict: bool = ...,
    values: Mapping[str, Any] = ...,
    where: Mapping[str, Any] = ...,
    ignore: Iterable[Any] = ...,
    defaults: Iterable[Any] = ...,
    given_for: Mapping[str, Any] = ...,
    passed_over: Mapping[str, Any] = ...,
    sheets_seen: Iterable[Any] = ...,
    sheet: str | None = ...,
    sheets: Iterable[Any] = ...,
    encoding: str | None = ...,
    decimal: Literal['point', 'comma'] | str | None = ...,
    date_order: Literal['day_first', 'month_first'] | str | None = ...,
    two_digit_years_from: SupportsIndex | None = ...,
    duration_bands: Iterable[Any] | None = ...,
    duration_states: Iterable[Any] | None = ...,
    unknown_duration: Literal['refuse', 'leave_out', 'zero'] | str = ...,
    study_start: dt.date | str | None = ...,
    study_end: dt.date | str = ...,
    states: Iterable[Any] | None = ...,
    absorbing: Iterable[Any] | None = ...,
    exits: Iterable[Any] = ...,
    catalogue: _Bases | None = None,
) -> Exposure:
    """Exposure and events, as POST /v1/calibration/exposure does.

    Example:
        sojourn.exposure(
            'histories.csv',
            study_start='2020-01-01',
            study_end='2024-01-01',
        )

    Args:
        file: A path, bytes, or a polars or pandas frame. A row each time a life enters a state:
            id, date_of_birth, date and state; also sex, and end_date and next_state where a
            stay's end is not the next row. With one row for each life, a status or a
            date_of_death will do. For duration_bands, state_start or duration_at_entry dates a
            stay that was already under way.
        settings: A dict or a model. Keywords replace its fields.
        columns: Your heading, or letter, for a column, as {"member_id": "PF No"}; or a list,
            where several hold it.
        add: Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.
        units: What a column is in, whatever its heading or a title says, as {"sum_assured":
            "thousands"} or {"annual_premium": ["monthly", "ones"]}.
        strict: Guess nothing: read only what these settings name, or what has its documented
            name.
        values: What your words mean, by column, as {"sex": {"1": "male"}}.
        where: Keeps only the rows with these values, by heading, as {"Year": 2015}.
        ignore: Headings, letters or sheets to pass over without a warning.
        defaults: Columns whose gaps are meant to take the default.
        given_for: In a saved reading: the headings for which units and values were given.
        passed_over: In a saved reading: the values that each filter in where is known to leave.
        sheets_seen: In a saved reading: the sheets that it chose among.
        sheet: The worksheet to read, if several would do.
        sheets: Several worksheets, read as one table.
        encoding: Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
        decimal: The decimal mark, if the numbers do not show it.
        date_order: How 03/04/1980 reads, if the dates do not show it.
        two_digit_years_from: With 1930, the year 30 is 1930 and 29 is 2029.
        duration_bands: Years in a state at which to split its stays, such as [0.25, 1, 2].
        duration_states: The states to split; by default, those that lives enter, but for the
            healthy.
        unknown_duration: For a stay whose start is neither seen nor given. With zero, it began
            on its row's date.
        study_start: Time before this date is not counted.
        study_end: Lives still in a state are observed up to this date.
        states: By default, every word in the state column.
        absorbing: States never left; by default, words for death.
        exits: Words for leaving observation, which is not an event. The default also takes
            their other forms, such as surrender.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def estimate_intensities(
    request: EstimationRequest | Mapping[str, Any] | None = None,
    *,
    experience: Iterable[Any] = ...,
    confidence: SupportsFloat = ...,
    catalogue: _Bases | None = None,
) -> Estimates:
    """Crude rates, as POST /v1/calibration/intensities does.

    Example:
        sojourn.estimate_intensities(
            experience=[{'from': 'alive',
                         'to': 'dead',
                         'age': 60,
                         'events': 40,
                         'exposure': 8176}],
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        experience: One estimate is made for each entry.
        confidence: The level of the intervals.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

@overload
def fit_panel(
    request: PanelRequest | Mapping[str, Any] | None = None,
    *,
    id: str = ...,
    title: str | None = ...,
    states: Iterable[Any] = ...,
    transitions: Iterable[Any] = ...,
    exact_entry: Iterable[Any] = ...,
    timing: Literal['visits', 'exact'] | str | None = ...,
    confidence: SupportsFloat = ...,
    covariates: Iterable[Any] = ...,
    categorical: Iterable[Any] = ...,
    by_age: bool = ...,
    censored: Mapping[str, Any] = ...,
    at: Mapping[str, Any] = ...,
    roles: Roles | Mapping[str, Any] | None = ...,
    ages: AgeRange | Mapping[str, Any] | None = ...,
    observations: Iterable[Any] = ...,
    catalogue: _Bases | None = None,
) -> PanelFit:
    """Rates from states seen at visits, as POST /v1/calibration/panel does.

    Example:
        sojourn.fit_panel(
            states=['well', 'ill'],
            transitions=[{'from': 'well', 'to': 'ill'}, {'from': 'ill', 'to': 'well'}],
            observations=[{'id': '1', 'time': 0, 'state': 'well'},
                          {'id': '1', 'time': 1, 'state': 'well'},
                          {'id': '1', 'time': 2, 'state': 'well'},
                          {'id': '1', 'time': 3, 'state': 'ill'},
                          {'id': '1', 'time': 4, 'state': 'ill'},
                          {'id': '2', 'time': 0, 'state': 'well'},
                          {'id': '2', 'time': 1, 'state': 'ill'},
                          {'id': '2', 'time': 2, 'state': 'ill'},
                          {'id': '2', 'time': 3, 'state': 'well'},
                          {'id': '2', 'time': 4, 'state': 'well'},
                          {'id': '3', 'time': 0, 'state': 'well'},
                          {'id': '3', 'time': 1, 'state': 'well'},
                          {'id': '3', 'time': 2, 'state': 'well'},
                          {'id': '3', 'time': 3, 'state': 'well'},
                          {'id': '3', 'time': 4, 'state': 'well'},
                          {'id': '4', 'time': 0, 'state': 'ill'},
                          {'id': '4', 'time': 1, 'state': 'ill'},
                          {'id': '4', 'time': 2, 'state': 'well'},
                          {'id': '4', 'time': 3, 'state': 'well'},
                          {'id': '4', 'time': 4, 'state': 'well'}],
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        id: The new basis's id.
        title: The new basis's title.
        states: The states.
        transitions: The moves to estimate.
        exact_entry: States, such as death, whose time of entry is exact.
        timing: exact if every move is recorded, at the time that it happened. By default
            visits, with a warning if the data look exact.
        confidence: The level of the intervals.
        covariates: Columns that multiply each rate by exp(β × value), as at the earlier visit.
        categorical: Those whose numbers are only codes.
        by_age: Gives each rate a Gompertz slope in the column age, and a basis.
        censored: Words for any one of several states, as {"alive": ["well", "ill"]}.
        at: Covariates' values for the rates and basis; by default, the means.
        roles: The basis's; by default, the first state is the healthy one.
        ages: The basis's; by default, from the youngest seen to 120.
        observations: In any order.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

@overload
def fit_panel(
    file: Source,
    settings: PanelSettings | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, Any] = ...,
    add: Mapping[str, Any] = ...,
    units: Mapping[str, Any] = ...,
    strict: bool = ...,
    values: Mapping[str, Any] = ...,
    where: Mapping[str, Any] = ...,
    ignore: Iterable[Any] = ...,
    defaults: Iterable[Any] = ...,
    given_for: Mapping[str, Any] = ...,
    passed_over: Mapping[str, Any] = ...,
    sheets_seen: Iterable[Any] = ...,
    sheet: str | None = ...,
    sheets: Iterable[Any] = ...,
    encoding: str | None = ...,
    decimal: Literal['point', 'comma'] | str | None = ...,
    date_order: Literal['day_first', 'month_first'] | str | None = ...,
    two_digit_years_from: SupportsIndex | None = ...,
    id: str = ...,
    title: str | None = ...,
    states: Iterable[Any] = ...,
    transitions: Iterable[Any] = ...,
    exact_entry: Iterable[Any] = ...,
    timing: Literal['visits', 'exact'] | str | None = ...,
    confidence: SupportsFloat = ...,
    covariates: Iterable[Any] = ...,
    categorical: Iterable[Any] = ...,
    by_age: bool = ...,
    censored: Mapping[str, Any] = ...,
    at: Mapping[str, Any] = ...,
    roles: Roles | Mapping[str, Any] | None = ...,
    ages: AgeRange | Mapping[str, Any] | None = ...,
    catalogue: _Bases | None = None,
) -> PanelFit:
    """Rates from states seen at visits, as POST /v1/calibration/panel does.

    Example:
        sojourn.fit_panel(
            'visits.csv',
            states=['well', 'ill'],
            transitions=[{'from': 'well', 'to': 'ill'}, {'from': 'ill', 'to': 'well'}],
        )

    Args:
        file: A path, bytes, or a polars or pandas frame. A row for each visit: id, time (in
            years) and state; with any age and covariates.
        settings: A dict or a model. Keywords replace its fields.
        columns: Your heading, or letter, for a column, as {"member_id": "PF No"}; or a list,
            where several hold it.
        add: Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.
        units: What a column is in, whatever its heading or a title says, as {"sum_assured":
            "thousands"} or {"annual_premium": ["monthly", "ones"]}.
        strict: Guess nothing: read only what these settings name, or what has its documented
            name.
        values: What your words mean, by column, as {"sex": {"1": "male"}}.
        where: Keeps only the rows with these values, by heading, as {"Year": 2015}.
        ignore: Headings, letters or sheets to pass over without a warning.
        defaults: Columns whose gaps are meant to take the default.
        given_for: In a saved reading: the headings for which units and values were given.
        passed_over: In a saved reading: the values that each filter in where is known to leave.
        sheets_seen: In a saved reading: the sheets that it chose among.
        sheet: The worksheet to read, if several would do.
        sheets: Several worksheets, read as one table.
        encoding: Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
        decimal: The decimal mark, if the numbers do not show it.
        date_order: How 03/04/1980 reads, if the dates do not show it.
        two_digit_years_from: With 1930, the year 30 is 1930 and 29 is 2029.
        id: The new basis's id.
        title: The new basis's title.
        states: The states.
        transitions: The moves to estimate.
        exact_entry: States, such as death, whose time of entry is exact.
        timing: exact if every move is recorded, at the time that it happened. By default
            visits, with a warning if the data look exact.
        confidence: The level of the intervals.
        covariates: Columns that multiply each rate by exp(β × value), as at the earlier visit.
        categorical: Those whose numbers are only codes.
        by_age: Gives each rate a Gompertz slope in the column age, and a basis.
        censored: Words for any one of several states, as {"alive": ["well", "ill"]}.
        at: Covariates' values for the rates and basis; by default, the means.
        roles: The basis's; by default, the first state is the healthy one.
        ages: The basis's; by default, from the youngest seen to 120.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def find_generator(
    request: GeneratorRequest | Mapping[str, Any] | None = None,
    *,
    states: Iterable[Any] = ...,
    matrix: Iterable[Any] = ...,
    years: SupportsFloat = ...,
    method: Literal['logarithm', 'diagonal', 'weighted', 'least_squares'] | str = ...,
    catalogue: _Bases | None = None,
) -> Generator:
    """From probabilities to rates, as POST /v1/calibration/generator does.

    Example:
        sojourn.find_generator(
            states=['healthy', 'sick', 'dead'],
            matrix=[[0.95, 0.04, 0.01], [0.2, 0.72, 0.08], [0, 0, 1]],
            method='least_squares',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        states: The order of rows and columns.
        matrix: As [from][to]; each row sums to 1.
        years: The length of the period.
        method: The plain logarithm; its negative rates zeroed at the cost of the diagonal, or
            of the whole row; or the valid generator that comes closest.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def graduate(
    request: GraduationRequest | Mapping[str, Any] | None = None,
    *,
    law: Literal['constant', 'gompertz', 'makeham', 'gompertz_makeham', 'logit_gompertz_makeham', 'weibull', 'perks', 'perks_quintic'] | str = ...,
    r: SupportsIndex | None = ...,
    s: SupportsIndex | None = ...,
    blend_age: SupportsFloat | None = ...,
    ages: Iterable[Any] = ...,
    rates: Iterable[Any] = ...,
    exposures: Iterable[Any] | None = ...,
    basis_ages: AgeRange | Mapping[str, Any] | None = ...,
    catalogue: _Bases | None = None,
) -> Graduation:
    """Fit a law to crude rates, as POST /v1/calibration/graduation does.

    Example:
        sojourn.graduate(
            law='makeham',
            ages=[30, 40, 50, 60, 70, 80],
            rates=[0.0015, 0.0026, 0.0051, 0.0122, 0.0301, 0.0779],
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        law: perks_quintic blends Perks into a quintic.
        r: Polynomial terms in GM(r, s); by default 1.
        s: Exponent terms in GM(r, s); by default 2.
        blend_age: Where the quintic takes over; by default 65.
        ages: The exact age of each rate; for the year of age x, give x + 0.5.
        rates: Intensities a year.
        exposures: With these the fit is by Poisson likelihood; without, by least squares.
        basis_ages: Where the curve must behave; by default, from the first age to 120.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def from_prevalence(
    request: PrevalenceRequest | Mapping[str, Any] | None = None,
    *,
    id: str = ...,
    title: str | None = ...,
    bands: Iterable[Any] = ...,
    model: Literal['four_state', 'three_state'] | str = ...,
    healthy_mortality: ConstantLaw | Mapping[str, Any] | MakehamLaw | GompertzMakehamLaw | LogitGompertzMakehamLaw | PerksLaw | WeibullLaw | PolynomialLaw | TableLaw | LifeTableLaw | PiecewiseLaw | None = ...,
    ill_mortality: ConstantLaw | Mapping[str, Any] | MakehamLaw | GompertzMakehamLaw | LogitGompertzMakehamLaw | PerksLaw | WeibullLaw | PolynomialLaw | TableLaw | LifeTableLaw | PiecewiseLaw | None = ...,
    extra_mortality: SupportsFloat = ...,
    approach: Literal['raw', 'spline_prevalence', 'spline_incidence', 'power', 'linear', 'gompertz'] | str = ...,
    sex: Literal['male', 'female'] | str | None = ...,
    catalogue: _Bases | None = None,
) -> PrevalenceFit:
    """Incidence from prevalence, as POST /v1/calibration/prevalence does.

    Example:
        sojourn.from_prevalence(
            bands=[{'from_age': 20, 'to_age': 40, 'prevalence': 0.03},
                   {'from_age': 40, 'to_age': 60, 'prevalence': 0.15},
                   {'from_age': 60, 'to_age': 80, 'prevalence': 0.4}],
            healthy_mortality={'law': 'makeham', 'a': 0, 'b': 0.0001, 'c': 1.05},
            ill_mortality={'law': 'makeham', 'a': 0, 'b': 0.003, 'c': 1.03},
            approach='raw',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        id: The new basis's id.
        title: The new basis's title.
        bands: In order of age, with no gaps.
        model: four_state tells deaths from the illness apart from others.
        healthy_mortality: Death of the healthy; by default, Gompertz through the bands' death
            rates.
        ill_mortality: Death of the ill: from the illness (four_state) or from any cause
            (three_state).
        extra_mortality: γ: the ill die of other causes (three_state: of any) at 1 + γ times the
            rate.
        approach: How prevalence or incidence is smoothed.
        sex: Marks the basis as serving one sex only.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

@overload
def fit_select(
    request: SelectRequest | Mapping[str, Any] | None = None,
    *,
    id: str = ...,
    title: str | None = ...,
    ages: AgeRange | Mapping[str, Any] | None = ...,
    sex: Literal['male', 'female'] | str | None = ...,
    select: Iterable[Any] = ...,
    ultimate: UltimateRates | Mapping[str, Any] = ...,
    catalogue: _Bases | None = None,
) -> SelectFit:
    """Select mortality as three states, as POST /v1/calibration/select does.

    Example:
        sojourn.fit_select(
            select=[{'issue_age': 48, 'q': [0.002508, 0.003724, 0.004761]},
                    {'issue_age': 49, 'q': [0.002731, 0.004058, 0.005192]},
                    {'issue_age': 50, 'q': [0.002976, 0.004425, 0.005665]},
                    {'issue_age': 51, 'q': [0.003245, 0.004829, 0.006186]},
                    {'issue_age': 52, 'q': [0.003541, 0.005272, 0.006759]}],
            ultimate={'first_age': 50, 'q': [0.00541, 0.0059, 0.006438, 0.00703, 0.007681]},
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        id: The new basis's id.
        title: The new basis's title.
        ages: The basis's ages; by default, all that can be fitted.
        sex: Marks the basis as serving one sex only.
        select: By age at issue.
        ultimate: By attained age.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

@overload
def fit_select(
    file: Source,
    settings: SelectSettings | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, Any] = ...,
    add: Mapping[str, Any] = ...,
    units: Mapping[str, Any] = ...,
    strict: bool = ...,
    values: Mapping[str, Any] = ...,
    where: Mapping[str, Any] = ...,
    ignore: Iterable[Any] = ...,
    defaults: Iterable[Any] = ...,
    given_for: Mapping[str, Any] = ...,
    passed_over: Mapping[str, Any] = ...,
    sheets_seen: Iterable[Any] = ...,
    sheet: str | None = ...,
    sheets: Iterable[Any] = ...,
    encoding: str | None = ...,
    decimal: Literal['point', 'comma'] | str | None = ...,
    date_order: Literal['day_first', 'month_first'] | str | None = ...,
    two_digit_years_from: SupportsIndex | None = ...,
    per: SupportsFloat | None = ...,
    select_layout: Literal['issue_age', 'attained_age'] | str | None = ...,
    ultimate_layout: Literal['issue_age', 'attained_age'] | str | None = ...,
    id: str = ...,
    title: str | None = ...,
    ages: AgeRange | Mapping[str, Any] | None = ...,
    sex: Literal['male', 'female'] | str | None = ...,
    catalogue: _Bases | None = None,
) -> SelectFit:
    """Select mortality as three states, as POST /v1/calibration/select does.

    Example:
        sojourn.fit_select(
            'select.xml',
            id='my-select',
        )

    Args:
        file: A path, bytes, or a polars or pandas frame. XTbML or a sheet, with select and
            ultimate rates.
        settings: A dict or a model. Keywords replace its fields.
        columns: Your heading, or letter, for a column, as {"member_id": "PF No"}; or a list,
            where several hold it.
        add: Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.
        units: What a column is in, whatever its heading or a title says, as {"sum_assured":
            "thousands"} or {"annual_premium": ["monthly", "ones"]}.
        strict: Guess nothing: read only what these settings name, or what has its documented
            name.
        values: What your words mean, by column, as {"sex": {"1": "male"}}.
        where: Keeps only the rows with these values, by heading, as {"Year": 2015}.
        ignore: Headings, letters or sheets to pass over without a warning.
        defaults: Columns whose gaps are meant to take the default.
        given_for: In a saved reading: the headings for which units and values were given.
        passed_over: In a saved reading: the values that each filter in where is known to leave.
        sheets_seen: In a saved reading: the sheets that it chose among.
        sheet: The worksheet to read, if several would do.
        sheets: Several worksheets, read as one table.
        encoding: Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
        decimal: The decimal mark, if the numbers do not show it.
        date_order: How 03/04/1980 reads, if the dates do not show it.
        two_digit_years_from: With 1930, the year 30 is 1930 and 29 is 2029.
        per: 1000 if q is per thousand.
        select_layout: What the ages of a select table's rows are; by default, as the file
            shows.
        ultimate_layout: What the ages of its ultimate rates are; by default, as the file shows.
            By issue_age, each is for the year after that row's select period.
        id: The new basis's id.
        title: The new basis's title.
        ages: The basis's ages; by default, all that can be fitted.
        sex: Marks the basis as serving one sex only.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def list_bases(
    request: NoQuery | Mapping[str, Any] | None = None,
    *,
    catalogue: _Bases | None = None,
) -> BasisList:
    """List the bases, as GET /v1/bases does.

    Example:
        sojourn.list_bases()

    Args:
        request: A dict or a model. Keywords replace its fields.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def get_basis(
    request: str | BasisQuery | Mapping[str, Any] | None = None,
    *,
    id: str = ...,
    catalogue: _Bases | None = None,
) -> Basis:
    """One basis, valid as an inline basis, as GET /v1/bases/{id} does.

    Example:
        sojourn.get_basis(
            id='au-ltc-1998',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        id: The basis's id.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """

def get_intensities(
    request: str | IntensityQuery | Mapping[str, Any] | None = None,
    *,
    id: str = ...,
    sex: Literal['male', 'female'] | str | None = ...,
    from_age: SupportsFloat | None = ...,
    to_age: SupportsFloat | None = ...,
    step: SupportsFloat = ...,
    catalogue: _Bases | None = None,
) -> Intensities:
    """A basis's rates by age, as GET /v1/bases/{id}/intensities does.

    Example:
        sojourn.get_intensities(
            id='au-ltc-1998',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        id: The basis's id.
        sex: Only this sex; by default, all.
        from_age: By default, the basis's first age.
        to_age: By default, the basis's last age.
        step: Years between ages.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.
    """
