"""Tables: matching, the files that actuaries keep, and what looks wrong in them."""

import math

import pytest

import sojourn
from tests.support.api import to_xlsx
from tests.support.books import Served, lines_of, priced_at, reasons_of, refused

GRID = [["Age", 10, 15], ["18-35", 112.4, 74.1], ["36-50", 114.9, 77.6], ["66+", 1270.3, None]]
LONG = [[age, term, x] for age, *row in GRID[1:] for term, x in zip((10, 15), row, strict=True)]


def keys(**matches):
    return [{"name": name, "match": match} for name, match in matches.items()]


def book(table, formula="rate(age, term)", **more):
    table = {"keys": keys(age="band", term="linear")} | table
    lines = priced_at("1", {"name": "found", "value": formula})
    return {"inputs": {"term": {"default": 10}}, "tables": {"rate": table}, "lines": lines} | more


def found(ask, age, term=10, **life):
    quote = ask({"term": term}, life={"age": age, **life})
    return lines_of(quote)["found"] if quote.instalment else reasons_of(quote)[0]


def text(rows, separator=","):
    cells = ([str(each) if each is not None else "" for each in row] for row in rows)
    return "".join(separator.join(row) + "\r\n" for row in cells).encode()


def from_file(folder, content, table=(), *arguments, **more):
    (folder / "rates").write_bytes(content)
    return Served(folder, **book({"file": "rates", **dict(table)}, *arguments, **more))


def test_bands_keep_their_ends_and_lines_are_never_extended(tmp_path):
    ask = Served(tmp_path, **book({"rows": LONG}))
    cases = {
        (18, 10): 112.4,
        (35, 12): 97.08,
        (50, 15): 77.6,
        (120, 10): 1270.3,
        **dict.fromkeys([(17, 10), (51, 10), (35.5, 10), (30, 9), (30, 16), (70, 11)], "no_rate"),
    }
    assert {case: found(ask, *case) for case in cases} == cases


def test_rows_may_be_ragged_and_values_words(tmp_path):
    tables = {
        "grade": {"keys": keys(job="exact"), "rows": [["Clerk", "A"], ["Boda rider", "C"]]},
        "rate": {
            "keys": keys(grade="exact", smoker="exact", age="band"),
            "rows": [["a", "no", 0, 1], ["a", True, 0, 2], ["a", True, 40, 3], ["c", "No", 25, 9]],
        },
    }
    inputs = {"job": {"type": "option", "one_of": ["clerk", "boda_rider"]}}
    inputs["smoker"] = {"type": "yes_no"}
    ask = Served(
        tmp_path, inputs=inputs, tables=tables, lines=priced_at("rate(grade(job), smoker, age)")
    )
    cases = [("clerk", False, 50), ("CLERK", True, 39), ("clerk", True, 40)]
    cases += [("Boda rider", False, 25), ("boda_rider", False, 24), ("boda_rider", True, 30)]
    prices = [ask({"job": x, "smoker": y}, life={"age": z}).instalment for x, y, z in cases]
    assert prices == [1, 2, 3, 9, None, None]


SAVED = {
    "grid": text(GRID),
    "long": text([["Age", "Years", "Rate"], *LONG]),
    "no headings": text(LONG),
    "reordered": text([["Age", "Term", "Rate"], *LONG[::-1]]),
    "titles": text([["Rates for 2026, per 1,000, yearly"], [], ["", "Term"], *GRID]),
    "a note": text([*GRID, [], ["Source: the actuary, 2026"]]),
    "empty corner": text([["", 10, 15], *GRID[1:]]),
    "semicolons": text(GRID, ";").replace(b".", b","),
    "tabs and dashes": text(GRID, "\t").replace(b"\t\r", b"\t-\r").replace(b"1270", b"1,270"),
    "unicode": text(GRID).decode().replace("-", " – ").encode("utf-16"),
    "workbook": to_xlsx([["Education plan"], [], *([None, *row] for row in GRID)]),
    "calculated": to_xlsx([GRID[0], ["18-35", 112.39999999999999, 74.1], *GRID[2:]]),
    "per cent": to_xlsx(GRID, {"B2": "0.0%"}),
}


@pytest.mark.parametrize("name", SAVED)
def test_however_a_table_is_saved_it_is_the_same_table(tmp_path, name):
    plain = Served(tmp_path, **book({"rows": LONG})).offer.stamp
    ask = from_file(tmp_path, SAVED[name])
    assert (found(ask, 35, 12), ask.offer.stamp) == (97.08, plain)


def test_a_changed_value_changes_the_fingerprint(tmp_path):
    one = from_file(tmp_path, text(GRID)).offer.stamp
    assert from_file(tmp_path, text(GRID).replace(b"77.6", b"77.7")).offer.stamp != one


@pytest.mark.parametrize(
    "rows",
    [
        [["Age", "Male", "Female"], [20, 5, 4], [40, 9, 7]],
        [["Age", "Gender", "Rate"], [20, "M", 5], [20, "F", 4], [40, "M", 9], [40, "F", 7]],
    ],
)
def test_a_grid_of_two_words_is_told_from_long_form(tmp_path, rows):
    ask = from_file(tmp_path, text(rows), {"keys": keys(age="band", sex="exact")}, "rate(age, sex)")
    assert [found(ask, 41, sex=each) for each in ("male", "female")] == [9, 7]


@pytest.mark.parametrize(
    ("content", "table", "words"),
    [
        (text(GRID).replace(b"77.6", b"77.6O"), {}, "Cell C3 of 'rates': '77.6O' is not a number"),
        (text(GRID).replace(b"36-50", b"35-50"), {}, "Cell A3 of 'rates': The bands 18-35 and 35"),
        (text(GRID).replace(b"18-35", b"1B-35"), {}, "Cell A2 of 'rates': '1B-35' is not a number"),
        (text(GRID).replace(b"36-50", b""), {}, "Cell A3 of 'rates': The age is empty"),
        (text([*GRID, ["70+", 1, 2]]), {}, "66+ and 70+ overlap"),
        (text([*GRID, GRID[1]]), {}, "Cell B5 of 'rates': There is already a value for age 18-35"),
        (text([*GRID[:2], [*GRID[2], 5], GRID[3]]), {}, "Cell D3 of 'rates' has no heading"),
        (text([["Term", "Age", "Rate"], [10, 18, 1]]), {}, "is where the keys put age"),
        (text([["Age", 10, 15], [18, "1,234", "2,345"]], ";"), {}, "decimal comma"),
        (to_xlsx([*GRID[:2], ["36-50", "#REF!", 1]]), {}, "Cell B3 of 'rates', sheet 'Sheet'"),
        (to_xlsx(GRID, Old=GRID), {}, "/sheet: Say which sheet"),
        (to_xlsx(GRID), {"sheet": "Rates"}, "No sheet is named 'Rates'"),
        (b"", {}, "empty"),
        (b"just words\n", {}, "has no table"),
        (text(GRID), {"file": "../rates"}, "inside the tariffs folder"),
        (text(GRID), {"keys": keys(age="linear", term="linear")}, "set the match of age to band"),
        (text(GRID), {"keys": keys(age="exact", term="exact")}, "set its match to band"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_fault_names_the_cell_and_the_mend(tmp_path, content, table, words):
    folder = tmp_path / "tariffs"
    folder.mkdir()
    for each in (tmp_path, folder):
        (each / "rates").write_bytes(content)
    assert words in refused(folder, **book({"file": "rates"} | table))


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_rate_table_that_sojourn_wrote_is_sold_unchanged(api, tmp_path, form):
    request = {
        "basis": "ke-population-2025",
        "interest": {"effective": 0.08},
        "product": {"type": "term_life", "term": 10, "sum_assured": 1e6},
        "loadings": {"renewal": 600, "round_up_to": 0.01},
    }
    request["product"]["premium"] = {"frequency": "monthly"}
    content = api.send("rate-tables", request | {"ages": [30, 31, 149]}, format=form).content
    table = {"keys": keys(age="exact", sex="exact"), "file": "rates"}
    (tmp_path / "rates").write_bytes(content)
    assert "gross_instalment" in refused(tmp_path, **book(table, "rate(age, sex)"))
    table["columns"] = {"value": "gross_instalment"}
    ask = Served(tmp_path, **book(table, "rate(age, sex)"))
    solved = sojourn.quote(request, life={"age": 31, "sex": "female"}).gross.instalment
    assert math.isclose(found(ask, 31, sex="female"), solved, rel_tol=1e-14)
    assert found(ask, 149, sex="male") == "no_rate"


def test_the_review_finds_jumps_gaps_and_ages_with_no_rate(tmp_path):
    rates = {30: 155, 31: 160, 32: 166, 33: 196, 34: 172, 35: 178, 36: None, 37: 190, 39: 199}
    rows = [["Age", "Rate"], *rates.items(), [40, 205], [41, 2110]]
    more = {"eligibility": {"min_age": 29, "max_age": 43}, "age_rule": "last_birthday"}
    review = from_file(
        tmp_path, text(rows), {"keys": keys(age="exact")}, "rate(age)", **more
    ).review
    assert "age 33 jumps from its neighbours: 166, 196, 172. Check Cell B5" in review
    assert "178, nothing, 190" in review
    assert "199, 205, 2,110" in review
    assert review.count("jumps from") == 3
    assert "no rate for some who are eligible at ages 29, 36, 38, 42 to 43." in review


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("Term,20,30|10,1,2|15,4,5", "'Term' is where the keys put age"),
        ("Policy term,Entry age,Rate|10,18,1|10,30,2", "'Policy term' is where the keys put age"),
        ("Age up to,10,15|35,1,2|50,3,4", "upper ends"),
        ("Age,10,15|18,1,2|Over 65,,", "'Over 65' is not a number or a band"),
        ("Age;10;15|100,000 - 499,999;1,25;2|500,000+;1,10;2", "decimal comma"),
    ],
)
def test_a_layout_that_would_be_misread_is_refused(tmp_path, lines, words):
    (tmp_path / "rates").write_text(lines.replace("|", "\n"))
    assert words in refused(tmp_path, **book({"file": "rates"}))


def test_a_column_of_upper_ends_is_no_part_of_a_grid(tmp_path):
    (tmp_path / "rates").write_text("Age from,Age to,Male,Female\n18,29,1,2\n30,39,3,4")
    table = {"file": "rates", "keys": keys(age="band", sex="exact")}
    assert "'Age to' is where" in refused(tmp_path, **book(table, "rate(age, sex)"))


def test_money_and_open_bands_as_people_write_them(tmp_path):
    content = b'Age,Rate\n18 to 29,"KES 1,500"\n30-64,-\n\n65 and above,"KES 2,500"\n'
    ask = from_file(tmp_path, content, {"keys": keys(age="band")}, "rate(age)")
    assert [found(ask, each) for each in (20, 40, 90)] == [1500, "no_rate", 2500]
