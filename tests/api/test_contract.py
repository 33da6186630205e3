import json
import random
import subprocess
import sys

import pytest

from sojourn.bases.catalogue import Catalogue
from sojourn.operations import OPERATIONS
from tests.support.api import example
from tests.support.examples import CALLS
from tests.support.mutation import SEEDS, answer, mutated, mutated_file
from tests.support.server import ROOT, SOJOURN

DESCRIPTION = json.loads((ROOT / "openapi/openapi.json").read_text())


def test_the_committed_description_is_current(api):
    assert json.loads(subprocess.check_output([*SOJOURN, "openapi"])) == DESCRIPTION, (
        "run make openapi"
    )
    assert api.client.get("/openapi.json").json() == DESCRIPTION


def test_every_field_is_described():
    for name, schema in DESCRIPTION["components"]["schemas"].items():
        assert all(field.get("description") for field in schema["properties"].values()), name


def test_no_two_models_share_a_name():
    """Generators drop both, and every route that uses either."""
    assert [name for name in DESCRIPTION["components"]["schemas"] if "__" in name] == []


def test_no_default_makes_an_optional_field_look_required():
    assert '"default": null' not in json.dumps(DESCRIPTION)
    schemas = DESCRIPTION["components"]["schemas"]
    for name, schema in schemas.items():
        with_default = {key for key, field in schema["properties"].items() if "default" in field}
        assert with_default <= set(schema.get("required", [])), name
    assert schemas["Premium"]["properties"]["frequency"]["description"].endswith(
        'Default: "continuous".'
    )


@pytest.mark.parametrize(
    ("name", "query"), [("quote", {}), ("quote_tariff", {}), ("rate_table", {"format": "csv"})]
)
def test_the_headers_described_are_those_sent(api, name, query):
    responses = DESCRIPTION["paths"][OPERATIONS[name].path]["post"]["responses"]
    sent = set(api.send(*CALLS[name], **query).headers)
    plain = {"date", "content-type", "content-length", "x-content-type-options"}
    assert sent - plain == {each.lower() for each in responses["200"]["headers"]}
    assert "429" in responses


def test_every_post_has_an_example():
    assert {name.removesuffix("_file") for name in CALLS} == {
        name for name, each in OPERATIONS.items() if each.method == "POST"
    }


@pytest.mark.parametrize("name", CALLS)
def test_each_example_works_and_names_the_engine(api, name):
    assert api(*CALLS[name])["engine_version"] == DESCRIPTION["info"]["version"]


@pytest.mark.parametrize(
    "file", sorted((ROOT / "examples").glob("quote-*.json")), ids=lambda file: file.stem
)
def test_each_example_file_quotes_alike_by_command_and_route(api, file):
    assert json.loads(subprocess.check_output([*SOJOURN, "quote", file])) == api(
        "quotes", example(file.stem)
    )


def test_the_api_pages_need_no_cdn(api):
    page = api.client.get("/docs").text
    assert "swagger-ui-bundle.js" in page
    assert "://" not in page


@pytest.mark.parametrize(
    ("method", "path", "content", "status", "code", "mend"),
    [
        ("GET", "/v1/nothing", None, 404, "not_found", "/docs lists them"),
        ("GET", "/v1/quotes", None, 405, "wrong_method", "another method"),
        ("GET", "/v1/bases?colour=red", None, 422, "unknown_field", "Unknown field 'colour'"),
        ("POST", "/v1/quotes?format=csv", b"{}", 422, "unknown_value", "Use one of: json."),
        ("POST", "/v1/quotes", b"", 422, "malformed", "not valid JSON"),
        ("POST", "/v1/quotes", b"basis=a&life%5Bage%5D=40", 422, "malformed", "takes JSON"),
        ("POST", "/v1/quotes", b"%7B%22basis%22%3A1%7D", 422, "malformed", "takes JSON"),
        ("POST", "/v1/quotes", b"[]", 422, "wrong_type", "Give an object"),
        ("POST", "/v1/quotes", b'{"basis": "\xe9"}', 422, "malformed", "UTF-8"),
        ("POST", "/v1/quotes", b'{"basis": "a", "basis": "b"}', 422, "repeated", "given twice"),
        ("POST", "/v1/quotes", b"1" * 5000, 422, "malformed", "thousands of digits"),
        ("POST", "/v1/portfolios/valuations", b"{}", 422, "unsupported", "multipart/form-data"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_malformed_requests_get_problem_responses(api, method, path, content, status, code, mend):
    response = api.client.request(method, path, content=content)
    assert (response.status_code, response.headers["content-type"]) == (
        status,
        "application/problem+json",
    )
    [error] = response.json()["errors"]
    assert (error["code"], mend in error["detail"]) == (code, True)


@pytest.mark.parametrize(
    ("change", "pointer", "code"),
    [
        ({"life": {"age": 40}}, "/life/sex", "missing"),
        ({"life": {"age": "40"}}, "/life/age", "wrong_type"),
        ({"life": {"age": 5, "sex": "F"}}, "/life/age", "outside_basis"),
        ({"life": {"age": 40, "date_of_birth": "1980-01-01"}}, "/life", "conflict"),
        ({"interest": {"effective": 4}}, "/interest/effective", "out_of_range"),
        ({"basis": "au-ltc"}, "/basis", "unknown_value"),
        ({"lodings": {}}, "/lodings", "unknown_field"),
    ],
)
def test_a_refusal_gives_the_field_and_the_code(api, change, pointer, code):
    [error] = api.send("quotes", example("quote-long-term-care") | change).json()["errors"]
    assert (error["pointer"], error["code"]) == (pointer, code)


def test_an_upload_that_is_cut_short_is_not_valued(api):
    content = b'--cut\r\nContent-Disposition: form-data; name="file"\r\n\r\nage,q\n60,0.1\n61,0.'
    response = api.client.post(
        "/v1/calibration/life-table",
        content=content,
        headers={"content-type": "multipart/form-data; boundary=cut"},
    )
    assert "cut short" in response.json()["detail"]


def upload_by_hand(api, before, padding="", after=""):
    rows = "".join(f"{age},0.1\n" for age in range(60, 70))
    content = (
        f'{before}--cut{padding}\r\nContent-Disposition: form-data; name="settings"\r\n\r\n'
        '{"id": "mine"}\r\n--cut\r\nContent-Disposition: form-data; name="file"\r\n\r\n'
        f"age,q\n{rows}\r\n--cut--{after}"
    )
    headers = {"content-type": "multipart/form-data; boundary=cut"}
    return api.client.post("/v1/calibration/life-table", content=content, headers=headers).json()


@pytest.mark.parametrize(
    "around",
    [
        ("This is a message in MIME format.\r\n", "", "\r\nThe end.\r\n"),
        ("\r\n-- \r\n", " \t", ""),
        ("\ufeff", "", "\r\n"),
    ],
)
def test_text_around_an_uploads_parts_is_ignored(api, around):
    answer = upload_by_hand(api, *around)
    assert answer["basis"]["id"] == "mine"
    assert answer == upload_by_hand(api, "")


def test_a_damaged_first_part_is_not_skipped_as_preamble(api):
    assert "malformed" in upload_by_hand(api, "", padding="x")["detail"]


def test_json_labelled_as_a_form_is_read(api):
    body = example("quote-long-term-care")
    headers = {"content-type": "application/x-www-form-urlencoded"}
    response = api.client.post("/v1/quotes", content=json.dumps(body), headers=headers)
    assert response.json() == api("quotes", body)


def test_schemathesis_finds_no_500_and_no_response_outside_its_schema(server, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    checks += ",response_schema_conformance,response_headers_conformance"
    options = (
        f"--checks {checks} --seed 1 --max-examples 4 --phases examples,fuzzing "
        "--suppress-health-check all --generation-database none --request-timeout 130"
    )
    command = [
        sys.executable,
        "-m",
        "schemathesis.cli",
        "run",
        ROOT / "openapi/openapi.json",
        "--url",
        server.url,
        *options.split(),
    ]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert result.returncode == 0, result.stdout[-5000:]
    assert f"Tested: {len(DESCRIPTION['paths'])}" in result.stdout


@pytest.fixture(scope="module")
def catalogue():
    return Catalogue.load()


@pytest.mark.parametrize("seed", range(len(SEEDS)), ids=[each[0] for each in SEEDS])
def test_extreme_values_get_an_answer_or_a_refusal(catalogue, seed):
    (operation, body, file), chance = SEEDS[seed], random.Random(seed)
    for _ in range(8):
        request = mutated(body, chance), file and mutated_file(file, chance)
        assert answer(operation, *request, catalogue).status in (200, 413, 422), request
