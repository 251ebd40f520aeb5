import json

import pytest
from pytest import approx

from tests.insurers import command, json_of

MARKET = {"interest_down": 100, "equity": 200, "property": 50, "spread": 150}
MARKET |= {"concentration": 10, "currency": 20}


@pytest.fixture
def known(tmp_path):
    def write(document):
        (tmp_path / "known.json").write_text(
            document if isinstance(document, str) else json.dumps(document)
        )
        return tmp_path / "known.json"

    return write


def test_nested_json_under_each_rule_set(known):
    path = known({"scr": {"gross": {"market": MARKET}}})
    assert json_of("aggregate", path)["figures"]["scr.total"] == approx(433.5897, abs=5e-5)
    later = json_of("aggregate", path, "--set", "rules=2027", "--set", "scr.operational=10")
    assert later["figures"]["scr.total"] == approx(434.8529, abs=5e-5)
    assert sum(row["scr"] for row in later["tables"]["contributions"]) == approx(434.8529, abs=5e-5)


def test_a_table_as_french_excel_saves_it(tmp_path):
    (tmp_path / "known.csv").write_text(
        "Figure;Valeur\nscr.gross.life;3 000,0\nscr.gross.nonlife;4 000\nscr.adj_dt;(1 000)\n"
        "own_funds.basic;6 000\n"
    )
    assert "150.0%" in command("aggregate", tmp_path / "known.csv").stdout


def test_without_net_charges_the_gross_ones_choose_the_direction(known):
    charges = {"interest_up": 120, "interest_down": 100, "equity": 50}
    figures = json_of("aggregate", known({"scr": {"gross": {"market": charges}}}))["figures"]
    assert figures["scr.gross.market"] == approx(130)


def test_the_leaves_of_a_run_give_back_its_totals(known, life_result):
    totals = ["scr.total", "scr.bscr", "scr.operational", "scr.adj_tp", "scr.adj_dt", "mcr.total"]
    totals += ["scr.gross.market", "scr.net.life", "own_funds.eligible_scr", "coverage.scr"]
    given = {name: value for name, value in life_result.figures.items() if name not in totals}
    result = json_of("aggregate", known(given))
    assert result["figures"] == approx(life_result.figures)
    assert result["warnings"] == []


def test_a_total_that_its_parts_contradict_is_kept_and_reported(known):
    result = json_of("aggregate", known({"scr.gross.life": 10, "scr.gross.life.lapse": 7}))
    assert result["figures"]["scr.bscr"] == 10
    assert "its parts give 7" in result["warnings"][0]


def test_perils_are_aggregated_and_missing_ones_flagged(known):
    perils = {"natural": {"windstorm": 30, "flood": 40}, "nonprop_property": 10, "man_made": 80}
    result = json_of("aggregate", known({"scr.gross.nonlife.catastrophe": perils}))
    assert result["figures"]["scr.gross.nonlife"] == approx(100)
    assert "natural.hail" in " ".join(result["warnings"])


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"scr.gross.markt": 1}, "did you mean 'scr.gross.market'"),
        ({"scr.gross.market.securitisation": 1}, "does not cover securitisations"),
        ({"scr.adj_tp": 5}, "must not be positive"),
        ({"scr.gross.life": "12"}, "is not a number"),
        ({"scr.gross.market.interest": 5}, "interest_up or"),
        ({"scr.gross.life": 5, "scr.net.life": 2}, "need best_estimate.discretionary"),
        ({"format": 2, "figures": {"tvog": 1}}, "reads format 1"),
        ('{"tvog": 1, "tvog": 2}', "given twice"),
        ('{"tvog": NaN}', "is not a number"),
        ("{\n1}", "row 2: is not valid JSON"),
        ({}, "has no figures"),
    ],
)
def test_refusals(known, document, expected):
    outcome = command("aggregate", known(document))
    assert outcome.exit_code == 2
    assert expected in outcome.stderr
