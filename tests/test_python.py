"""`import sojourn`: the routes' answers and refusals, from what a notebook holds."""

import datetime as dt
import inspect
import json
import pickle
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx

import sojourn
from sojourn.common.problems import Fault
from sojourn.operations import OPERATIONS
from sojourn.python.stub import STUB, stub
from tests.support.api import SAMPLES, basis, example, policy
from tests.support.examples import CALLS
from tests.support.server import ROOT, TARIFFS, clean_environment

QUOTE = example("quote-long-term-care")
PURE = policy(basis({"alive>dead": 0.02}), 40, 0.04, "term_life", term=10, sum_assured=1)


def as_json(result):
    return result.model_dump(mode="json")


def call(name):
    route, body, file = CALLS[name]
    function = getattr(sojourn, name.removesuffix("_file"))
    if route.startswith("tariffs/"):
        in_path = dict(zip(("id", "name"), route.split("/")[1::2], strict=False))
        function = partial(function, **in_path, catalogue=sojourn.Catalogue.load(tariffs=TARIFFS))
    return function(body) if file is None else function(file.encode(), body)


def check_same(ours, theirs):
    """To rounding, since the server and this process may use BLAS differently."""
    if isinstance(theirs, dict):
        assert list(ours) == list(theirs)
        ours, theirs = list(ours.values()), list(theirs.values())
    if isinstance(theirs, list):
        for pair in zip(ours, theirs, strict=True):
            check_same(*pair)
    else:
        assert ours == (approx(theirs, rel=1e-12) if isinstance(theirs, float) else theirs)


@pytest.mark.parametrize("name", CALLS)
def test_each_example_gives_the_routes_answer(api, name):
    result = call(name)
    check_same(as_json(result), api(*CALLS[name]))
    if name not in ("life_table_file", "quote_tariff", "quote_change", "verify_quote"):
        assert len(result.to_frame())
    assert result.to_frame("warnings").columns == ["code", "severity", "detail"]


def test_the_catalogue_is_shown_as_its_routes_show_it(api):
    assert as_json(sojourn.list_bases()) == api.client.get("/v1/bases").json()
    assert as_json(sojourn.get_basis("au-ltc-1998")) == api.basis("au-ltc-1998")
    theirs = api.client.get("/v1/bases/it-ci-2009/intensities?step=5").json()
    assert as_json(sojourn.get_intensities(id="it-ci-2009", step=5)) == theirs


def test_a_request_may_be_a_dict_a_model_or_keywords():
    model = OPERATIONS["quote"].json.takes.model_validate(QUOTE)
    expected = sojourn.quote(QUOTE)
    assert sojourn.quote(**QUOTE) == sojourn.quote(request=model) == expected
    assert sojourn.quote(**dict(model)) == expected
    older = {"age": 50, "sex": "female"}
    assert sojourn.quote(model, life=older) == sojourn.quote(QUOTE | {"life": older}) != expected
    assert sojourn.reserves(model).annual_premium == approx(expected.net_annual_premium)


@pytest.mark.parametrize(
    "times",
    [
        range(3),
        (0, 1, Decimal(2)),
        np.arange(3),
        np.arange(3.0),
        pl.Series([0, 1, 2]),
        pd.Series([0, 1, 2]),
    ],
    ids=lambda times: type(times).__name__,
)
def test_any_sequence_serves_as_a_list(times):
    life = {"age": np.int64(40), "sex": np.str_("female")}
    assert sojourn.reserves(QUOTE, life=life, times=times) == sojourn.reserves(
        QUOTE, times=[0, 1, 2]
    )


@pytest.mark.parametrize(
    "born", [dt.date(1987, 1, 1), np.datetime64("1987-01-01", "ns"), pd.Timestamp("1987-01-01")]
)
def test_any_date_serves(born):
    assert sojourn.quote(PURE, life={"date_of_birth": born, "on": dt.date(2027, 1, 1)}).age == 40


def test_one_results_parts_serve_in_the_next_request():
    experience = call("exposure_file")
    expected = [row.events / row.exposure for row in experience.experience]
    for rows in experience.experience, experience.to_frame():
        estimates = sojourn.estimate_intensities(experience=rows).to_frame()
        assert estimates["rate"].to_list() == approx(expected)


def test_editing_a_basis_changes_that_copy_alone():
    own = sojourn.get_basis("standard-ultimate")
    own.caveats.append("Mine.")
    assert "Mine." in [each.detail for each in sojourn.quote(PURE, basis=own).warnings]
    assert "Mine." not in sojourn.get_basis("standard-ultimate").caveats
    own.ages.max = -1
    with pytest.raises(sojourn.InputError, match="/basis/ages/max"):
        sojourn.quote(PURE, basis=own)


@pytest.mark.parametrize(
    "change",
    [
        {"lodings": {}},
        {"basis": "none"},
        {"life": {"age": float("nan")}},
        {"life": {"age": True}, "interest": {"effective": 4}},
        {"life": {"age": 5, "sex": "F"}},
        {"life": json.loads("[" * 32 + "]" * 32)},
    ],
)
def test_a_fault_raises_the_routes_errors(api, change):
    with pytest.raises(sojourn.InputError) as raised:
        sojourn.quote(QUOTE, **change)
    theirs = api.send("quotes", QUOTE | change).json()["errors"]
    assert [Fault(**each._asdict()).model_dump() for each in raised.value.errors] == theirs


def test_misplaced_arguments_are_refused():
    with pytest.raises(sojourn.InputError, match="Give the file first"):
        sojourn.value_portfolio(CALLS["value_portfolio_file"][1])
    with pytest.raises(TypeError, match="request once"):
        sojourn.quote(QUOTE, QUOTE)
    with pytest.raises(AttributeError, match="quotes"):
        sojourn.quotes(QUOTE)


def test_a_portfolio_from_any_source_gives_each_policys_reserve(api):
    route, settings, text = CALLS["value_portfolio_file"]
    expected = [float(row["reserve"]) for row in api.csv(route, settings, text)]
    path = SAMPLES / "policies.csv"
    for file in path, str(path), pl.read_csv(path), pd.read_csv(path):
        result = sojourn.value_portfolio(file, **settings)
        assert result.to_frame()["reserve"].to_list() == approx(expected)
    assert result == sojourn.value_portfolio(file=file, settings=settings)
    assert pickle.loads(pickle.dumps(result)).to_frame().equals(result.to_frame())
    assert result.to_frame("Totals")["reserve"].sum() == approx(sum(expected))
    with pytest.raises(sojourn.InputError, match="Did you mean 'rejected'"):
        result.to_frame("rejects")


def test_frames_label_each_figure():
    frame = sojourn.probabilities(basis=PURE["basis"], life={"age": 40}, times=[1, 10]).to_frame()
    dying = frame.filter(pl.col("from") == "alive", to="dead")
    assert dying["probability"].to_numpy() == approx(1 - np.exp(-0.02 * dying["time"].to_numpy()))
    batch = sojourn.quote_batch(quotes=[PURE, {}]).to_frame()
    assert batch["problem"].is_null().to_list() == [True, False]
    assert batch["net_annual_premium"].is_null().to_list() == [False, True]


def test_bases_come_from_the_folder_in_the_environment_or_the_call(monkeypatch, tmp_path):
    (tmp_path / "mine.json").write_text(json.dumps(PURE["basis"] | {"id": "mine"}))
    expected = sojourn.quote(PURE).net_single_premium
    monkeypatch.setenv("SOJOURN_BASES_DIR", str(tmp_path))
    assert sojourn.quote(PURE, basis="mine").net_single_premium == expected
    monkeypatch.setenv("SOJOURN_BASES_DIR", "")
    with pytest.raises(sojourn.InputError, match="Unknown basis"):
        sojourn.quote(PURE, basis="mine")
    catalogue = sojourn.Catalogue.load(tmp_path)
    assert sojourn.quote(PURE, basis="mine", catalogue=catalogue).net_single_premium == expected


def test_threads_get_the_answers_that_one_thread_gets():
    def premium(k):
        rating = {"from": ["alive"], "to": ["dead"], "factor": 1 + k % 12}
        return sojourn.quote(PURE, adjustments=[rating]).net_annual_premium

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(premium, range(48))) == list(map(premium, range(48)))


HOST = """
import gc, logging, os, sys, threading

def state():
    root = logging.getLogger()
    return (root.level, root.handlers[:], gc.isenabled(), gc.get_threshold(),
            gc.get_freeze_count(), threading.active_count())

before, environment = state(), dict(os.environ)
import sojourn
assert (state(), dict(os.environ)) == (before, environment)
assert not {"numpy", "polars", "pydantic"} & set(sys.modules)

import scipy.linalg, threadpoolctl
threadpoolctl.threadpool_limits(2)
sojourn.quote(basis=sojourn.life_table(sys.argv[1]).basis, life={"age": 40, "sex": "F"},
              interest={"effective": 0.04}, product={"type": "whole_life", "sum_assured": 1})
assert state() == before
assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {2}
assert "OPENBLAS_NUM_THREADS" not in os.environ
assert not {"fastapi", "pandas"} & set(sys.modules)
"""


def test_the_host_process_is_left_alone():
    environment = clean_environment()
    del environment["OPENBLAS_NUM_THREADS"]
    command = [sys.executable, "-c", HOST, SAMPLES / "life-table.csv"]
    assert subprocess.run(command, env=environment).returncode == 0


def test_each_function_describes_itself():
    assert set(dir(sojourn)) == {*OPERATIONS, "Catalogue", "InputError", "__version__"}
    assert list(inspect.signature(sojourn.life_table).parameters)[:2] == ["file", "settings"]
    assert "life" in inspect.signature(sojourn.quote).parameters
    assert "life: The insured at issue." in sojourn.quote.__doc__


def test_the_committed_stub_is_current():
    assert STUB.read_text(encoding="utf-8") == stub(), "run make openapi"


TYPED = """\
import numpy as np
import sojourn
premium: float = sojourn.quote(
    basis="standard-ultimate", life={"age": 40}, interest={"effective": 0.05},
    product={"type": "whole_life", "sum_assured": 1000}).net_annual_premium
count: int = sojourn.value_portfolio("policies.csv", {"basis": "mine"}).totals.policies
sojourn.reserves({}, times=np.arange(3), step=np.int64(1)).to_frame().head()
sojourn.exposure(b"", study_end="2024-01-01").experience
sojourn.quote(lief={"age": 40})  # wrong
sojourn.quote({}).net_anual_premium  # wrong
sojourn.qoute({})  # wrong
"""


def test_a_type_checker_knows_the_arguments_and_results(tmp_path):
    (tmp_path / "notebook.py").write_text(TYPED)
    command = [sys.executable, "-m", "mypy", tmp_path / "notebook.py"]
    output = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    wrong = [str(k) for k, line in enumerate(TYPED.splitlines(), 1) if line.endswith("# wrong")]
    assert re.findall(r":(\d+): error", output) == wrong, output
