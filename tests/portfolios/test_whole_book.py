"""A book as an office has it: several bases, rated and joint lives, bonuses, and deaths."""

import io
import json
import random

import openpyxl
import polars as pl
import pytest
from pytest import approx

import sojourn
from sojourn.bases.catalogue import BasisFileError, Catalogue
from sojourn.files.writing.downloads import write
from sojourn.portfolios.liabilities.settings import LiabilitySettings
from sojourn.portfolios.liabilities.valuation import value_liabilities
from tests.support.api import SAMPLES, example
from tests.support.monthly import Recursion, basis

MONTHLY = {"premium": {"frequency": "monthly"}}
EITHER = ["alive", "dead"]
PRODUCTS = {
    "Term": {"type": "term_life"} | MONTHLY,
    "Last death": {"type": "term_life", "joint": "last", "premium": {"frequency": "quarterly"}},
    "Simple": {"type": "endowment", "bonus": {"rate": 0.04}} | MONTHLY,
    "Compound": {
        "type": "endowment",
        "bonus": {"rate": 0.03, "compound": True, "vests": "start"},
        "premium": {"frequency": "annual"},
    },
    "Closed": {"type": "endowment"} | MONTHLY,
    "Pension": {"type": "life_annuity", "frequency": "monthly", "certain": 10} | MONTHLY,
    "Education": {
        "type": "custom",
        "sum_assured": 1,
        "benefits": [
            {"type": "endowment", "states": EITHER, "amount": 0.25, "before_term": 3},
            {"type": "endowment", "states": EITHER, "amount": 0.75},
            {
                "type": "annuity",
                "states": ["dead"],
                "amount": 0.1,
                "frequency": "monthly",
                "before_term": 2,
            },
        ],
    }
    | MONTHLY,
    "Income": {"type": "disability_income", "frequency": "monthly"} | MONTHLY,
}
LAPSES, DYING = [0.15, 0.1, 0.05], {"from": ["alive"], "to": ["dead"]}
SICK_DYING = {"from": ["well", "sick"], "to": ["dead"]}
SMOKING = {"no": (1.0, 0.0), "yes": (1.8, 0.001)}
# For the recursion: each product's basis, factor on deaths, and lapses.
OWN = {"Pension": ("pensioners", 0.9, None), "Income": ("sickness", 1.0, [0.08])}
SETTINGS = {
    "basis": basis("lives"),
    "interest": {"effective": 0.07},
    "products": PRODUCTS,
    "adjustments": [DYING | {"factor": 1.2}],
    "lapses": {"q": LAPSES},
    "assumptions": {
        "pension": {
            "basis": basis("pensioners"),
            "adjustments": [DYING | {"factor": 0.9}],
            "lapses": None,
        },
        "Income": {"basis": basis("sickness"), "adjustments": [], "lapses": {"q": 0.08}},
    },
    "classes": {
        "smoker": {
            "no": [],
            "yes": [x | {"factor": 1.8, "add": 0.001} for x in (DYING, SICK_DYING)],
        }
    },
}


def draw_row(draw, number, name):
    term = draw.randint(12, 20)
    months = draw.choice([draw.randint(2, 8 * 12), 12 * draw.randint(1, 8)])
    is_joint = name == "Last death" or (
        name in ("Term", "Simple", "Pension") and draw.random() < 0.4
    )
    states = {
        "Pension": EITHER,
        "Education": EITHER,
        "Income": ["well", "sick"],
        "Last death": ["alive", "alive+dead", "dead+alive"],
    }
    has_bonus = PRODUCTS[name]["type"] == "endowment" and draw.random() < 0.7
    amount = "annual_benefit" if name in ("Pension", "Income") else "sum_assured"
    return {
        "policy_id": f"P{number}",
        "product": name,
        "sex": draw.choice(["male", "female"]),
        "issue_age": draw.randint(25 * 12, 60 * 12) / 12,
        "duration": months / 12,
        "term": term,
        "premium_term": draw.choice([term, draw.randint(3, term)]),
        "state": "alive"
        if is_joint and name == "Pension"
        else draw.choice(states.get(name, ["alive"])),
        "sum_assured": None,
        "annual_benefit": None,
        amount: draw.randint(1, 50) * 10_000,
        "annual_premium": draw.randint(1, 50) * 500,
        "smoker": draw.choice(["no", "yes"]),
        "extra_mortality": draw.choice([None, None, 0.5, 1.25, -0.2]),
        "accrued_bonus": draw.randint(0, 9) * 5000 if has_bonus else None,
        "second_issue_age": draw.randint(25 * 12, 60 * 12) / 12 if is_joint else None,
        "second_sex": draw.choice(["male", "female"]) if is_joint else None,
    }


def draw_book(seed, names):
    draw = random.Random(seed)
    return [draw_row(draw, number, name) for number, name in enumerate(names)]


def as_file(rows):
    return pl.DataFrame(rows, infer_schema_length=None).write_csv().encode()


def recursion(row, more=1.0):
    name, factor, lapses = OWN.get(row["product"], ("lives", 1.2, LAPSES))
    times, add = SMOKING[row["smoker"]]
    product = PRODUCTS[row["product"]]
    return Recursion(
        row, product, name, factor=factor * more, rating=(times, add * more), lapses=lapses
    )


@pytest.mark.parametrize("name", PRODUCTS)
def test_each_product_alone_matches_a_monthly_recursion(name):
    rows = draw_book(name, [name] * 6)
    found = sojourn.value_portfolio(as_file(rows), SETTINGS).to_frame()["reserve"]
    assert found.to_list() == approx([recursion(row).value(0.07) for row in rows], rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_a_mixture_matches_it_with_expenses_margins_and_scenarios(seed):
    rows, received = draw_book(seed, [*PRODUCTS] * 3), bool(seed % 2)
    worse = [each | {"factor": 1.3} for each in (DYING, SICK_DYING)]
    result = sojourn.value_liabilities(
        as_file(rows),
        SETTINGS,
        loadings={"initial_premium_share": 0.05, "renewal_premium_share": 0.05},
        margins={"mortality": 0.1},
        mortality_direction="up",
        scenarios=[{"name": "Worse", "adjustments": worse}],
        premiums_received=received,
        floor=False,
    )

    def expected(more):
        return [
            recursion(row, more).value(0.07, commission=0.05, received=received) for row in rows
        ]

    frame = result.to_frame()
    assert frame["best_estimate"].to_list() == approx(expected(1.0), rel=1e-8)
    assert frame["technical_provision"].to_list() == approx(expected(1.1), rel=1e-8)
    assert result.scenarios[0].best_estimate == approx(sum(expected(1.3)), rel=1e-8)
    assert sum(each.present_value for each in result.cashflows) == approx(sum(expected(1.0)))
    assert result.product_bases.keys() == {"Pension", "Income"}


SURRENDER = {"after": 2, "share": 0.9, "method": "gross", "interest": {"effective": 0.04}}
LOADINGS = {"initial": 900, "maintenance": 300, "renewal_premium_share": 0.04, "claim_share": 0.01}


@pytest.mark.parametrize("name", ["Term", "Last death", "Simple", "Compound", "Education"])
def test_a_policy_has_one_value_alone_and_in_a_book_with_its_surrender_value(name):
    product = PRODUCTS[name] | {"surrender": SURRENDER | {"loadings": LOADINGS}}
    rows = [row | {"accrued_bonus": None, "smoker": "no"} for row in draw_book(7, [name] * 4)]
    rows = [row for row in rows if row["state"] != "dead"]
    settings = SETTINGS | {"products": PRODUCTS | {name: product}}
    frame = sojourn.value_portfolio(as_file(rows), settings).to_frame()
    for row, found in zip(rows, frame.iter_rows(named=True), strict=True):
        premium = product["premium"] | {"term": row["premium_term"]}
        second = {
            "age": row["second_issue_age"],
            "sex": row["second_sex"],
            "adjustments": SETTINGS["adjustments"],
        }
        alone = sojourn.reserves(
            {key: SETTINGS[key] for key in ("basis", "interest", "lapses")},
            product=product
            | {"term": row["term"], "sum_assured": row["sum_assured"], "premium": premium},
            life={"age": row["issue_age"], "sex": row["sex"]},
            adjustments=[DYING | {"factor": 1.2 * (1 + (row["extra_mortality"] or 0))}],
            annual_premium=row["annual_premium"],
            times=[row["duration"]],
            **{"second_life": second} if second["age"] else {},
        )
        assert found["reserve"] == approx(alone.reserves[found["state"]][0], rel=1e-6)
        payable = alone.surrender_values.get(found["state"], [0])[0]
        assert found["surrender_value"] == approx(payable, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("premium", [{"frequency": "single"}, {"frequency": "annual", "term": 4}])
@pytest.mark.parametrize(
    "more", [{}, {"lifetime_limit": 2}, {"waiting": 1, "frequency": "continuous"}]
)
def test_before_term_is_ends_counted_back_for_benefits_and_their_expenses(premium, more):
    def value(**end):
        product = {"type": "disability_income", "annual_benefit": 1e4, "frequency": "annual"}
        return sojourn.value_liabilities(
            b"policy_id,issue_age,duration,term,annual_premium,extra_mortality\nA,45,2.5,12,900,1\n",
            basis="textbook-disability",
            interest={"effective": 0.05},
            product=product | more | end | {"premium": premium},
            loadings={"maintenance": 500},
        ).totals.best_estimate

    assert value(before_term=3) == approx(value(ends=9), rel=1e-9)


def test_a_with_profit_premium_matches_an_exam_question_and_its_profit_test():
    """A1967-70 select at 60. The printed answer is 2,627."""
    q = [0.00669904, 0.00970168, 0.01774972, 0.01965464, 0.0217431]
    table = {"law": "life_table", "first_age": 60, "q": q}
    request = {
        "basis": {
            "states": EITHER,
            "ages": {"min": 60, "max": 65},
            "roles": {"healthy": ["alive"], "dead": ["dead"]},
            "transitions": [{"from": "alive", "to": "dead", "intensity": table}],
        },
        "life": {"age": 60},
        "interest": {"effective": 0.04},
        "product": {
            "type": "endowment",
            "term": 5,
            "sum_assured": 10_000,
            "timing": "end_of_year",
            "bonus": {"rate": 0.04, "vests": "start"},
            "premium": {"frequency": "annual"},
        },
        "loadings": {"initial_premium_share": 0.6, "renewal_premium_share": 0.05},
    }
    assert sojourn.quote(request).gross.annual_premium == approx(2626.856, abs=5e-4)
    tested = sojourn.profit_test(request, annual_premium=2626.856, hurdle=0.04)
    assert tested.npv == approx(0, abs=0.005)


# The figures below were each computed apart from Sojourn.
ULTIMATE = {"basis": "standard-ultimate", "interest": {"effective": 0.1}, "loadings": {}}
SINGLE = {"premium": {"frequency": "single"}}
PENSION = {"type": "life_annuity", "annual_benefit": 600_000, "frequency": "monthly"} | SINGLE
TERM = {"type": "term_life", "sum_assured": 1e6, "term": 10} | SINGLE
ENDOWMENT = {
    "type": "endowment",
    "sum_assured": 1e6,
    "term": 15,
    "premium": {"frequency": "annual"},
}
PROMISED = {"after": 3, "share": 0.9, "interest": {"effective": 0.06}}
INCOME = {"type": "annuity", "states": ["dead"], "amount": 600_000, "frequency": "monthly"}
SHARES = [
    {"type": "lump_sum", "to": ["dead"], "amount": 1},
    {"type": "endowment", "states": ["alive"], "amount": 0.15},
]
YEAR_END = {"q": 0.05, "timing": "year_end"}


def custom(*benefits, **more):
    return {"type": "custom", "benefits": list(benefits)} | SINGLE | more


def valued(product, *rows, columns="", **settings):
    lines = [f"policy_id,issue_age,duration{columns}", *(f"P{at},{x}" for at, x in enumerate(rows))]
    given = {"product": product} if product else {}
    return sojourn.value_liabilities("\n".join(lines).encode(), ULTIMATE | given | settings)


def serious(result):
    return {each.code for each in result.warnings if each.severity == "serious"}


NO_LAPSES = {"lapses": {"q": LAPSES}, "assumptions": {"term_life": {"lapses": None}}}


@pytest.mark.parametrize(
    ("product", "row", "settings", "right"),
    [
        (PENSION | {"certain": 10}, "65,2,Deceased", {"columns": ",status"}, 3_345_141.87),
        (custom(INCOME, term=20), "40,2,dead", {"columns": ",status"}, 5_142_505.44),
        (TERM, "50,0.5", NO_LAPSES, 11_703.38),
        (TERM, "50,0.5,100", {"columns": ",Extra mortality %"}, 23_216.26),
        (TERM, "50,0.5,100%", {"columns": ",extra_mortality"}, 23_216.26),
        (
            PENSION,
            "65,0,5500000",
            {"columns": ",annual_premium", "premiums_received": True},
            5_216_720.83,
        ),
        (
            custom(*SHARES, term=10, sum_assured=1),
            "40,2,1000000",
            {"columns": ",sum_assured"},
            73_930.51,
        ),
    ],
)
def test_a_policy_has_its_right_value_and_no_serious_warning(product, row, settings, right):
    result = valued(product, row, **settings)
    assert (result.totals.best_estimate, serious(result)) == (approx(right, abs=0.006), set())


PREMIUM = {"columns": ",annual_premium"}
FIRST_YEAR = [{"name": "A bad year", "adjustments": [DYING | {"add": [0.0015, 0]}]}]


@pytest.mark.parametrize(
    ("product", "rows", "settings", "code"),
    [
        (TERM, ["50,0.5"], {"lapses": {"q": LAPSES}}, "paid_up_lapses"),
        (
            PENSION | {"starts": 20},
            ["45,5.5"],
            {"lapses": {"q": [0.05] * 19 + [0]}},
            "paid_up_lapses",
        ),
        (PENSION, ["65,0,5500000"], PREMIUM, "first_premium_due"),
        (ENDOWMENT, [f"40,{k},32000" for k in range(1, 15)], PREMIUM, "whole_durations"),
        (
            custom(*SHARES, term=10),
            ["40,2,1000000"],
            {"columns": ",sum_assured"},
            "column_not_used",
        ),
        (
            custom(SHARES[1] | {"ends": 9}, term=12),
            ["40,2,7"],
            {"columns": ",term"},
            "paid_at_term",
        ),
        (
            custom(
                SHARES[1] | {"states": EITHER, "before_term": 2},
                INCOME,
                term=15,
                surrender=PROMISED,
            ),
            ["40,13,dead"],
            {"columns": ",status", "lapses": YEAR_END},
            "sum_taken_as_paid",
        ),
        (PENSION, ["65,4.5,60"], {"columns": ",second_issue_age"}, "survivor_uncovered"),
        (custom(INCOME, sum_assured=1e5, term=10), ["40,2.5"], {}, "large_factor"),
        (
            None,
            ["40,2.5,Term,In claim", "40,2.5,Sick,In force"],
            {
                "columns": ",product,status",
                "products": {"Term": TERM, "Sick": TERM},
                "assumptions": {"Sick": {"basis": "textbook-disability"}},
            },
            "claim_not_valued",
        ),
        (TERM, ["50,2.5"], {"scenarios": FIRST_YEAR}, "years_from_issue"),
        (
            ENDOWMENT | {"surrender": PROMISED},
            ["40,5.5,32000"],
            PREMIUM | {"lapses": YEAR_END, "margins": {"lapses": 0.25}},
            "margin_not_applied",
        ),
        (
            ENDOWMENT | {"surrender": {"after": 3}},
            ["40,5.5,32000"],
            PREMIUM,
            "surrender_interest_assumed",
        ),
        (ENDOWMENT | {"bonus": {"rate": 0.02}}, ["40,5.5,32000"], PREMIUM, "bonus_assumed"),
        (TERM, ["50,0.5,0.002"], {"columns": ",extra_mortality"}, "small_extra_mortality"),
        (
            TERM | {"joint": "last"},
            ["50,0.5,", "50,0.5,45"],
            {"columns": ",second_issue_age"},
            "one_life_assumed",
        ),
    ],
)
def test_what_was_probably_not_meant_gets_a_serious_warning(product, rows, settings, code):
    assert serious(valued(product, *rows, **settings)) == {code}


def test_a_state_says_which_of_two_lives_has_died():
    product, columns = TERM | {"joint": "last"}, ",second_issue_age,status,state"
    widowed = valued(product, "50,1.5,45,Dead,dead+alive", columns=columns)
    assert widowed.totals.best_estimate == approx(valued(TERM, "45,1.5").totals.best_estimate)
    assert not serious(widowed)


def test_a_tariff_scales_a_custom_product_by_one_amount_only(tmp_path):
    tariff = example("tariffs/loan-cover") | {
        "product": custom(*SHARES, term=10, sum_assured=200_000),
        "choices": {"annual_benefit": {"min": 1000, "max": 200_000}},
    }
    (tmp_path / "plan.json").write_text(json.dumps(tariff))
    with pytest.raises(BasisFileError, match="scales with one amount"):
        sojourn.Catalogue.load(tariffs=tmp_path)


def test_sums_that_a_custom_product_does_not_use_are_serious_beside_another_product():
    products = {"Plan": custom(*SHARES, term=10), "Term": TERM}
    rows, columns = ["40,2,Plan,1000000", "40,2,Term,500000"], ",product,sum_assured"
    assert serious(valued(None, *rows, columns=columns, products=products)) == {"amount_left_out"}


@pytest.mark.parametrize(
    ("product", "row", "columns", "words"),
    [
        (PENSION | {"certain": 10}, "65,12,dead", ",status", "not in force"),
        (TERM, "50,1,dead", ",status", "not in force"),
        (TERM, "50,1,50", ",extra_mortality", "Write 50% as 0.5"),
        (TERM, "50,1,200", ",second_issue_age", "is not from 0 to"),
        (TERM, "50,1,,male", ",second_issue_age,second_sex", "fill in the second issue age"),
        (
            TERM | {"joint": "last"},
            "50,1,45,dead",
            ",second_issue_age,status",
            "alive+dead, dead+alive",
        ),
        (custom(*SHARES, term=10), "50,1,45", ",second_issue_age", "not written for two lives"),
        (custom(SHARES[1] | {"before_term": 5}), "50,1,4", ",term", "a smaller before_term"),
        (TERM, "50,1,1e308,1e308", ",sum_assured,count", "is not from 0 to"),
    ],
)
def test_a_row_that_cannot_be_valued_is_listed_with_its_reason(product, row, columns, words):
    good = "50,1" + {",term": ",10"}.get(columns, "," * columns.count(","))
    result = valued(product, row, row, good, columns=columns)
    assert [words in each.detail for each in result.rejected] == [True, True]
    assert (result.totals.policies, result.reconciliation.in_file.rows) == (1, 3)


@pytest.mark.parametrize(
    ("settings", "pointer"),
    [
        ({"assumptions": {"pension": {}}}, "/assumptions/pension"),
        ({"assumptions": {"term_life": {"basis": "none"}}}, "/assumptions/term_life/basis"),
        (
            {"assumptions": {"term_life": {"lapses": {"q": 0.1, "from": ["x"]}}}},
            "/assumptions/term_life/lapses/from/0",
        ),
        (
            {
                "adjustments": [DYING | {"factor": 2}],
                "assumptions": {"term_life": {"basis": basis("sickness")}},
            },
            "/assumptions/term_life/adjustments",
        ),
        ({"classes": {"smoker": {"yes": [SICK_DYING]}}}, "/classes/smoker/yes/0/from/0"),
        ({"classes": {"Sex": {"m": []}}}, "/classes/Sex"),
        ({"classes": {"smoker": {"yes": []}}}, "/file"),
    ],
)
def test_settings_that_do_not_fit_are_refused_at_their_field(settings, pointer):
    with pytest.raises(sojourn.InputError) as refusal:
        valued(TERM, "50,1", **settings)
    assert refusal.value.errors[0].pointer == pointer


def test_a_class_that_misses_one_products_basis_is_serious():
    rows = draw_book(1, ["Term", "Income"])
    classes = {"smoker": {"no": [], "yes": [DYING | {"factor": 2}]}}
    result = sojourn.value_portfolio(as_file(rows), SETTINGS | {"classes": classes})
    [warning] = (each for each in result.warnings if each.code == "adjustment_does_not_fit")
    assert "basis for 'Income', so" in warning.detail


def test_a_second_date_of_birth_gives_the_age_at_issue():
    columns = ",second_issue_age", ",second_date_of_birth"
    by_age = valued(TERM, "50,2,45", columns=columns[0])
    by_date = valued(TERM, "50,2,1979-12-31", columns=columns[1], on="2026-12-31")
    assert by_date.totals.best_estimate == approx(by_age.totals.best_estimate)


@pytest.mark.parametrize("interest", [0.1, -0.01])
def test_no_margin_lowers_a_provision(interest):
    """Dear premiums on cheap cover are worth more at lower interest, so that margin turns round."""
    product = TERM | {"premium": {"frequency": "annual"}}
    settings = {"interest": {"effective": interest}, "floor": False} | PREMIUM
    result = valued(product, "40,2.5,90000", **settings, margins={"interest": -0.1})
    higher = settings | {"interest": {"effective": interest + 0.1 * abs(interest)}}
    expected = valued(product, "40,2.5,90000", **higher).totals.best_estimate
    assert result.totals.technical_provision == approx(expected)
    assert result.totals.risk_margin > 0
    assert result.totals.by_product["term_life"].reversed_margins == ["interest"]


def test_the_workbook_is_by_product_with_every_warning_and_every_row():
    settings = example("liabilities") | {"interest": (SAMPLES / "yields.csv").read_text()}
    file = (SAMPLES / "extract.csv").read_bytes()
    result = sojourn.value_liabilities(file, settings)
    frame = result.to_frame().filter(pl.col("surrender_value") > 0)
    assert (len(frame), (frame["surrender_shortfall"] > 0).sum()) == (16, 15)
    assert result.totals.surrender_shortfall == approx(2_495_181, abs=0.5)
    workbook = value_liabilities(LiabilitySettings(**settings), file, Catalogue.load()).download()
    book = openpyxl.load_workbook(io.BytesIO(write(workbook, "xlsx")))
    assert [row[2] for row in book["Warnings"].values][1:] == [x.detail for x in result.warnings]
    lines = {row[0]: row[1:] for row in book["Summary"].values}
    parts = "Valued: Term", "Valued: Endowment", "No longer in force", "Rejected", "Passed over"
    for column in range(4):
        assert sum(lines[each][column] for each in parts) == lines["In file"][column]
    assert lines["In file"][0] == len(file.splitlines()) - 1
    flows = list(book["Cash flows by product"].values)[1:]
    assert sum(row[-1] for row in flows) == approx(result.totals.best_estimate_before_floor)
