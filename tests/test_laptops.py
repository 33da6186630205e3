"""Results in a notebook, forked pools, and what differs on Windows."""

import inspect
import json
import mimetypes
import subprocess
import sys
from contextlib import nullcontext
from textwrap import dedent

import pytest
from matplotlib.figure import Figure

import sojourn
from sojourn.api import server as serving
from sojourn.api.pages import page_routes
from sojourn.api.settings import Settings
from sojourn.common.schema import Notice
from sojourn.operations import OPERATIONS
from tests.support.api import SAMPLES, example
from tests.support.server import SOJOURN, TARIFFS, clean_environment

# For each result with a plot, the figures that its first line must show.
PLOTTED = {
    "reserves": lambda x: x.reserves["able"],
    "cashflows": lambda x: [row.premiums for row in x.rows],
    "profit_test": lambda x: x.signature,
    "value_liabilities": lambda x: [row.premiums for row in x.cashflows],
    "project_family": lambda x: [row.cumulative_discounted_contributions for row in x.rows],
    "value_register": lambda x: [row.expected_fund for row in x.fund],
    "calibrate_basis": lambda x: x.report[0].crude,
    "fit_panel": lambda x: [row.observed for row in x.state_counts if row.state == "well"],
    "graduate": lambda x: json.loads(sojourn.operations.EXAMPLES.read_text())["graduate"]["json"][
        "rates"
    ],
    "from_prevalence": lambda x: [row.adjusted_prevalence for row in x.bands],
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_example_in_help_runs_and_its_result_is_shown_in_short(monkeypatch, name):
    monkeypatch.chdir(SAMPLES)
    monkeypatch.setenv("SOJOURN_TARIFFS_DIR", str(TARIFFS))
    function = getattr(sojourn, name)
    assert "Ellipsis" not in str(inspect.signature(function))
    assert len(function.__doc__.split("\n\n")[1].split()) > 15  # its definitions
    assert "\nReturns:\n" in function.__doc__
    result = eval(dedent(function.__doc__.split("Example:\n")[1].split("\nArgs:")[0]))
    assert repr(result).startswith(type(result).__name__)
    assert len(str(result)) < 5000
    assert "<table>" in result._repr_html_()
    if name in PLOTTED:
        axes = result.plot(Figure().subplots())
        drawn = axes.lines[0].get_ydata() if axes.lines else axes.containers[0].datavalues
        assert list(drawn) == PLOTTED[name](result)


def test_the_catalogues_example_runs():
    listed = eval(sojourn.Catalogue.__doc__.partition("Example:")[2].strip())
    assert "standard-ultimate" in [each.id for each in listed.bases]


def test_serious_warnings_come_first_and_text_stays_text(monkeypatch):
    quote = sojourn.quote(example("quote-long-term-care"))
    quote.warnings.append(Notice(code="x", severity="serious", detail="<b>Beware</b>"))
    assert repr(quote).splitlines()[1] == "  SERIOUS: <b>Beware</b>"
    assert "145.20" in repr(quote)
    html = quote._repr_html_()
    assert html.index("&lt;b&gt;Beware") < html.index("Warning:") < html.index("<table>")
    with pytest.raises(sojourn.InputError, match="no plot"):
        quote.plot()
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        sojourn.reserves(example("quote-long-term-care")).plot()


FORKED = """
import multiprocessing, sys, sojourn
sojourn.life_table(sys.argv[1])
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(len(pool.apply_async(sojourn.list_bases).get(30).bases) > 0)
    pool.apply_async(sojourn.life_table, [sys.argv[1]]).get(30)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_a_forked_pool_is_told_to_spawn_where_it_would_hang():
    ended = subprocess.run(
        [sys.executable, "-c", FORKED, SAMPLES / "life-table.csv"], capture_output=True, text=True
    )
    assert ended.stdout == "True\n"
    assert "spawn" in ended.stderr.splitlines()[-1]


def test_names_survive_an_output_that_is_not_utf_8():
    request = example("quote-own-basis")
    request["basis"]["caveats"] = ["Ask Wanjirũ."]
    printed = subprocess.check_output(
        [*SOJOURN, "quote", "-"],
        input=json.dumps(request).encode(),
        env=clean_environment() | {"PYTHONIOENCODING": "cp1252"},
    )
    assert "Ask Wanjirũ." in [each["detail"] for each in json.loads(printed)["warnings"]]


def test_modules_are_javascript_whatever_the_system_says():
    mimetypes.add_type("text/plain", ".js")
    page_routes()
    assert mimetypes.guess_type("main.js")[0] == "text/javascript"


def test_windows_runs_one_server_process(monkeypatch, caplog):
    asked = {}
    monkeypatch.setattr(serving, "create_app", lambda settings, **more: None)
    monkeypatch.setattr(serving.uvicorn, "run", lambda app, **options: asked.update(options))
    monkeypatch.setattr(serving, "sys", type("Windows", (), {"platform": "win32"}))
    monkeypatch.setattr(serving, "_compiling", nullcontext)
    serving.serve(Settings(), host="127.0.0.1", port=0, workers=4)
    assert (asked["workers"], caplog.messages) == (1, ["one_worker"])
