import json
import subprocess

import pytest
from pytest import approx

from tests.support.api import Api, basis, constant, policy
from tests.support.models import EVERY_LAW, table
from tests.support.oracle import intensity
from tests.support.server import SOJOURN, Server, clean_environment

BUNDLED = [
    "au-ltc-1998",
    "ca-select-1988",
    "it-ci-2009",
    "ke-nhif-2012",
    "ke-population-2025",
    "standard-ultimate",
    "textbook-disability",
]
SIMPLE = basis({"alive>dead": 0.1})


def quote_on(model):
    return policy(model, 50, 0.03, "term_life", sex="male", term=10, sum_assured=1)


def test_each_bundled_basis_is_listed_with_its_source_and_caveats(api):
    listed = api.client.get("/v1/bases").json()["bases"]
    assert [each["id"] for each in listed] == BUNDLED
    assert all(each["source"] and each["caveats"] for each in listed)


@pytest.mark.parametrize("name", BUNDLED)
def test_a_fetched_basis_gives_the_same_quote_inline(api, name):
    assert api("quotes", quote_on(api.basis(name))) == api("quotes", quote_on(name))


def test_the_fingerprint_follows_the_figures_only(api):
    plain, titled, changed = (
        api("quotes", quote_on(each))["basis"]["fingerprint"]
        for each in (
            SIMPLE,
            SIMPLE | {"title": "Mine", "format_version": 1},
            basis({"alive>dead": 0.1000001}),
        )
    )
    assert plain == titled != changed


def test_intensities_by_age(api):
    result = api.client.get("/v1/bases/au-ltc-1998/intensities?sex=F&from_age=60&step=7.5").json()
    laws = [each for each in api.basis("au-ltc-1998")["transitions"] if each["sex"] == "female"]
    assert result["ages"][:2] == [60, 67.5]
    for curve, law in zip(result["transitions"], laws, strict=True):
        assert curve["rates"] == approx(
            [intensity(law["intensity"], age) for age in result["ages"]]
        )
    assert api.client.get("/v1/bases/nowhere/intensities").status_code == 404


def nested(depth):
    return (
        {"law": "piecewise", "pieces": [{"intensity": nested(depth - 1)}]}
        if depth
        else constant(0.1)
    )


@pytest.mark.parametrize(
    ("law", "mend"),
    [
        (
            {"law": "polynomial", "coefficients": [0.6, -0.01]},
            'alive → dead is negative at age 60.06. Correct the law, or set "floor": 0',
        ),
        ({"law": "makeham", "a": 0, "b": 1, "c": 1e300}, "overflows at age"),
        ({"law": "gompertz_makeham", "exponent": [800]}, "overflows at age 0.00"),
        ({"law": "perks", "a": 1, "b": 0, "c": 1.1, "d": -0.001, "floor": 0}, "overflows"),
        (constant(9000), "more work than one basis may take"),
        (table([20], [0.1]), "starts at age 20 but is needed from 0"),
        (
            {"law": "life_table", "first_age": 0, "q": [0.1] * 100},
            "ends at age 100 but is needed to 120",
        ),
        (table([0, 50], [0.1]), "one rate for each"),
        (table([50, 0], [0.1, 0.2]), "rising order"),
        (table([0, 50], [0, 0.2], "log_linear"), "use linear"),
        ({"law": "lognormal"}, "Use one of: constant, makeham"),
        (nested(4), "at most 4 deep"),
    ],
)
def test_bad_laws(api, law, mend):
    fault = api.refused("quotes", quote_on(basis({"alive>dead": law})))
    assert fault.startswith("/basis/transitions/0/intensity")
    assert mend in fault


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"states": ["alive", "dead", "Alive"]}, "states/2"),
        ({"ages": {"min": 50, "max": 50}}, "ages/max"),
        ({"roles": {"healthy": ["alive"], "dead": ["gone"]}}, "roles/dead/0"),
        ({"roles": {"healthy": ["alive"], "claim": ["alive"]}}, "roles"),
        ({"roles": {"healthy": ["dead"], "dead": ["alive"]}}, "transitions/0/from"),
        ({"transitions": SIMPLE["transitions"] * 2}, "transitions/1"),
        ({"transitions": [SIMPLE["transitions"][0] | {"to": "alive"}]}, "transitions/0/to"),
        ({"format_version": 2}, "format_version"),
    ],
)
def test_bad_structure(api, changes, pointer):
    assert api.refused("quotes", quote_on(SIMPLE | changes)).startswith(f"/basis/{pointer}: ")


def test_a_rate_missing_for_one_sex_is_not_taken_as_zero(api):
    first, *rest = EVERY_LAW["transitions"]
    assert "no male intensity" in api.refused(
        "quotes", quote_on(EVERY_LAW | {"transitions": [first | {"sex": "F"}, *rest]})
    )


def run(*arguments, **settings):
    return subprocess.run(
        [*SOJOURN, *arguments],
        env=clean_environment(**settings),
        capture_output=True,
        text=True,
        timeout=60,
    )


def test_a_folder_is_read_once_at_start_up(api, tmp_path):
    file = tmp_path / "mine.json"
    file.write_text(json.dumps(SIMPLE | {"id": "mine"}), encoding="utf-8-sig")
    assert "mine is valid" in run("check-basis", file).stdout
    with Server(bases_dir=tmp_path) as server:
        file.unlink()
        for route in ("quotes", "reserves"):
            assert Api(server.client)(route, quote_on("mine")) == api(
                route, quote_on(SIMPLE | {"id": "mine"})
            )


@pytest.mark.parametrize(
    ("content", "field"),
    [
        (json.dumps(basis({"alive>dead": -1}) | {"id": "mine"}), "/transitions/0/intensity"),
        (json.dumps(SIMPLE), "/id"),
        ('{"id": "mine",}', "line 1"),
    ],
)
def test_a_bad_file_stops_start_up(tmp_path, content, field):
    (file := tmp_path / "mine.json").write_text(content)
    for result in (run("serve", "--port", "0", bases_dir=tmp_path), run("check-basis", file)):
        assert result.returncode == 1
        assert result.stderr.startswith(f"{file}: ")
        assert field in result.stderr


def test_a_file_cannot_shadow_another_basis(tmp_path):
    (tmp_path / "mine.json").write_text(json.dumps(SIMPLE | {"id": "it-ci-2009"}))
    assert "rename it" in run("serve", "--port", "0", bases_dir=tmp_path).stderr
