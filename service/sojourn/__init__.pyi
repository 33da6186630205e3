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

    The net premium P balances the policy: P × the value of premiums of 1 a year = the value of
    the benefits, with any refunds of P. A value is an expected present value at issue, on the
    basis and the interest given. With loadings, the gross premium also pays for expenses,
    commission and profit; levies and rounding are then added to it. Times are in years, and
    rates are fractions.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        age: The exact age at issue.
        term: The years of cover.
        net_single_premium: The expected present value of all benefits.
        net_annual_premium: The net premium a year, before any escalation or schedule; or the
            single one.
        instalment: Each net payment; null if they are continuous.
        premium_annuity: The expected present value of premiums of 1 a year.
        benefits: Each benefit's part of the single premium.
        gross: The premium charged; null without loadings.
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

    A reserve is the expected present value of the benefits still to come, less that of the
    premiums, for a life in one state at one time. It solves Thiele's equation, and is taken
    after that time's payments in arrears and before its premiums. A gross reserve counts the
    loadings as outgo too. With claim conditions or rates by duration, a claim state's reserve
    at every time is for a claim that has then lasted life.duration, and has used
    life.years_paid of any limit.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        times: Years from issue.
        annual_premium: The premium used in the net reserves.
        reserves: For each living state, at each time.
        gross_annual_premium: The premium in gross reserves.
        gross_reserves: With expenses, commission and the profit loading as outgo.
        surrender_values: With surrender: for each state that may lapse.
        paid_up_factors: The share of the remaining benefits that each of those buys.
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

    matrices[k][i][j] is the chance that a life in state i at issue is in state j at times[k].
    It solves Kolmogorov's forward equation, and allows for leaving a state and coming back.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        states: The order of rows and columns.
        times: The times asked for.
        matrices: ₜpₓⁱʲ, as [time][from][to].
        stay: The chance of never leaving, as [time][state].
        expected_time: Expected years in each state so far, as [time][from][to].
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

    An annuity's value is the expected present value of 1 a year while the life is in a state.
    An insurance's is that of 1 on each move into a state. Any policy without claim conditions
    is a sum of multiples of these.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        states: The order of rows and columns.
        term: The years valued.
        annuities: 1 a year while in a state, as [from][in].
        insurances: 1 on each entry, as [from][into].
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

    Each row holds the payments that are expected in one period, for one policy as it is issued.
    They allow for the chance of being in each state. Premiums are before levies.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        annual_premium: The premium used, before levies.
        rows: Each period.
        present_values: The sums of the rows' present values.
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

    A period's profit is its premiums and interest, less its benefits, its expenses and the rise
    in its reserves. The request's rates and loadings are what is expected to happen, and its
    interest is what the assets earn. The signature is each period's expected profit for one
    policy issued. Its value at the hurdle rate is the npv, the margin is that over the
    premiums' value, and the irr is the rate at which it is 0. Given a target for one of those,
    the premium is solved to meet it.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        annual_premium: The premium used or found, before levies.
        instalment: Each payment, with levies and rounding; null if premiums are continuous.
        npv: The signature's value at the hurdle rate.
        margin: That ÷ the premiums' value; null if there are none.
        irr: The rate at which the NPV is 0; null unless unique.
        payback: The first period's end, in years, at which the running NPV is not negative.
        times: 0, and then each period's end.
        signature: The profit at each time, for each policy issued.
        rows: Each period.
        at_issue: The parts of the loss at time 0.
        reserve_basis: That of calculated reserves.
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

    Each scenario changes some of the policy's assumptions, and the premium is solved again. The
    standard sixteen, from Leung, move incidence, recovery and the mortality of claimants by
    10%.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        base: The quote with no change.
        scenarios: Each scenario, in order.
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

    The loss is the present value at issue of one life's benefits and expenses, less its
    premiums. Its moments solve Norberg's equations, unless payments depend on the life's
    history; then they are simulated, as the quantiles always are. The portfolio premium is that
    at which so many independent lives make an overall loss with the chance given.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        annual_premium: The premium assumed.
        moments: How the standard deviation and skewness were found. The mean is always exact.
        mean: The expected loss.
        standard_deviation: Its standard deviation.
        skewness: Its skewness; null if the loss is certain.
        quantiles: From the simulation.
        simulation: For checking the simulation against the moments.
        portfolio: The loss on all the policies together.
    """

def list_tariffs(
    request: TariffsQuery | Mapping[str, Any] | None = None,
    *,
    on: dt.date | str | None = ...,
    catalogue: _Bases | None = None,
) -> TariffList:
    """The tariffs in force, as GET /v1/tariffs does.

    A tariff holds all that a seller has decided about a product's price. Those that share an id
    are versions, and the one in force on a date is the latest to have begun, unless it has
    ended.

    The example needs SOJOURN_TARIFFS_DIR to name examples/tariffs.

    Example:
        sojourn.list_tariffs()

    Args:
        request: A dict or a model. Keywords replace its fields.
        on: The date of the quote, which picks the version; by default, today.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.

    Returns:
        on: That date.
        tariffs: The version of each that is then in force.
    """

def get_tariff(
    request: str | TariffQuery | Mapping[str, Any] | None = None,
    *,
    on: dt.date | str | None = ...,
    id: str = ...,
    catalogue: _Bases | None = None,
) -> TariffForm:
    """What to ask a tariff's customer, as GET /v1/tariffs/{id} does.

    The listing of the version in force says what a customer must be asked, and which answers
    are allowed. It is enough to draw a form, and it holds none of the tariff's rates.

    The example needs SOJOURN_TARIFFS_DIR to name examples/tariffs.

    Example:
        sojourn.get_tariff(
            id='loan-cover',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        on: The date of the quote, which picks the version; by default, today.
        id: The tariff's id.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        id: The name that requests use.
        title: A name for people.
        notes: The seller's words, to show with any price.
        currency: That of every amount.
        valid_from: The version's first day.
        valid_to: Its last day, if it has one.
        fingerprint: Changes whenever its prices or rules do.
        asks: Whom a quote is asked with.
        age_rule: How an age is counted.
        eligibility: Who may buy.
        frequency: How often premiums are paid; null if it is a choice or an input.
        needs_age: Where there are no roles, whether to ask for an age.
        sexes: Ask for the sex if two are listed.
        choices: By their names in a request or, with people, in its limits.
        classes: Each class's possible answers.
        inputs: For a rate book, by their names in a request's or person's inputs.
        takes_budget: Whether a budget may replace the amount.
        budget_buys: In a rate book, the input that it replaces.
        roles: Whom it covers, if they have roles. The applicant's is first.
        changes: By name, each later quote such as a refund, and what it asks.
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

    The instalment is what the customer pays each time, on the version in force on the date. It
    comes from a rate book's lines, or is solved from the tariff's basis. A customer who breaks
    a rule is declined or referred, with reasons; that is an answer, not an error. A budget in
    place of an amount buys the largest amount whose instalment is within it.

    The example needs SOJOURN_TARIFFS_DIR to name examples/tariffs.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        decision: A referred question has a price, but an underwriter must agree to it.
        reasons: Every reason for declining, referring or excluding.
        instalment: Each payment, with levies and rounding.
        annual_premium: The first year's payments in all.
        currency: That of the tariff.
        lines: What the instalment is made of.
        choices: The choices used, with any default and the amount that a budget buys.
        inputs: The same, for a rate book's inputs.
        sum_assured: As in choices.
        annual_benefit: As in choices.
        term: The years of cover, if they are limited.
        frequency: How often the instalment is paid.
        age: The applicant's or member's age under the age rule.
        people: Everyone asked about, in order.
        benefits: For a policy that is quoted.
        surrender_values: For each year before the last, if the product has any.
        on: Send this again to get the same answer.
        tariff: The version that applied.
        quote_id: A digest of the question, the tariff and its basis.
        reference: That of the question.
        token: With SOJOURN_SIGNING_KEY, the price as a JWT (HS256). Null unless quoted.
        quotation: If it was asked for: a page of HTML.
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

    A schedule is a file of questions to one tariff. Each row is priced on the version in force
    on its own date, and rows that share an application are priced together. The totals are of
    the quoted questions alone. With against, each is also priced on another tariff or version,
    and compared.

    The example's file is in this package's folder web/samples.

    The example needs SOJOURN_TARIFFS_DIR to name examples/tariffs.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        tariffs: The versions that applied.
        currency: That of every amount.
        on: The date of any row that has none of its own.
        totals: The counts, and what is due.
        quote: With together, the one answer.
        comparison: With against.
        reasons: The first 1,000; a download has them all.
        rejected: Rows that could not be asked.
        read_as: How the file was understood.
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

    A change is a later quote on what was sold, such as the refund on a loan that is repaid
    early. The sale is priced again from its question, on the version of its own date, and the
    rate book's lines for that change then give the amount.

    The example needs SOJOURN_TARIFFS_DIR to name examples/tariffs.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        decision: As for a quote.
        reasons: Every reason for declining or referring.
        amount: Its line named amount; null if declined.
        currency: That of the tariff.
        lines: The change's own lines.
        inputs: The change's, with defaults.
        cover_from: The day from which time is counted.
        on: The date of the change.
        tariff: The version that was sold.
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

    A token is a quote's signed record. It is valid if this seller signed it, it has not
    expired, and the question has the same rated people, classes and cover as the one that was
    quoted. Signing and checking both need SOJOURN_SIGNING_KEY.

    The example needs SOJOURN_TARIFFS_DIR to name examples/tariffs.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        valid: Whether the token is ours, in date, and for the same rated people and cover.
        reasons: Why it is not valid.
        instalment: What to charge; null unless it is valid.
    """

def rate_card(
    request: str | TariffQuery | Mapping[str, Any] | None = None,
    *,
    on: dt.date | str | None = ...,
    id: str = ...,
    catalogue: _Bases | None = None,
) -> RateCard:
    """A tariff's prices by age, as GET /v1/tariffs/{id}/rate-card does.

    A rate card is a tariff's instalment at each age, sex and class, for a sample of its
    choices.

    The example needs SOJOURN_TARIFFS_DIR to name examples/tariffs.

    Example:
        sojourn.rate_card(
            id='loan-cover',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        on: The date of the quote, which picks the version; by default, today.
        id: The tariff's id.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        tariff: The version priced.
        on: The date of the prices.
        currency: That of every amount.
        rows: Combinations that are declined have none.
    """

def quote_batch(
    request: BatchRequest | Mapping[str, Any] | None = None,
    *,
    quotes: Iterable[Any] = ...,
    catalogue: _Bases | None = None,
) -> Batch:
    """Many quotes at once, as POST /v1/quotes/batch does.

    Each request is priced on its own, as by quote. One that is refused gets a problem in its
    place, and does not stop the others.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        results: In order: a quote or a problem for each.
        failed: How many are problems.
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

    Each row is the quote for one product at one age and sex. A life that cannot be priced is
    listed under rejected, with the reason.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        rows: By sex, then age.
        rejected: Lives with no row.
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

    A policy's net reserve is the expected present value of its benefits to come, less that of
    its premiums, in its own state and at its own duration. It counts no expenses, and a spot
    curve runs from each policy's issue. For a valuation with expenses on today's curve, use
    value_liabilities.

    The example's file is in this package's folder web/samples.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        product_bases: Those of products that have their own.
        totals: The book's totals.
        rejected: Rows that could not be valued.
        read_as: How the file was understood.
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

    A policy's best estimate is the expected present value, on the valuation date, of its
    benefits, expenses, commission and levies, less its premiums. Unless floor is false, a
    negative one counts as 0. The technical provision is the same with margins on the
    assumptions, and the risk margin is the difference between the two.

    The example's file is in this package's folder web/samples.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        product_bases: Those of products that have their own.
        on: The valuation date, if it was given.
        totals: The book's totals.
        margins: The margins applied.
        cashflows: Each period from the valuation date.
        scenarios: Each scenario, in order.
        reconciliation: To the file's count and amounts.
        rejected: Rows that could not be valued.
        read_as: How the file was understood.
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

    Each person's visits in the year are Poisson, and each visit has a random cost. The
    deductible, the coinsurance and the limit on a visit apply in that order, and then the
    annual limit. The expected cost is the mean of what is left, by the fast Fourier transform.
    There is no interest.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        expected_cost: The net premium: that of all the sections.
        gross: The premium charged; null without loadings.
        sections: Each section, in order.
    """

def quote_family(
    request: FamilyRequest | Mapping[str, Any] | None = None,
    *,
    scheme: Scheme | Mapping[str, Any] = ...,
    family: Iterable[Any] = ...,
    catalogue: _Bases | None = None,
) -> FamilyQuote:
    """One family's contribution, as POST /v1/schemes/quotes does.

    A scheme pays a benefit when its member or a dependant dies. The monthly contribution is the
    value of those benefits over the scheme's years ÷ the value of contributing 1 a month. The
    break-even contribution adds expenses, and the payable one adds the margin and is rounded
    up.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        bases: Any bases that gave mortality.
        annual_contribution: Net: twelve times the monthly one.
        monthly_contribution: Net: it pays for benefits only.
        break_even_monthly: With expenses.
        payable_monthly: payable_contribution, for one month.
        contribution_frequency: How often it is paid.
        payable_contribution: Each payment: with expenses and the margin, rounded up.
        by_person: Everyone in the request, in its order.
        roles: Each of the scheme's roles.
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

    Each row has one year's expected claims and contributions for one family, and their running
    totals with discounting. The break-even year is that in which the running profit turns.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        bases: Any bases that gave mortality.
        monthly_contribution: The contribution assumed, a month.
        contribution_frequency: How often it is paid.
        contribution: Each payment.
        rows: Each year.
        break_even_year: The first year from which the cumulative profit stays at or above zero.
        fits: Curves through the discounted claims.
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

    Each life is alive or dead, so a family of n has 2ⁿ states. Its one-year matrix is the
    Kronecker product of the lives' own, which needs one rate of death for each role at every
    age.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        bases: Any bases that gave mortality.
        lives: The position in family of each life in the chain.
        states: A letter for each life, in that order: A alive, D dead.
        matrix: One-year probabilities, as [from][to].
        n_step_matrix: The same, over steps years.
        classes: The communicating classes.
        steady_state: Where a family that starts all alive ends up.
        expected_claims: In each year, by the arori convention.
    """

def scheme_experience(
    request: CountsRequest | Mapping[str, Any] | None = None,
    *,
    years: Iterable[Any] = ...,
    confidence: SupportsFloat = ...,
    catalogue: _Bases | None = None,
) -> FundExperience:
    """Rates from yearly counts, as POST /v1/schemes/experience does.

    A rate is the mean of the yearly ratios of events to lives. The member rate counts everyone
    who left, not only those who died, and the child rate is for each child, not for each
    member.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        member: The yearly fall in membership, from every cause.
        child: Claims per child: use this as a child's mortality.
        child_claims_per_member: What Arori uses as the child rate.
        children_per_member: Per member in January.
        kaplan_meier: Survival of membership.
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

    The flat contribution is the one amount, for every member, that pays for the register's
    expected claims and expenses. The fund is then simulated with no new members. Ruin is a
    balance below 0 at any moment, and the safe contribution is the least that holds its chance
    to the target.

    The example's file is in this package's folder web/samples.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        bases: Any bases that gave mortality.
        monthly_contribution: The contribution in the projection.
        contribution_frequency: How often it is paid.
        contribution: Each payment in the projection.
        fund: The fund year by year, with no new members.
        ruin_probability: The chance that the fund is ever below zero.
        ruin_probability_standard_error: Its sampling error.
        ruin_probability_upper: Its upper 95% limit; useful when it is 0.
        target_ruin_probability: The chance that safe contributions hold it to.
        safe_monthly_contribution: The least flat contribution that does so.
        safe_monthly_contribution_standard_error: Its sampling error.
        safe_contribution: The same, for each payment.
        affordable_benefit_factor: The largest multiple of all fixed benefits that holds ruin to
            the target. Null unless a contribution is given and enough runs pay a fixed benefit.
        affordable_benefit_factor_standard_error: Its sampling error, if the runs can tell it.
        summary: The answer in plain words.
        families: Families valued.
        lives: Members, and dependants with cover.
        flat_monthly_contribution: One rate that pays for claims and expenses.
        payable_monthly: payable_contribution, for one month.
        payable_contribution: Each payment at the flat rate, with the margin, rounded up.
        experience: What claims_history shows, if it is given.
        roles: What each of the scheme's roles costs.
        by_shape: The rate for each family shape.
        by_family: The rate for each family.
        ineligible: People whom the scheme's rules do not cover.
        rejected: Rows that could not be used.
        read_as: How the file was understood.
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

    For each move and sex, a law of age is fitted to events and exposure by Poisson likelihood.
    Unless laws are given, several are tried, and the one with the least BIC is kept. The
    result's basis can be quoted on at once, and its report sets the crude rates beside the
    fitted ones.

    The example's file is in this package's folder web/samples.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: Send it as basis in any request, or save it in the bases folder.
        report: One entry for each transition and sex.
        rejected: Rows that could not be used.
        read_as: How the file was understood.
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

    q is the chance of dying within a year, l the number living, and m the central rate of
    death. Any one of them gives a basis with the states alive and dead. A table in bands of age
    is spread over single ages so that each band keeps its chance of death.

    The example's file is in this package's folder web/samples.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: Send it as basis in any request, or save it in the bases folder.
        read_as: How the file was understood.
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

    A spot rate is the effective yearly yield on one payment at its term. Par yields are
    bootstrapped to those, and forward rates and discount factors are converted. The result's
    interest can be given to any function that takes one.

    The example's file is in this package's folder web/samples.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        interest: Valid as any request's interest.
        read_as: How the file was understood.
    """

@overload
def exposure(
    request: CensusRequest | Mapping[str, Any] | None = None,
    *,
    census: Iterable[Any] = ...,
    catalogue: _Bases | None = None,
) -> Exposure:
    """Exposure and events, as POST /v1/calibration/exposure does.

    Exposure is the years that lives spent in a state, by age last birthday, and an event is a
    move out of it. Histories are counted exactly, and split at birthdays. Census counts are
    joined by the trapezium rule.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        total_exposure: Years lived in all states.
        exposures: By state, sex and age.
        experience: By transition, sex and age; ready for calibrating.
        rejected: Rows of a file that could not be used.
        read_as: How a file was understood.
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

    Exposure is the years that lives spent in a state, by age last birthday, and an event is a
    move out of it. Histories are counted exactly, and split at birthdays. Census counts are
    joined by the trapezium rule.

    The example's file is in this package's folder web/samples.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        total_exposure: Years lived in all states.
        exposures: By state, sex and age.
        experience: By transition, sex and age; ready for calibrating.
        rejected: Rows of a file that could not be used.
        read_as: How a file was understood.
    """

def estimate_intensities(
    request: EstimationRequest | Mapping[str, Any] | None = None,
    *,
    experience: Iterable[Any] = ...,
    confidence: SupportsFloat = ...,
    catalogue: _Bases | None = None,
) -> Estimates:
    """Crude rates, as POST /v1/calibration/intensities does.

    A crude intensity is events ÷ exposure, which is its maximum likelihood estimate. Its
    interval is the exact one for a Poisson count.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        estimates: In the order given.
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

    Panel data show each life's state at some visits, but not the moves between them. The
    intensities are those that make the visits most likely. A covariate multiplies a rate by
    exp(β × its value), and intervals come from the observed information.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        estimates: In the order of transitions.
        minus_two_log_likelihood: At the maximum.
        lives: Lives seen at least twice.
        at: Where the rates are given: each effect's value, with 1 for a category.
        state_counts: Observed against expected.
        basis: With by_age.
        read_as: How a file was understood.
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

    Panel data show each life's state at some visits, but not the moves between them. The
    intensities are those that make the visits most likely. A covariate multiplies a rate by
    exp(β × its value), and intervals come from the observed information.

    The example's file is in this package's folder web/samples.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        estimates: In the order of transitions.
        minus_two_log_likelihood: At the maximum.
        lives: Lives seen at least twice.
        at: Where the rates are given: each effect's value, with 1 for a category.
        state_counts: Observed against expected.
        basis: With by_age.
        read_as: How a file was understood.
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

    A generator is a matrix Q of intensities, with minus each row's sum on its diagonal. One
    period's probabilities are exp(Q). By default, this finds the valid Q whose exponential is
    nearest to the matrix given, since that matrix's logarithm may have negative intensities.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        states: The order of rows and columns.
        generator: Intensities a year; each row sums to 0.
        valid: Whether no intensity is negative.
        eigenvalues: Real parts of the matrix's, largest first.
        eigenvalues_imaginary: Their imaginary parts.
        distance: The Frobenius norm of the matrix less exp(years × generator).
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

    To graduate is to fit a smooth law of age to crude rates: by least squares, or by Poisson
    likelihood if there are exposures. Ages are exact, so the year of age x is at x + 0.5.
    Theil's coefficient and the chi-square, signs and runs tests say how well the law fits.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        theil: Theil's coefficient; up to 0.10 is acceptable for smooth rates.
        chi_square: With exposures only.
        signs: With exposures only.
        runs: With exposures only.
        log_likelihood: Poisson; with exposures only.
        aic: 2 × parameters − 2 × log_likelihood.
        intensity: The law at full precision, as a basis takes it.
        fitted: Its value at each age given.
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

    Prevalence is the share of the living who are ill, and incidence is the intensity of falling
    ill. This finds the incidence that gives each band's prevalence at its end, if all are
    healthy at the first age and no one recovers. The method is Baione and Levantesi's (2014).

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        incidence: By band, or by year of age.
        bands: The prepared statistics.
        basis: Send it as basis in any request, or save it in the bases folder.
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

    A select table's rates depend on the years since a life was insured. This replaces that
    clock by the states select, ultimate and dead, with forces fitted at each age by least
    squares. The method is Jones's (1994).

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: Send it as basis in any request, or save it in the bases folder.
        forces: By attained age.
        max_survival_error: The largest survival_error.
        read_as: How a file was understood.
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

    A select table's rates depend on the years since a life was insured. This replaces that
    clock by the states select, ultimate and dead, with forces fitted at each age by least
    squares. The method is Jones's (1994).

    The example's file is in this package's folder web/samples.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: Send it as basis in any request, or save it in the bases folder.
        forces: By attained age.
        max_survival_error: The largest survival_error.
        read_as: How a file was understood.
    """

def list_bases(
    request: NoQuery | Mapping[str, Any] | None = None,
    *,
    catalogue: _Bases | None = None,
) -> BasisList:
    """List the bases, as GET /v1/bases does.

    A basis says how lives move between states. These are the bundled ones and your own, each
    with its states, ages, source and caveats.

    Example:
        sojourn.list_bases()

    Args:
        request: A dict or a model. Keywords replace its fields.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.

    Returns:
        bases: Bundled bases, then those from the folder.
    """

def get_basis(
    request: str | BasisQuery | Mapping[str, Any] | None = None,
    *,
    id: str = ...,
    catalogue: _Bases | None = None,
) -> Basis:
    """One basis, valid as an inline basis, as GET /v1/bases/{id} does.

    The whole basis, with the law of each move. It can be changed, and given back as the basis
    of any request.

    Example:
        sojourn.get_basis(
            id='au-ltc-1998',
        )

    Args:
        request: A dict or a model. Keywords replace its fields.
        id: The basis's id.
        catalogue: By default, the bundled bases, SOJOURN_BASES_DIR and SOJOURN_TARIFFS_DIR.

    Returns:
        format_version: The version of this file format.
        id: The name that requests use for it.
        title: A name for people.
        source: Where the figures come from.
        caveats: Each becomes a warning on results.
        states: The states, in the order that results list them.
        ages: The ages covered.
        roles: What the states mean.
        transitions: Every possible move.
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

    An intensity is the yearly rate at which lives in one state move to another, at an exact
    age. These are the ultimate rates, at a duration of 0 and before any improvement.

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

    Returns:
        engine_version: The release that gave this result.
        warnings: Read these before use. Serious ones come first.
        basis: The basis used.
        second_basis: That of the second life, if there is one.
        ages: The ages shown.
        transitions: One curve for each transition.
    """
