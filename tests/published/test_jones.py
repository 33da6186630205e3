"""Jones (1994): select mortality as three states."""

from pytest import approx

from tests.support.api import published


def test_survival_table(api):
    rows = published("jones_survival")
    request = {
        "basis": "ca-select-1988",
        "life": {"age": 45},
        "times": [row["years"] for row in rows],
    }
    survival = [1 - matrix[0][2] for matrix in api("probabilities", request)["matrices"]]
    assert survival == approx([row["from_model"] for row in rows], abs=1e-7)


def test_bundled_forces_are_the_printed_ones(api):
    rows = published("jones_forces")
    for each in api.basis("ca-select-1988")["transitions"]:
        assert each["intensity"]["rates"] == [
            row[f"{each['from']}_to_{each['to']}"] for row in rows
        ]
        assert each["intensity"]["ages"] == [row["age"] for row in rows]
