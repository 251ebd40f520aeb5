import json

import pytest
from pytest import approx

from tests.insurers import COMPOSITE, NONLIFE, PENSION, command, json_of

MARKET = {"interest_down": 100, "equity": 200, "property": 50, "spread": 150}
MARKET |= {"concentration": 10, "currency": 20}
SHEET = {
    "scr.total": 100,
    "assets.market_value": 1000,
    "best_estimate.total": 900,
    "risk_margin": 10,
}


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
        ({"scr.gross.market": 100, "scr.net.market.equity": 20}, "give scr.gross.market.equity"),
        ({"scr.gross.market": 100, "scr.net.market.equity": 0}, "give scr.gross.market.equity"),
        ({"scr.gross.market": 100, "scr.net": {"market": 40, "life": 50}}, "give scr.gross.life"),
        ({"scr.bscr": 200, "scr.net.market": 50}, "give scr.net.default"),
        ({"scr.bscr": 200, "scr.gross.life": 90, "scr.net.life": 50}, "give scr.net_bscr"),
        ({"scr.gross": {"life": 90, "life.lapse": 9}, "scr.net.life.lapse": 5}, "scr.net.life,"),
        (SHEET | {"liabilities.subordinated": 120}, "account for 0 of it"),
        (
            SHEET | {"liabilities.subordinated": 40, "deferred_tax": -40, "own_funds.tier3": 40},
            "account for 0 of it",
        ),
        (SHEET | {"deferred_tax": -40, "own_funds.tier3": 5}, "must include the deferred tax"),
        ({"best_estimate.discretionary": 100, "mcr.capital_at_risk": 1000}, "life MCR needs"),
        ({"scr.bscr": 100, "scr.adj_tp": -150}, "exceeds the basic SCR"),
        ({"scr.bscr": 100, "scr.adj_dt": -150}, "exceeds the loss"),
        ({"assets.intangible": -50}, "must not be negative"),
        ({"mcr.total": -5}, "must not be negative"),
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


@pytest.mark.parametrize(
    ("document", "name", "value", "warning"),
    [
        (SHEET | {"deferred_tax": -40}, "coverage.scr", 1.05, "the deferred tax asset, 40"),
        (
            SHEET
            | {"best_estimate.total": 850, "liabilities.subordinated": 120, "own_funds.tier2": 120},
            "coverage.scr",
            0.7,
            "liabilities.other",
        ),
        ({"scr.gross": {"market": 100, "market.interest": 50}}, "scr.total", 100, "scr.adj_tp"),
        (
            {
                "scr.total": 100,
                "best_estimate.unit_linked": 5000,
                "mcr.premiums.motor_liability": 100,
            },
            "mcr.total",
            44.4,
            "mcr.provisions.motor_liability",
        ),
        (
            {
                "best_estimate": {"guaranteed": 1000, "discretionary": 100},
                "mcr.capital_at_risk": 1000,
            },
            "mcr.linear_life",
            32.5,
            "mcr.other_life",
        ),
        (
            {"scr.bscr": 1000, "volumes.life_premiums": 100, "best_estimate.guaranteed": 10000},
            "scr.operational",
            45,
            "zero: best_estimate.discretionary",
        ),
        ({"scr.bscr": 100, "volumes.life_premiums": 100}, "scr.total", 104, "best_estimate.total"),
        ({"scr.bscr": 100, "tax.rate": 0.25}, "scr.total", 100, "zero: deferred_tax"),
        (
            {"scr.bscr": 100, "scr.adj_tp": -50, "best_estimate.discretionary": 10},
            "scr.total",
            50,
            "caps it at 10",
        ),
    ],
)
def test_partial_figures_say_what_they_assume(known, document, name, value, warning):
    result = json_of("aggregate", known(document))
    assert result["figures"][name] == approx(value)
    assert warning in " ".join(result["warnings"])


def test_a_saved_result_keeps_its_rules(known, life_result):
    path = known(life_result.to_json())
    assert "alm compare" in command("aggregate", path, "--rules", 2027).stderr
    assert json_of("aggregate", path, "--rules", 2015)["figures"] == life_result.figures


def test_a_change_to_a_saved_result_reaches_what_follows(known, life_result):
    path, saved = known(life_result.to_json()), life_result.figures

    def changed(name, value):
        return json_of("aggregate", path, "--set", f"{name}={value}")["figures"]

    assert changed("tax.rate", saved["tax.rate"]) == approx(saved)
    assert changed("tax.rate", 0)["scr.total"] == approx(saved["scr.total"] - saved["scr.adj_dt"])
    paid = changed(
        "own_funds.foreseeable_dividends", saved["own_funds.foreseeable_dividends"] + 1e7
    )
    assert paid["coverage.scr"] == approx(saved["coverage.scr"] - 1e7 / saved["scr.total"])
    assert changed("scr.net.market.property", 2e7)["scr.total"] > saved["scr.total"]
    assert changed("deferred_tax", -1e6)["own_funds.tier3"] == 1e6
    assert command("aggregate", path, "--set", "best_estimate.savings=1").exit_code == 2


def test_what_a_saved_aggregation_took_as_zero_is_not_a_given(known):
    path = known(json_of("aggregate", known({"scr.gross.life": 100, "deferred_tax": 40})))
    assert json_of("aggregate", path, "--set", "tax.rate=0.25")["figures"]["scr.total"] == 75


@pytest.mark.parametrize("folder", [PENSION, NONLIFE, COMPOSITE])
def test_the_figures_of_any_run_are_given_back(folder, tmp_path):
    result = json_of("run", folder, "--set", "run.scenarios=16")
    (tmp_path / "result.json").write_text(json.dumps(result))
    again = json_of("aggregate", tmp_path / "result.json")
    assert again["figures"] == approx(result["figures"])
    assert not [warning for warning in again["warnings"] if "kept as given" in warning]
